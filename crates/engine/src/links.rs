//! All that joins a shard to other threads. Only plain data crosses, so another transport could stand here.
//!
//! No send ever blocks. What a full ring refuses waits in a queue here while the shard goes on receiving, so two
//! shards that are each full still make progress.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use edgetide_ring::{
    Consumer, Party, Producer, PushError, Quiescence, StampedConsumer, StampedProducer, growable, stamped,
};

use crate::config::{Tuning, cores};
use crate::control::{Control, reason};
use crate::error::{Code, Error, Result};
use crate::parcel::{Parcel, Remit};

/// A `Vec` of some algorithm's mail.
pub(crate) type Batch = Box<dyn Any + Send>;

/// How long to poll for mail before parking. A wake-up costs about this much, and long paths need one per hop.
const SPIN: Duration = Duration::from_micros(60);
/// Two shards that yield to each other on one core can stay there while another core is idle. A wake-up parts them.
const PARK_EVERY: u64 = 256;
/// How often a parked shard asks whether its host thread is being torn down.
const PULSE: Duration = Duration::from_millis(250);

pub(crate) struct Links {
    pub shard: usize,
    pub control: Arc<Control>,
    pub party: Party<Vec<f64>>,
    /// Tells whether the host of this thread still wants it.
    pub pulse: Option<fn() -> bool>,
    parcels: Consumer<Parcel>,
    remits_in: StampedConsumer<Remit>,
    remits_out: Vec<StampedProducer<Remit>>,
    /// In the order of their blocks, which is the order of their stamps at every receiver. The earliest remit not yet
    /// sent therefore always has a slot.
    unsent_remits: VecDeque<(usize, u64, Remit)>,
    mail_in: Vec<Consumer<Batch>>,
    mail_out: Vec<Producer<Batch>>,
    unsent_mail: VecDeque<(usize, Batch)>,
    /// Spinning pays only when every shard has a core.
    spins: bool,
    waits: u64,
}

impl Links {
    /// The links of every shard, and the emitter's end of each parcel ring.
    pub fn connect(control: &Arc<Control>, tuning: Tuning) -> (Vec<Self>, Vec<Producer<Parcel>>) {
        let shards = control.stations.len();
        let (remits_out, remits_in): (Vec<_>, Vec<_>) = (0..shards).map(|_| stamped(tuning.remit_ring)).unzip();
        let mut emitter_ends = Vec::new();
        let spins = shards <= cores();
        let link = |(shard, (party, remits_in))| {
            let (producer, parcels) = growable(2.min(tuning.parcel_ring), tuning.parcel_ring);
            emitter_ends.push(producer);
            Self {
                shard,
                control: control.clone(),
                party,
                pulse: None,
                parcels,
                remits_in,
                remits_out: remits_out.clone(),
                unsent_remits: VecDeque::new(),
                mail_in: Vec::new(),
                mail_out: Vec::new(),
                unsent_mail: VecDeque::new(),
                spins,
                waits: 0,
            }
        };
        let mut links: Vec<Self> = Quiescence::new(shards).into_iter().zip(remits_in).enumerate().map(link).collect();
        for from in 0..shards {
            for to in 0..shards {
                let (producer, consumer) = growable(1, tuning.mail_ring);
                links[from].mail_out.push(producer);
                links[to].mail_in.push(consumer);
            }
        }
        (links, emitter_ends)
    }

    pub fn shards(&self) -> usize {
        self.mail_out.len()
    }

    pub fn next_parcel(&mut self) -> Option<Parcel> {
        let parcel = self.parcels.pop()?;
        self.control.emitter_bell.ring(reason::ROOM);
        Some(parcel)
    }

    pub fn queue_remit(&mut self, to: usize, stamp: u64, remit: Remit) {
        self.unsent_remits.push_back((to, stamp, remit));
    }

    /// Sends the remits that fit, and takes in those that have come, in stamp order.
    pub fn trade_remits(&mut self, received: &mut VecDeque<Remit>) {
        while let Some((to, stamp, remit)) = self.unsent_remits.pop_front() {
            if let Err(PushError::Full(remit)) = self.remits_out[to].try_push(stamp, remit) {
                self.unsent_remits.push_front((to, stamp, remit));
                break;
            }
            self.control.stations[to].bell.ring(reason::TOPOLOGY);
        }
        if self.remits_in.pop_batch(received, usize::MAX) > 0 {
            self.control.ring_all(reason::ROOM);
        }
    }

    pub fn owes_remits(&self) -> bool {
        !self.unsent_remits.is_empty()
    }

    /// Parks until a remit can move, or a parcel comes if one is wanted.
    pub fn wait_for_topology(&self, wants_parcel: bool) -> Result<()> {
        let blocked = self.unsent_remits.front();
        self.park(reason::TOPOLOGY | if blocked.is_some() { reason::ROOM } else { 0 }, || {
            self.remits_in.is_ready()
                || (wants_parcel && !self.parcels.is_empty())
                || blocked.is_some_and(|&(to, stamp, _)| self.remits_out[to].has_room(stamp))
        })
    }

    /// Mail counts as in flight from here on, so a phase cannot end while it waits for room.
    pub fn queue_mail(&mut self, to: usize, batch: Batch) {
        self.party.sending();
        self.unsent_mail.push_back((to, batch));
    }

    /// Sends the mail that fits, and tells whether all did.
    pub fn send_mail(&mut self) -> bool {
        while let Some((to, batch)) = self.unsent_mail.pop_front() {
            if let Err(PushError::Full(batch)) = self.mail_out[to].try_push(batch) {
                self.unsent_mail.push_front((to, batch));
                return false;
            }
            self.control.stations[to].bell.ring(reason::MAIL);
        }
        true
    }

    /// The next batch of this phase from one shard.
    pub fn receive_mail(&mut self, from: usize) -> Option<Batch> {
        // Mail of the next phase is sent only after this one ended, so having seen it we also see that end.
        if self.mail_in[from].is_empty() || (!self.party.is_active() && self.party.is_over()) {
            return None;
        }
        let batch = self.mail_in[from].pop()?;
        self.party.received();
        self.control.stations[from].bell.ring(reason::ROOM);
        Some(batch)
    }

    /// Waits until mail can move or the phase is over.
    pub fn wait_for_mail(&mut self) -> Result<()> {
        self.waits += 1;
        let blocked = self.unsent_mail.front().map(|&(to, _)| &self.mail_out[to]);
        let ready = || {
            self.party.is_over()
                || self.mail_in.iter().any(|ring| !ring.is_empty())
                || blocked.is_some_and(Producer::has_room)
        };
        if self.spins && !self.waits.is_multiple_of(PARK_EVERY) && spin(ready) {
            return Ok(());
        }
        self.park(reason::MAIL | if blocked.is_some() { reason::ROOM } else { 0 }, ready)
    }

    fn park(&self, reasons: u8, ready: impl Fn() -> bool) -> Result<()> {
        let bell = &self.control.stations[self.shard].bell;
        bell.wait(reasons, self.pulse.map(|_| PULSE), || ready() || self.control.is_halted());
        if self.pulse.is_some_and(|pulse| !ready() && !pulse()) {
            return Err(Error::new(Code::Internal, "a graph thread's worker was stopped"));
        }
        self.control.running()
    }
}

/// Polls for a short while, and tells whether `ready` came true.
fn spin(ready: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < SPIN {
        for _ in 0..64 {
            if ready() {
                return true;
            }
            std::hint::spin_loop();
        }
        // The thread that we wait for may be waiting for this core.
        std::thread::yield_now();
    }
    false
}
