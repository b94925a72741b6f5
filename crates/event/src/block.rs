//! A run of events, as columns.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::attributes::{Attributes, KEY};
use crate::id::{Id, MAX_ID_BYTES, Name};
use crate::op::Op;

/// The most events that readers put in one block: enough to spread the cost of a hand-over, few enough for the cache.
pub const BLOCK_EVENTS: usize = 8192;

/// How many columns of numbers a block has.
const NUMBERS: usize = 4;

/// Events in order. Event `i` has two *ends*: `2 * i` is its source and `2 * i + 1` its destination.
///
/// Each public column is either empty, which gives every event the default, or has one item for each event.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Block {
    ids: Vec<Id>,
    hashes: Vec<u32>,
    text: Vec<u8>,
    /// The default is [`Op::Add`].
    pub ops: Vec<Op>,
    /// The default is 1. It is read only where [`Op::has_weight`].
    pub weights: Vec<f64>,
    /// NaN, the default, means that the event has no time of its own.
    pub times: Vec<f64>,
    /// How long the edge stays live, in place of the window. NaN is the default. It is read only where
    /// [`Op::adds_edge`], and admission turns it into an `until`.
    pub ttls: Vec<f64>,
    /// When the edge stops being live, in place of a `ttl`. After admission, minus infinity marks one that is over
    /// when it arrives.
    pub untils: Vec<f64>,
    /// What a [`Schema`](crate::Schema) declares.
    pub attributes: Attributes,
}

/// Appends the item of the event after the first `before`.
#[inline(always)]
fn extend<T: Copy>(column: &mut Vec<T>, before: usize, item: T, default: T, is_default: bool) {
    if !is_default || !column.is_empty() {
        if column.len() != before {
            column.resize(before, default);
        }
        column.push(item);
    }
}

impl Block {
    /// An empty block with room for the ids of `events` events.
    pub fn with_capacity(events: usize) -> Self {
        Self { ids: Vec::with_capacity(2 * events), hashes: Vec::with_capacity(2 * events), ..Self::default() }
    }

    /// A block that has been routed, and so needs no [hashes](Self::hashes). Its long ids lie in `text`.
    pub fn routed(ids: Vec<Id>, text: Vec<u8>) -> Self {
        Self { ids, text, ..Self::default() }
    }

    /// The number of events.
    #[inline]
    pub fn len(&self) -> usize {
        self.ids.len() / 2
    }

    /// Whether there is no event.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes of long ids and other text held. A reader ends a block early when this is large.
    pub fn text_bytes(&self) -> usize {
        self.text.len() + self.attributes.text_bytes()
    }

    /// Its columns of numbers, for whatever treats them all alike.
    pub fn numbers(&self) -> [&Vec<f64>; NUMBERS] {
        [&self.weights, &self.times, &self.ttls, &self.untils]
    }

    /// The same, in the same order.
    pub fn numbers_mut(&mut self) -> [&mut Vec<f64>; NUMBERS] {
        [&mut self.weights, &mut self.times, &mut self.ttls, &mut self.untils]
    }

    /// The bytes of all its columns.
    pub fn bytes(&self) -> usize {
        let numbers: usize = self.numbers().into_iter().map(Vec::len).sum();
        let ids = size_of_val(&self.ids[..]) + size_of_val(&self.hashes[..]) + self.text.len();
        ids + self.ops.len() + 8 * numbers + self.attributes.bytes()
    }

    /// Appends one end, and hashes it. The caller fills the other columns.
    ///
    /// # Panics
    /// If the id is longer than [`MAX_ID_BYTES`].
    #[inline(always)]
    pub fn push_end(&mut self, name: Name<'_>) {
        self.hashes.push(name.hash32());
        self.ids.push(match name {
            Name::Word(id) => id,
            Name::Text(text) => {
                assert!(text.len() <= MAX_ID_BYTES, "an id of {} bytes", text.len());
                self.text.extend_from_slice(text);
                Id::long(self.text.len() - text.len(), text.len())
            }
        });
    }

    /// Appends a whole event. A column stays empty while it holds only its default.
    #[inline(always)]
    pub fn push(&mut self, op: Op, src: Name<'_>, dst: Name<'_>, weight: f64, time: f64) {
        let before = self.len();
        extend(&mut self.ops, before, op, Op::Add, op == Op::Add);
        extend(&mut self.weights, before, weight, 1.0, weight == 1.0);
        extend(&mut self.times, before, time, f64::NAN, time.is_nan());
        self.push_end(src);
        self.push_end(dst);
    }

    /// Gives the last event a lifetime, in which NaN stands for none. Once one event of a block has had this call, every
    /// later one must.
    #[inline(always)]
    pub fn push_lifetime(&mut self, ttl: f64, until: f64) {
        let before = self.len() - 1;
        extend(&mut self.ttls, before, ttl, f64::NAN, ttl.is_nan());
        extend(&mut self.untils, before, until, f64::NAN, until.is_nan());
    }

