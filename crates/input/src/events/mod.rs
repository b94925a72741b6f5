//! Events on their way out: into the blocks of `rows`, perhaps through `sort`. `blocks` takes those that come ready.

pub mod blocks;
pub mod random;
pub mod rows;
pub mod sort;
