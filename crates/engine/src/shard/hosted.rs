//! A shard with its transport, before it has a thread.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use super::serve::Shard;
use crate::comm::{Control, Transport, Unconnected, reason, supervise};
use crate::common::{Code, Error, cores};

/// How often a parked shard asks whether its host thread is being torn down.
const HEARTBEAT: Duration = Duration::from_millis(250);

/// How a shard reaches the rest of its graph.
pub(crate) enum Carrier {
    Local(Box<dyn Transport>),
    Network(Box<Unconnected>),
}

/// One shard, ready to be given a thread. Dropping it halts the graph.
pub struct HostedShard {
    control: Arc<Control>,
    pub(crate) index: usize,
    graph: Option<(Box<Shard>, Carrier)>,
}

impl HostedShard {
    pub(crate) fn new(control: Arc<Control>, index: usize, shard: Shard, carrier: Carrier) -> Self {
        Self { control, index, graph: Some((Box::new(shard), carrier)) }
    }

    /// Runs on this thread alone until the graph halts. While parked it calls `heartbeat` now and then, and halts the
    /// graph if that says no.
    pub fn run(mut self, heartbeat: fn() -> bool) {
        let (control, index, spin_for) = (self.control.clone(), self.index, self.spin_for());
        let idle = || {
            if !heartbeat() {
                control.halt(Error::new(Code::Internal, "a graph thread's worker was stopped"));
            }
        };
        control.scheduler.run_pinned(index, self.serve(&idle), spin_for, HEARTBEAT, idle);
    }

    /// Spinning pays only when every shard has a core.
    pub(crate) fn spin_for(&self) -> u8 {
        if self.control.shards() <= cores() { reason::MAIL } else { 0 }
    }

    /// Only a shard on a network calls `idle`, and that one must stay on its thread.
    pub(crate) async fn serve(&mut self, idle: &(dyn Fn() + Sync)) {
        match self.graph.take() {
            Some((shard, Carrier::Local(mut transport))) => shard.run(&mut *transport).await,
            Some((shard, Carrier::Network(unconnected))) => {
                let mut connected = None;
                let connect = async {
                    connected = Some(unconnected.connect(self.control.clone(), HEARTBEAT, idle)?);
                    Ok(())
                };
                let cause = supervise("the network", pin!(connect)).await;
                match &mut connected {
                    Some(transport) => shard.run(transport).await,
                    None => self.control.halt(cause),
                }
            }
            None => {}
        }
    }
}

impl Drop for HostedShard {
    fn drop(&mut self) {
        self.control.halt(Error::new(Code::Internal, "a graph thread ended before it began its work"));
    }
}
