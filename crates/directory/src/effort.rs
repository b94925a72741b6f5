//! When a checkpoint is worth its cost: once the folder is much larger, or much slower to open, than one would be.
//!
//! Both bounds follow the live graph, so a checkpoint's cost is spread over about as many events as it has edges. A graph
//! that only grows needs few, since its journal is smaller than its checkpoint and quicker to read.

use std::time::{Duration, Instant};

use edgetide_event::{Block, Op};

/// The folder may be so many checkpoints large. While the next is written, it is one more.
const MOST_SIZE: f64 = 1.8;
/// Opening may take as long as so many restores.
const MOST_EFFORT: f64 = 1.8;
/// A checkpoint must spare at least so many bytes, or so much effort, to be worth its flushes.
const LEAST_BYTES: f64 = 65_536.0;
const LEAST_EFFORT: f64 = 20_000.0;
/// The least that an edge takes in a checkpoint.
const EDGE_BYTES: f64 = 32.0;
/// The effort of replaying an event, as measured, if that of restoring an edge is 1. Any but an add must find its edge.
const ADD_EFFORT: f64 = 0.45;
const OTHER_EFFORT: f64 = 4.5;
/// How long a deleted vertex may stay in the files of a graph that goes on committing.
const ERASURE_DELAY: Duration = Duration::from_secs(600);

/// What a checkpoint holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub bytes: u64,
    pub edges: u64,
}

/// What the journals after the latest checkpoint hold.
#[derive(Clone, Copy, Default)]
pub(crate) struct History {
    pub bytes: u64,
    effort: f64,
    /// When the vertices that they delete must be gone from the files.
    erase_by: Option<Instant>,
}

impl History {
    pub fn count_adds(&mut self, adds: usize) {
        self.effort += adds as f64 * ADD_EFFORT;
    }

    pub fn count(&mut self, block: &Block) {
        let others = block.ops.iter().filter(|&&op| op != Op::Add).count();
        self.count_adds(block.len() - others);
        self.effort += others as f64 * OTHER_EFFORT;
        if others > 0 && self.erase_by.is_none() && block.ops.contains(&Op::DeleteVertex) {
            self.erase_by = Some(Instant::now() + ERASURE_DELAY);
        }
    }

    /// Makes a checkpoint due now, if the journals delete any vertex.
    pub fn hasten_erasure(&mut self) {
        self.erase_by = self.erase_by.map(|_| Instant::now());
    }

    /// Whether to replace this and the `checkpoint` before it. `live_edges` is called only if the answer depends on it.
    pub fn calls_for_checkpoint(&self, checkpoint: Size, live_edges: impl FnOnce() -> u64) -> bool {
        let (bytes, effort) = ((checkpoint.bytes + self.bytes) as f64, checkpoint.edges as f64 + self.effort);
        if self.erase_by.is_some_and(|due| due <= Instant::now()) {
            return true;
        } else if bytes < LEAST_BYTES && effort < LEAST_EFFORT {
            return false;
        }
        let (then, now) = (checkpoint.edges as f64, live_edges() as f64);
        // This estimate errs toward too small. That brings a checkpoint early, which then tells the true size.
        let live_bytes = if now < then {
            checkpoint.bytes as f64 * now / then
        } else {
            checkpoint.bytes as f64 + EDGE_BYTES * (now - then)
        };
        (bytes > MOST_SIZE * live_bytes && bytes - live_bytes > LEAST_BYTES)
            || (effort > MOST_EFFORT * now && effort - now > LEAST_EFFORT)
    }
}

#[cfg(test)]
mod tests {
    use edgetide_event::Name;

    use super::*;

    #[test]
    fn a_deleted_vertex_calls_for_a_checkpoint_once_its_time_is_up() {
        let (mut history, mut block) = (History::default(), Block::default());
        block.push(Op::DeleteVertex, Name::integer(1), Name::integer(1), 1.0, f64::NAN);
        history.count(&block);
        assert!(!history.calls_for_checkpoint(Size::default(), || 0));
        history.hasten_erasure();
        history.count(&block);
        assert!(history.calls_for_checkpoint(Size::default(), || 0), "a later one does not put that off");
    }

    #[test]
    fn growth_calls_for_none_and_turnover_or_shrinking_does() {
        let checkpoint = Size { bytes: 40_000_000, edges: 1_000_000 };
        assert!(!History::default().calls_for_checkpoint(checkpoint, || 1_000_000));
        assert!(History::default().calls_for_checkpoint(checkpoint, || 400_000));
        let mut history = History { bytes: 100_000_000, ..History::default() };
        history.count_adds(10_000_000);
        assert!(!history.calls_for_checkpoint(checkpoint, || 11_000_000));
        assert!(history.calls_for_checkpoint(checkpoint, || 1_000_000));
    }
}
