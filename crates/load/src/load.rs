//! The loop that gives a reader's events to a graph, and stops for each snapshot.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use edgetide_engine::{Code, Error, Feed, Jump, Result, Rules, Snapshot};
use edgetide_input::{Progress, Reader, Rows, TimeUnit};
use edgetide_message::{message, option, set};

use crate::bookmark::Bookmark;
use crate::clock::now;
use crate::notes::Notes;
use crate::parser::Parser;
use crate::schedule::Every;
use crate::snapshots::Snapshots;

/// The longest sleep between two looks at the cancel flag, and the stretch of a paced input that goes in one block.
const TICK: Duration = Duration::from_millis(10);

/// How many snapshots a load that runs ahead asks for beyond the one that it waits for.
const AHEAD: usize = 1;

/// How to load.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plan {
    /// How events are admitted.
    pub rules: Rules,
    /// Whether to sort by time first, where order matters.
    pub sort: bool,
    /// Whether to take snapshots: one at the end, and more as `every` says.
    pub snapshots: bool,
    /// The span between snapshots.
    pub every: Option<Every>,
    /// The unit of the stream's times.
    pub time_unit: TimeUnit,
    /// Set under the wall clock, which gives an event with no time the present one: the span for which the clock waits
    /// for an event that brings its own.
    pub wall_clock_grace: Option<f64>,
    /// Whether the graph may go on to the next snapshot before the latest is handed on, which keeps all threads busy.
    /// It must not be set with a bookmark.
    pub runs_ahead: bool,
    /// Whether the graph is still to be made undirected. That waits for the first event that is taken, or the end.
    pub undirected: bool,
    /// The most events a second.
    pub rate: Option<f64>,
    /// Where to go on from. With one, even the default one, the fingerprint is kept.
    pub bookmark: Option<Bookmark>,
}

/// One input on its way into a graph. Between two calls of [`Load::step`], the graph stands at the latest snapshot,
/// unless the load runs ahead.
pub struct Load {
    feed: Arc<Feed>,
    plan: Plan,
    name: String,
    progress: Arc<Progress>,
    notes: Arc<Notes>,
    parser: Parser,
    /// The block in hand, and how many of its events are done.
    current: Option<(Rows, usize)>,
    bookmark: Bookmark,
    /// The bookmark that the input has still to reach.
    resume: Option<Bookmark>,
    snapshots: Snapshots,
    /// A fault that waits until the snapshots before it are handed on.
    fault: Option<Error>,
    /// When the next event may go, if paced.
    due: Instant,
}

impl Load {
    /// Starts parsing. Setting `progress.canceled` makes the load fail soon.
    pub fn start(
        feed: Arc<Feed>,
        reader: Reader,
        progress: Arc<Progress>,
        notes: Arc<Notes>,
        mut plan: Plan,
    ) -> Result<Self> {
        let layout = reader.layout();
        let name = layout.name.clone();
        if plan.every.is_some_and(|every| !every.is_valid()) {
            return Err(Error::new(Code::Option, message![option("every"), " must be finite and above zero"]));
        }
        plan.rules.ordered |= layout.has_lifetimes || plan.every.is_some_and(|every| every.events().is_none());
        let sort = plan.sort && layout.has_times && (plan.rules.ordered || feed.needs_order());
        let parser = Parser::start(reader, sort, notes.clone())?;
        let (resume, bookmark) = (plan.bookmark, Bookmark::default());
        Ok(Self {
            feed,
            plan,
            name,
            progress,
            notes,
            parser,
            current: None,
            bookmark,
            resume,
            snapshots: Snapshots::default(),
            fault: None,
            due: Instant::now(),
        })
    }

    /// How far the input has been given to the graph.
    pub fn bookmark(&self) -> Bookmark {
        self.resume.unwrap_or(self.bookmark)
    }

