//! A shard's task: `serve` takes events and markers in order, `requests` answers callers, and `algorithms` runs its algorithms.

mod algorithms;
mod copier;
mod hosted;
mod requests;
mod serve;

pub(crate) use hosted::Carrier;
pub use hosted::HostedShard;
pub(crate) use serve::Shard;
