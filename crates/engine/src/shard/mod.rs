//! A shard's task: `serve` takes events and markers in order, `requests` answers callers, and `algorithms` runs its
//! algorithms. `dispatch` moves heavy requests to the shard's `lanes`, where a `lane_thread` answers them from a fork.

mod algorithms;
mod copier;
mod dispatch;
mod hosted;
mod lane_thread;
mod lanes;
mod requests;
mod serve;
mod setup;

pub use hosted::HostedShard;
pub(crate) use hosted::{AnyTransport, make_shards};
pub(crate) use setup::Setup;
