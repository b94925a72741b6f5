//! One thread of a lane. It is a shard that gets no events: for each job it takes a fork of its shard's graph, and
//! answers the request as that shard would have.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use edgetide_ring::{Mailbox, block_on};

use super::algorithms::Algorithms;
use super::lanes::{Job, Lanes, Order};
use super::serve::Shard;
use super::setup::Setup;
use crate::comm::{Any, Comm, LaneLink, Mailboxes, Peers, supervise};
use crate::common::{Ceiling, Error, Meter, Result, limited, lock, lower_priority, on_small_pages, release_memory};
use crate::protocol::{LaneReply, Reply};
use crate::topology::{Addresses, Topology};

pub(super) struct LaneThread {
    pub lane: usize,
    pub addresses: Addresses,
    pub setup: Arc<Setup>,
    pub mailboxes: Arc<Mailboxes>,
    pub orders: Arc<Mailbox<Order>>,
    pub meter: Meter,
}

impl LaneThread {
    /// Runs until the graph halts. While it waits it calls `idle` each time that `patience` has passed.
    pub fn run(self, patience: Duration, idle: &(dyn Fn() + Sync)) {
        lower_priority();
        // A lane leaves a sixteenth of the memory limit to the small reads that go on beside it.
        let ceiling = self.setup.budget.clone().map(|budget| Ceiling { bytes: budget.limit() / 16 * 15, budget });
        let life = pin!(self.serve(patience, idle));
        let name = format!("the thread for heavy work beside graph thread {}", self.addresses.own_shard());
        let life = supervise(&name, self.meter.track(limited(ceiling.as_ref(), life)));
        // A background algorithm reads its arrays again and again, so huge pages repay their faults.
        let cause = if self.is_background() { block_on(life) } else { on_small_pages(|| block_on(life)) };
        self.mailboxes.control.halt(cause);
    }

    fn is_background(&self) -> bool {
        self.lane < self.setup.blueprint.background_lanes()
    }

    async fn serve(&self, patience: Duration, idle: &(dyn Fn() + Sync)) -> Result<()> {
        let mut link = LaneLink::new(&self.mailboxes, self.lane, self.addresses.own_shard(), (patience, idle));
        let mut shard = Shard::new(self.addresses, &self.setup, Some(self.lane), self.meter.clone(), Lanes::default());
        loop {
            link.running()?;
            match self.orders.pop() {
                Some(Order::Work(job)) => self.work(job, &mut shard, &mut link).await?,
                Some(Order::GiveWay) => self.give_way(&mut shard),
                None => {
                    self.orders.wait(false, Some(patience));
                    idle();
                }
            }
        }
    }

    fn empty_graph(&self) -> Topology {
        self.setup.blueprint.graph(self.addresses, &self.setup.config)
    }

    fn give_way(&self, shard: &mut Shard) {
        shard.graph = self.empty_graph();
        shard.algorithms.give_way(&mut shard.graph);
        shard.state_memory(0);
        release_memory();
    }

    async fn work(&self, job: Job, shard: &mut Shard, link: &mut LaneLink<'_>) -> Result<()> {
        let Setup { blueprint, config, budget, .. } = &*self.setup;
        let fork = lock(&job.fork).take();
        let has_fork = fork.is_some();
        match fork {
            Some(fork) => shard.graph.replace_by(fork)?,
            None => self.give_way(shard),
        }
        let mut reply = if Comm::new(link, self.addresses).all_reduce(Any(!has_fork)).await?.0 {
            let subject = blueprint.members_of(Some(self.lane)).next().map(|(index, _)| config.name_of(index));
            Reply::Refused(budget.as_ref().zip(subject).map_or_else(Error::aborted, |(it, name)| it.refusal(&name)))
        } else {
            shard.reply_to(&job.request, job.position, None, link).await?.expect("a lane is asked only for answers")
        };
        reply.directory().map(std::mem::take);

        let mut reply = LaneReply { number: job.number, lane: self.lane, reply, bytes: 0, algorithms: Vec::new() };
        if self.is_background() {
            shard.keep_up().await?;
            shard.graph.release_log()?;
            let stats = shard.algorithms.stats();
            reply.algorithms.extend(blueprint.members_of(Some(self.lane)).map(|(index, _)| (index, stats[index])));
            reply.bytes = shard.bytes() as u64;
            link.reply(reply);
        } else {
            let graph = std::mem::replace(&mut shard.graph, self.empty_graph());
            *lock(&job.fork) = has_fork.then(|| graph.into_fork());
            // Whoever has the answer finds the lane free, and its memory too.
            drop(job);
            shard.algorithms = Algorithms::new(blueprint, Some(self.lane), &mut shard.graph, config, budget.clone());
            shard.state_memory(0);
            link.reply(reply);
        }
        Ok(())
    }
}
