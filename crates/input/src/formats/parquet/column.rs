//! One column of one row group, decoded a batch of rows at a time.

use std::io;

use edgetide_event::MAX_ID_BYTES;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescPtr;

use super::field::Implied;
use super::library::guarded;
use super::pages::Pages;
use super::thrift::invalid;
use super::value::{Kind, SECONDS_PER_DAY, Value, write_hex};
use crate::base::allowance::{Allowance, Claim};
use crate::values::typed::{MAX_DECIMAL_BYTES, NANOS_PER_SECOND, write_decimal};

/// The Julian day of 1970-01-01.
const EPOCH_DAY: i64 = 2_440_588;

/// A [`Value`] whose text lies in a buffer.
#[derive(Clone, Copy)]
enum Cell {
    Whole(Value<'static>),
    Text(u32, u32),
}

enum Source {
    Stored(Box<ColumnReader>),
    /// With the number of its next row in the file, from 0.
    Implied(Implied, u64),
}

pub(super) struct Column {
    source: Source,
    texts_at_once: usize,
    batch: Batch,
}

struct Batch {
    kind: Kind,
    /// The level of a row that is not null.
    present: i16,
    levels: Vec<i16>,
    /// The batch as it is stored, if it is integers with no null, as most are. There are no cells then.
    integers: Vec<i64>,
    cells: Vec<Cell>,
    text: Vec<u8>,
    /// A dictionary can repeat one long text in every row, so this may be far more than a page.
    text_claim: Claim,
}

impl Column {
    pub fn new(column: ColumnDescPtr, kind: Kind, pages: Pages) -> Self {
        let (batch, texts_at_once) = (Batch::new(kind, column.max_def_level(), &pages.allowance), pages.texts_at_once);
        Self { source: Source::Stored(Box::new(get_column_reader(column, Box::new(pages)))), texts_at_once, batch }
    }

    /// One that the file does not store, from the row after the first `before`.
    pub fn implied(implied: Implied, before: u64) -> Self {
        let batch = Batch::new(Kind::Plain, 0, &Allowance::default());
        Self { source: Source::Implied(implied, before), texts_at_once: 0, batch }
    }

    /// The value in `row` of the batch.
    #[inline(always)]
    pub fn get(&self, row: usize) -> Value<'_> {
        self.batch
            .integers
            .get(row)
            .map_or_else(|| self.value(self.batch.cells[row]), |&n| of_integer(n, self.batch.kind))
    }

