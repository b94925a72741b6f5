//! A shard with its transport, or a lane's part of one, before it has a thread.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use edgetide_ring::Mailbox;

use super::lane_thread::LaneThread;
use super::lanes::{Lane, Lanes};
use super::serve::Shard;
use super::setup::Setup;
use crate::comm::{Control, Mailboxes, Transport, Unconnected, reason, supervise};
use crate::common::{Code, Error, Meter, cores};
use crate::topology::Addresses;

/// How often a parked shard asks whether its host thread is being torn down.
const HEARTBEAT: Duration = Duration::from_millis(250);
/// The longest sleep of a lane that has no host thread to check on.
const LONG_SLEEP: Duration = Duration::from_secs(3600);

/// How a shard reaches the rest of its graph.
pub(crate) enum AnyTransport {
    Local(Box<dyn Transport>),
    Network(Box<Unconnected>),
}

enum Body {
    Shard(Box<Shard>, AnyTransport),
    Lane(LaneThread),
}

/// One shard, or the part of a background algorithm beside one, ready to be given a thread. Dropping it halts the graph.
pub struct HostedShard {
    mailboxes: Arc<Mailboxes>,
    pub(crate) index: usize,
    needs_host: bool,
    body: Option<Body>,
}

/// Makes a machine's shards, which are numbered from `first` on, and those of their lanes that need a host's thread.
/// Other lanes start their own threads.
pub(crate) fn make_shards(
    setup: &Arc<Setup>,
    mailboxes: &Arc<Mailboxes>,
    first: usize,
    transports: impl IntoIterator<Item = AnyTransport>,
) -> Vec<HostedShard> {
    let (mut hosted, budget) = (Vec::new(), setup.budget.as_deref());
    let needs_host = |lane| setup.blueprint.members_of(lane).any(|(_, member)| member.needs.is_hosted);
    for (index, transport) in (first..).zip(transports) {
        let addresses = Addresses::new(index, mailboxes.control.shards());
        let mut host = |lane, body| {
            hosted.push(HostedShard {
                mailboxes: mailboxes.clone(),
                index,
                needs_host: needs_host(lane),
                body: Some(body),
            });
        };
        let make_lane = |lane| {
            let (orders, meter) = (
                Arc::new(Mailbox::default()),
                Meter::new(budget.map(|budget| &budget.spare), setup.blueprint.mapping()),
            );
            let (setup, mailboxes) = (setup.clone(), mailboxes.clone());
            let thread = LaneThread { lane, addresses, setup, mailboxes, orders: orders.clone(), meter: meter.clone() };
            if needs_host(Some(lane)) {
                host(Some(lane), Body::Lane(thread));
                return Lane::new(orders, meter, None);
            }
            Lane::new(orders, meter, Some(Box::new(|| thread.run(LONG_SLEEP, &|| {}))))
        };
        let lanes = Lanes::new((0..setup.lanes()).map(make_lane).collect(), mailboxes.clone(), index);
        let shard = Shard::new(
            addresses,
            setup,
            None,
            Meter::new(budget.map(|budget| &budget.kept), setup.blueprint.mapping()),
            lanes,
        );
        host(None, Body::Shard(Box::new(shard), transport));
    }
    hosted
}

impl HostedShard {
    /// Whether it has an algorithm that calls a host, so that it must run on a thread of the host's.
    pub fn needs_host(&self) -> bool {
        self.needs_host
    }

    /// Whether it can run as a task that any thread may carry.
    pub(crate) fn can_move(&self) -> bool {
        matches!(self.body, Some(Body::Shard(_, AnyTransport::Local(_))))
    }

    fn control(&self) -> &Arc<Control> {
        &self.mailboxes.control
    }

    /// Runs on this thread alone until the graph halts. While parked it calls `heartbeat` now and then, and halts the
    /// graph if that says no.
    pub fn run(mut self, heartbeat: fn() -> bool) {
        let (control, index, spin_for) = (self.control().clone(), self.index, self.spin_for());
        let idle = || {
            if !heartbeat() {
                control.halt(Error::new(Code::Internal, "a graph thread's worker was stopped"));
            }
        };
        match self.body.take_if(|body| matches!(body, Body::Lane(_))) {
            Some(Body::Lane(thread)) => thread.run(HEARTBEAT, &idle),
            _ => control.scheduler.run_pinned(index, self.serve(&idle), spin_for, HEARTBEAT, idle),
        }
    }

    /// Spinning pays only when every shard has a core.
    pub(crate) fn spin_for(&self) -> u8 {
        if self.control().shards() <= cores() { reason::MAIL } else { 0 }
    }

    /// Runs the shard until the graph halts. Only a shard on a network calls `idle`, and it must stay on its thread.
    pub(crate) async fn serve(&mut self, idle: &(dyn Fn() + Sync)) {
        match self.body.take() {
            Some(Body::Shard(shard, AnyTransport::Local(mut transport))) => shard.run(&mut *transport).await,
            Some(Body::Shard(shard, AnyTransport::Network(unconnected))) => {
                let mut connected = None;
                let connect = async {
                    connected = Some(unconnected.connect(self.mailboxes.clone(), HEARTBEAT, idle)?);
                    Ok(())
                };
                let cause = supervise("the network", pin!(connect)).await;
                match &mut connected {
                    Some(transport) => shard.run(transport).await,
                    None => self.control().halt(cause),
                }
            }
            Some(Body::Lane(_)) | None => {}
        }
    }
}

impl Drop for HostedShard {
    fn drop(&mut self) {
        self.control().halt(Error::new(Code::Internal, "a graph thread ended before it began its work"));
    }
}
