//! Pages of rows between the thread that finds them and their reader, who may be slow, or may have stopped.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use edgetide_query::Page;

use crate::comm::Control;
use crate::common::{Code, Error, Result, lock};

/// The most rows that may wait for a reader, and the most bytes of them.
pub(crate) const MAX_ROWS: usize = 1_000_000;
const MAX_BYTES: usize = 1 << 29;
/// With more rows or bytes waiting than this, a reader is behind.
const FEW_ROWS: usize = 1 << 15;
const FEW_BYTES: usize = 1 << 22;
/// A reader who is behind, and is silent for so long, is no longer waited for.
const PATIENCE: Duration = Duration::from_secs(1);
/// Once the most rows wait, it has so long before it counts as stopped.
const LAST_PATIENCE: Duration = Duration::from_secs(3);
/// How often a thread that waits looks whether the graph has halted.
const GLANCE: Duration = Duration::from_millis(20);

type Callback = Box<dyn FnOnce() + Send>;

/// The refusal of a `subject` with more rows than may wait.
pub(crate) fn too_many_rows(subject: &str, mend: &str) -> Error {
    Error::new(Code::Limit, format!("{subject} over {MAX_ROWS} rows, or over {} MB of them; {mend}", MAX_BYTES >> 20))
}

/// What a reader gets.
pub enum Next {
    /// A JSON array, and whether the end follows.
    Page(String, bool),
    /// There is none yet.
    Later,
    /// There will be no more, for this reason.
    End(Result<()>),
}

#[derive(Default)]
struct Queue {
    pages: VecDeque<Page>,
    rows: usize,
    bytes: usize,
    end: Option<Result<()>>,
    on_end: Option<Callback>,
    on_news: Option<Callback>,
    /// When the reader last gave a sign of life.
    heard: Option<Instant>,
}

/// The rows of a query, or the items of a subscription, as JSON arrays.
pub struct Pages {
    queue: Mutex<Queue>,
    taken: Condvar,
    /// Whether the queue has an end, for a search to look at often.
    has_ended: AtomicBool,
    /// Whether its reader is waited for however long that takes.
    is_patient: bool,
}

impl Pages {
    pub(crate) fn new(is_patient: bool, on_end: Option<Callback>) -> Arc<Self> {
        let queue = Mutex::new(Queue { on_end, ..Queue::default() });
        Arc::new(Self { queue, taken: Condvar::new(), has_ended: false.into(), is_patient })
    }

    /// The next page.
    pub fn take(&self) -> Next {
        let mut queue = lock(&self.queue);
        queue.heard = Some(Instant::now());
        let Some(page) = queue.pages.pop_front() else { return queue.end.clone().map_or(Next::Later, Next::End) };
        if queue.is_behind() {
            self.taken.notify_one();
        }
        (queue.rows, queue.bytes) = (queue.rows - page.rows, queue.bytes - page.bytes());
        let is_last = queue.pages.is_empty() && matches!(queue.end, Some(Ok(())));
        drop(queue);
        Next::Page(page.into_json(), is_last)
    }

    /// Tells that the reader is still at work on a page that it took.
    pub fn keep_alive(&self) {
        lock(&self.queue).heard = Some(Instant::now());
    }

    /// Calls back once, as soon as there is a page or an end. It replaces any callback that still waits.
    pub fn on_news(&self, callback: impl FnOnce() + Send + 'static) {
        let mut queue = lock(&self.queue);
        if queue.pages.is_empty() && queue.end.is_none() {
            queue.on_news = Some(Box::new(callback));
        } else {
            drop(queue);
            callback();
        }
    }

    /// Drops what waits, and ends the work for more.
    pub fn close(&self) {
        self.abandon(Ok(()));
    }

    /// Ends the work for more, and leaves what waits to be read.
    pub fn finish(&self) {
        self.end(Ok(()));
    }

    fn abandon(&self, end: Result<()>) {
        self.end(end);
        let mut queue = lock(&self.queue);
        (queue.pages, queue.rows, queue.bytes) = Default::default();
    }

    /// The reader gets this after the pages that wait. The first end stands.
    pub(crate) fn end(&self, end: Result<()>) {
        let mut queue = lock(&self.queue);
        queue.end.get_or_insert(end);
        self.has_ended.store(true, Relaxed);
        self.taken.notify_one();
        let callbacks = [queue.on_end.take(), queue.on_news.take()];
        drop(queue);
        callbacks.into_iter().flatten().for_each(|callback| callback());
    }

    #[inline]
    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended.load(Relaxed)
    }

    /// Shows all pages that wait.
    pub(super) fn inspect<T>(&self, look: impl FnOnce(&[String]) -> T) -> T {
        let pages = Vec::from_iter(lock(&self.queue).pages.iter().cloned().map(Page::into_json));
        look(&pages)
    }

    /// The bytes that wait.
    pub(crate) fn bytes(&self) -> usize {
        lock(&self.queue).bytes
    }

    /// Adds a page, and tells whether no more wait than may.
    pub(crate) fn put(&self, page: Page) -> bool {
        let mut queue = lock(&self.queue);
        if queue.end.is_none() && !page.is_empty() {
            (queue.rows, queue.bytes) = (queue.rows + page.rows, queue.bytes + page.bytes());
            queue.pages.push_back(page);
        }
        let (fits, callback) = (!queue.is_overfull(), queue.on_news.take());
        // A reader who waits for news has not stopped.
        queue.heard = callback.as_ref().map(|_| Instant::now()).or(queue.heard);
        drop(queue);
        callback.into_iter().for_each(|callback| callback());
        fits
    }

    /// Adds a page, and waits while the reader is behind and still reads. It ends the pages if the reader has stopped.
    pub(crate) fn send(&self, page: Page, control: &Control) {
        self.put(page);
        let mut queue = lock(&self.queue);
        while queue.is_behind() && queue.end.is_none() && control.running().is_ok() {
            let patience = if queue.is_overfull() { LAST_PATIENCE } else { PATIENCE };
            if self.is_patient || queue.heard.is_some_and(|heard| heard.elapsed() < patience) {
                queue = self.taken.wait_timeout(queue, GLANCE).unwrap_or_else(PoisonError::into_inner).0;
            } else if queue.is_overfull() {
                drop(queue);
                let mend = "read its items as they come, or end it with break or its signal";
                return self.abandon(Err(too_many_rows("the reader of this subscription has left waiting", mend)));
            } else {
                return;
            }
        }
    }
}

impl Queue {
    fn is_behind(&self) -> bool {
        self.rows > FEW_ROWS || self.bytes > FEW_BYTES
    }

    fn is_overfull(&self) -> bool {
        self.rows > MAX_ROWS || self.bytes > MAX_BYTES
    }
}
