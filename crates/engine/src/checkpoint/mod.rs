//! Checkpoints. Shards make a [`Capture`], any thread turns it into an [`Image`], and `format` stores that.

mod format;
mod image;

pub use image::{Capture, Image};
