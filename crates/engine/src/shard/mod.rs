//! A shard's task: `serve` takes events and requests in order, and `settle` runs its algorithms.

mod serve;
mod settle;

pub(crate) use serve::Shard;
