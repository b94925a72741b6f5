//! A block of admitted events as bytes.

use std::ops::Range;

use edgetide_event::{AttributeColumn, BLOCK_EVENTS, Block, IntegerColumns, Integers, Kind, Name, Op};

use super::columns::{Fields, write_integers, write_numbers, write_texts};

/// The first byte of a record of events.
pub(super) const EVENTS: u8 = 2;

/// The forms of a column of ids.
const INTEGERS: u8 = 0;
const TEXTS: u8 = 1;

/// By their codes, which must never change.
const OPS: [Op; 7] = [Op::Add, Op::Delete, Op::Update, Op::Set, Op::DeleteVertex, Op::Label, Op::Unlabel];
const KINDS: [Kind; 3] = [Kind::Number, Kind::Text, Kind::Boolean];

/// A larger block is worth a record, and a trip to the shards, of its own.
const SMALL_BLOCK: usize = 256;
/// No block is joined to one that has so many bytes of text.
const BLOCK_TEXT: usize = 1 << 20;

fn code_of<T: PartialEq>(all: &[T], item: T) -> u8 {
    all.iter().position(|known| *known == item).expect("each has a code") as u8
}

fn write_count(count: usize, out: &mut Vec<u8>) {
    out.extend((count as u32).to_le_bytes());
}

/// The block has from 1 to [`BLOCK_EVENTS`] events.
pub(super) fn write_block(block: &Block, out: &mut Vec<u8>) {
    out.push(EVENTS);
    write_count(block.len(), out);
    for side in 0..2 {
        let name = |event: usize| block.name(2 * event + side);
        if (0..block.len()).all(|event| name(event).to_integer().is_some()) {
            out.push(INTEGERS);
            write_integers((0..block.len()).map(|event| name(event).to_integer().unwrap_or_default()), out);
        } else {
            out.push(TEXTS);
            write_texts(block.len(), |event, text| name(event).write_to(text), out);
        }
    }
    out.push(u8::from(!block.ops.is_empty()));
    out.extend(block.ops.iter().map(|&op| code_of(&OPS, op)));
    [&block.weights, &block.times, &block.untils].into_iter().for_each(|column| write_numbers(column, out));

    let attributes = &block.attributes;
    out.push(attributes.columns.len() as u8);
    if !attributes.is_empty() {
        write_count(attributes.texts(), out);
        write_texts(attributes.texts(), |index, text| text.extend_from_slice(attributes.text_at(index)), out);
    }
    for AttributeColumn { kind, items } in &attributes.columns {
        let items = &items[..items.len().min(block.len())];
        out.push(code_of(&KINDS, *kind));
        write_count(items.len(), out);
        write_numbers(items, out);
    }
}

/// Appends what [`write_block`] would for the block of these `events`, without making that.
pub(crate) fn write_columns(columns: &IntegerColumns, events: Range<usize>, out: &mut Vec<u8>) {
    out.push(EVENTS);
    write_count(events.len(), out);
    for ids in [&columns.src, &columns.dst] {
        out.push(INTEGERS);
        match ids {
            Integers::Narrow(ids) => write_integers(ids[events.clone()].iter().map(|&id| id.into()), out),
            Integers::Wide(ids) => write_integers(ids[events.clone()].iter().copied(), out),
        }
    }
    // Adds have no ops, no lifetimes and no attributes.
    out.push(0);
    for column in [&columns.weights[..], &columns.times, &[]] {
        write_numbers(column.get(events.clone()).unwrap_or_default(), out);
    }
    out.push(0);
}

fn read_ids<'a>(fields: &mut Fields<'a>, count: usize) -> Option<Vec<Name<'a>>> {
    match fields.byte()? {
        INTEGERS => {
            let ids = fields.integers(count)?;
            (ids.clone().fold(0, |all, id| all | id) < 1 << 63).then(|| ids.map(Name::integer).collect())
        }
        TEXTS => Some(fields.texts(count)?.map(Name::of).collect()),
        _ => None,
    }
}

/// The block in the bytes after a record's first. `place` gives the column that a stored one of some kind is to become,
/// or `None` if the schema did not have it, so that nothing read it.
pub(crate) fn read_block(bytes: &[u8], place: impl Fn(usize, Kind) -> Option<usize>) -> Option<Block> {
    let fields = &mut Fields(bytes);
    let count = fields.count().filter(|count| (1..=BLOCK_EVENTS).contains(count))?;
    let mut block = Block::with_capacity(count);
    let ends = read_ids(fields, count)?.into_iter().zip(read_ids(fields, count)?);
    if fields.byte()? != 0 {
        let codes = fields.0.split_off(..count)?;
        block.ops = codes.iter().map(|&code| OPS.get(usize::from(code)).copied()).collect::<Option<_>>()?;
    }
    for (event, (src, dst)) in ends.enumerate() {
        // The shards count on an event about one vertex having it at both ends.
        let is_about_vertex = matches!(block.op(event), Op::DeleteVertex | Op::Label | Op::Unlabel);
        block.push_end(src);
        block.push_end(if is_about_vertex { src } else { dst });
    }
    (block.weights, block.times, block.untils) =
        (fields.numbers(count)?, fields.numbers(count)?, fields.numbers(count)?);

    let (columns, attributes) = (usize::from(fields.byte()?), &mut block.attributes);
    if columns > 0 {
        let texts = fields.count()?;
        fields.texts(texts)?.for_each(|text| _ = attributes.push_text(text));
    }
    for stored in 0..columns {
        let (kind, len) = (*KINDS.get(usize::from(fields.byte()?))?, fields.count().filter(|&len| len <= count)?);
        let (items, texts) = (fields.numbers(len)?, attributes.texts());
        let is_below =
            |bound| items.iter().all(|&it| it.is_nan() || (it as usize as f64 == it && (it as usize) < bound));
        if !(kind == Kind::Number || is_below(if kind == Kind::Text { texts } else { 2 })) {
            return None;
        }
        if let Some(column) = place(stored, kind).filter(|_| !items.is_empty()) {
            attributes.columns.resize_with(attributes.columns.len().max(column + 1), AttributeColumn::default);
            attributes.columns[column] = AttributeColumn { kind, items };
        }
    }
    fields.0.is_empty().then_some(block)
}

/// Appends the events of a small block to the one before it, if there is room, and tells whether it did.
pub(crate) fn join(before: &mut Block, block: &Block) -> bool {
    let fits =
        block.len() <= SMALL_BLOCK && before.len() + block.len() <= BLOCK_EVENTS && before.text_bytes() < BLOCK_TEXT;
    (0..block.len()).take_while(|_| fits).for_each(|event| before.push_from(block, event));
    fits
}
