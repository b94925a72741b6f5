//! What a caller can learn of a reading while it goes on, and how it cancels one.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, PoisonError};

use edgetide_message::Message;

use crate::base::error::located;

/// An input with more kinds of flaw than this gets no more warnings.
const MAX_WARNINGS: usize = 32;

/// What a reader shares with the thread that watches it.
#[derive(Debug, Default)]
pub struct Progress {
    /// Raw bytes read in the current pass.
    pub bytes_read: AtomicU64,
    /// Raw bytes that the current pass will read, or 0 if that is unknown.
    pub bytes_total: AtomicU64,
    /// Rows skipped under [`skip_bad`](crate::Options::skip_bad).
    pub skipped: AtomicU64,
    /// Set it to make the reader's call return an error soon.
    pub canceled: AtomicBool,
    warnings: Mutex<Warnings>,
}

#[derive(Debug, Default)]
struct Warnings {
    causes: Vec<Message>,
    untaken: Vec<Message>,
}

impl Progress {
    /// The warnings since the last call, each with its file and line. They come from opening, and from reading.
    pub fn take_warnings(&self) -> Vec<Message> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner).untaken)
    }

    /// Whether a warning has been given that starts with `words`.
    pub(crate) fn has_warned(&self, words: &str) -> bool {
        let warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.causes.iter().any(|cause| cause.to_string().starts_with(words))
    }

    /// Gives a warning about the input called `name`. Each cause is given once, whatever pass or file meets it again.
    pub(crate) fn warn(&self, name: &str, line: Option<u64>, cause: impl Into<Message>) {
        let (cause, mut warnings) = (cause.into(), self.warnings.lock().unwrap_or_else(PoisonError::into_inner));
        if warnings.causes.len() < MAX_WARNINGS && !warnings.causes.contains(&cause) {
            warnings.untaken.push(located(name, line, cause.clone()));
            warnings.causes.push(cause);
        }
    }
}
