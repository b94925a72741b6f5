//! What callers leave for the writer, in the stream's order, and all else that the threads of a directory share.
//!
//! The stream's lock is taken before this one. No reply is called under this one.

use std::collections::VecDeque;
use std::mem::take;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use edgetide_engine::{Capture, Error, Feed, Journal, Move, Position, Result, lock};
use edgetide_event::{BLOCK_EVENTS, Block, IntegerColumns};

use crate::effort::{History, Size};
use crate::format::{Commit, Step, join};

/// The writer is woken for so many bytes, or for a commit.
const WAKE_BYTES: usize = 1 << 18;
/// About what an entry takes beside its events.
const ENTRY_BYTES: usize = 512;

type Reply = Box<dyn FnOnce(Result<()>) + Send>;

/// The texts that commits and checkpoints keep for whoever opens the folder.
pub struct Notes {
    /// That of a commit which has no note.
    pub blank: String,
    /// The note of the commit or the checkpoint that the graph starts from, if it has one.
    pub restored: Option<String>,
}

pub(super) enum Entry {
    Step(Step),
    Columns(Arc<IntegerColumns>),
    Undirected,
    /// A commit. It has no record if that would say the same as the one before.
    Commit(Option<Commit>),
    /// The graph at the commit before this, with that commit's note.
    Checkpoint(Receiver<Result<Capture>>, String),
    Drain(Box<dyn FnOnce() + Send>),
    /// A checkpoint could not be written.
    Failure(Error),
}

/// Where a directory starts from.
pub(crate) struct Start {
    pub position: Position,
    pub notes: Notes,
    /// Whether the folder's last commit says all that one would say now.
    pub is_committed: bool,
    pub checkpoint: Size,
    pub history: History,
}

#[derive(Default)]
struct State {
    entries: Vec<Entry>,
    /// About the memory that those hold.
    bytes: usize,
    /// Whether the writer is not to wait for more entries.
    is_urgent: bool,
    is_stopped: bool,
    /// One for each commit that is not yet on disk.
    replies: VecDeque<Reply>,

    /// Where the entries leave the stream.
    position: Position,
    /// Whether nothing has happened since the latest commit, which need not be on disk yet.
    is_committed: bool,
    /// That commit's note, with its count of events.
    note: Option<(String, u64)>,
    /// The events of the latest commit that is on disk.
    committed: u64,
    failure: Option<Error>,
    /// Whether a commit has been rejected with the failure.
    has_told: bool,

    checkpoint: Size,
    history: History,
    is_checkpointing: bool,
    /// Whether that checkpoint waits only for the disk.
    has_capture: bool,
}

impl State {
    /// Lone events make one block. An event makes a move of the clock needless that goes no further than its own time.
    fn push_block(&mut self, block: &Block) {
        self.entries.pop_if(|last| matches!(last, Entry::Step(Step::Advance(time)) if *time <= block.time(0)));
        if let Some(Entry::Step(Step::Events(last))) = self.entries.last_mut()
            && join(last, block)
        {
            return;
        }
        self.bytes += ENTRY_BYTES;
        if block.len() <= BLOCK_EVENTS {
            self.entries.push(Entry::Step(Step::Events(block.clone())));
        } else {
            let piece = |first: usize| block.slice(first..block.len().min(first + BLOCK_EVENTS));
            self.entries
                .extend((0..block.len()).step_by(BLOCK_EVENTS).map(|first| Entry::Step(Step::Events(piece(first)))));
        }
    }
}

pub(crate) struct Queue {
    state: Mutex<State>,
    /// For the writer.
    has_work: Condvar,
    /// For whoever waits for a checkpoint.
    has_checkpointed: Condvar,
    /// The bytes of the entries, with those that the writer has in hand. It changes only under the lock.
    unwritten: AtomicUsize,
    blank_note: String,
}

/// At most so many edges are live. Shards tell their sizes late, so each event that they have not applied counts as one.
fn live_edges(feed: &Feed) -> u64 {
    feed.backlog() as u64 + feed.stats().iter().map(|shard| shard.half_edges + shard.backlog).sum::<u64>() / 2
}

impl Queue {
    pub fn new(Start { position, notes, is_committed, checkpoint, history }: Start) -> Self {
        let (committed, note) = (position.events, notes.restored.map(|note| (note, position.events)));
        let state = State { position, is_committed, note, committed, checkpoint, history, ..State::default() };
        let (has_work, has_checkpointed, unwritten) = Default::default();
        Self { state: Mutex::new(state), has_work, has_checkpointed, unwritten, blank_note: notes.blank }
    }

