//! The way into a graph. Calls take effect in the order that they are made, and none waits for the graph unless it says so.

mod patterns;
mod replay;
mod requests;
mod restore;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use edgetide_event::{BLOCK_EVENTS, Block, IntegerColumns, Schema};
use edgetide_query::Plans;

use super::admission::{Admission, Admitted};
use super::calls::Calls;
use super::conformity::Conformity;
use super::emitter::{Command, Emitter};
use super::expiries::Expiries;
use super::journal::{Journal, Move};
use super::rules::{Bounds, Demands, Jump, Receipt, Refusal, Rules};
use super::turns::Turns;
use super::wanted_ids::WantedIds;
use crate::comm::{Control, ShardStats, reason};
use crate::common::{Account, Budget, Code, Config, Error, Position, Purpose, Result, Span, lock};
use crate::patterns::Workers;
use crate::topology::Widenings;

/// The most events that may wait for the emitter before more are refused.
const MAX_BACKLOG: usize = 1 << 25;
/// The backlog, in blocks, above which a caller should wait.
const HIGH_WATER: usize = 8;
/// The same two limits, for the bytes that wait for a journal.
const MAX_UNWRITTEN: usize = 1 << 30;
const UNWRITTEN_HIGH_WATER: usize = 4 << 20;

/// A handle for giving events to a graph and asking it questions.
pub struct Feed {
    control: Arc<Control>,
    calls: Arc<Calls>,
    commands: Sender<Command>,
    backlog: Arc<AtomicUsize>,
    demands: Demands,
    conformity: Conformity,
    /// The windows of the algorithms' views.
    windows: Vec<f64>,
    retain: bool,
    callers_time: Duration,
    /// The backlog, in events, above which a caller should wait.
    high_water: usize,
    budget: Option<Arc<Budget>>,
    turns: Turns,
    pub(crate) workers: Arc<Workers>,
    plans: Mutex<Plans>,
    /// Commands are queued under this lock, so the queue's order is the order of positions.
    stream: Mutex<Stream>,
    wanted: Mutex<WantedIds>,
    /// When edges leave the graph, and each view that has a window. It is empty until [`Self::track_expiries`].
    expiries: Mutex<Vec<Expiries>>,
    on_move: Mutex<Option<Box<dyn FnOnce() + Send>>>,
    journal: OnceLock<Arc<dyn Journal>>,
}

struct Stream {
    admitted: Admitted,
    undirected: bool,
}

impl Feed {
    pub(crate) fn new(
        emitter: &Emitter,
        commands: Sender<Command>,
        config: &Config,
        demands: Demands,
        conformity: Conformity,
        budget: Option<Arc<Budget>>,
    ) -> Self {
        let stream = Mutex::new(Stream { admitted: Admitted::default(), undirected: config.undirected });
        Self {
            control: emitter.control.clone(),
            calls: emitter.calls.clone(),
            commands,
            backlog: emitter.backlog.clone(),
            demands,
            conformity,
            windows: config.views.iter().filter_map(|view| view.window).collect(),
            retain: config.retain,
            callers_time: config.tuning.callers_time,
            high_water: HIGH_WATER.min(config.blocks_in_flight()) * BLOCK_EVENTS,
            budget,
            turns: Turns::default(),
            workers: emitter.relay.workers.clone(),
            plans: Mutex::default(),
            stream,
            wanted: Mutex::default(),
            expiries: Mutex::default(),
            on_move: Mutex::default(),
            journal: OnceLock::new(),
        }
    }

