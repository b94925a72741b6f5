//! Checkpoints. Shards make a [`Capture`], any thread writes that in the `format`, and it is read back as an [`Image`].

mod capture;
mod file;
mod format;
mod frames;
mod image;
mod replace;
mod schema;
mod validate;
mod whole_edge;
mod window;

pub use capture::Capture;
pub use image::Image;
pub use replace::flush_folder;
pub use schema::{read_schema, schema_bytes};
pub use whole_edge::WholeEdge;
pub use window::{read_window, window_code};
