//! Standing queries.
//!
//! They follow the stream on one thread of the first machine, one event at a time, so their items cannot depend on blocks
//! or shards. The emitter's `relay` gives each block to that thread's `follower`, whose `gate` sets aside the events that
//! concern nobody. Each `subscriber` is a `member` of an `audience`: all who need the same edges. That keeps those edges
//! in a `replica`, whose `lists` are in the order of time and are found by `names` or `pairs`, and ends them by its `timers`.

mod arrival;
mod audience;
mod follower;
mod gate;
mod lists;
mod member;
mod names;
mod pairs;
mod relay;
mod replica;
mod subscriber;
mod timers;

pub(crate) use relay::Relay;
pub(crate) use subscriber::Subscriber;