    /// Makes `out` the batch's values, converted.
    #[inline(always)]
    pub fn convert<T>(&self, out: &mut Vec<T>, convert: impl Fn(Value<'_>) -> T) {
        let Batch { kind, integers, cells, .. } = &self.batch;
        out.clear();
        match kind {
            Kind::Plain => out.extend(integers.iter().map(|&number| convert(Value::Signed(number)))),
            _ => out.extend(integers.iter().map(|&number| convert(of_integer(number, *kind)))),
        }
        out.extend(cells.iter().map(|&cell| convert(self.value(cell))));
    }

    /// Whether its texts stand for true and false.
    pub fn is_boolean(&self) -> bool {
        matches!(&self.source, Source::Stored(reader) if matches!(**reader, ColumnReader::BoolColumnReader(_)))
    }

    /// Whether it holds floats of 32 bits.
    pub fn is_single(&self) -> bool {
        matches!(&self.source, Source::Stored(reader) if matches!(**reader, ColumnReader::FloatColumnReader(_)))
    }

    /// The text in `row`, which must hold some.
    #[inline(always)]
    pub fn text(&self, row: usize) -> &[u8] {
        if let Value::Text(text) = self.value(self.batch.cells[row]) { text } else { &[] }
    }

    #[inline(always)]
    fn value(&self, cell: Cell) -> Value<'_> {
        match cell {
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
        batch.integers.clear();
        batch.cells.clear();
        batch.text.clear();
        let float = |number: f64| Cell::Whole(Value::Float(number));
        let reader = match &mut self.source {
            Source::Stored(reader) => reader,
            Source::Implied(implied, next) => {
                batch.imply(implied, *next, rows);
                *next += rows as u64;
                return Ok(());
            }
        };
        match &mut **reader {
            ColumnReader::BoolColumnReader(reader) => batch
                .read(reader, rows, rows, |&value, _| Cell::Whole(Value::Text(if value { b"true" } else { b"false" }))),
            ColumnReader::Int32ColumnReader(reader) if kind == Kind::Unsigned => {
                batch.read_integers(reader, rows, |&value| (value as u32).into())
            }
            ColumnReader::Int32ColumnReader(reader) => batch.read_integers(reader, rows, |&value| value.into()),
            ColumnReader::Int64ColumnReader(reader) => batch.read_integers(reader, rows, |&value| value),
            ColumnReader::Int96ColumnReader(reader) => batch.read(reader, rows, rows, |value, _| {
                let [low, high, day] = [0, 1, 2].map(|at| value.data()[at]);
                let days = i64::from(day as i32) - EPOCH_DAY;
                Cell::Whole(of_ticks(days * SECONDS_PER_DAY, i64::from(high) << 32 | i64::from(low), NANOS_PER_SECOND))
            }),
            ColumnReader::FloatColumnReader(reader) => batch.read(reader, rows, rows, |&value, _| float(value.into())),
            ColumnReader::DoubleColumnReader(reader) => batch.read(reader, rows, rows, |&value, _| float(value)),
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch.read(reader, rows, self.texts_at_once, |value, text| of_bytes(value.data(), kind, text))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch.read(reader, rows, self.texts_at_once, |value, text| of_bytes(value.data(), kind, text))
            }
        }
    }
}

impl Batch {
    fn new(kind: Kind, present: i16, allowance: &Allowance) -> Self {
        let (levels, integers, cells, text) = Default::default();
        Self { kind, present, levels, integers, cells, text, text_claim: allowance.empty_claim() }
    }

    /// Makes up so many `rows`, from number `first` on.
    fn imply(&mut self, implied: &Implied, first: u64, rows: usize) {
        let cell = match implied {
            Implied::Range { start, step } => {
                let numbers = (first as i64..).take(rows).map(|row| start.saturating_add(step.saturating_mul(row)));
                return self.integers.extend(numbers);
            }
            Implied::Constant(None) => Cell::Whole(Value::Null),
            Implied::Constant(Some(text)) => match text.parse::<i64>() {
                Ok(number) if number.to_string() == *text => Cell::Whole(Value::Signed(number)),
                _ => of_bytes(text.as_bytes(), Kind::Plain, &mut self.text),
            },
        };
        self.cells.resize(rows, cell);
    }

