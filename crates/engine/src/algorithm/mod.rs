//! What an algorithm implements, and what the engine hands it.
//!
//! Algorithms run only while the graph stands still. At a *settle*, every shard has applied the same prefix of the
//! stream, and calls [`Algorithm::settle`] on its own instance with what changed since the last one. The instances
//! talk through a [`Comm`](crate::Comm).

mod plan;
mod traits;

pub(crate) use plan::prepare;
pub use plan::{Outlook, Plan, Reading};
pub use traits::{
    Algorithm, Answer, Define, Definition, DynAlgorithm, Facts, Figures, Instance, Meaning, Progress, Settle, Summary,
};
