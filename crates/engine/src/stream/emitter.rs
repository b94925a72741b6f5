//! The emitter: the one task that gives the order. It numbers events, routes them and stamps their remits.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender};
use std::time::Instant;

use edgetide_event::{BLOCK_EVENTS, Block, IntegerColumns};
use edgetide_ring::{Producer, PushError, hand_over};

use super::backpressure::Backpressure;
use super::calls::{Calls, Response};
use super::probes::Probes;
use super::router::Router;
use super::schedule::{Activity, Schedule};
use super::turns::Line;
use crate::comm::{Control, expect_work, reason};
use crate::common::{Account, Error, Position, Result, all_of, members};
use crate::model::Model;
use crate::protocol::{Asked, Call, Marker, Notice, Query, Request, ShardMessage};
use crate::subscriptions::{Relay, Subscriber};
use crate::topology::{Numbered, RestoredVertices};

/// A larger block is worth waking the threads for.
const SMALL_BLOCK: usize = 256;

/// What callers queue for the emitter.
pub(crate) enum Command {
    /// Admitted events, and where they leave the stream.
    Events(Block, Position),
    /// Admitted adds as columns, which are still to be cut into blocks.
    Columns(Arc<IntegerColumns>, Position),
    /// A checkpoint's live edges, with the numbers that they had.
    RestoredEdges(Block, Vec<u64>),
    RestoredVertices(RestoredVertices),
    /// Makes a graph that has had no event undirected.
    MakeUndirected,
    /// The stream moved with no event.
    Advance(Position),
    /// A request, with the number of its call.
    Request(u64, Request),
    /// A call that is answered once all that came before it is emitted.
    Drain(u64),
    /// The share of the memory limit that the events just before this took while they waited. It is given back now.
    Release(Account),
    /// The capture after this is a save's, and waits for its turn.
    Wait(Line),
    Subscribe(Box<Subscriber>),
    /// The subscription with this number has ended.
    Unsubscribe(u64),
    /// A copy of the model, and the point of the stream that it stands at, are wanted for a check.
    CopyModel(Sender<(Model, Position)>),
    /// The emitter is to panic, so that the handling of faults can be shown to work.
    Panic,
}

pub(crate) struct Emitter {
    pub control: Arc<Control>,
    pub calls: Arc<Calls>,
    pub commands: Receiver<Command>,
    /// Events admitted and not yet emitted.
    pub backlog: Arc<AtomicUsize>,
    pub notices: Sender<Notice>,
    pub rings: Vec<Producer<ShardMessage>>,
    pub router: Router,
    pub position: Position,
    pub schedule: Schedule,
    pub backpressure: Backpressure,
    pub probes: Probes,
    pub has_time_window: bool,
    /// Follows the stream when checking.
    pub model: Option<Model>,
    pub relay: Relay,
}

impl Emitter {
    pub async fn run(&mut self) -> Result<()> {
        loop {
            match self.next_command(self.schedule.due()).await? {
                Some(command) => self.emit(command).await?,
                None => self.settle_after(Activity::Quiet(self.control.activity())).await?,
            }
        }
    }

    async fn settle_after(&mut self, activity: Activity<'_>) -> Result<()> {
        match self.schedule.after(activity) {
            Some(occasion) => self.broadcast(Marker::Settle(self.position, occasion)).await,
            None => Ok(()),
        }
    }

    async fn note_move(&mut self) -> Result<()> {
        self.settle_after(Activity::Move { wants_upkeep: self.control.take_wish_for_upkeep() }).await
    }

    /// `None` if none came by the time that is `due`.
    async fn next_command(&mut self, due: Option<Instant>) -> Result<Option<Command>> {
        let task = self.control.emitter();
        let mut command = self.commands.try_recv().ok();
        while command.is_none() && due.is_none_or(|due| Instant::now() < due) {
            due.inspect(|&due| self.control.scheduler.set_alarm(task, due));
            let has_come = || {
                command = self.commands.try_recv().ok();
                command.is_some()
            };
            self.control.wait(task, reason::INPUT, has_come).await?;
        }
        self.control.running().map(|()| command)
    }

