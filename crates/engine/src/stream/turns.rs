//! Saves take turns: the stream waits at a save until few enough earlier ones still hold their copies.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::comm::{Control, reason};
use crate::common::Result;

/// One save is being written while the next has its copy made.
const AT_ONCE: usize = 2;

#[derive(Default)]
pub(super) struct Turns {
    begun: AtomicUsize,
    ended: Arc<AtomicUsize>,
}

/// A save's place in the line, at which the emitter waits.
pub(crate) struct Line {
    ended: Arc<AtomicUsize>,
    /// The saves before this one.
    earlier: usize,
}

/// Dropping it ends the turn.
pub(super) struct Turn {
    ended: Arc<AtomicUsize>,
    control: Arc<Control>,
}

impl Turns {
    /// Lines must reach the emitter in the order of these calls.
    pub fn join(&self, control: &Arc<Control>) -> (Line, Turn) {
        let line = Line { ended: self.ended.clone(), earlier: self.begun.fetch_add(1, Relaxed) };
        (line, Turn { ended: self.ended.clone(), control: control.clone() })
    }
}

impl Line {
    pub async fn wait(&self, control: &Control) -> Result<()> {
        let is_next = || self.earlier < self.ended.load(Relaxed) + AT_ONCE;
        while !is_next() {
            control.wait(control.emitter(), reason::ROOM, is_next).await?;
        }
        Ok(())
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.ended.fetch_add(1, Relaxed);
        self.control.scheduler.ring(self.control.emitter(), reason::ROOM);
    }
}
