//! From a folder to a graph. The `survey` of its files finds the last commit, and `replay` gives a graph all up to that.
//! Neither changes the folder.

mod replay;
mod scan;
mod survey;

pub use survey::{Head, Stored};
