//! The way into a graph. Calls take effect in the order that they are made, and none waits for the graph unless it says so.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, mpsc};

use edgetide_event::{BLOCK_EVENTS, Block};

use crate::admission::{Demands, Gate, Position, Refusal, Rules};
use crate::checkpoint::{Capture, CapturedShard, Image};
use crate::config::{Config, Span};
use crate::control::{Control, ShardStats, lock};
use crate::error::{Code, Error, Result};
use crate::parcel::Command;
use crate::reply::{Gather, Reply};
use crate::snapshot::Snapshot;
use crate::topology::Topology;
use crate::watch::Watch;

/// The most events that may wait for the emitter before more are refused.
const MAX_BACKLOG: usize = 1 << 25;
/// The backlog above which a caller should wait.
const HIGH_WATER: usize = 8 * BLOCK_EVENTS;

/// A handle for giving events to a graph and asking it questions.
pub struct Feed {
    control: Arc<Control>,
    demands: Demands,
    window: Option<Span>,
    retain: bool,
    /// Commands are queued under this lock, so the queue's order is the order of positions.
    stream: Mutex<Stream>,
    watch: Mutex<Watch>,
}

struct Stream {
    position: Position,
    undirected: bool,
}

impl Feed {
    pub(crate) fn new(control: Arc<Control>, config: &Config, demands: Demands) -> Self {
        let stream = Mutex::new(Stream { position: Position::default(), undirected: config.undirected });
        Self { control, demands, window: config.window, retain: config.retain, stream, watch: Mutex::default() }
    }

    fn queue(&self, command: Command) {
        if let Command::Events(block, _) | Command::Restored(block, _) = &command {
            self.control.backlog.fetch_add(block.len(), Relaxed);
            lock(&self.watch).look_at(block);
        }
        // If the emitter is gone, the command is dropped, and its reply reports why.
        let _ = self.control.commands.send(command);
    }

    fn gate(&self, rules: Rules) -> Gate {
        Gate { demands: self.demands, rules }
    }

    /// Takes all of the events, or none. A block holds at most [`BLOCK_EVENTS`].
    pub fn submit(&self, blocks: Vec<Block>, rules: Rules) -> Result<std::result::Result<(), Refusal>> {
        self.control.running()?;
        let mut stream = lock(&self.stream);
        let (mut position, mut seen, mut admitted) = (stream.position, 0, Vec::new());
        for block in blocks {
            let events = block.len();
            match self.gate(rules).admit(block, &mut position) {
                (block, None) => admitted.push(Command::Events(block, position)),
                (_, Some(refusal)) => return Ok(Err(Refusal { index: seen + refusal.index, ..refusal })),
            }
            seen += events;
        }
        stream.position = position;
        admitted.into_iter().for_each(|command| self.queue(command));
        Ok(Ok(()))
    }

    /// Takes the events before the first that is refused.
    pub fn submit_prefix(&self, block: Block, rules: Rules) -> Result<Option<Refusal>> {
        self.control.running()?;
        let mut stream = lock(&self.stream);
        let (block, refusal) = self.gate(rules).admit(block, &mut stream.position);
        self.queue(Command::Events(block, stream.position));
        Ok(refusal)
    }

    /// The time that an event would get if it came next; `None` if it would not be taken.
    pub fn time_if_next(&self, block: &Block, event: usize, rules: Rules) -> Option<f64> {
        self.gate(rules).admit_one(block, event, &mut self.position()).ok().flatten()
    }

    /// Moves the clock to `time`, unless it is already there or later.
    pub fn advance(&self, time: f64, rules: Rules) -> Result<()> {
        self.control.running()?;
        if !time.is_finite() {
            return Err(Error::new(Code::Input, format!("the time is {time}; give a finite number")));
        }
        self.gate(rules).check_unit(time)?;
        let mut stream = lock(&self.stream);
        if stream.position.clock.is_none_or(|clock| clock < time) {
            stream.position.clock = Some(time);
            self.queue(Command::Advance(stream.position));
        }
        Ok(())
    }