    fn queue(&self, command: Command) {
        if let Some(journal) = self.journal.get() {
            match &command {
                Command::Events(block, after) => journal.record(Move::Events(block, *after)),
                Command::Columns(columns, after) => journal.record(Move::Columns(columns, *after)),
                Command::Advance(after) => journal.record(Move::Advance(*after)),
                Command::MakeUndirected => journal.record(Move::Undirected),
                _ => {}
            }
        }
        if let Command::Events(block, _) | Command::RestoredEdges(block, _) = &command {
            self.backlog.fetch_add(block.len(), Relaxed);
            lock(&self.wanted).look_at(block);
            lock(&self.expiries).iter_mut().for_each(|expiries| expiries.note_block(block));
        }
        if matches!(command, Command::Events(..) | Command::Columns(..) | Command::Advance(_)) {
            lock(&self.on_move).take().into_iter().for_each(|callback| callback());
        }
        let release = self.budget.as_ref().and_then(|budget| {
            let (widenings, bytes) = match &command {
                Command::Events(block, after) => (Widenings::of_block(block, after.events), Some(block.bytes())),
                Command::Columns(columns, after) => {
                    (Widenings::of(&columns.weights, &columns.times, false, after.events), Some(columns.bytes()))
                }
                Command::RestoredEdges(block, _) => (Widenings::of_block(block, 0), None),
                // An event with no time takes the clock's.
                Command::Advance(after) => (Widenings::of(&[], after.clock.as_slice(), false, after.events), None),
                _ => return None,
            };
            budget.allow(widenings.0);
            let mut account = Account::new(budget.clone());
            account.set(Purpose::Backlog, bytes?);
            Some(Command::Release(account))
        });
        // If the emitter is gone the graph has halted, and every call has been told why.
        std::iter::once(command).chain(release).for_each(|command| _ = self.commands.send(command));
        self.control.scheduler.ring(self.control.emitter(), reason::INPUT);
    }