    /// Gives events to the graph up to the next snapshot, and returns it; `None` once all is given.
    pub fn step(&mut self) -> Result<Option<Snapshot>> {
        self.catch_up()?;
        self.due = self.due.max(Instant::now().checked_sub(TICK).unwrap_or(self.due));
        if self.snapshots.len() == 0 {
            self.fault.take().map_or(Ok(()), Err)?;
            while self.snapshots.len() == 0 && self.advance()? {}
            if self.snapshots.len() == 0 && self.plan.snapshots && !self.snapshots.would_repeat(&self.feed) {
                self.snapshots.ask(&self.feed);
            }
        }
        while self.snapshots.len() > 0 {
            // Only events that are at hand are given ahead, so a slow input delays no snapshot.
            let goes_on = self.plan.runs_ahead
                && self.plan.rate.is_none()
                && self.snapshots.len() <= AHEAD
                && self.fault.is_none();
            let is_at_hand = goes_on && (self.current.is_some() || self.parser.is_ready());
            if is_at_hand {
                self.fault = self.advance().err();
            }
            let patience = if is_at_hand {
                Duration::ZERO
            } else if goes_on {
                TICK / 10
            } else {
                TICK
            };
            if let Some(snapshot) = self.snapshots.take(patience)? {
                return Ok(Some(snapshot));
            }
            // The bookmark is already past this snapshot, so a run that will resume from it must not lose the snapshot.
            if self.plan.bookmark.is_none() {
                self.check_canceled()?;
            }
        }
        Ok(None)
    }

    /// Gives the graph some events, and asks for a snapshot if one is then due. Tells whether there were any.
    fn advance(&mut self) -> Result<bool> {
        let Some((rows, done)) = self.take_rows()? else { return self.orient().map(|()| false) };
        if self.give(rows, done)? {
            self.snapshots.ask(&self.feed);
        } else if !self.feed.has_room() {
            self.drain()?;
        }
        Ok(true)
    }

    fn orient(&mut self) -> Result<()> {
        if std::mem::take(&mut self.plan.undirected) && !self.feed.make_undirected() {
            let cause = format!("{} holds undirected edges, and the graph is directed; open it with ", self.name);
            return Err(Error::new(Code::Option, message![cause, set("undirected", "true")]));
        }
        Ok(())
    }

    fn check_canceled(&self) -> Result<()> {
        if self.progress.canceled.load(Relaxed) {
            Err(Error::new(Code::Aborted, "the load was canceled"))
        } else {
            Ok(())
        }
    }

    fn take_rows(&mut self) -> Result<Option<(Rows, usize)>> {
        let rows = match self.current.take() {
            Some(current) => Ok(Some(current)),
            None => self.parser.next().map(|rows| rows.map(|rows| (rows, 0))),
        };
        self.check_canceled().and(rows)
    }

    fn keep(&mut self, rows: Rows, done: usize) {
        self.current = (done < rows.block.len()).then_some((rows, done));
    }

    /// Passes over the events that a checkpoint already holds, and makes sure that they are the same.
    fn catch_up(&mut self) -> Result<()> {
        let Some(goal) = self.resume else { return Ok(()) };
        while self.bookmark.rows < goal.rows
            && let Some((rows, _)) = self.take_rows()?
        {
            let done = (rows.block.len() as u64).min(goal.rows - self.bookmark.rows) as usize;
            self.bookmark.digest(&rows.block, 0..done);
            self.bookmark.rows += done as u64;
            self.keep(rows, done);
        }
        if (self.bookmark.rows, self.bookmark.fingerprint) != (goal.rows, goal.fingerprint) {
            let mend = "give the same input, read the same way, or a new checkpoint file";
            let message = format!(
                "{} does not begin with the {} events that the checkpoint was made from; {mend}",
                self.name, goal.rows
            );
            return Err(Error::new(Code::Checkpoint, message));
        }
        (self.bookmark, self.resume) = (goal, None);
        Ok(())
    }

