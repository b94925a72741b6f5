//! From the bytes in which TypeScript gathers the attributes of a block's events, to that block's.
//!
//! Each event that has any is its count of values in a byte, its index in two, and the values. A count of 0 ends the run.
//! A value starts with a byte that has its column in the low six bits, and in the high two what follows: a double; a
//! new text, as two bytes of length and UTF-8; the index of an earlier text, in four bytes; or a byte for a boolean.
//! Numbers are little-endian.

use edgetide_engine::{Code, Error, Result};
use edgetide_event::{Attributes, Kind};

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn read(mut bytes: &[u8]) -> Option<Attributes> {
    let (bytes, mut attributes) = (&mut bytes, Attributes::default());
    while let [count @ 1..=u8::MAX] = take(bytes)? {
        let event = u16::from_le_bytes(take(bytes)?).into();
        for _ in 0..count {
            let [head] = take(bytes)?;
            let (kind, item) = match head >> 6 {
                0 => (Kind::Number, f64::from_le_bytes(take(bytes)?)),
                1 => {
                    let len = usize::from(u16::from_le_bytes(take(bytes)?));
                    (Kind::Text, attributes.push_text(bytes.split_off(..len)?))
                }
                2 => (Kind::Text, u32::from_le_bytes(take(bytes)?).into()),
                _ => (Kind::Boolean, u8::from_le_bytes(take(bytes)?).into()),
            };
            attributes.set_item(event, usize::from(head & 63), kind, item);
        }
    }
    Some(attributes)
}

pub fn to_attributes(bytes: Option<&[u8]>) -> Result<Attributes> {
    let cut_off = || Error::new(Code::Internal, "the attributes of a block are cut off");
    bytes.map_or_else(|| Ok(Attributes::default()), |bytes| read(bytes).ok_or_else(cut_off))
}