    fn wake(&self, mut state: MutexGuard<'_, State>) {
        let was_urgent = std::mem::replace(&mut state.is_urgent, true);
        drop(state);
        if !was_urgent {
            self.has_work.notify_one();
        }
    }

    fn note_in(&self, state: &State) -> String {
        state.note.as_ref().map_or(&self.blank_note, |(note, _)| note).clone()
    }

    /// Commits at this point of the stream. With no `note`, the last one is kept if there has been no event since.
    pub fn commit(&self, feed: &Feed, note: Option<String>, reply: Reply) {
        let mut refused = None;
        feed.capture_if(|| {
            let mut state = lock(&self.state);
            if let Some(cause) = state.failure.clone().or_else(|| state.is_stopped.then(Error::closed)) {
                (state.has_told, refused) = (true, Some((reply, cause)));
                return None;
            }
            let (position, last) = (state.position, state.note.take());
            let note =
                note.map(|note| (note, position.events)).or(last.clone().filter(|last| last.1 == position.events));
            let is_new = !state.is_committed || note != last;
            (state.note, state.is_committed) = (note, true);
            let record = is_new.then(|| Commit { position, note: self.note_in(&state) });
            state.entries.push(Entry::Commit(record));
            state.replies.push_back(reply);
            let wanted = self.plan_checkpoint(&mut state, feed);
            self.wake(state);
            wanted
        });
        refused.into_iter().for_each(|(reply, cause)| reply(Err(cause)));
    }

    /// Starts a checkpoint if one is due and the stream stands at a commit.
    pub fn review(&self, feed: &Feed) {
        feed.capture_if(|| {
            let mut state = lock(&self.state);
            self.plan_checkpoint(&mut state, feed).inspect(|_| self.wake(state))
        });
    }

    /// Queues a checkpoint if one is due, and gives the callback that is to get its capture.
    fn plan_checkpoint(&self, state: &mut State, feed: &Feed) -> Option<impl FnOnce(Result<Capture>) + Send + use<>> {
        let is_possible = state.is_committed && !state.is_checkpointing && !state.is_stopped && state.failure.is_none();
        if !is_possible
            || !state.history.calls_for_checkpoint(state.checkpoint, || live_edges(feed))
            || feed.running().is_err()
        {
            return None;
        }
        let (sender, receiver) = mpsc::channel();
        state.entries.push(Entry::Checkpoint(receiver, self.note_in(state)));
        (state.history, state.is_checkpointing, state.has_capture) = (History::default(), true, false);
        Some(move |capture| drop(sender.send(capture)))
    }

    /// The events of the latest commit that is on disk.
    pub fn committed(&self) -> u64 {
        lock(&self.state).committed
    }

    /// Whether the latest commit has a note.
    pub fn has_note(&self) -> bool {
        lock(&self.state).note.is_some()
    }

    pub fn has_failed(&self) -> bool {
        lock(&self.state).failure.is_some()
    }

    /// The failure, unless a commit has told of it.
    pub fn untold_failure(&self) -> Option<Error> {
        let state = lock(&self.state);
        state.failure.clone().filter(|_| !state.has_told)
    }

    /// Makes the erasure of deleted vertices due, and tells whether a checkpoint is under way or could be due.
    pub fn prepare_to_close(&self) -> bool {
        let mut state = lock(&self.state);
        state.history.hasten_erasure();
        let may_be_due = state.is_committed && state.history.calls_for_checkpoint(state.checkpoint, || 0);
        state.failure.is_none() && (state.is_checkpointing || may_be_due)
    }

    /// Waits for a checkpoint that is under way, and tells whether it has ended. It gives up if the capture has not come
    /// after so much `patience`.
    pub fn wait_for_checkpoint(&self, patience: Duration) -> bool {
        let is_under_way = |state: &mut State| state.is_checkpointing && state.failure.is_none();
        let mut state = lock(&self.state);
        loop {
            let waited = self.has_checkpointed.wait_timeout_while(state, patience, is_under_way);
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
            if !is_under_way(&mut state) || !state.has_capture {
                return !state.is_checkpointing;
            }
        }
    }

    /// Takes no more. The writer ends once it has dealt with what is here.
    pub fn stop(&self) {
        let mut state = lock(&self.state);
        state.is_stopped = true;
        self.wake(state);
    }

