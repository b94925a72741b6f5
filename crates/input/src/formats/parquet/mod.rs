//! One pass over a Parquet file: only the columns that have roles, one row group at a time.
//!
//! `footer` and `pages` check every size that the file claims, and the `parquet` crate decodes what passes. `column`
//! makes that into the values of `value`, `cursor` walks them in batches, and `plain` or else `row` makes events.
//! `field` lists the columns, with what `frame` and `arrow` find in the metadata.

mod arrow;
mod codec;
mod column;
mod cursor;
mod delta;
mod field;
mod footer;
mod frame;
mod library;
mod pages;
mod plain;
mod roles;
mod row;
mod thrift;
mod value;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use cursor::{Cursor, Table};
use edgetide_message::Message;
use field::Implied;
use plain::Plain;
use row::RowReader;
use value::{Kind, Value};

use crate::base::columns::{Columns, find_properties};
use crate::base::error::{Error, with_mends};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::pass::Pass;
use crate::base::places::Numbering;
use crate::base::role::{ByRole, Role, Roles};
use crate::base::selection::Selection;
use crate::bytes::{Bytes, Origin, seekable};
use crate::events::rows::{Discard, Sink};
use crate::roles::Census;
use crate::text::encoding::Charset;
use crate::values::{Ambiguity, Fields, Rejection, Values, is_date};

/// Whether bytes that start with `head` are Parquet, if it tells yet. A row of text may start with the same letters.
pub(crate) fn is_parquet(head: &[u8]) -> Option<bool> {
    match head {
        b"PAR1" | b"PARE" => None,
        [b'P', b'A', b'R', b'1' | b'E', rest @ ..] => Some(rest.iter().take(12).any(|byte| matches!(byte, 0 | 0x15))),
        _ => Some(false),
    }
}

pub(crate) struct Parquet {
    pub layout: Layout,
    pub first_skipped: Option<Message>,
    table: Arc<Table>,
    cursor: Cursor,
    /// The rows of the cursor's batch that are done.
    done: usize,
    plain: Plain,
    reader: RowReader,
    values: Values,
    /// Other roles, to suggest at a bad row.
    advice: Option<Message>,
    skip_bad: bool,
    pass: Pass,
}

impl Parquet {
    pub fn open(origin: Origin, bytes: Bytes, options: &Options, pass: Pass) -> Result<Self, Error> {
        let file = seekable(&origin, bytes)?;
        let columns = Columns::parse(options)?;
        let table = Arc::new(Table::open(origin, file, options, &columns)?);
        let (name, names) = (&table.origin.name, table.names());
        let roles::Found { roles, op_style, advice } = roles::find(&table, &names, options, &columns)?;
        let is_of_folder = |at: usize| matches!(table.fields[at].implied, Some(Implied::Constant(_)));
        if roles[Role::Op].is_some_and(is_of_folder) && !options.wants_time {
            let cause =
                "each op has a folder of its own, so the changes come in the order of those and not in their own";
            table.origin.warn(None, format!("{cause}; sort them by time first, as convert can"));
        }
        let mut options = options.clone();
        options.selection.keys |= roles.has(Role::Key);
        let (mut wanted, mut in_batch, options) = (Vec::new(), Roles::default(), &options);
        let mut want = |at: usize, role: Option<Role>| {
            let lacks = || Error::input(name, format!("there is no column {} to be a property", at + 1));
            let field = table.fields.get(at).ok_or_else(lacks)?;
            let kind =
                field.kind.map_err(|held| Error::input(name, roles::unreadable(&field.name, held, "a property")))?;
            let is_clock = matches!(kind, Kind::TimeOfDay { .. }) && role.is_none_or(|role| role == Role::TimeOfDay);
            wanted.push((at, if is_clock { kind } else { kind.counting(options.time_unit) }));
            Ok::<_, Error>(wanted.len() - 1)
        };
        for (role, &at) in roles.iter() {
            in_batch[role] = Some(want(at, Some(role))?);
        }
        let properties = find_properties(options, &names).map_err(|cause| Error::input(name, cause))?;
        let properties_in_batch = properties.iter().map(|at| at.map(|at| want(at, None)).transpose());
        let reader = RowReader::new(in_batch, properties_in_batch.collect::<Result<_, _>>()?);
        let mut cursor = Cursor::new(table.clone(), wanted);
        cursor.advance()?;
        let first_time = in_batch[Role::Time].and_then(|at| {
            (0..cursor.len).map(|row| cursor.columns[at].get(row)).find(|time| !matches!(time, Value::Null))
        });
        let layout = Layout {
            name: name.clone(),
            description: format!(
                "Parquet: {}{}",
                roles.describe_with(&names, names.len(), &properties, &options.selection),
                if options.transpose { " (transposed)" } else { "" }
            ),
            has_ops: roles.has(Role::Op) || options.upsert,
            selection: options.selection.clone(),
            has_dates: match first_time {
                Some(Value::Text(text)) => is_date(text),
                time => matches!(time, Some(Value::Instant(..))),
            },
            ..Layout::of(&roles)
        };
        let mut values = Values::new(options, Charset::Utf8);
        values.op_style = op_style;
        let mut plain = Plain::default();
        if cursor.len > 0 {
            plain.prepare(&cursor, &reader, &values);
        }
        Ok(Self {
            layout,
            first_skipped: None,
            table,
            cursor,
            done: 0,
            plain,
            reader,
            values,
            advice,
            skip_bad: options.skip_bad,
            pass,
        })
    }

