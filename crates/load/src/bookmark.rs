//! How far an input was read, in a form that a checkpoint can keep.

use std::ops::Range;

use edgetide_event::{Block, Op, write_row};

/// How far an input was read.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bookmark {
    /// The events read, in the order that they were given to the graph, whether it took them or not.
    pub rows: u64,
    /// The CRC-32 of those events. Checkpoints store it, so what it covers must never change.
    pub fingerprint: u32,
    /// The snapshots by time that are still to come are those at this time or later.
    pub due_from: Option<f64>,
}

impl Bookmark {
    /// Adds events to the fingerprint. It is the same however they are cut into blocks.
    pub(crate) fn digest(&mut self, block: &Block, events: Range<usize>) {
        let mut bytes = Vec::with_capacity(40 * events.len());
        for event in events {
            let op = block.op(event);
            bytes.push(match op {
                Op::Add => b'a',
                Op::Delete => b'd',
                Op::Update => b'u',
                Op::Set => b's',
                Op::DeleteVertex => b'v',
                Op::Label => b'l',
                Op::Unlabel => b'n',
            });
            for end in [2 * event, 2 * event + 1] {
                block.name(end).write_to(&mut bytes);
                // No UTF-8 holds this byte.
                bytes.push(0xFF);
            }
            let (weight, time) = (block.weight(event), block.time(event));
            bytes.extend(if op.has_weight() { weight } else { 1.0 }.to_le_bytes());
            bytes.extend(if time.is_nan() { f64::INFINITY } else { time }.to_le_bytes());
            for (mark, lifetime) in [(b't', block.ttl(event)), (b'e', block.until(event))] {
                if op.adds_edge() && !lifetime.is_nan() {
                    bytes.push(mark);
                    bytes.extend(lifetime.to_le_bytes());
                }
            }
            for attribute in block.attributes.of_event(event) {
                bytes.push(b'p');
                write_row([attribute], &mut bytes);
            }
        }
        let mut sum = crc32fast::Hasher::new_with_initial(self.fingerprint);
        sum.update(&bytes);
        self.fingerprint = sum.finalize();
    }
}

#[cfg(test)]
mod tests {
    use edgetide_event::{Name, Scalar, TYPE};

    use super::*;

    #[test]
    fn attributes_count_only_for_the_events_that_have_them() {
        let mut block = Block::default();
        (0..2).for_each(|_| block.push(Op::Add, Name::of(b"a"), Name::of(b"b"), 2.0, 5.0));
        block.attributes.set(1, TYPE, Scalar::Text(b"pay"));
        let fingerprint = |events| {
            let mut bookmark = Bookmark::default();
            bookmark.digest(&block, events);
            bookmark.fingerprint
        };
        let plain = [&b"aa\xFFb\xFF"[..], &2f64.to_le_bytes(), &5f64.to_le_bytes()].concat();
        assert_eq!(fingerprint(0..1), crc32fast::hash(&plain));
        assert_ne!(fingerprint(1..2), fingerprint(0..1));
    }
}