    /// Decodes `rows` rows into the levels, and those that are not null into `values`.
    fn decode<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        values: &mut Vec<T::T>,
    ) -> io::Result<()> {
        values.clear();
        self.levels.clear();
        let (read, ..) = guarded(|| reader.read_records(rows, Some(&mut self.levels), None, values))?;
        if read < rows { Err(invalid("it has fewer rows than its row group claims")) } else { Ok(()) }
    }

    /// Adds the cells of the `rows` rows that were just decoded.
    fn add<T>(&mut self, rows: usize, values: &[T], to_cell: impl Fn(&T, &mut Vec<u8>) -> Cell) {
        let mut cells = values.iter().map(|value| to_cell(value, &mut self.text));
        if values.len() == rows {
            return self.cells.extend(cells);
        }
        let cell = |&level: &i16| if level == self.present { cells.next() } else { None };
        self.cells.extend(self.levels.iter().map(cell).map(|cell| cell.unwrap_or(Cell::Whole(Value::Null))));
    }

    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        at_once: usize,
        to_cell: impl Fn(&T::T, &mut Vec<u8>) -> Cell,
    ) -> io::Result<()> {
        let mut values = Vec::with_capacity(at_once);
        while self.cells.len() < rows {
            let count = at_once.min(rows - self.cells.len());
            self.decode(reader, count, &mut values)?;
            // A dictionary that is shorter than it claims gives values that panic when they are looked at.
            guarded(|| {
                self.add(count, &values, &to_cell);
                Ok(())
            })?;
            self.text_claim.grow_to(self.text.len())?;
        }
        Ok(())
    }

    fn read_integers<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        widen: impl Fn(&T::T) -> i64,
    ) -> io::Result<()> {
        let (mut values, kind) = (Vec::with_capacity(rows), self.kind);
        self.decode(reader, rows, &mut values)?;
        match kind {
            Kind::Decimal { .. } => {
                self.add(rows, &values, |value, text| of_bytes(&widen(value).to_be_bytes(), kind, text))
            }
            _ if values.len() < rows => self.add(rows, &values, |value, _| Cell::Whole(of_integer(widen(value), kind))),
            _ => self.integers.extend(values.iter().map(widen)),
        }
        Ok(())
    }
}

#[inline(always)]
fn of_integer(value: i64, kind: Kind) -> Value<'static> {
    match kind {
        Kind::Unsigned if value < 0 => Value::Unsigned(value as u64),
        // DuckDB and Postgres keep `infinity` as the greatest number.
        Kind::Date if value == i64::from(i32::MAX) => Value::Float(f64::INFINITY),
        Kind::Timestamp { .. } if value == i64::MAX => Value::Float(f64::INFINITY),
        Kind::Date => Value::Instant(value.saturating_mul(SECONDS_PER_DAY), 0),
        // Dividing by a constant is several times as fast.
        Kind::Timestamp { per_second: 1_000 } => of_ticks(0, value, 1_000),
        Kind::Timestamp { per_second: 1_000_000 } => of_ticks(0, value, 1_000_000),
        Kind::Timestamp { per_second: NANOS_PER_SECOND } => of_ticks(0, value, NANOS_PER_SECOND),
        Kind::Timestamp { per_second } => of_ticks(0, value, per_second),
        // fastparquet writes pandas's "not a time" as it is.
        Kind::Period(_) | Kind::SpanIn { .. } if value == i64::MIN => Value::Null,
        Kind::Period(period) => Value::Instant(period.start(value), 0),
        Kind::TimeOfDay { per_second } => Value::TimeOfDay(value.saturating_mul(NANOS_PER_SECOND / per_second)),
        Kind::SpanIn { per_second, unit } => {
            let nanos = value.rem_euclid(per_second) * (NANOS_PER_SECOND / per_second);
            Value::Float(unit.time(value.div_euclid(per_second), nanos as u32))
        }
        _ => Value::Signed(value),
    }
}

#[inline(always)]
fn of_ticks(seconds: i64, ticks: i64, per_second: i64) -> Value<'static> {
    let nanos = ticks.rem_euclid(per_second) * (NANOS_PER_SECOND / per_second);
    Value::Instant(seconds + ticks.div_euclid(per_second), nanos as u32)
}

#[inline]
fn of_bytes(bytes: &[u8], kind: Kind, text: &mut Vec<u8>) -> Cell {
    let start = text.len() as u32;
    match kind {
        Kind::Decimal { scale } if bytes.len() <= MAX_DECIMAL_BYTES => write_decimal(bytes, scale, text),
        Kind::Uuid | Kind::Binary if bytes.len() <= MAX_ID_BYTES => write_hex(bytes, kind == Kind::Uuid, text),
        Kind::Plain if bytes.len() <= MAX_ID_BYTES => text.extend_from_slice(bytes),
        _ => return Cell::Whole(Value::TooLong(bytes.len())),
    }
    Cell::Text(start, text.len() as u32)
}
