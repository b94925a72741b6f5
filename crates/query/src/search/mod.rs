//! Finds the matches of a query in a graph that is all at hand.
//!
//! `backtrack` extends one edge or vertex to all matches that have it, and rules out most edges that cannot close a
//! cycle by a set of `neighbors`. An `excerpt` is a graph to search once, which is made from `table`s.

mod backtrack;
mod excerpt;
mod found;
mod neighbors;
mod table;

pub(crate) use backtrack::{Search, Sink};
pub use excerpt::Excerpt;
pub(crate) use found::Found;
pub(crate) use neighbors::Neighbors;
pub use table::Table;
