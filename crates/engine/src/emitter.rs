//! The emitter: the one thread that gives the order. It numbers events, routes them and stamps their remits.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use edgetide_event::Block;
use edgetide_ring::{Producer, PushError};

use crate::admission::Position;
use crate::control::{Control, reason};
use crate::error::{Error, Result};
use crate::parcel::{Command, Marker, Numbered, Parcel, Query, Share};
use crate::plain::Model;
use crate::reply::Gather;
use crate::topology::shard_of;

/// How long the input must be quiet before algorithms catch up unasked. It is well above a time slice, so that a
/// reader that merely lost its core does not set them off.
const QUIET: Duration = Duration::from_millis(20);

/// The emitter's work for each event, apart from its thread and rings.
pub struct Router {
    /// For each shard, the stamp of the next remit that it is to get.
    stamps: Vec<u64>,
    /// Whether a destination's shard is told of the source.
    both_ways: bool,
}

impl Router {
    /// A router for `shards` shards.
    pub fn new(shards: usize, both_ways: bool) -> Self {
        Self { stamps: vec![0; shards], both_ways }
    }

    /// Routes a block and returns the number of ends routed. For measuring the emitter alone.
    pub fn count_ends(&mut self, block: Block) -> usize {
        self.route(block, 1, Vec::new()).iter().map(|share| share.ends.len()).sum()
    }

    /// Each shard's share of a block.
    fn route(&mut self, block: Block, first: u64, numbers: Vec<u64>) -> Vec<Share> {
        let shards = self.stamps.len();
        let owners: Vec<u8> = block.hashes().iter().map(|&hash| shard_of(hash, shards) as u8).collect();
        assert!(owners.len() <= 1 << 16, "a block of {} events", block.len());
        let room = owners.len() / shards * 5 / 4 + 2;
        let mut ends: Vec<Vec<u16>> = (0..shards).map(|_| Vec::with_capacity(room)).collect();
        // Whether the block has an event from the row's shard to the column's.
        let mut pairs = vec![false; shards * shards];
        for (event, pair) in owners.chunks_exact(2).enumerate() {
            let (src, dst) = (usize::from(pair[0]), usize::from(pair[1]));
            ends[src].push(2 * event as u16);
            ends[dst].push(2 * event as u16 + 1);
            pairs[src * shards + dst] = true;
        }

        let events = Arc::new(Numbered { block, first, numbers, owners });
        let share = |ends| Share { events: events.clone(), ends, stamps: Vec::new(), expects: 0 };
        let mut shares: Vec<Share> = ends.into_iter().map(share).collect();
        for from in 0..shards {
            if shares[from].ends.is_empty() {
                continue;
            }
            for to in (0..shards).filter(|&to| to != from) {
                if pairs[to * shards + from] || (self.both_ways && pairs[from * shards + to]) {
                    shares[from].stamps.push((to as u8, self.stamps[to]));
                    shares[to].expects += 1;
                    self.stamps[to] += 1;
                }
            }
        }
        shares
    }
}

pub(crate) struct Emitter {
    pub control: Arc<Control>,
    pub commands: Receiver<Command>,
    pub rings: Vec<Producer<Parcel>>,
    pub router: Router,
    pub position: Position,
    /// Follows the stream when checking.
    pub model: Option<Model>,
}

