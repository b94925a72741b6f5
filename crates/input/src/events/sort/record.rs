//! An event as bytes, the same in memory and in a temporary file.

use edgetide_event::{Name, Op, write_row};

use crate::events::rows::{Attributes, Event};

/// The key, line, weight and time, then the op and the lengths of the two ids. The op's byte says what else
/// there is: the length of the attributes comes before the ids' text, and the lifetime and the attributes after it.
pub(super) const HEAD_BYTES: usize = 4 * 8 + 1 + 2 * 2;
const OP_AT: usize = 32;
const LENGTHS_AT: usize = 33;
const HAS_ATTRIBUTES: u8 = 0x20;
const HAS_TTL: u8 = 0x40;
const HAS_UNTIL: u8 = 0x80;

pub(super) fn write(key: u64, event: Event<'_>, out: &mut Vec<u8>) {
    let start = out.len();
    let mut head = [0; HEAD_BYTES];
    for (place, word) in head.chunks_exact_mut(8).zip([key, event.line, event.weight.to_bits(), event.time.to_bits()]) {
        place.copy_from_slice(&word.to_le_bytes());
    }
    head[OP_AT] = event.op as u8;
    out.extend_from_slice(&head);
    let has_attributes = !matches!(event.attributes, Attributes::None);
    if has_attributes {
        out[start + OP_AT] |= HAS_ATTRIBUTES;
        out.extend([0; 4]);
    }
    for (at, id) in [(start + LENGTHS_AT, event.src), (start + LENGTHS_AT + 2, event.dst)] {
        let before = out.len();
        id.write_to(out);
        let len = (out.len() - before) as u16;
        out[at..at + 2].copy_from_slice(&len.to_le_bytes());
    }
    for (flag, value) in [(HAS_TTL, event.ttl), (HAS_UNTIL, event.until)] {
        if !value.is_nan() {
            out[start + OP_AT] |= flag;
            out.extend(value.to_le_bytes());
        }
    }
    if has_attributes {
        let before = out.len();
        event.attributes.for_each(|column, value| write_row([(column, value)], out));
        let len = (out.len() - before) as u32;
        out[start + HEAD_BYTES..][..4].copy_from_slice(&len.to_le_bytes());
    }
}

fn word(record: &[u8], index: usize) -> u64 {
    let mut bytes = [0; 8];
    bytes.copy_from_slice(&record[8 * index..8 * index + 8]);
    u64::from_le_bytes(bytes)
}

fn id_len(record: &[u8], end: usize) -> usize {
    usize::from(u16::from_le_bytes([record[LENGTHS_AT + 2 * end], record[LENGTHS_AT + 2 * end + 1]]))
}

pub(super) fn key(record: &[u8]) -> u64 {
    word(record, 0)
}

/// Where the ids start, and the length of the attributes. That is 0 while `bytes` end too soon to tell.
fn extent(bytes: &[u8]) -> (usize, usize) {
    if bytes[OP_AT] & HAS_ATTRIBUTES == 0 {
        return (HEAD_BYTES, 0);
    }
    (HEAD_BYTES + 4, bytes[HEAD_BYTES..].first_chunk().map_or(0, |&len| u32::from_le_bytes(len) as usize))
}

/// The length of the record that `bytes` start with, or else some length beyond theirs. They hold at least its head.
pub(super) fn len(bytes: &[u8]) -> usize {
    let ((ids_at, attributes), lifetime) = (extent(bytes), 8 * (bytes[OP_AT] & (HAS_TTL | HAS_UNTIL)).count_ones());
    ids_at + id_len(bytes, 0) + id_len(bytes, 1) + lifetime as usize + attributes
}

/// The event of a record that is all of `bytes`.
pub(super) fn read(bytes: &[u8]) -> Event<'_> {
    let (ids_at, attributes) = extent(bytes);
    let (src, rest) = bytes[ids_at..].split_at(id_len(bytes, 0));
    let (dst, lifetime) = rest.split_at(id_len(bytes, 1));
    let has = |flag| bytes[OP_AT] & flag != 0;
    let value = |flag, index| if has(flag) { f64::from_bits(word(lifetime, index)) } else { f64::NAN };
    Event {
        op: Op::ALL[usize::from(bytes[OP_AT] & !(HAS_ATTRIBUTES | HAS_TTL | HAS_UNTIL))],
        src: Name::of(src),
        dst: Name::of(dst),
        weight: f64::from_bits(word(bytes, 2)),
        time: f64::from_bits(word(bytes, 3)),
        ttl: value(HAS_TTL, 0),
        until: value(HAS_UNTIL, usize::from(has(HAS_TTL))),
        attributes: if attributes == 0 {
            Attributes::None
        } else {
            Attributes::Row(&bytes[bytes.len() - attributes..])
        },
        line: word(bytes, 1),
    }
}
