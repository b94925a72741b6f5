//! Where events go as they are read.

use edgetide_event::{BLOCK_EVENTS, Block, Name, Op};

/// A block ends early once its long ids fill this many bytes.
const BLOCK_TEXT_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Event<'a> {
    pub op: Op,
    pub src: Name<'a>,
    pub dst: Name<'a>,
    pub weight: f64,
    pub time: f64,
    pub line: u64,
}

/// Takes events until it is full.
pub(crate) trait Sink {
    fn push(&mut self, event: Event<'_>);

    fn is_full(&self) -> bool;

    /// Whether someone waits for the events taken so far.
    fn is_awaited(&self) -> bool {
        false
    }
}

/// Events, with the lines that they came from.
#[derive(Debug)]
pub struct Rows {
    /// From 1 to [`BLOCK_EVENTS`] events. Weights are finite, and times finite or NaN.
    pub block: Block,
    /// The first event and line of each stretch of events on consecutive lines.
    stretches: Vec<(usize, u64)>,
    next_line: u64,
}

impl Rows {
    pub(crate) fn new(room: usize) -> Self {
        Self { block: Block::with_capacity(room), stretches: Vec::new(), next_line: 0 }
    }

    /// The line, from 1, on which the row of event `i` starts.
    pub fn line(&self, i: usize) -> u64 {
        let (first, line) = self.stretches[self.stretches.partition_point(|&(first, _)| first <= i) - 1];
        line + (i - first) as u64
    }
}

impl Sink for Rows {
    #[inline(always)]
    fn push(&mut self, event: Event<'_>) {
        if event.line != self.next_line {
            self.stretches.push((self.block.len(), event.line));
        }
        self.next_line = event.line + 1;
        self.block.push(event.op, event.src, event.dst, event.weight, event.time);
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.block.len() >= BLOCK_EVENTS || self.block.text_bytes() >= BLOCK_TEXT_BYTES
    }

    fn is_awaited(&self) -> bool {
        !self.block.is_empty()
    }
}