impl Emitter {
    pub fn run(&mut self) -> Result<()> {
        // How long to wait for a command before a background settle; `None` while the results are up to date.
        let mut patience = None;
        loop {
            let command = match patience {
                Some(patience) => self.commands.recv_timeout(patience),
                None => self.commands.recv().map_err(RecvTimeoutError::from),
            };
            self.control.running()?;
            patience = match command {
                Ok(Command::Query { settle, reply }) => {
                    let expected = self.model.as_mut().map(|model| model.graph(self.position));
                    let parts = Gather::new(self.rings.len(), reply);
                    self.control.activity.fetch_add(1, Relaxed);
                    self.broadcast(Marker::Query(Arc::new(Query {
                        position: self.position,
                        settle,
                        expected,
                        parts,
                    })))?;
                    // A caller who polls without settling sees the values move whenever no events are waiting.
                    (!settle).then_some(Duration::ZERO)
                }
                Ok(Command::Drain(reply)) => {
                    reply.send(Ok(()));
                    patience
                }
                Ok(command) => {
                    // Until its closing advance, a restore has no clock or first time for algorithms to start from.
                    let is_restoring = matches!(command, Command::Revive(_) | Command::Restored(..));
                    self.emit(command)?;
                    (!is_restoring).then_some(QUIET)
                }
                Err(RecvTimeoutError::Timeout) => {
                    let background = Some(self.control.activity.load(Relaxed));
                    self.broadcast(Marker::Settle { position: self.position, background })?;
                    None
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            };
        }
    }

    fn emit(&mut self, command: Command) -> Result<()> {
        self.control.activity.fetch_add(1, Relaxed);
        match command {
            Command::Events(block, after) => {
                let first = std::mem::replace(&mut self.position, after).events + 1;
                if let Some(model) = &mut self.model {
                    model.apply(&block, first..);
                }
                self.send_block(block, first, Vec::new())?;
                if self.control.wants_settle.swap(false, Relaxed) {
                    self.broadcast(Marker::Settle { position: after, background: None })?;
                }
            }
            Command::Restored(block, numbers) => {
                if let Some(model) = &mut self.model {
                    model.apply(&block, numbers.iter().copied());
                }
                self.send_block(block, 0, numbers)?;
            }
            Command::Revive(revival) => {
                if let Some(model) = &mut self.model {
                    model.revive(&revival);
                }
                self.broadcast(Marker::Revive(Arc::new(revival)))?;
            }
            Command::Orient { undirected } => {
                if let Some(model) = &mut self.model {
                    model.undirected = undirected;
                }
                self.router.both_ways |= undirected;
                self.broadcast(Marker::Orient { undirected })?;
            }
            Command::Advance(position) => self.position = position,
            Command::Visit(visitor) => self.broadcast(Marker::Visit(self.position, visitor))?,
            Command::Query { .. } | Command::Drain(_) | Command::Wake => {}
        }
        Ok(())
    }

    fn send_block(&mut self, block: Block, first: u64, numbers: Vec<u64>) -> Result<()> {
        let events = block.len();
        for (shard, share) in self.router.route(block, first, numbers).into_iter().enumerate() {
            if !share.ends.is_empty() {
                self.control.stations[shard].sent.fetch_add(share.ends.len() as u64, Relaxed);
                self.send(shard, Parcel::Share(share))?;
            }
        }
        self.control.backlog.fetch_sub(events, Relaxed);
        Ok(())
    }

    fn broadcast(&mut self, marker: Marker) -> Result<()> {
        (0..self.rings.len()).try_for_each(|shard| self.send(shard, Parcel::Marker(marker.clone())))
    }

    fn send(&mut self, shard: usize, mut parcel: Parcel) -> Result<()> {
        let (ring, control) = (&mut self.rings[shard], &self.control);
        loop {
            parcel = match ring.try_push(parcel) {
                Ok(()) => break,
                Err(PushError::Full(parcel)) => parcel,
                Err(PushError::Closed(_)) => return control.running().and(Err(Error::closed())),
            };
            control.emitter_bell.wait(reason::ROOM, None, || ring.has_room() || control.is_halted());
            control.running()?;
        }
        control.stations[shard].bell.ring(reason::TOPOLOGY);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use edgetide_ring::growable;

    use super::*;
    use crate::parcel::Revival;

    #[test]
    fn a_restore_that_stalls_starts_no_settle_before_it_has_its_clock() {
        let ((sender, commands), (ring, mut parcels)) = (std::sync::mpsc::channel(), growable(8, 8));
        let control = Arc::new(Control::new(1, sender, Box::new(|_| {})));
        let (router, position) = (Router::new(1, true), Position::default());
        let mut emitter =
            Emitter { control: control.clone(), commands, rings: vec![ring], router, position, model: None };
        let thread = std::thread::spawn(move || emitter.run());

        let restored = Position { first_time: Some(5.0), ..position };
        control
            .commands
            .send(Command::Revive(Revival { ids: Block::default(), births: Vec::new(), missed: 0 }))
            .unwrap();
        std::thread::sleep(3 * QUIET);
        control.commands.send(Command::Advance(restored)).unwrap();
        let first_settle = loop {
            match parcels.pop() {
                Some(Parcel::Marker(Marker::Settle { position, .. })) => break position,
                _ => std::thread::yield_now(),
            }
        };
        control.halt(Error::closed());
        assert!(thread.join().unwrap().is_err());
        assert_eq!(first_settle, restored);
    }
}
