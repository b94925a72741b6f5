//! The units of durations, which Parquet has no type for. Arrow's writers keep their own schema beside Parquet's, as a
//! flatbuffer in base64. The numbers here are those of the fields in Arrow's `Message.fbs` and `Schema.fbs`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

const DURATION: u8 = 18;
/// Fields may share their bytes, so their number is bounded apart from the schema's size.
const MAX_FIELDS: usize = 1 << 16;
const MAX_DEPTH: usize = 8;
const MAX_NAME_BYTES: usize = 256;

/// A table of a flatbuffer. Every offset is checked as it is followed.
#[derive(Clone, Copy)]
struct Table<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Table<'a> {
    fn read<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        self.bytes.get(at..)?.first_chunk().copied()
    }

    fn number(self, at: usize) -> Option<usize> {
        Some(u32::from_le_bytes(self.read(at)?) as usize)
    }

    fn follow(self, at: usize) -> Option<Self> {
        Some(Self { at: at.checked_add(self.number(at)?)?, ..self })
    }

    /// Where a field is, unless it has its default.
    fn field(self, index: usize) -> Option<usize> {
        let directory = self.at.checked_add_signed(-(i32::from_le_bytes(self.read(self.at)?) as isize))?;
        let entry = |at: usize| Some(usize::from(u16::from_le_bytes(self.read(directory + at)?)));
        let offset = entry(4 + 2 * index).filter(|&offset| offset > 0 && entry(0) > Some(4 + 2 * index))?;
        Some(self.at + offset)
    }

    fn table(self, index: usize) -> Option<Self> {
        self.follow(self.field(index)?)
    }

    fn text(self, index: usize) -> Option<&'a str> {
        let text = self.table(index)?;
        let len = text.number(text.at).filter(|&len| len <= MAX_NAME_BYTES)?;
        str::from_utf8(self.bytes.get(text.at + 4..)?.get(..len)?).ok()
    }

    fn tables(self, index: usize) -> impl Iterator<Item = Self> {
        let items =
            |list: Self| (0..list.number(list.at).unwrap_or(0)).map_while(move |i| list.follow(list.at + 4 + 4 * i));
        self.table(index).into_iter().flat_map(items)
    }
}

/// The path of each duration in the schema, and its ticks in a second.
pub(super) fn durations(encoded: &str) -> Vec<(String, i64)> {
    let (bytes, mut found) = (STANDARD.decode(encoded).unwrap_or_default(), Vec::new());
    // The message comes after its length, and since Arrow 0.15 after a mark too.
    let start = if bytes.starts_with(&[0xFF; 4]) { 8 } else { 4 };
    let schema = Table { bytes: &bytes, at: 0 }.follow(start).and_then(|message| message.table(2));
    let mut left = MAX_FIELDS;
    schema
        .into_iter()
        .for_each(|schema| visit(schema.tables(1).take(MAX_FIELDS).collect(), &[], &mut left, &mut found));
    found
}

fn visit(fields: Vec<Table<'_>>, above: &[&str], left: &mut usize, found: &mut Vec<(String, i64)>) {
    *left = left.saturating_sub(fields.len());
    for field in fields {
        let path = [above, &[field.text(0).unwrap_or_default()]].concat();
        if field.field(2).and_then(|at| field.read(at)) == Some([DURATION]) {
            let unit = field.table(3).and_then(|kind| kind.read(kind.field(0)?)).map_or(1, u16::from_le_bytes);
            found.extend((unit < 4).then(|| (path.join("."), 1000i64.pow(unit.into()))));
        } else if path.len() < MAX_DEPTH {
            visit(field.tables(5).take(*left).collect(), &path, left, found);
        }
    }
}