    fn admission(&self, rules: Rules) -> Admission<'_> {
        Admission { demands: self.demands, conformity: &self.conformity, rules }
    }

    /// What is read of events beside their ends, weights and times.
    pub fn schema(&self) -> &Schema {
        &self.conformity.schema
    }

    /// What the next events must meet to be sure that they are taken.
    pub fn bounds(&self, rules: Rules) -> Bounds {
        let allowed = Widenings(self.budget.as_ref().map_or(u8::MAX, |budget| budget.widenings()));
        self.admission(rules).bounds(self.position(), allowed)
    }

    /// Refuses events whose numbers would make the lists wider than the memory limit lets them be.
    fn check_widths(&self, widenings: impl FnOnce() -> Widenings) -> Result<()> {
        self.budget.as_ref().map_or(Ok(()), |budget| budget.admit_widenings(widenings().0))
    }

    /// Takes all of the events, or none. A block holds at most [`BLOCK_EVENTS`].
    pub fn submit(&self, blocks: Vec<Block>, rules: Rules) -> Result<std::result::Result<(), Refusal>> {
        self.control.running()?;
        self.check_widths(|| Widenings(blocks.iter().fold(0, |all, block| all | Widenings::of_block(block, 0).0)))?;
        let mut stream = lock(&self.stream);
        let (mut admitted, mut seen, mut commands) = (stream.admitted, 0, Vec::new());
        for block in blocks {
            let events = block.len();
            match self.admission(rules).admit(block, &mut admitted) {
                (block, None) => commands.push(Command::Events(block, admitted.position)),
                (_, Some(refusal)) => return Ok(Err(Refusal { index: seen + refusal.index, ..refusal })),
            }
            seen += events;
        }
        stream.admitted = admitted;
        commands.into_iter().for_each(|command| self.queue(command));
        Ok(Ok(()))
    }

    /// Takes all of the events if none needs a closer look, at little cost to this thread, and tells whether it did.
    pub fn submit_columns(&self, columns: IntegerColumns, rules: Rules) -> Result<bool> {
        self.control.running()?;
        self.check_widths(|| Widenings::of(&columns.weights, &columns.times, false, 0))?;
        let position = &mut lock(&self.stream).admitted.position;
        let is_taken = lock(&self.wanted).is_empty()
            && self.admission(rules).admit_whole(columns.len, &columns.weights, &columns.times, position);
        if is_taken {
            self.backlog.fetch_add(columns.len, Relaxed);
            let times = if columns.times.is_empty() { position.clock.as_slice() } else { &columns.times };
            lock(&self.expiries).iter_mut().for_each(|expiries| expiries.note_times(times));
            self.queue(Command::Columns(Arc::new(columns), *position));
        }
        Ok(is_taken)
    }

    /// Makes `calls` to this feed, which must not block, and then does on this thread the work that they ask for, for
    /// as long as that is little. A small step so wakes no thread, and its reply is called before this returns.
    pub fn lend<T>(&self, calls: impl FnOnce() -> T) -> T {
        self.control.scheduler.lend(self.callers_time, calls)
    }

    /// Takes the events before the first that is refused.
    pub fn submit_prefix(&self, block: Block, rules: Rules) -> Result<Receipt> {
        self.control.running()?;
        self.check_memory(0, block.may_grow_graph())?;
        self.check_widths(|| Widenings::of_block(&block, 0))?;
        let mut stream = lock(&self.stream);
        let before = stream.admitted.position;
        let (block, refusal) = self.admission(rules).admit(block, &mut stream.admitted);
        self.queue(Command::Events(block, stream.admitted.position));
        let jump = stream.admitted.last_jump.filter(|jump| jump.event > before.events);
        Ok(Receipt { before, after: stream.admitted.position, jump, refusal })
    }

    /// The time that an event would get if it came next, and its jump if it would be one; `None` if it would not be taken.
    pub fn time_if_next(&self, block: &Block, event: usize, rules: Rules) -> Option<(f64, Option<Jump>)> {
        let mut admitted = Admitted { last_jump: None, ..lock(&self.stream).admitted };
        let (time, _) = self.admission(rules).admit_one(block, event, &mut admitted).ok()??;
        Some((time, admitted.last_jump))
    }

    /// Moves the clock to `time`, unless it is already there or later.
    pub fn advance(&self, time: f64, rules: Rules) -> Result<()> {
        self.control.running()?;
        if !time.is_finite() {
            return Err(Error::new(Code::Input, format!("the time is {time}; give a finite number")));
        }
        self.admission(rules).check_unit(time)?;
        let mut stream = lock(&self.stream);
        if stream.admitted.position.clock.is_none_or(|clock| clock < time) {
            stream.admitted.position.clock = Some(time);
            self.queue(Command::Advance(stream.admitted.position));
        }
        Ok(())
    }

    /// Makes a graph that has had no event undirected, and tells whether it now is.
    pub fn make_undirected(&self) -> bool {
        let mut stream = lock(&self.stream);
        if stream.admitted.position.events == 0 && !stream.undirected {
            stream.undirected = true;
            self.queue(Command::MakeUndirected);
        }
        stream.undirected
    }

    /// Calls back once, at the next event or move of the clock. It replaces any callback that still waits.
    /// The callback runs under the stream's lock, so it must not call this feed.
    pub fn on_move(&self, callback: impl FnOnce() + Send + 'static) {
        *lock(&self.on_move) = Some(Box::new(callback));
    }

    /// Notes when each edge that is given or restored from now on will expire or leave a view, for [`Self::next_expiry`].
    pub fn track_expiries(&self) {
        let of_views = self.windows.iter().map(|&window| Expiries::of_view(window));
        *lock(&self.expiries) = of_views.chain([Expiries::new(self.demands.window)]).collect();
    }

    /// A time from `clock` on, before which no edge that is tracked expires; `None` if none is left to expire. The
    /// graph's clock must have reached `clock`.
    pub fn next_expiry(&self, clock: f64) -> Option<f64> {
        lock(&self.expiries).iter_mut().filter_map(|expiries| expiries.next(clock)).reduce(f64::min)
    }

    /// Tells `journal` of every move of the stream from now on. A graph has at most one.
    pub fn keep_journal(&self, journal: Arc<dyn Journal>) {
        assert!(self.journal.set(journal).is_ok(), "a second journal");
    }

    fn unwritten(&self) -> usize {
        self.journal.get().map_or(0, |journal| journal.unwritten())
    }

    /// Replies once the shards and the subscriptions have been handed all events given so far. If the journal is far
    /// behind, it waits for that too.
    pub fn drain(&self, reply: impl FnOnce(Result<()>) + Send + 'static) {
        let behind = self.journal.get().filter(|_| self.unwritten() >= UNWRITTEN_HIGH_WATER).cloned();
        self.queue(Command::Drain(self.calls.add(|response| match behind {
            Some(journal) if response.is_ok() => journal.drain(Box::new(|| reply(Ok(())))),
            _ => reply(response.map(drop)),
        })));
    }

    /// Refuses a caller who has ignored [`Self::has_room`] for too long. See [`Self::check_memory`] for `may_grow`.
    pub fn check_backlog(&self, may_grow: bool) -> Result<()> {
        let mend = "await drain() whenever a call returns false";
        if self.backlog() > MAX_BACKLOG {
            return Err(Error::new(Code::Limit, format!("more than {MAX_BACKLOG} events are waiting; {mend}")));
        } else if self.unwritten() > MAX_UNWRITTEN {
            let message = format!("more than {MAX_UNWRITTEN} bytes of events are waiting for the disk; {mend}");
            return Err(Error::new(Code::Limit, message));
        }
        self.check_memory(0, may_grow)
    }

    /// Refuses events that would take so many bytes while they wait, if the memory limit leaves no room for them.
    /// A full graph refuses only those that `may_grow` it.
    pub fn check_memory(&self, bytes: usize, may_grow: bool) -> Result<()> {
        self.budget.as_ref().map_or(Ok(()), |budget| budget.admit(bytes, may_grow))
    }

    /// Whether more events are welcome now.
    pub fn has_room(&self) -> bool {
        self.backlog() < self.high_water
            && self.unwritten() < UNWRITTEN_HIGH_WATER
            && !self.budget.as_ref().is_some_and(|budget| budget.is_full())
    }

    /// Blocks this thread until more events are welcome.
    pub fn wait_for_room(&self) -> Result<()> {
        if self.has_room() { self.control.running() } else { Self::wait(|reply| self.drain(reply)) }
    }

    /// Blocks this thread until a call replies: `Feed::wait(|reply| feed.query(true, reply))`.
    pub fn wait<T: Send + 'static>(call: impl FnOnce(Box<dyn FnOnce(Result<T>) + Send>)) -> Result<T> {
        let (sender, receiver) = mpsc::channel();
        call(Box::new(move |result| drop(sender.send(result))));
        receiver.recv().unwrap_or_else(|_| Err(Error::closed()))
    }

    /// The events admitted and not yet handed to the shards.
    pub fn backlog(&self) -> usize {
        self.backlog.load(Relaxed)
    }

    /// The calls that have not been answered.
    pub fn pending(&self) -> usize {
        self.calls.pending()
    }

    /// How far the stream has come.
    pub fn position(&self) -> Position {
        lock(&self.stream).admitted.position
    }

    /// The latest jump of the clock that looks like a wrong time.
    pub fn last_jump(&self) -> Option<Jump> {
        lock(&self.stream).admitted.last_jump
    }

    /// Looks out for an id from now on.
    pub fn watch(&self, id: String) {
        lock(&self.wanted).add(id);
    }

    /// Whether an id that is watched has had an edge.
    pub fn has_appeared(&self, id: &str) -> bool {
        !lock(&self.wanted).is_unseen(id)
    }

    /// Whether edges have no direction.
    pub fn is_undirected(&self) -> bool {
        lock(&self.stream).undirected
    }

    /// How long an edge stays live.
    pub fn window(&self) -> Option<Span> {
        self.demands.window
    }

    /// Whether the graph itself needs events in time order.
    pub fn needs_order(&self) -> bool {
        self.demands.ordered
    }

    /// Each shard's size and backlog. What pattern queries hold beside the shards counts as the first one's.
    pub fn stats(&self) -> Vec<ShardStats> {
        let mut stats = self.control.stats.of_shards();
        stats[0].bytes += self.workers.bytes() as u64;
        stats
    }

    /// The reason that the graph halted, if it did.
    pub fn running(&self) -> Result<()> {
        self.control.running()
    }

    /// Halts the graph on a fault outside it.
    pub fn fail(&self, cause: Error) {
        self.control.halt(cause);
    }

    /// Halts the graph. Calls that are still pending get an error.
    pub fn close(&self) {
        self.control.halt(Error::closed());
    }
}
