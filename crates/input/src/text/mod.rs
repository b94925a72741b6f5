//! Bytes as text: made UTF-8, buffered, and cut into lines. `foreign` names the formats that are refused.

mod buffer;
pub mod encoding;
pub mod foreign;

pub use buffer::MAX_RECORD_BYTES;
pub(crate) use buffer::{Cursor, Line, PADDING, Step, Text, too_long};
