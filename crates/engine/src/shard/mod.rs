//! A shard's task: `serve` takes events and requests in order, and `algorithms` runs its algorithms.

mod algorithms;
mod copier;
mod hosted;
mod serve;

pub(crate) use hosted::Carrier;
pub use hosted::HostedShard;
pub(crate) use serve::Shard;
