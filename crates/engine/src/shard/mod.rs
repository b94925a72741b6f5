//! A shard's task: `serve` takes events and requests in order, and `settle` runs its algorithms.

mod copier;
mod hosted;
mod serve;
mod settle;

pub(crate) use hosted::Carrier;
pub use hosted::HostedShard;
pub(crate) use serve::Shard;
