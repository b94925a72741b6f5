//! Checkpoints. Shards make a [`Capture`], any thread turns it into an [`Image`], and `format` stores that.

mod file;
mod format;
mod frames;
mod image;

pub use image::{Capture, Image};
