//! One sheet of an xlsx workbook, as the lines of comma-separated text that have the numbers of its rows.
//!
//! `sizes` checks what the workbook unpacks to, `calamine` reads its cells, and `cell` writes them. A formula is never
//! run: its cell holds the value that was saved with it.

mod cell;
mod sizes;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use crate::base::error::{Error, printable, quote, quote_all};
use crate::base::panics::contain;
use crate::bytes::{Bytes, Origin, seekable};

/// The rows and the columns that a sheet can have.
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;
/// So many sheets are looked into for cells.
const MAX_SHEETS: usize = 64;
/// Among several sheets, one of these is the one to read.
const EDGE_SHEETS: [&str; 8] =
    ["edges", "edge", "edgelist", "links", "relationships", "relations", "connections", "ties"];
const CHUNK_BYTES: usize = 256 << 10;

type Workbook = Xlsx<BufReader<File>>;
type Chunk = Result<Vec<u8>, Error>;

/// The name of the sheet that is read, and its text.
pub(crate) fn open(origin: &Origin, bytes: Bytes) -> Result<(String, Bytes), Error> {
    let file = seekable(origin, bytes)?;
    let claim = sizes::check(origin, &file)?;
    let (mut workbook, name) = guarded(origin, || {
        let mut workbook = Workbook::new(BufReader::new(file))?;
        choose_sheet(origin, &mut workbook).map(|name| (workbook, name))
    })?;
    let name = name.ok_or_else(|| Error::input(&origin.name, "the workbook has no sheet with cells in it"))?;
    // The library's reader of cells borrows the workbook, so the two live on a thread's stack.
    let ((sender, chunks), sheet, owned) = (sync_channel(1), name.clone(), origin.clone());
    let life = move || {
        let _claim = claim;
        if let Err(error) = guarded(&owned, || write_sheet(&mut workbook, &sheet, &sender)) {
            // If the reader is gone, nobody wants it.
            let _ = sender.send(Err(error));
        }
    };
    let thread = std::thread::Builder::new().name("edgetide-sheet".to_owned()).spawn(life);
    let thread = thread.map_err(|error| Error::io(format!("cannot start a thread to read {}", origin.name), &error))?;
    Ok((name, Box::new(Sheet { chunks: Some(chunks), chunk: Cursor::default(), thread: Some(thread) })))
}

fn guarded<T>(origin: &Origin, call: impl FnOnce() -> Result<T, XlsxError>) -> Result<T, Error> {
    let damaged =
        |cause: String| Error::input(&origin.name, format!("the workbook is damaged ({cause}); save it again"));
    contain(call)
        .ok_or_else(|| damaged("its parts do not fit together".into()))?
        .map_err(|error| damaged(printable(&error)))
}

/// The visible sheet that has a name for edges, or else the first that has cells.
fn choose_sheet(origin: &Origin, workbook: &mut Workbook) -> Result<Option<String>, XlsxError> {
    let sheets = workbook.sheets_metadata().iter();
    let sheets = sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    let mut filled = Vec::new();
    for name in Vec::from_iter(sheets.map(|sheet| sheet.name.clone()).take(MAX_SHEETS)) {
        let mut cells = workbook.worksheet_cells_reader(&name)?;
        while let Some(cell) = cells.next_cell()? {
            if *cell.get_value() != DataRef::Empty {
                filled.push(name);
                break;
            }
        }
    }
    let is_of_edges = |name: &&String| EDGE_SHEETS.contains(&&name.to_lowercase().replace([' ', '_', '-'], "")[..]);
    let named = filled.iter().find(is_of_edges);
    if let (None, [first, others @ ..]) = (named, &filled[..])
        && !others.is_empty()
    {
        let cause = format!("the sheet {} is read, and not {}", quote(first), quote_all(others));
        origin.warn(None, format!("{cause}; to read another, call it \"edges\", or save it alone"));
    }
    Ok(named.or(filled.first()).cloned())
}

/// Sends the text of a sheet in chunks, until the end or until nobody takes them.
fn write_sheet(workbook: &mut Workbook, name: &str, chunks: &SyncSender<Chunk>) -> Result<(), XlsxError> {
    let mut cells = workbook.worksheet_cells_reader(name)?;
    // A sheet leaves out empty cells, so each row is filled up to the widest so far.
    let (mut text, mut latest, mut widest) = (Vec::new(), None::<(u32, u32)>, 0);
    let pad = |text: &mut Vec<u8>, byte: u8, count: u32| text.resize(text.len() + count as usize, byte);
    while let Some(cell) = cells.next_cell()? {
        let (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        if row >= MAX_ROWS || column >= MAX_COLUMNS || latest >= Some((row, column)) {
            return Err(XlsxError::Unexpected("a cell is out of its place"));
        }
        match latest.replace((row, column)) {
            Some((last_row, last_column)) if last_row == row => pad(&mut text, b',', column - last_column),
            last => {
                pad(&mut text, b',', last.map_or(0, |(_, last_column)| widest - last_column));
                pad(&mut text, b'\n', row - last.map_or(0, |(last_row, _)| last_row));
                pad(&mut text, b',', column);
            }
        }
        widest = widest.max(column);
        cell::write(cell.get_value(), &mut text);
        if text.len() >= CHUNK_BYTES && chunks.send(Ok(std::mem::take(&mut text))).is_err() {
            return Ok(());
        }
    }
    pad(&mut text, b',', latest.map_or(0, |(_, last_column)| widest - last_column));
    text.push(b'\n');
    let _ = chunks.send(Ok(text));
    Ok(())
}

/// The text of a sheet. Its errors wrap an [`Error`].
struct Sheet {
    chunks: Option<Receiver<Chunk>>,
    chunk: Cursor<Vec<u8>>,
    thread: Option<JoinHandle<()>>,
}

impl Read for Sheet {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64
            && let Some(next) = self.chunks.as_ref().and_then(|chunks| chunks.recv().ok())
        {
            self.chunk = Cursor::new(next.map_err(io::Error::other)?);
        }
        self.chunk.read(buffer)
    }
}

impl Drop for Sheet {
    fn drop(&mut self) {
        self.chunks = None;
        // The thread has already sent any panic of the library as an error.
        self.thread.take().into_iter().for_each(|thread| _ = thread.join());
    }
}
