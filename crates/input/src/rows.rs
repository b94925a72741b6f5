//! Where events go as they are read.

use std::sync::Arc;

use edgetide_event::{BLOCK_EVENTS, Block, Name, Op};

use crate::places::Places;

/// A block ends early once its long ids fill this many bytes.
const BLOCK_TEXT_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Event<'a> {
    pub op: Op,
    pub src: Name<'a>,
    pub dst: Name<'a>,
    pub weight: f64,
    pub time: f64,
    /// NaN for none, as for `until`.
    pub ttl: f64,
    pub until: f64,
    pub line: u64,
}

impl<'a> Event<'a> {
    /// Event `i` of `block`.
    pub fn of(block: &'a Block, i: usize, line: u64) -> Self {
        let (src, dst) = (block.name(2 * i), block.name(2 * i + 1));
        Self {
            op: block.op(i),
            src,
            dst,
            weight: block.weight(i),
            time: block.time(i),
            ttl: block.ttl(i),
            until: block.until(i),
            line,
        }
    }
}

/// Takes events until it is full.
pub(crate) trait Sink {
    fn push(&mut self, event: Event<'_>);

    fn is_full(&self) -> bool;

    /// Whether someone waits for the events taken so far.
    fn is_awaited(&self) -> bool {
        false
    }

    /// Whether it would take a whole block as it is.
    fn can_adopt(&self) -> bool {
        false
    }

    /// Takes all of `rows`, with `shift` added to their lines.
    fn adopt(&mut self, rows: Rows, shift: u64) {
        rows.events(0, shift).for_each(|event| self.push(event));
    }
}

/// Drops every event.
pub(crate) struct Discard;

impl Sink for Discard {
    fn push(&mut self, _: Event<'_>) {}

    fn is_full(&self) -> bool {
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
    places: Arc<Places>,
}

impl Rows {
    pub(crate) fn new(room: usize, places: Arc<Places>) -> Self {
        Self { block: Block::with_capacity(room), stretches: Vec::new(), next_line: 0, places }
    }

    /// The events of `block`, on consecutive lines from `first`.
    pub(crate) fn of(block: Block, first: u64, places: Arc<Places>) -> Self {
        Self { next_line: first + block.len() as u64, block, stretches: vec![(0, first)], places }
    }

    /// The line of its file, from 1, on which the row of event `i` starts. Where there are no lines, it counts rows.
    pub fn line(&self, i: usize) -> u64 {
        Places::line(self.line_in_parts(i))
    }

    /// Where event `i` came from, as a message says it: `edges.csv, line 7`.
    pub fn place(&self, i: usize) -> String {
        self.places.describe(self.line_in_parts(i))
    }

    /// The events from `first` on, with `shift` added to their lines.
    pub(crate) fn events(&self, first: usize, shift: u64) -> impl Iterator<Item = Event<'_>> {
        (first..self.block.len()).map(move |i| Event::of(&self.block, i, self.line_in_parts(i) + shift))
    }

    fn line_in_parts(&self, i: usize) -> u64 {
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
        if !(event.ttl.is_nan() && event.until.is_nan()) || self.block.has_lifetimes() {
            self.block.push_lifetime(event.ttl, event.until);
        }
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.block.len() >= BLOCK_EVENTS || self.block.text_bytes() >= BLOCK_TEXT_BYTES
    }

    fn is_awaited(&self) -> bool {
        !self.block.is_empty()
    }

    fn can_adopt(&self) -> bool {
        self.block.is_empty()
    }

    fn adopt(&mut self, mut rows: Rows, shift: u64) {
        rows.stretches.iter_mut().for_each(|(_, line)| *line += shift);
        (self.block, self.stretches, self.next_line) = (rows.block, rows.stretches, rows.next_line + shift);
    }
}