    /// Gives the graph a run of events from `done` on, and tells whether a snapshot is due after it.
    fn give(&mut self, mut rows: Rows, done: usize) -> Result<bool> {
        let (before, mut end) = (self.feed.position().events, rows.block.len());
        if let Some(rate) = self.plan.rate {
            end = end.min(done.saturating_add((rate * TICK.as_secs_f64()).ceil() as usize));
        }
        let count = self.plan.every.and_then(Every::events);
        if let Some(count) = count {
            end = end.min(done.saturating_add((count - before % count) as usize));
        } else if let Some(every) = self.plan.every {
            self.tick(&rows, done..done + 1)?;
            match self.feed.time_if_next(&rows.block, done, self.plan.rules) {
                Some((time, jump)) => {
                    // The snapshots on the way to this time move the clock in small steps, which would hide a jump.
                    jump.inspect(|jump| self.note_jump(jump, &rows, done));
                    let boundary = every.next_time(*self.bookmark.due_from.get_or_insert(time), self.plan.time_unit)?;
                    if time > boundary {
                        self.feed.advance(boundary, self.plan.rules)?;
                        self.bookmark.due_from = Some(boundary.next_up());
                        self.keep(rows, done);
                        return Ok(true);
                    }
                    end = (done + 1..end).find(|&event| rows.block.time(event) > boundary).unwrap_or(end);
                }
                // An event that is not taken makes no snapshot due, whatever its time.
                None => end = done + 1,
            }
        }

        self.pace(end - done)?;
        self.tick(&rows, done..end)?;
        if self.plan.undirected {
            match self.feed.time_if_next(&rows.block, done, self.plan.rules) {
                Some(_) => self.orient()?,
                None => end = done + 1,
            }
        }
        let mut bookmark = Bookmark { rows: self.bookmark.rows + (end - done) as u64, ..self.bookmark };
        if self.plan.bookmark.is_some() {
            bookmark.digest(&rows.block, done..end);
        }
        let is_whole = end - done == rows.block.len();
        let block = if is_whole { std::mem::take(&mut rows.block) } else { rows.block.slice(done..end) };
        let receipt = self.feed.submit_prefix(block, self.plan.rules)?;
        self.notes.count(&receipt);
        receipt.jump.inspect(|jump| self.note_jump(jump, &rows, done + jump.index));
        if let Some(refusal) = receipt.refusal {
            let Error { code, message } = refusal.error;
            let mut message = message![rows.place(done + refusal.index), ": ", message];
            if code == Code::Input {
                message = message![message, " (", option("skipBad"), " skips and counts such rows)"];
            }
            return Err(Error::new(code, message));
        }
        self.bookmark = bookmark;
        self.keep(rows, end);
        let (before, after) = (receipt.before.events, receipt.after.events);
        Ok(count.is_some_and(|count| after > before && after.is_multiple_of(count)))
    }

    fn note_jump(&self, jump: &Jump, rows: &Rows, event: usize) {
        self.notes.first_jump.get_or_init(|| message![rows.place(event), ": ", jump.warning()]);
    }

    /// Moves a wall clock to the present, or if all these events bring their times, as near as is fair to the first.
    fn tick(&self, rows: &Rows, mut events: Range<usize>) -> Result<()> {
        let Some(grace) = self.plan.wall_clock_grace else { return Ok(()) };
        let (present, first) = (now(self.plan.time_unit), rows.block.time(events.start));
        let lacks_time = events.any(|event| rows.block.time(event).is_nan());
        self.feed.advance(if lacks_time { present } else { first.clamp(present - grace, present) }, self.plan.rules)
    }

    fn pace(&mut self, events: usize) -> Result<()> {
        let Some(rate) = self.plan.rate else { return Ok(()) };
        while let Some(wait) = self.due.checked_duration_since(Instant::now()) {
            std::thread::sleep(wait.min(TICK));
            self.check_canceled().and(self.feed.running())?;
        }
        self.due += Duration::from_secs_f64((events as f64 / rate).min(1e9));
        Ok(())
    }

    /// Blocks until the graph has room, or the load is canceled.
    fn drain(&self) -> Result<()> {
        let (sender, receiver) = mpsc::channel();
        self.feed.drain(move |result| drop(sender.send(result)));
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => self.check_canceled()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::closed()),
            }
        }
    }
}
