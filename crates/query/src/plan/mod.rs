//! How a pattern is searched for.
//!
//! Its conditions are sorted into `rules`, some of which bound the `times` of edges. Each way to give its ranges their
//! lengths is a `variant`, with a fixed number of edges, and the search moves through a variant in `steps`. A `walk`
//! says which edges a match could have, an `intake` the same of one edge alone, and `seeds` which hops that may be.

mod intake;
mod planner;
mod rules;
mod seeds;
mod steps;
mod times;
mod variant;
mod walk;

pub use intake::Intake;
pub(crate) use planner::Plan;
pub use rules::Tests;
pub use seeds::Extreme;
pub(crate) use seeds::Traits;
pub(crate) use steps::{Closer, Step, Steps};
pub(crate) use variant::{Binding, Check, Element, MAX_VERTICES, Variant, vertex_bit};
pub use walk::{Move, States, Walk};