    /// The entries, or none after so much `patience`. It is `None` once there will be no more.
    pub(super) fn take(&self, patience: Duration) -> Option<Vec<Entry>> {
        let is_idle = |state: &mut State| !state.is_urgent && !state.is_stopped;
        let waited = self.has_work.wait_timeout_while(lock(&self.state), patience, is_idle);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        (state.bytes, state.is_urgent) = (0, false);
        Some(take(&mut state.entries)).filter(|entries| !(state.is_stopped && entries.is_empty()))
    }

    /// The writer no longer holds what it took.
    pub(super) fn release(&self) {
        let state = lock(&self.state);
        self.unwritten.store(state.bytes, Relaxed);
    }

    /// The journals that the next checkpoint would replace have so many `bytes`.
    pub(super) fn note_length(&self, bytes: u64) {
        lock(&self.state).history.bytes = bytes;
    }

    /// The oldest `count` commits are on disk, with so many `events` unless they had no record.
    pub(super) fn acknowledge(&self, count: usize, events: Option<u64>) {
        let mut state = lock(&self.state);
        state.committed = events.unwrap_or(state.committed);
        let replies = Vec::from_iter(state.replies.drain(..count));
        drop(state);
        replies.into_iter().for_each(|reply| reply(Ok(())));
    }

    pub(super) fn note_capture(&self) {
        lock(&self.state).has_capture = true;
    }

    /// The size of the checkpoint that was under way, or `None` if its graph ended first.
    pub(super) fn end_checkpoint(&self, outcome: Result<Option<Size>>) {
        let mut state = lock(&self.state);
        match outcome {
            Ok(size) => {
                (state.checkpoint, state.is_checkpointing) = (size.unwrap_or(state.checkpoint), false);
                self.has_checkpointed.notify_all();
            }
            // The writer fails in its own order, so that no commit is rejected and written all the same.
            Err(cause) => {
                state.entries.push(Entry::Failure(cause));
                self.wake(state);
            }
        }
    }

    /// Rejects every commit that is not on disk, and all later ones. `in_hand` are the entries that the writer has left.
    pub(super) fn fail(&self, cause: &Error, in_hand: impl Iterator<Item = Entry>) {
        let mut state = lock(&self.state);
        let (entries, replies) = (take(&mut state.entries), take(&mut state.replies));
        (state.failure, state.has_told) = (Some(cause.clone()), !replies.is_empty());
        self.unwritten.store(0, Relaxed);
        drop(state);
        self.has_checkpointed.notify_all();
        replies.into_iter().for_each(|reply| reply(Err(cause.clone())));
        for entry in in_hand.chain(entries) {
            if let Entry::Drain(done) = entry {
                done();
            }
        }
    }
}

impl Journal for Queue {
    fn record(&self, step: Move<'_>) {
        let mut state = lock(&self.state);
        if state.failure.is_some() || state.is_stopped {
            return;
        }
        let (before, bytes_before) = (state.position, state.bytes);
        match step {
            Move::Events(block, after) => {
                if !block.is_empty() {
                    state.push_block(block);
                }
                state.history.count(block);
                (state.position, state.bytes) = (after, state.bytes + block.bytes());
            }
            Move::Columns(columns, after) => {
                state.entries.push(Entry::Columns(columns.clone()));
                state.history.count_adds(columns.len);
                (state.position, state.bytes) = (after, state.bytes + ENTRY_BYTES + columns.bytes());
            }
            Move::Advance(after) => {
                state.entries.pop_if(|last| matches!(last, Entry::Step(Step::Advance(_))));
                state.entries.extend(after.clock.map(|time| Entry::Step(Step::Advance(time))));
                state.position = after;
            }
            Move::Undirected => {
                state.entries.push(Entry::Undirected);
                state.is_committed = false;
            }
        }
        state.is_committed &= state.position == before;
        self.unwritten.store(self.unwritten() + state.bytes - bytes_before, Relaxed);
        if state.bytes >= WAKE_BYTES {
            self.wake(state);
        }
    }

    fn unwritten(&self) -> usize {
        self.unwritten.load(Relaxed)
    }

    fn drain(&self, done: Box<dyn FnOnce() + Send>) {
        let mut state = lock(&self.state);
        if state.failure.is_some() || state.is_stopped {
            drop(state);
            return done();
        }
        state.entries.push(Entry::Drain(done));
        self.wake(state);
    }
}
