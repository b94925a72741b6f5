//! The caller's side of a graph: events go in through the feed, admission and the emitter, and the collector answers.

mod admission;
mod backpressure;
mod calls;
mod collector;
mod combiner;
mod conformity;
mod emitter;
mod expiries;
mod feed;
mod journal;
mod lane_collector;
mod probes;
mod router;
mod rules;
mod schedule;
mod subscribing;
mod turns;
mod wanted_ids;

pub(crate) use backpressure::Backpressure;
pub(crate) use calls::Calls;
pub(crate) use collector::Collector;
pub(crate) use conformity::Conformity;
pub(crate) use emitter::Emitter;
pub use feed::Feed;
pub use journal::{Journal, Move};
pub(crate) use probes::Probes;
pub use router::Router;
pub(crate) use rules::Demands;
pub use rules::{Bounds, Jump, Late, MAX_SECONDS, Receipt, Refusal, Rules};
pub(crate) use schedule::Schedule;