    pub fn origin(&self) -> &Origin {
        &self.table.origin
    }

    pub fn numbering(&self) -> &Numbering {
        &self.table.numbering
    }

    pub fn roles(&self) -> ByRole<()> {
        ByRole::from_fn(|role| (self.reader.roles.has(role) || (role == Role::Op && self.values.upsert)).then_some(()))
    }

    /// Shows `census` rows without using them up.
    pub fn show(&mut self, census: &mut Census) -> Result<(), Error> {
        census.begin(|role| self.reader.roles.has(role));
        census.see_table(&self.table.names(), &self.reader.properties, true);
        if !census.is_enough() {
            look(&self.cursor, &mut self.reader, |fields| census.see(fields))?;
        }
        Ok(())
    }

    /// Gives the properties their kinds, before any row is read.
    pub fn select(&mut self, selection: &Selection) {
        self.values.select(selection);
    }

    /// The share of the rows that have been read.
    pub fn share_read(&self) -> f64 {
        (self.cursor.before + self.done as u64) as f64 / self.table.rows.max(1) as f64
    }

    /// Fills `sink`, and says whether there may be more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        loop {
            self.done = self.plain.take(&self.cursor, self.done, &self.values, sink);
            if sink.is_full() {
                return Ok(true);
            }
            if self.done < self.cursor.len {
                self.take_row(sink)?;
                self.done += 1;
                continue;
            }
            self.done = 0;
            if !self.cursor.advance()? {
                self.plain = Plain::default();
                return Ok(false);
            }
            self.plain.prepare(&self.cursor, &self.reader, &self.values);
        }
    }

    fn take_row(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        let line = self.cursor.before + self.done as u64 + 1;
        let cause = loop {
            let fields = self.reader.fields(&self.cursor.columns, self.done);
            match fields.and_then(|fields| self.values.push(&fields, line, sink)) {
                Ok(()) => {
                    for cause in self.values.warnings.drain(..) {
                        self.table.origin.progress.warn(&self.table.place(line), None, cause);
                    }
                    return Ok(());
                }
                Err(Rejection::Ambiguous(ambiguity, _)) if self.resolve(ambiguity)? => {}
                Err(Rejection::Ambiguous(_, cause)) => break cause,
                Err(Rejection::Bad(cause)) if !self.skip_bad => {
                    let would_help = self.would_skipping_help();
                    break with_mends(cause, self.advice.as_ref(), would_help);
                }
                Err(Rejection::Bad(cause)) => {
                    if self.pass == Pass::Main {
                        self.first_skipped.get_or_insert_with(|| Error::input(&self.table.place(line), cause).message);
                        self.table.origin.progress.skipped.fetch_add(1, Relaxed);
                    }
                    return Ok(());
                }
            }
        };
        Err(Error { line: Some(line), ..Error::input(&self.table.place(line), cause) })
    }

    /// Whether most rows of the batch are good, and no bad one may be a delete.
    fn would_skipping_help(&mut self) -> bool {
        let (mut values, mut bad) = (self.values.clone(), 0);
        for row in self.done..self.cursor.len {
            match self.reader.fields(&self.cursor.columns, row) {
                Ok(fields) if !matches!(values.push(&fields, 0, &mut Discard), Err(Rejection::Bad(_))) => {}
                Ok(fields) if values.may_delete(&fields) => return false,
                _ => bad += 1,
            }
        }
        2 * bad <= self.cursor.len
    }

    /// Looks through the whole file for a row that resolves `ambiguity`.
    fn resolve(&mut self, ambiguity: Ambiguity) -> Result<bool, Error> {
        let is_resolved = look(&self.cursor, &mut self.reader, |fields| self.values.observe(ambiguity, fields))?;
        Ok(is_resolved || self.values.assume(ambiguity))
    }
}

/// Shows `is_enough` the good rows of the cursor's file from its start until it says so, and says whether it did.
fn look(
    cursor: &Cursor,
    reader: &mut RowReader,
    mut is_enough: impl FnMut(&Fields<'_>) -> bool,
) -> Result<bool, Error> {
    let mut cursor = cursor.again();
    while cursor.advance()? {
        if (0..cursor.len).any(|row| reader.fields(&cursor.columns, row).is_ok_and(|fields| is_enough(&fields))) {
            return Ok(true);
        }
    }
    Ok(false)
}