    async fn emit(&mut self, command: Command) -> Result<()> {
        if !matches!(command, Command::Drain(_)) {
            self.control.note_activity();
        }
        expect_work(self.model.as_ref().map_or(0, Model::size)).await;
        match command {
            Command::Events(block, after) => self.emit_block(block, after).await?,
            Command::Columns(columns, after) => self.emit_columns(&columns, after).await?,
            Command::RestoredEdges(block, numbers) => {
                if let Some(model) = &mut self.model {
                    model.apply(&block, numbers.iter().copied());
                }
                let clocks = self.clocks(&block, self.position.clock);
                self.position.clock = block
                    .times
                    .iter()
                    .copied()
                    .filter(|time| !time.is_nan())
                    .chain(self.position.clock)
                    .reduce(f64::max);
                self.send_block(block, 0, numbers, clocks).await?;
                self.settle_after(Activity::Restore).await?;
            }
            Command::RestoredVertices(vertices) => {
                if let Some(model) = &mut self.model {
                    model.restore(&vertices);
                }
                self.broadcast(Marker::Restore(Arc::new(vertices))).await?;
                self.settle_after(Activity::Restore).await?;
            }
            Command::MakeUndirected => {
                if let Some(model) = &mut self.model {
                    model.undirected = true;
                }
                self.router.both_ways = true;
                self.relay.make_undirected();
                self.broadcast(Marker::MakeUndirected).await?;
            }
            Command::Advance(position) => {
                self.position = position;
                self.relay.advance(position);
                self.note_move().await?;
            }
            Command::Request(number, request) => self.ask(number, request).await?,
            Command::Drain(number) => {
                let calls = self.calls.clone();
                self.relay.once_caught_up(move || calls.answer(number, Ok(Response::Drained)));
            }
            Command::Release(account) => self.relay.once_caught_up(move || drop(account)),
            Command::Subscribe(subscriber) => Box::pin(self.subscribe(*subscriber)).await?,
            Command::Unsubscribe(number) => Box::pin(self.unsubscribe(number)).await?,
            Command::CopyModel(to) => self.model.iter().for_each(|model| _ = to.send((model.clone(), self.position))),
            Command::Wait(line) => line.wait(&self.control).await?,
            Command::Panic => panic!("injected"),
        }
        Ok(())
    }

    async fn emit_block(&mut self, block: Block, after: Position) -> Result<()> {
        let before = std::mem::replace(&mut self.position, after);
        let (first, clocks) = (before.events + 1, self.clocks(&block, before.clock));
        if let Some(model) = &mut self.model {
            model.advance(before.clock);
            model.apply(&block, first..);
        }
        if let Some(events) = self.send_block(block, first, Vec::new(), clocks).await? {
            Box::pin(self.relay_events(events)).await?;
        }
        self.note_move().await
    }

    async fn emit_columns(&mut self, columns: &IntegerColumns, last: Position) -> Result<()> {
        hand_over().await;
        for first in (0..columns.len).step_by(BLOCK_EVENTS) {
            let (mut block, Position { events, clock, .. }) =
                (columns.block(first..columns.len.min(first + BLOCK_EVENTS)), self.position);
            if let Some(clock) = clock.filter(|_| block.times.is_empty()) {
                block.times = vec![clock; block.len()];
            }
            let clock = block.times.iter().copied().chain(clock).reduce(f64::max);
            let after = Position { events: events + block.len() as u64, clock, ..last };
            self.emit_block(block, after).await?;
        }
        Ok(())
    }

    /// The clock at each event of the next block, if an event's time may lie behind it and anything ends by it.
    fn clocks(&mut self, block: &Block, before: Option<f64>) -> Vec<f64> {
        // An edge that is over when it arrives is no reason to keep lifetimes.
        self.router.has_lifetimes |= block.untils.iter().any(|&until| until > f64::NEG_INFINITY);
        let has_late = || !block.times.is_sorted() || block.times.first().is_some_and(|&first| Some(first) < before);
        let times =
            if self.router.has_lifetimes || (self.has_time_window && has_late()) { &block.times[..] } else { &[] };
        let clocks = times.iter().scan(before.unwrap_or(f64::NAN), |clock, &time| {
            *clock = clock.max(time);
            Some(*clock)
        });
        clocks.collect()
    }

    pub(super) async fn ask(&mut self, number: u64, request: Request) -> Result<()> {
        match &request {
            Request::Query(query) => {
                if self.backpressure.concerns(query) {
                    self.backpressure.admit(number, self.position.events, &self.calls, &self.control).await?;
                }
                self.settle_after(Activity::Query(query)).await?;
                if self.calls.is_alone(number)
                    && let Some(shards) = self.probes.shards_for(query, self.position, &self.control)
                    && self.probe(number, query, shards).await?
                {
                    return Ok(());
                }
            }
            Request::Read(..) | Request::Run(..) => self.settle_after(Activity::Read).await?,
            Request::Probe(_)
            | Request::Capture(_)
            | Request::Picks { .. }
            | Request::Lists
            | Request::Panic { .. } => {}
        }
        self.router.both_ways |= request.derives_view();
        self.announce(number, request.clone(), all_of(self.rings.len()));
        self.broadcast(self.marker(number, request)).await
    }

    fn marker(&self, number: u64, request: Request) -> Marker {
        Marker::Request(self.position, request, Call { number, activity: self.control.activity() })
    }

    /// Tells the collector of a request, before any shard hears of it.
    fn announce(&mut self, number: u64, request: Request, shards: u64) {
        let position = self.position;
        let expected = self.model.as_mut().and_then(|model| match &request {
            Request::Query(_) | Request::Probe(_) => Some(model.expected(position, None)),
            Request::Run(on, ..) => Some(model.expected(position, Some(&on.clone().unwrap_or_default()))),
            _ => None,
        });
        // The first reply wakes the collector. If it is gone the graph has halted, and the caller has been told why.
        let _ = self.notices.send(Notice::Asked(Asked { number, position, request, shards, expected }));
        if shards == 0 {
            self.control.scheduler.ring(self.control.collector(), reason::INPUT);
        }
    }

