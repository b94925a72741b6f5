//! Columns of integers, numbers and texts, each in as few whole bytes as its largest item needs.
//!
//! A reader gives `None` for bytes that no writer gives.

use edgetide_event::MAX_ID_BYTES;

/// The forms of a column of numbers.
const ABSENT: u8 = 0;
const DOUBLES: u8 = 1;
const WHOLE: u8 = 2;

/// The whole numbers that a double holds with all their neighbors.
const MOST_WHOLE: f64 = (1_u64 << 53) as f64;

/// Appends the width of the items, from 1 to 8, and each in so many bytes.
pub(super) fn write_integers(items: impl ExactSizeIterator<Item = u64> + Clone, out: &mut Vec<u8>) {
    write_within(items.clone().fold(0, |all, item| all | item), items, out);
}

/// The same, for items that have no higher bit than `most` has.
fn write_within(most: u64, items: impl ExactSizeIterator<Item = u64>, out: &mut Vec<u8>) {
    let width = (most | 1).ilog2() as usize / 8 + 1;
    out.push(width as u8);
    let (mut at, end) = (out.len(), out.len() + width * items.len());
    // Each item is written as a whole word, whose surplus the next one covers.
    out.resize(end + 8, 0);
    let bytes = &mut out[..];
    for item in items {
        bytes[at..at + 8].copy_from_slice(&item.to_le_bytes());
        at += width;
    }
    out.truncate(end);
}

/// The least and the greatest item, if all are whole or NaN and not all are NaN. Minus zero is not whole.
fn whole_range(items: &[f64]) -> Option<(i64, i64)> {
    let (mut least, mut most) = (i64::MAX, i64::MIN);
    for &item in items.iter().filter(|item| !item.is_nan()) {
        let whole = item as i64;
        if (whole as f64).to_bits() != item.to_bits() {
            return None;
        }
        (least, most) = (least.min(whole), most.max(whole));
    }
    (least <= most && -MOST_WHOLE < least as f64 && (most as f64) < MOST_WHOLE).then_some((least, most))
}

/// Appends the form, and the items as doubles, or else a base and how far each lies above that, with 0 for NaN.
pub(super) fn write_numbers(items: &[f64], out: &mut Vec<u8>) {
    if items.is_empty() {
        out.push(ABSENT);
    } else if let Some((least, most)) = whole_range(items).filter(|_| items.len() > 1) {
        let base = least - 1;
        out.push(WHOLE);
        out.extend(base.to_le_bytes());
        let above = |&item: &f64| if item.is_nan() { 0 } else { (item as i64 - base) as u64 };
        write_within((most - base) as u64, items.iter().map(above), out);
    } else {
        out.push(DOUBLES);
        out.extend(items.iter().flat_map(|item| item.to_le_bytes()));
    }
}

/// Appends the texts' lengths, as integers, and then the texts end to end. `write` appends the one with an index.
pub(super) fn write_texts(count: usize, mut write: impl FnMut(usize, &mut Vec<u8>), out: &mut Vec<u8>) {
    let mut text = Vec::new();
    let length = |index| {
        let start = text.len();
        write(index, &mut text);
        (text.len() - start) as u64
    };
    write_integers(Vec::from_iter((0..count).map(length)).iter().copied(), out);
    out.extend_from_slice(&text);
}

/// The bytes that are still to be read.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn count(&mut self) -> Option<usize> {
        self.take().map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    pub fn word(&mut self) -> Option<u64> {
        self.take().map(u64::from_le_bytes)
    }

    pub fn float(&mut self) -> Option<f64> {
        self.take().map(f64::from_le_bytes)
    }

    pub fn integers(&mut self, count: usize) -> Option<impl Iterator<Item = u64> + Clone + use<'a>> {
        let width = usize::from(self.byte().filter(|width| (1..=8).contains(width))?);
        let (bytes, mask) = (self.0, u64::MAX >> (64 - 8 * width));
        self.0.split_off(..count.checked_mul(width)?)?;
        Some((0..count).map(move |index| match &bytes[index * width..] {
            rest if rest.len() < 8 => rest[..width].iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
            rest => u64::from_le_bytes(rest.as_chunks().0[0]) & mask,
        }))
    }

    /// It gives so many items, or none.
    pub fn numbers(&mut self, count: usize) -> Option<Vec<f64>> {
        match self.byte()? {
            ABSENT => Some(Vec::new()),
            DOUBLES => {
                Some(self.0.split_off(..8 * count)?.as_chunks().0.iter().map(|it| f64::from_le_bytes(*it)).collect())
            }
            WHOLE => {
                let base = self.word()?;
                let number = |above| if above == 0 { f64::NAN } else { base.wrapping_add(above) as i64 as f64 };
                Some(self.integers(count)?.map(number).collect())
            }
            _ => None,
        }
    }

    /// Each is UTF-8, and no longer than an id may be.
    pub fn texts(&mut self, count: usize) -> Option<impl Iterator<Item = &'a [u8]> + use<'a>> {
        let lengths = self.integers(count)?;
        let total =
            lengths.clone().try_fold(0, |total, len| (len <= MAX_ID_BYTES as u64).then(|| total + len as usize))?;
        let text = str::from_utf8(self.0.split_off(..total)?).ok()?;
        let ranges = lengths.scan(0, |end, len| Some(std::mem::replace(end, *end + len as usize)..*end));
        ranges
            .clone()
            .all(|range| text.is_char_boundary(range.end))
            .then(|| ranges.map(|range| &text.as_bytes()[range]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_bit_for_bit() {
        let edge = MOST_WHOLE - 1.0;
        let items = [0.0, -0.0, 1.0, -3.0, 255.0, 256.0, 0.5, f64::NAN, edge, -edge, MOST_WHOLE, 9.3e18, -9.3e18];
        let items =
            [&items[..], &[i64::MAX as f64, i64::MIN as f64, f64::MAX, f64::INFINITY, f64::NEG_INFINITY]].concat();
        for column in items.iter().flat_map(|&a| items.iter().map(move |&b| [a, b, a])) {
            let mut bytes = Vec::new();
            write_numbers(&column, &mut bytes);
            let mut fields = Fields(&bytes);
            let read = <[f64; 3]>::try_from(fields.numbers(3).unwrap()).unwrap();
            assert_eq!((read.map(f64::to_bits), fields.0.len()), (column.map(f64::to_bits), 0), "{column:?}");
        }
    }

    #[test]
    fn texts_that_part_a_letter_are_refused() {
        let mut bytes = Vec::new();
        write_texts(2, |index, out| out.push("é".as_bytes()[index]), &mut bytes);
        assert!(Fields(&bytes).texts(2).is_none());
    }
}
