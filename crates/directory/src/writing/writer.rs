//! The thread that appends to the journal, flushes it for commits, and starts a new one for each checkpoint.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::vec;

use edgetide_engine::{Capture, Code, Error, Feed, Result, describe_panic, lower_priority};
use edgetide_event::BLOCK_EVENTS;

use super::checkpoint::install;
use super::journal::JournalFile;
use super::queue::{Entry, Queue};
use crate::disk::Disk;
use crate::format::{Setup, write_columns};

/// How long the writer waits for entries before it asks whether a checkpoint is due. The shards may only then have told
/// how much the last commit took away. Each wait in which nothing came doubles the next.
const FIRST_PATIENCE: Duration = Duration::from_millis(50);
const LAST_PATIENCE: Duration = Duration::from_secs(10);

pub(crate) struct Writer {
    pub disk: Arc<dyn Disk>,
    pub feed: Arc<Feed>,
    pub queue: Arc<Queue>,
    pub journal: JournalFile,
    pub setup: Setup,
    /// The bytes of the journals between the checkpoint and this one.
    pub earlier_bytes: u64,
    /// The thread of the latest checkpoint.
    pub checkpointer: Option<JoinHandle<()>>,
}

fn failure(disk: &dyn Disk, what: &str, error: &io::Error) -> Error {
    let cause = format!("cannot write {what} in the directory {}: {error}", disk.path().display());
    let fate = "this graph takes no more commits, but can be read and saved elsewhere";
    Error::new(Code::Io, format!("{cause}; {fate}. Mend the cause, and open the directory again at its last commit"))
}

impl Writer {
    /// Runs until the queue is stopped or a write fails, and then waits for the checkpoint's thread.
    pub fn run(mut self) {
        let mut in_hand = Vec::new().into_iter();
        let outcome = catch_unwind(AssertUnwindSafe(|| self.serve(&mut in_hand)));
        if let Err(cause) = outcome.unwrap_or_else(|panic| Err(describe_panic("the journal's thread", &*panic))) {
            // If this fails too, a commit that is rejected may yet be there, though whole.
            let _ = self.journal.retract();
            self.queue.fail(&cause, in_hand);
        }
        self.join_checkpointer();
    }

    fn join_checkpointer(&mut self) {
        // It catches its own panic.
        self.checkpointer.take().into_iter().for_each(|thread| _ = thread.join());
    }

    fn serve(&mut self, in_hand: &mut vec::IntoIter<Entry>) -> Result<()> {
        let disk = self.disk.clone();
        let failed = |error| failure(&*disk, "the journal", &error);
        self.journal.append(|out| self.setup.write(out)).map_err(failed)?;
        let mut patience = FIRST_PATIENCE;
        while let Some(entries) = self.queue.take(patience) {
            if entries.is_empty() {
                self.queue.review(&self.feed);
                patience = LAST_PATIENCE.min(2 * patience);
                continue;
            }
            (*in_hand, patience) = (entries.into_iter(), FIRST_PATIENCE);
            while in_hand.len() > 0 {
                self.write_run(in_hand).map_err(failed)??;
            }
            self.queue.release();
        }
        Ok(())
    }

    /// Writes entries up to a checkpoint or a failure, or else all. Their commits share one flush, after the last record
    /// of one. The inner error is a checkpoint's.
    fn write_run(&mut self, entries: &mut vec::IntoIter<Entry>) -> io::Result<Result<()>> {
        let run = entries.as_slice().split(|entry| matches!(entry, Entry::Checkpoint(..) | Entry::Failure(_))).next();
        let mut records =
            run.unwrap_or_default().iter().filter(|entry| matches!(entry, Entry::Commit(Some(_)))).count();
        let mut commits = 0;
        for entry in entries {
            match entry {
                Entry::Step(step) => self.journal.append(|out| step.write(out))?,
                Entry::Columns(columns) => {
                    for first in (0..columns.len).step_by(BLOCK_EVENTS) {
                        self.journal
                            .append(|out| write_columns(&columns, first..columns.len.min(first + BLOCK_EVENTS), out))?;
                    }
                }
                Entry::Undirected => {
                    self.setup.undirected = true;
                    self.journal.append(|out| self.setup.write(out))?;
                }
                // Of the commits that share a flush, a crash may leave any, so only the last needs its record.
                Entry::Commit(Some(commit)) if records == 1 => {
                    self.journal.append(|out| commit.write(out))?;
                    self.journal.flush()?;
                    let marked = self.journal.mark_flushed();
                    self.queue.note_length(self.earlier_bytes + self.journal.len());
                    self.queue.acknowledge(commits + 1, Some(commit.position.events));
                    (records, commits) = marked.map(|()| (0, 0))?;
                }
                Entry::Commit(_) if records == 0 => self.queue.acknowledge(1, None),
                Entry::Commit(record) => (records, commits) = (records - usize::from(record.is_some()), commits + 1),
                Entry::Drain(done) => done(),
                Entry::Checkpoint(capture, note) => return self.start_checkpoint(capture, note).map(Ok),
                Entry::Failure(cause) => return Ok(Err(cause)),
            }
        }
        Ok(Ok(()))
    }

    /// Starts the next journal, and a thread that writes the checkpoint. The commit before it must be on disk.
    fn start_checkpoint(&mut self, capture: Receiver<Result<Capture>>, note: String) -> io::Result<()> {
        (self.journal, self.earlier_bytes) = (self.journal.next(&*self.disk)?, 0);
        self.journal.append(|out| self.setup.write(out))?;
        self.queue.note_length(0);
        self.join_checkpointer();
        let (disk, feed, queue, number) =
            (self.disk.clone(), self.feed.clone(), self.queue.clone(), self.journal.number());
        let life = move || {
            lower_priority();
            let write = || {
                let capture = capture.recv().unwrap_or_else(|_| Err(Error::closed()))?;
                queue.note_capture();
                let installed = install(&*disk, &feed, number, move |draft| capture.write(&note, draft));
                installed.map_err(|error| failure(&*disk, "a checkpoint", &error))
            };
            let outcome = catch_unwind(AssertUnwindSafe(write));
            queue.end_checkpoint(
                match outcome.unwrap_or_else(|panic| Err(describe_panic("a checkpoint's thread", &*panic))) {
                    Err(_) if feed.running().is_err() => Ok(None),
                    outcome => outcome.map(Some),
                },
            );
        };
        self.checkpointer = Some(thread::Builder::new().name("edgetide-checkpoint".to_owned()).spawn(life)?);
        Ok(())
    }
}
