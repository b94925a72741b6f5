//! A capture's edges on their way to JavaScript, a page at a time.
//!
//! Making a string costs more than all else about an edge. So an id crosses once, and edges name it by its index.

use std::fmt::Write;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use edgetide_engine::{Capture, Code, Error, Result, WholeEdge, lock, lower_priority};
use napi::bindgen_prelude::{Float64ArraySlice, Uint32ArraySlice};
use napi::{Env, JsString};
use napi_derive::napi;

use crate::details::{Details, EdgeDetailsPage};
use crate::port::{Jobs, Port};
use crate::snapshot::numbers;

/// The most edges in a page, and about the most bytes of new ids and other text. The event loop turns only
/// between pages.
const PAGE_EDGES: usize = 2048;
const PAGE_BYTES: usize = 1 << 20;
/// Once the ids that JavaScript remembers take about so much of its heap, it forgets them all.
const REMEMBERED_BYTES: usize = 64 << 20;
/// What a string and its place in an array take beside the text.
const BYTES_PER_ID: usize = 32;
/// A string that lasts costs the garbage collector as much again. So ids are also forgotten after a page in which fewer
/// than one end in so many came from earlier pages.
const ENDS_PER_REUSE: usize = 1024;

#[napi(object, object_from_js = false)]
pub struct EdgePage<'a> {
    /// Whether the indexes of ids start from 0 again.
    pub forgets_ids: bool,
    /// The ids that get the next indexes.
    pub new_ids: Vec<JsString<'a>>,
    /// The indexes of each edge's source and destination.
    pub ends: Uint32ArraySlice<'a>,
    /// Each edge's weight and time.
    pub numbers: Float64ArraySlice<'a>,
    pub details: Option<EdgeDetailsPage<'a>>,
    pub is_last: bool,
}

/// An [`EdgePage`] that is not JavaScript's yet.
#[derive(Default)]
struct Page {
    forgets_ids: bool,
    /// Where each new id is in `text`.
    new_ids: Vec<Range<usize>>,
    text: String,
    ends: Vec<u32>,
    numbers: Vec<f64>,
    details: Details,
    is_last: bool,
}

/// The ids that JavaScript remembers.
#[derive(Default)]
struct Remembered {
    /// By a capture's number for a vertex: the index of its id plus 1, or else 0.
    indexes: Vec<u32>,
    /// Those numbers, by index.
    ends: Vec<u32>,
    bytes: usize,
    are_seldom_reused: bool,
}

impl Remembered {
    /// The index of the id at `end`, which is added to `page` if it has none yet.
    fn index(&mut self, end: u32, capture: &Capture, page: &mut Page) -> u32 {
        if self.indexes.len() <= end as usize {
            self.indexes.resize(end as usize + 1, 0);
        }
        let index = &mut self.indexes[end as usize];
        if *index == 0 {
            let start = page.text.len();
            write!(page.text, "{}", capture.name(end)).expect("a string takes any text");
            let id = start..page.text.len();
            self.bytes += id.len() + BYTES_PER_ID;
            self.ends.push(end);
            *index = self.ends.len() as u32;
            page.new_ids.push(id);
        }
        *index - 1
    }

    /// Forgets all ids unless they are worth keeping, and tells whether it did.
    fn review(&mut self) -> bool {
        let forgets = self.are_seldom_reused || self.bytes > REMEMBERED_BYTES;
        if forgets {
            self.ends.drain(..).for_each(|end| self.indexes[end as usize] = 0);
            self.bytes = 0;
        }
        forgets
    }
}

struct Pager {
    capture: Capture,
    /// Made with the first page, since that may take long.
    unread: Option<Box<dyn Iterator<Item = io::Result<WholeEdge>> + Send>>,
    remembered: Remembered,
    page: Page,
}

impl Pager {
    fn prepare(&mut self) -> Result<()> {
        let Self { capture, unread, remembered, page } = self;
        let lost = |error| Error::new(Code::Io, format!("cannot read the temporary copy of the edges: {error}"));
        let unread = unread.get_or_insert_with(|| {
            // Only this sort is heavy, and each page has a thread of its own.
            lower_priority();
            Box::new(capture.whole_edges())
        });
        page.forgets_ids = remembered.review();
        page.ends.reserve(2 * PAGE_EDGES);
        page.numbers.reserve(2 * PAGE_EDGES);
        let (earlier_ids, full) = (remembered.ends.len(), remembered.bytes + PAGE_BYTES);
        while page.ends.len() < 2 * PAGE_EDGES && remembered.bytes + page.details.text_bytes() < full {
            let Some(WholeEdge { edge, until, row }) = unread.next().transpose().map_err(lost)? else {
                page.is_last = true;
                break;
            };
            page.details.push(page.ends.len() / 2, until, &row);
            let ends = [edge.src, edge.dst].map(|end| remembered.index(end, capture, page));
            page.ends.extend(ends);
            page.numbers.extend([edge.weight, edge.time]);
        }
        let reused = page.ends.iter().filter(|&&index| (index as usize) < earlier_ids).count();
        remembered.are_seldom_reused = earlier_ids > 0 && reused * ENDS_PER_REUSE < page.ends.len();
        Ok(())
    }
}

/// Its user waits for each `prepare` and then calls `take`, so nobody ever waits for the lock.
#[napi]
pub struct NativeEdges {
    pager: Arc<Mutex<Option<Pager>>>,
    jobs: Jobs,
}

impl From<Capture> for NativeEdges {
    fn from(capture: Capture) -> Self {
        let pager = Pager { capture, unread: None, remembered: Remembered::default(), page: Page::default() };
        Self { pager: Arc::new(Mutex::new(Some(pager))), jobs: Jobs::default() }
    }
}

#[napi]
impl NativeEdges {
    /// Makes the next page on another thread, and answers once it can be taken.
    #[napi(catch_unwind)]
    pub fn prepare(&mut self, port: &Port, ticket: u32) {
        let pager = self.pager.clone();
        self.jobs.run(port, ticket, move || lock(&pager).as_mut().ok_or_else(Error::closed)?.prepare());
    }

    /// The page that was prepared.
    #[napi(catch_unwind)]
    pub fn take<'a>(&mut self, env: &'a Env) -> napi::Result<EdgePage<'a>> {
        let page = lock(&self.pager).as_mut().map(|pager| std::mem::take(&mut pager.page));
        let page = page.ok_or_else(|| napi::Error::from_reason("the edges were released"))?;
        Ok(EdgePage {
            forgets_ids: page.forgets_ids,
            new_ids: page
                .new_ids
                .into_iter()
                .map(|id| env.create_string(&page.text[id]))
                .collect::<napi::Result<_>>()?,
            ends: Uint32ArraySlice::copy_from(env, &page.ends)?,
            numbers: numbers(env, &page.numbers)?,
            details: page.details.into_page(env)?,
            is_last: page.is_last,
        })
    }

    /// Frees the edges now, rather than when this is collected.
    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        *lock(&self.pager) = None;
    }
}
