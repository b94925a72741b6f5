//! A shard's task: `serve` takes events and markers in order, `requests` answers callers, and `algorithms` runs its
//! algorithms. `dispatch` moves heavy requests to the shard's `lanes`, where a `lane_thread` answers them from a fork.
//! `memory` keeps the shard within the memory limit, and `hosted` gives it a thread.

mod algorithms;
mod copier;
mod dispatch;
mod hosted;
mod lane_thread;
mod lanes;
mod memory;
mod requests;
mod serve;
mod setup;

pub use hosted::HostedShard;
pub(crate) use hosted::{AnyTransport, make_shards};
pub(crate) use setup::Setup;