    /// Appends a copy of an event of another block.
    pub fn push_from(&mut self, other: &Self, i: usize) {
        self.push(other.op(i), other.name(2 * i), other.name(2 * i + 1), other.weight(i), other.time(i));
        self.push_lifetime(other.ttl(i), other.until(i));
        self.attributes.copy(self.len() - 1, &other.attributes, i);
    }

    /// A copy of some of the events.
    pub fn slice(&self, events: Range<usize>) -> Self {
        fn part<T: Copy>(column: &[T], range: Range<usize>) -> Vec<T> {
            column.get(range).unwrap_or_default().to_vec()
        }
        let ends = 2 * events.start..2 * events.end;
        let mut block = Self::default();
        if self.text.is_empty() {
            (block.ids, block.hashes) = (part(&self.ids, ends.clone()), part(&self.hashes, ends));
        } else {
            ends.for_each(|end| block.push_end(self.name(end)));
        }
        block.ops = part(&self.ops, events.clone());
        for (column, own) in block.numbers_mut().into_iter().zip(self.numbers()) {
            *column = part(own, events.clone());
        }
        for (event, from) in events.enumerate().take_while(|_| !self.attributes.is_empty()) {
            block.attributes.copy(event, &self.attributes, from);
        }
        block
    }

    /// Keeps the first `events` events, and drops any half-made one after them.
    pub fn truncate(&mut self, events: usize) {
        self.ids.truncate(2 * events);
        self.hashes.truncate(2 * events);
        self.ops.truncate(events);
        self.numbers_mut().into_iter().for_each(|column| column.truncate(events));
        self.attributes.truncate(events);
    }

    /// The id at an end.
    #[inline]
    pub fn name(&self, end: usize) -> Name<'_> {
        let id = self.ids[end];
        if id.is_long() { Name::Text(&self.text[id.text_range()]) } else { Name::Word(id) }
    }

    /// [`Name::hash32`] of each end.
    #[inline]
    pub fn hashes(&self) -> &[u32] {
        &self.hashes
    }

    /// What event `i` does.
    #[inline]
    pub fn op(&self, i: usize) -> Op {
        self.ops.get(i).copied().unwrap_or(Op::Add)
    }

    /// The weight of event `i`.
    #[inline]
    pub fn weight(&self, i: usize) -> f64 {
        self.weights.get(i).copied().unwrap_or(1.0)
    }

    /// The time of event `i`, or NaN.
    #[inline]
    pub fn time(&self, i: usize) -> f64 {
        self.times.get(i).copied().unwrap_or(f64::NAN)
    }

    /// The `ttl` of event `i`, or NaN.
    #[inline]
    pub fn ttl(&self, i: usize) -> f64 {
        self.ttls.get(i).copied().unwrap_or(f64::NAN)
    }

    /// The `until` of event `i`, or NaN.
    #[inline]
    pub fn until(&self, i: usize) -> f64 {
        self.untils.get(i).copied().unwrap_or(f64::NAN)
    }

    /// The key of event `i`, if it has one and its op reads that.
    #[inline]
    pub fn key(&self, i: usize) -> Option<&[u8]> {
        self.attributes.text(i, KEY).filter(|_| self.op(i).has_weight() || self.op(i) == Op::Delete)
    }

    /// Whether any event may have a key.
    #[inline]
    pub fn has_keys(&self) -> bool {
        !self.attributes.items(KEY).is_empty()
    }

    /// Whether any event may have a lifetime.
    #[inline]
    pub fn has_lifetimes(&self) -> bool {
        !self.ttls.is_empty() || !self.untils.is_empty()
    }

    /// Whether any event does more than take edges away.
    pub fn may_grow_graph(&self) -> bool {
        self.ops.len() < self.len() || self.ops.iter().any(|&op| op.has_weight() || op == Op::Label)
    }

    /// Whether the admitted event `i` brings an edge that is not over already.
    #[inline]
    pub fn makes_edge(&self, i: usize) -> bool {
        self.op(i).adds_edge() && self.until(i) != f64::NEG_INFINITY
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_fill_in_when_a_later_event_needs_them() {
        let mut block = Block::default();
        block.push(Op::Add, Name::integer(1), Name::of(b"a long name"), 1.0, f64::NAN);
        assert!(block.ops.is_empty() && block.weights.is_empty() && block.times.is_empty());
        block.push(Op::Update, Name::of(b"another long name"), Name::of(b"b"), 2.0, 5.0);
        assert_eq!((block.op(0), block.weight(0), block.time(0).is_nan()), (Op::Add, 1.0, true));

        let tail = block.slice(1..2);
        assert_eq!((tail.len(), tail.op(0), tail.weight(0), tail.time(0)), (1, Op::Update, 2.0, 5.0));
        assert_eq!(tail.name(0).to_string(), "another long name");
        assert_eq!(tail.hashes(), &block.hashes()[2..]);
    }
}
