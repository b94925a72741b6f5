//! One column of one row group, decoded a batch of rows at a time.

use std::io;

use edgetide_event::MAX_ID_BYTES;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescPtr;

use super::library::guarded;
use super::pages::Pages;
use super::thrift::invalid;
use super::value::{Kind, MAX_DECIMAL_BYTES, NANOS_PER_SECOND, SECONDS_PER_DAY, Value, write_decimal, write_hex};

/// Texts are decoded this many at a time, so that very long ones never pile up.
const TEXTS_AT_ONCE: usize = 64;
/// The Julian day of 1970-01-01.
const EPOCH_DAY: i64 = 2_440_588;

/// A [`Value`] whose text lies in a buffer.
#[derive(Clone, Copy)]
enum Cell {
    Whole(Value<'static>),
    Text(u32, u32),
}

pub(super) struct Column {
    reader: ColumnReader,
    batch: Batch,
}

struct Batch {
    kind: Kind,
    /// The level of a row that is not null.
    present: i16,
    levels: Vec<i16>,
    cells: Vec<Cell>,
    text: Vec<u8>,
}

impl Column {
    pub fn new(column: ColumnDescPtr, kind: Kind, pages: Pages) -> Self {
        let (levels, cells, text) = Default::default();
        let batch = Batch { kind, present: column.max_def_level(), levels, cells, text };
        Self { reader: get_column_reader(column, Box::new(pages)), batch }
    }

    /// The value in `row` of the batch.
    #[inline(always)]
    pub fn get(&self, row: usize) -> Value<'_> {
        match self.batch.cells[row] {
            Cell::Whole(value) => value,
            Cell::Text(start, end) => {
                let text = &self.batch.text[start as usize..end as usize];
                if let Kind::Decimal { .. } = self.batch.kind { Value::Decimal(text) } else { Value::Text(text) }
            }
        }
    }

    /// Decodes the next `rows` rows. After an error the column is of no use.
    pub fn next_batch(&mut self, rows: usize) -> io::Result<()> {
        let (kind, batch) = (self.batch.kind, &mut self.batch);
        batch.cells.clear();
        batch.text.clear();
        let float = |number: f64| Cell::Whole(Value::Float(number));
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => batch
                .read(reader, rows, rows, |&value, _| Cell::Whole(Value::Text(if value { b"true" } else { b"false" }))),
            ColumnReader::Int32ColumnReader(reader) => batch.read(reader, rows, rows, |&value, text| {
                of_integer(if kind == Kind::Unsigned { (value as u32).into() } else { value.into() }, kind, text)
            }),
            ColumnReader::Int64ColumnReader(reader) => {
                batch.read(reader, rows, rows, |&value, text| of_integer(value, kind, text))
            }
            ColumnReader::Int96ColumnReader(reader) => batch.read(reader, rows, rows, |value, _| {
                let [low, high, day] = [0, 1, 2].map(|at| value.data()[at]);
                let days = i64::from(day as i32) - EPOCH_DAY;
                of_ticks(days * SECONDS_PER_DAY, i64::from(high) << 32 | i64::from(low), NANOS_PER_SECOND)
            }),
            ColumnReader::FloatColumnReader(reader) => batch.read(reader, rows, rows, |&value, _| float(value.into())),
            ColumnReader::DoubleColumnReader(reader) => batch.read(reader, rows, rows, |&value, _| float(value)),
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch.read(reader, rows, TEXTS_AT_ONCE, |value, text| of_bytes(value.data(), kind, text))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch.read(reader, rows, TEXTS_AT_ONCE, |value, text| of_bytes(value.data(), kind, text))
            }
        }
    }
}

impl Batch {
    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        at_once: usize,
        to_cell: impl Fn(&T::T, &mut Vec<u8>) -> Cell,
    ) -> io::Result<()> {
        let mut values = Vec::with_capacity(at_once);
        while self.cells.len() < rows {
            let wanted = at_once.min(rows - self.cells.len());
            // A dictionary that is shorter than it claims gives values that panic when they are looked at.
            let read = guarded(|| {
                values.clear();
                self.levels.clear();
                let (read, ..) = reader.read_records(wanted, Some(&mut self.levels), None, &mut values)?;
                let mut cells = values.iter().map(|value| to_cell(value, &mut self.text));
                if values.len() == read {
                    self.cells.extend(cells);
                } else {
                    let cell = |&level: &i16| if level == self.present { cells.next() } else { None };
                    self.cells
                        .extend(self.levels.iter().map(cell).map(|cell| cell.unwrap_or(Cell::Whole(Value::Null))));
                }
                Ok(read)
            })?;
            if read < wanted {
                return Err(invalid("it has fewer rows than its row group claims"));
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn of_integer(value: i64, kind: Kind, text: &mut Vec<u8>) -> Cell {
    match kind {
        Kind::Unsigned if value < 0 => Cell::Whole(Value::Unsigned(value as u64)),
        Kind::Decimal { .. } => of_bytes(&value.to_be_bytes(), kind, text),
        Kind::Date => Cell::Whole(Value::Instant(value.saturating_mul(SECONDS_PER_DAY), 0)),
        // Dividing by a constant is several times as fast.
        Kind::Timestamp { per_second: 1_000 } => of_ticks(0, value, 1_000),
        Kind::Timestamp { per_second: 1_000_000 } => of_ticks(0, value, 1_000_000),
        Kind::Timestamp { .. } => of_ticks(0, value, NANOS_PER_SECOND),
        _ => Cell::Whole(Value::Signed(value)),
    }
}

#[inline(always)]
fn of_ticks(seconds: i64, ticks: i64, per_second: i64) -> Cell {
    let nanos = ticks.rem_euclid(per_second) * (NANOS_PER_SECOND / per_second);
    Cell::Whole(Value::Instant(seconds + ticks.div_euclid(per_second), nanos as u32))
}

#[inline]
fn of_bytes(bytes: &[u8], kind: Kind, text: &mut Vec<u8>) -> Cell {
    let start = text.len() as u32;
    match kind {
        Kind::Decimal { scale } if bytes.len() <= MAX_DECIMAL_BYTES => write_decimal(bytes, scale, text),
        Kind::Uuid | Kind::Binary => write_hex(bytes, kind == Kind::Uuid, text),
        Kind::Plain if bytes.len() <= MAX_ID_BYTES => text.extend_from_slice(bytes),
        _ => return Cell::Whole(Value::TooLong(bytes.len())),
    }
    Cell::Text(start, text.len() as u32)
}
