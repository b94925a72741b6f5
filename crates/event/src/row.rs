//! The attributes of one edge as bytes, as a checkpoint stores them and a read gives them.
//!
//! Each value starts with a byte that has its column in the low six bits, and in the high two: 0 for a number, which
//! follows as a double; 1 for text, which follows as two bytes of length and its UTF-8; 2 for false, and 3 for true.
//! Numbers are little-endian, and columns rise.

use crate::attributes::Scalar;

/// Appends the row of these values, each after its column.
pub fn write_row<'a>(values: impl IntoIterator<Item = (usize, Scalar<'a>)>, out: &mut Vec<u8>) {
    for (column, value) in values {
        let head = |form: u8| form << 6 | column as u8;
        match value {
            Scalar::Number(number) => {
                out.push(head(0));
                out.extend(number.to_le_bytes());
            }
            Scalar::Text(text) => {
                out.push(head(1));
                out.extend((text.len() as u16).to_le_bytes());
                out.extend_from_slice(text);
            }
            Scalar::Boolean(flag) => out.push(head(2 + u8::from(flag))),
        }
    }
}

/// The values of a row, each after its column. It ends with a `None` if the row is cut off.
pub fn read_row(mut row: &[u8]) -> impl Iterator<Item = Option<(usize, Scalar<'_>)>> {
    fn take<'a>(form: u8, row: &mut &'a [u8]) -> Option<Scalar<'a>> {
        Some(match form {
            0 => Scalar::Number(f64::from_le_bytes(row.split_off(..8)?.try_into().ok()?)),
            1 => {
                let len = u16::from_le_bytes(row.split_off(..2)?.try_into().ok()?);
                Scalar::Text(row.split_off(..usize::from(len))?)
            }
            _ => Scalar::Boolean(form == 3),
        })
    }
    std::iter::from_fn(move || {
        let head = *row.split_off_first()?;
        let value = take(head >> 6, &mut row);
        row = if value.is_some() { row } else { &[] };
        Some(value.map(|value| (usize::from(head & 63), value)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_reads_back_and_one_that_is_cut_off_says_so() {
        let values = [(0, Scalar::Text(b"pay")), (3, Scalar::Boolean(false)), (34, Scalar::Number(-0.5))];
        let mut row = Vec::new();
        write_row(values, &mut row);
        assert_eq!(read_row(&row).collect::<Option<Vec<_>>>().unwrap(), values);
        assert_eq!(read_row(&row[..row.len() - 1]).last(), Some(None));
    }
}
