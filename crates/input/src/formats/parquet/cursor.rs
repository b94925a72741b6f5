//! A Parquet file that is open, and a walk over the rows of some of its columns, one row group at a time.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::Arc;

use parquet::file::metadata::ParquetMetaData;

use super::column::Column;
use super::field::{Field, fields_of};
use super::footer;
use super::pages::Pages;
use super::value::Kind;
use crate::base::allowance::{Claim, Shortfall};
use crate::base::columns::Columns;
use crate::base::error::{Error, printable, quote};
use crate::base::options::Options;
use crate::base::places::Numbering;
use crate::bytes::Origin;

/// Few enough that the columns of a batch stay in the cache.
const BATCH_ROWS: u64 = 1024;

pub(super) struct Table {
    pub origin: Origin,
    pub numbering: Numbering,
    pub rows: u64,
    pub fields: Vec<Field>,
    file: Arc<File>,
    metadata: ParquetMetaData,
    _metadata_claim: Claim,
}

impl Table {
    pub fn open(origin: Origin, file: File, options: &Options, columns: &Columns) -> Result<Self, Error> {
        let (metadata, _metadata_claim) = footer::read(&file, &origin.allowance).map_err(|error| {
            let Some(shortfall) = Shortfall::within(&error) else {
                return explain(&origin.name, "the Parquet file", &error);
            };
            let mend = "export it with fewer columns or row groups, or as several files";
            Error::memory(&origin.name, None, shortfall.explain("the Parquet file's footer", mend))
        })?;
        let mut rows = 0;
        let ends = metadata.row_groups().iter().map(|group| {
            rows += group.num_rows() as u64;
            rows
        });
        Ok(Self {
            fields: fields_of(metadata.file_metadata(), &origin.partition, options, columns),
            origin,
            numbering: Numbering::RowGroups(ends.collect()),
            rows,
            file: Arc::new(file),
            metadata,
            _metadata_claim,
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    /// The file, the row group and `row`, which counts from 1.
    pub fn place(&self, row: u64) -> String {
        self.numbering.describe(&self.origin.name, row)
    }
}

/// The error for a fault in `what`, at `place`.
fn explain(place: &str, what: &str, error: &io::Error) -> Error {
    let cause = printable(error);
    match error.kind() {
        _ if error.raw_os_error().is_some() => Error::io(format!("cannot read {place}"), error),
        ErrorKind::Unsupported => Error::input(place, format!("{what} {cause}")),
        ErrorKind::OutOfMemory => Error::input(place, format!("{what} has a page that does not fit in memory")),
        ErrorKind::UnexpectedEof => Error::input(place, format!("{what} is cut off or damaged; get a whole copy")),
        _ => Error::input(place, format!("{what} is damaged ({cause}); get a whole copy")),
    }
}

pub(super) struct Cursor {
    table: Arc<Table>,
    wanted: Vec<(usize, Kind)>,
    /// The batch, with one column for each that is wanted.
    pub columns: Vec<Column>,
    /// The rows of the file before the batch, and those in it.
    pub before: u64,
    pub len: usize,
    next_group: usize,
    left_in_group: u64,
}

impl Cursor {
    /// Stands before the first batch.
    pub fn new(table: Arc<Table>, wanted: Vec<(usize, Kind)>) -> Self {
        Self { table, wanted, columns: Vec::new(), before: 0, len: 0, next_group: 0, left_in_group: 0 }
    }

    /// Another over the same columns, from the start.
    pub fn again(&self) -> Self {
        Self::new(self.table.clone(), self.wanted.clone())
    }

    /// Moves to the next batch, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let table = &*self.table;
        table.origin.check_canceled()?;
        self.before += std::mem::take(&mut self.len) as u64;
        let failed = |at: usize, error| {
            let (place, column) = (table.place(self.before + 1), quote(&table.fields[at].name));
            let Some(shortfall) = Shortfall::within(&error) else {
                return explain(&place, &format!("from here on, the Parquet column {column}"), &error);
            };
            let what = format!("a page of the Parquet column {column}, once it is unpacked,");
            Error::memory(&place, None, shortfall.explain(&what, "export it with smaller pages and row groups"))
        };
        while self.left_in_group == 0 {
            self.columns.clear();
            let Some(group) = table.metadata.row_groups().get(self.next_group) else { return Ok(false) };
            (self.next_group, self.left_in_group) = (self.next_group + 1, group.num_rows() as u64);
            for &(at, kind) in self.wanted.iter().filter(|_| group.num_rows() > 0) {
                if let Some(implied) = &table.fields[at].implied {
                    self.columns.push(Column::implied(implied.clone(), self.before));
                    continue;
                }
                let chunk = group.columns().get(at).ok_or_else(|| ErrorKind::UnexpectedEof.into());
                let pages = chunk.and_then(|chunk| {
                    Pages::new(table.file.clone(), chunk, self.left_in_group, &table.origin.allowance)
                });
                let pages = pages.map_err(|error| failed(at, error))?;
                self.columns.push(Column::new(table.metadata.file_metadata().schema_descr().column(at), kind, pages));
            }
        }
        let rows = self.left_in_group.min(BATCH_ROWS);
        for (column, &(at, _)) in self.columns.iter_mut().zip(&self.wanted) {
            column.next_batch(rows as usize).map_err(|error| failed(at, error))?;
        }
        (self.len, self.left_in_group) = (rows as usize, self.left_in_group - rows);
        Ok(true)
    }
}
