//! The folder of a running graph: how it is taken over, its commits, and its end.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use edgetide_engine::{Code, Error, Feed, Image, Read, Result, start_thread};

use crate::format::Setup;
use crate::recovery::Stored;
use crate::writing::{JournalFile, Notes, Queue, Start, Writer, install};

/// How long a graph that is closing may stand still before it goes without its checkpoint.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long it waits for a capture, which may be queued behind other heavy work.
const CAPTURE_PATIENCE: Duration = Duration::from_secs(30);

/// Keeps a graph's stream in a folder. Dropping it ends the graph, completes the commits that were asked for, and frees
/// the folder.
pub struct Directory {
    feed: Arc<Feed>,
    queue: Arc<Queue>,
    writer: Option<JoinHandle<()>>,
}

/// Removes what a crash left, and gives the journal to go on with. A crash at any point of this changes no commit.
fn take_over(stored: &Stored) -> io::Result<JournalFile> {
    let disk = &*stored.disk;
    // A process that was killed may not have flushed the name of the checkpoint that replaces the leftovers.
    disk.sync()?;
    stored.leftovers.iter().try_for_each(|name| disk.remove(name))?;
    if !stored.leftovers.is_empty() {
        disk.sync()?;
    }
    match stored.journals.last() {
        Some(last) => JournalFile::resume(disk, last.header, last.committed),
        None => JournalFile::create(disk, stored.first, 0),
    }
}

impl Directory {
    /// Fills a new graph with what is `stored`, or else with the `seed`, and keeps its stream there from now on. It waits
    /// for the graph and the disk. If the graph cannot be filled, the folder is as it was.
    pub fn start(mut stored: Stored, feed: Arc<Feed>, seed: Option<&Image>, notes: Notes) -> Result<Self> {
        let disk = stored.disk.clone();
        let path = disk.path().display();
        if seed.is_some() && stored.head.is_some() {
            let mend = "leave restore out to open that graph, or give a new folder";
            return Err(Error::new(Code::Option, format!("the directory {path} holds a graph already; {mend}")));
        }
        let setup = Setup { undirected: feed.is_undirected(), window: feed.window(), schema: feed.schema().clone() };
        let mut history = stored.fill(&feed, &setup)?;
        seed.map_or(Ok(()), |image| feed.restore(image))?;

        let failed = |error| {
            let cause = Error::new(Code::Io, format!("cannot write in the directory {path}: {error}"));
            feed.running().err().unwrap_or(cause)
        };
        let (mut journal, mut checkpoint) = (take_over(&stored).map_err(failed)?, stored.checkpoint);
        let mut earlier_bytes = stored.journals.iter().rev().skip(1).map(|journal| journal.committed).sum();
        if let Some(image) = seed {
            (journal, earlier_bytes) = (journal.next(&*disk).map_err(failed)?, 0);
            checkpoint = install(&*disk, &feed, journal.number(), |draft| image.write(draft)).map_err(failed)?;
        }
        history.bytes = earlier_bytes + journal.len();
        // The journals do not say how long ago a vertex was deleted, so its erasure is due at once.
        history.hasten_erasure();

        let note = notes.restored.as_ref().unwrap_or(&notes.blank);
        let is_committed = stored.head.is_some_and(|head| head.setup == setup && head.note == *note);
        let queue = Arc::new(Queue::new(Start { position: feed.position(), notes, is_committed, checkpoint, history }));
        let writer = Writer {
            disk,
            feed: feed.clone(),
            queue: queue.clone(),
            journal,
            setup,
            earlier_bytes,
            checkpointer: None,
        };
        let thread = start_thread("journal", move || writer.run())?;
        feed.keep_journal(queue.clone());
        Ok(Self { feed, queue, writer: Some(thread) })
    }

    /// Replies once all events given so far, and the `note`, are on disk. With no note, the last one is kept if there has
    /// been no event since. Commits are answered in order, and do not wait for the shards.
    pub fn commit(&self, note: Option<String>, reply: impl FnOnce(Result<()>) + Send + 'static) {
        self.queue.commit(&self.feed, note, Box::new(reply));
    }

    /// The events of the latest commit that is on disk.
    pub fn committed(&self) -> u64 {
        self.queue.committed()
    }

    /// Commits, unless the last commit had a note or the graph has failed, completes a checkpoint that is due, and ends
    /// the graph. It waits for the disk. The error is a failure that no commit has told of.
    pub fn close(self) -> Result<()> {
        let mut outcome = Ok(());
        if self.feed.running().is_ok() && !self.queue.has_note() && !self.queue.has_failed() {
            outcome = Feed::wait(|reply| self.commit(None, reply));
        }
        // Without this wait, a program that never runs for long would never complete a checkpoint.
        if self.queue.prepare_to_close() && self.shards_catch_up() && self.queue.wait_for_checkpoint(CAPTURE_PATIENCE) {
            self.queue.review(&self.feed);
            self.queue.wait_for_checkpoint(CAPTURE_PATIENCE);
        }
        let queue = self.queue.clone();
        drop(self);
        outcome.and(queue.untold_failure().map_or(Ok(()), Err))
    }

    /// Waits for the shards to apply all events, and tells whether they did. It does not wait for a long settle.
    fn shards_catch_up(&self) -> bool {
        let (sender, receiver) = mpsc::channel();
        self.feed.read(Read::Labels { id: String::new() }, move |answer| _ = sender.send(answer.is_ok()));
        let applied = || self.feed.stats().iter().map(|shard| shard.applied).sum::<u64>();
        loop {
            let before = applied();
            match receiver.recv_timeout(PATIENCE) {
                Err(RecvTimeoutError::Timeout) if applied() > before => {}
                answer => return answer == Ok(true),
            }
        }
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        self.feed.close();
        self.queue.stop();
        // The writer catches its own panic.
        self.writer.take().into_iter().for_each(|thread| _ = thread.join());
    }
}