    /// Makes a graph that has had no event undirected, and tells whether it now is.
    pub fn make_undirected(&self) -> bool {
        let mut stream = lock(&self.stream);
        if stream.position.events == 0 && !stream.undirected {
            stream.undirected = true;
            self.queue(Command::Orient { undirected: true });
        }
        stream.undirected
    }

    /// Asks for a snapshot of exactly the events given so far.
    pub fn query(&self, settle: bool, reply: impl FnOnce(Result<Snapshot>) + Send + 'static) {
        self.queue(Command::Query { settle, reply: Reply::new(&self.control, reply) });
    }

    /// Calls `look` on each shard at this point of the stream, and replies with what they return, in shard order.
    pub fn visit<P: Send + 'static>(
        &self,
        look: impl Fn(&Topology) -> P + Send + Sync + 'static,
        reply: impl FnOnce(Result<Vec<P>>) + Send + 'static,
    ) {
        let gather = Gather::new(self.control.stations.len(), Reply::new(&self.control, reply));
        self.queue(Command::Visit(Arc::new(move |graph| {
            if let Some((parts, reply)) = gather.add(graph.addresses().own_shard(), look(graph)) {
                reply.send(Ok(parts));
            }
        })));
    }

    /// Copies the live graph at this point of the stream.
    pub fn capture(&self, reply: impl FnOnce(Result<Capture>) + Send + 'static) {
        if !self.retain {
            return reply(Err(Error::new(
                Code::Option,
                "this graph does not keep its edges' order, so it cannot be read out",
            )));
        }
        let stream = lock(&self.stream);
        let (position, undirected, window) = (stream.position, stream.undirected, self.window);
        self.visit(CapturedShard::of, move |shards| {
            reply(shards.map(|shards| Capture { position, undirected, window, shards }))
        });
    }

    /// Fills a graph that has had no event from an image with the same direction and window. Waits for the graph.
    pub fn restore(&self, image: &Image) -> Result<()> {
        let stream = lock(&self.stream);
        if stream.position != Position::default()
            || (stream.undirected, self.window) != (image.undirected, image.window)
        {
            return Err(Error::new(
                Code::Option,
                "a checkpoint opens only as a new graph with its own direction and window",
            ));
        }
        drop(stream);
        image.suits(self.demands)?;
        image.revivals().for_each(|revival| self.queue(Command::Revive(revival)));
        for (block, numbers) in image.blocks() {
            self.queue(Command::Restored(block, numbers));
            self.wait_for_room()?;
        }
        lock(&self.stream).position = image.position;
        self.queue(Command::Advance(image.position));
        Ok(())
    }

    /// Replies once all events given so far have been handed to the shards.
    pub fn drain(&self, reply: impl FnOnce(Result<()>) + Send + 'static) {
        self.queue(Command::Drain(Reply::new(&self.control, reply)));
    }

    /// Refuses a caller who has ignored [`Self::has_room`] for too long.
    pub fn check_backlog(&self) -> Result<()> {
        if self.backlog() > MAX_BACKLOG {
            let mend = "await drain() whenever a call returns false";
            return Err(Error::new(Code::Limit, format!("more than {MAX_BACKLOG} events are waiting; {mend}")));
        }
        Ok(())
    }

    /// Whether more events are welcome now.
    pub fn has_room(&self) -> bool {
        self.backlog() < HIGH_WATER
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
        self.control.backlog.load(Relaxed)
    }

    /// How far the stream has come.
    pub fn position(&self) -> Position {
        lock(&self.stream).position
    }

    /// Looks out for an id from now on.
    pub fn watch(&self, id: String) {
        lock(&self.watch).add(id);
    }

    /// Whether an id that is watched has had an edge.
    pub fn has_appeared(&self, id: &str) -> bool {
        !lock(&self.watch).is_unseen(id)
    }

    /// Whether edges have no direction.
    pub fn is_undirected(&self) -> bool {
        lock(&self.stream).undirected
    }

    /// Whether the graph itself needs events in time order.
    pub fn needs_order(&self) -> bool {
        self.demands.ordered
    }

    /// Whether negative weights are refused.
    pub fn needs_nonnegative(&self) -> bool {
        self.demands.nonnegative
    }

    /// Each shard's size and backlog.
    pub fn stats(&self) -> Vec<ShardStats> {
        self.control.stats()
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
