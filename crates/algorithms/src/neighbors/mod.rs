//! A graph read without direction and without self-loops, as triangles, cores and coloring read it.

mod distinct;
mod oriented;
mod topology;

pub(crate) use distinct::{Diff, Distinct};
pub(crate) use oriented::Oriented;
pub(crate) use topology::{degree, is_loop, neighbors, sides};
