//! The one mechanism behind all path algorithms: each vertex gets the best value that any path offers it.
//!
//! Each vertex remembers its *support*, the neighbor that its value came from, and its *depth*, the number of hops
//! back along supports over which the value did not change. The pair (value, depth) rises strictly along supports, so
//! a cycle cannot support itself. A settle has up to three phases, however many edges changed:
//!
//! 1. New and relabeled vertices are offered their starts, and new edges carry offers.
//! 2. `repair` finds a new support for each vertex that lost its own or its start, or takes its value away.
//! 3. Better values spread, best first.
//!
//! A new edge costs one message, and losing one that supports nothing costs none. Otherwise the cost is the edges of the
//! vertices whose value or depth changes, and at most about twice that of solving anew. The ideas are those of
//! KickStarter (Vora, Gupta and Xu, ASPLOS 2017).

mod backoff;
mod frontier;
mod parents;
mod pivots;
mod repair;
mod rule;
mod settle;
mod state;
mod throttle;

pub(crate) use rule::{Labels, Place, Rule, Step};
pub(crate) use state::Paths;