    /// Probes some `shards`, waits for the collector's verdict, and tells whether that has answered the query.
    async fn probe(&mut self, number: u64, query: &Query, shards: u64) -> Result<bool> {
        self.announce(number, Request::Probe(query.clone()), shards);
        self.probes.note_marker(Some(query), self.position);
        for shard in members(shards) {
            self.send(shard, ShardMessage::Marker(self.marker(number, Request::Probe(query.clone())))).await?;
        }
        let mut verdict = None;
        loop {
            let has_come = || {
                verdict = verdict.or_else(|| self.probes.verdicts.try_recv().ok());
                verdict.is_some()
            };
            let waiting = self.control.wait(self.control.emitter(), reason::VERDICT, has_come);
            waiting.await?;
            if let Some(is_safe) = verdict {
                return Ok(is_safe);
            }
        }
    }

    /// Sends each shard its share of a block. It returns the block if subscriptions are to have it too.
    async fn send_block(
        &mut self,
        block: Block,
        first: u64,
        numbers: Vec<u64>,
        clocks: Vec<f64>,
    ) -> Result<Option<Arc<Numbered>>> {
        let events = block.len();
        if events > SMALL_BLOCK {
            hand_over().await;
        }
        let shares = self.router.route(block, first, numbers, clocks);
        let relayed = shares.first().filter(|_| self.relay.is_open()).map(|(_, share)| share.events.clone());
        for (shard, share) in shares {
            self.probes.note_events(shard);
            self.control.stats.note_sent(shard, share.ends.len());
            self.send(shard, ShardMessage::Events(share)).await?;
        }
        // With subscriptions, the events count as backlog until those have had them too.
        self.backlog.fetch_sub(if relayed.is_some() { 0 } else { events }, Relaxed);
        Ok(relayed)
    }

    async fn broadcast(&mut self, marker: Marker) -> Result<()> {
        let query = if let Marker::Request(_, Request::Query(query), _) = &marker { Some(query) } else { None };
        self.probes.note_marker(query, self.position);
        // The first shards come last, since in a cluster they relay for the others.
        for shard in (0..self.rings.len()).rev() {
            self.send(shard, ShardMessage::Marker(marker.clone())).await?;
        }
        Ok(())
    }

    async fn send(&mut self, shard: usize, mut message: ShardMessage) -> Result<()> {
        let (ring, control) = (&mut self.rings[shard], &self.control);
        loop {
            message = match ring.try_push(message) {
                Ok(()) => break,
                Err(PushError::Full(message)) => message,
                Err(PushError::Closed(_)) => return control.running().and(Err(Error::closed())),
            };
            control.wait(control.emitter(), reason::ROOM, || ring.has_room()).await?;
        }
        control.scheduler.ring(shard, reason::INPUT);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use edgetide_ring::growable;

    use super::super::schedule::QUIET;
    use super::*;
    use crate::common::Config;
    use crate::patterns::Workers;

    #[test]
    fn a_restore_that_stalls_starts_no_settle_before_it_has_its_clock() {
        let ((sender, commands), (ring, mut messages)) = (channel(), growable(8, 8));
        let (control, position) = (Arc::new(Control::new(1, |_| {})), Position::default());
        let (calls, backlog) = Default::default();
        let (notices, rings, router) = (channel().0, vec![ring], Router::new(1, true));
        let mut emitter = Emitter {
            control: control.clone(),
            calls,
            commands,
            backlog,
            notices,
            rings,
            router,
            position,
            schedule: Schedule::new(std::iter::empty()),
            backpressure: Backpressure::new([].into()),
            probes: Probes::new(None, None, channel().1),
            has_time_window: false,
            model: None,
            relay: Relay::new(Workers::new(&control, None, &Config::default()), &Config::default()),
        };
        let thread = std::thread::spawn(move || {
            let control = emitter.control.clone();
            let life = async { assert!(emitter.run().await.is_err()) };
            control.scheduler.run_pinned(control.emitter(), life, 0, QUIET, || {});
        });
        let send = |command| {
            sender.send(command).unwrap();
            control.scheduler.ring(control.emitter(), reason::INPUT);
        };

        let restored = Position { first_time: Some(5.0), ..position };
        send(Command::RestoredVertices(RestoredVertices::default()));
        std::thread::sleep(3 * QUIET);
        send(Command::Advance(restored));
        let first_settle = loop {
            match messages.pop() {
                Some(ShardMessage::Marker(Marker::Settle(position, _))) => break position,
                _ => std::thread::yield_now(),
            }
        };
        control.halt(Error::closed());
        thread.join().unwrap();
        assert_eq!(first_settle, restored);
    }
}
