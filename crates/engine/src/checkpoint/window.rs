//! A window as checkpoints and journals store it.

use super::frames::{Refused, damaged};
use crate::common::Span;

/// The byte that stores a window's kind, and the word that stores its length.
pub fn window_code(window: Option<Span>) -> (u8, u64) {
    match window {
        None => (0, 0),
        Some(Span::Time(time)) => (1, time.to_bits()),
        Some(Span::Events(events)) => (2, events),
    }
}

/// The window that [`window_code`] gave these for. The error is the end of a sentence that begins with the file's name.
pub fn read_window(kind: u8, length: u64) -> Refused<Option<Span>> {
    match kind {
        0 => Ok(None),
        1 => Ok(Some(Span::Time(f64::from_bits(length)))),
        2 => Ok(Some(Span::Events(length))),
        _ => damaged("an unknown kind of window"),
    }
}
