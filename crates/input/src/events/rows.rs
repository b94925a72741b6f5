//! Where events go as they are read.

use std::sync::Arc;

use edgetide_event::{BLOCK_EVENTS, Block, KEY, Kind, Name, Op, Scalar, read_row};

use crate::base::places::Places;

/// A block ends early once its long ids and other text fill this many bytes.
const BLOCK_TEXT_BYTES: usize = 1 << 20;

/// How many texts a block remembers, so as to hold one that comes again only once.
const RECENT_TEXTS: usize = 1024;

/// The type, key, label and properties of an event.
#[derive(Clone, Copy)]
pub(crate) enum Attributes<'a> {
    None,
    /// As `write_row` gives them, with the columns in any order.
    Row(&'a [u8]),
    /// Those of an event of a block.
    InBlock(&'a Block, u32),
}

impl<'a> Attributes<'a> {
    /// Shows `take` each value, after its column.
    #[inline]
    pub fn for_each(self, mut take: impl FnMut(usize, Scalar<'a>)) {
        let take = |(column, value)| take(column, value);
        match self {
            Self::None => {}
            Self::Row(row) => read_row(row).flatten().for_each(take),
            Self::InBlock(block, i) => block.attributes.of_event(i as usize).for_each(take),
        }
    }
}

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
    pub attributes: Attributes<'a>,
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
            attributes: if block.attributes.is_empty() {
                Attributes::None
            } else {
                Attributes::InBlock(block, i as u32)
            },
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
    /// By the hash of a text, the index of the latest in the block that had it. Empty until there is a text.
    recent_texts: Vec<u32>,
}

impl Rows {
    pub(crate) fn new(room: usize, places: Arc<Places>) -> Self {
        Self {
            block: Block::with_capacity(room),
            stretches: Vec::new(),
            next_line: 0,
            places,
            recent_texts: Vec::new(),
        }
    }

    /// The events of `block`, on consecutive lines from `first`.
    pub(crate) fn of(block: Block, first: u64, places: Arc<Places>) -> Self {
        Self {
            next_line: first + block.len() as u64,
            block,
            stretches: vec![(0, first)],
            places,
            recent_texts: Vec::new(),
        }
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

    /// Gives the last event its attributes.
    #[inline(never)]
    fn push_attributes(&mut self, values: Attributes<'_>) {
        let (event, attributes) = (self.block.len() - 1, &mut self.block.attributes);
        values.for_each(|column, value| match value {
            Scalar::Text(text) if column != KEY => {
                self.recent_texts.resize(RECENT_TEXTS, u32::MAX);
                let recent = &mut self.recent_texts[Name::of(text).hash32() as usize % RECENT_TEXTS];
                if *recent as usize >= attributes.texts() || attributes.text_at(*recent as usize) != text {
                    *recent = attributes.push_text(text) as u32;
                }
                attributes.set_item(event, column, Kind::Text, (*recent).into());
            }
            _ => attributes.set(event, column, value),
        });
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
        if !matches!(event.attributes, Attributes::None) {
            self.push_attributes(event.attributes);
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
