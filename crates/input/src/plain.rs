//! Edge lists with spaces or commas, plain or in gzip, with columns by position.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::Arc;

use edgetide_event::{BLOCK_EVENTS, Block, MAX_ID_BYTES, Name, Op};

use crate::{Error, Layout, Options, Progress, Source, TimeUnit};

/// Events with the lines they came from.
#[derive(Default)]
pub struct Rows {
    /// The events.
    pub block: Block,
    lines: Vec<u64>,
}

impl Rows {
    /// The line of event `i`.
    pub fn line(&self, i: usize) -> u64 {
        self.lines[i]
    }
}

/// Reads one input.
pub struct Reader {
    bytes: Box<dyn BufRead + Send>,
    roles: [Option<usize>; 5],
    transpose: bool,
    layout: Layout,
    line: u64,
}

impl Reader {
    /// Opens an input.
    pub fn open(source: Source, options: Options, _progress: Arc<Progress>) -> Result<Self, Error> {
        let (name, bytes): (_, Box<dyn Read + Send>) = match source {
            Source::File(path) => {
                let file = std::fs::File::open(&path).map_err(|e| Error::io(path.display(), &e))?;
                (path.display().to_string(), Box::new(file))
            }
            Source::Stream { name, bytes } => (name, bytes),
        };
        let mut bytes: Box<dyn BufRead + Send> = Box::new(BufReader::new(bytes));
        if bytes.fill_buf().map_err(|e| Error::io(&name, &e))?.first() == Some(&0x1F) {
            bytes = Box::new(BufReader::new(flate2::bufread::MultiGzDecoder::new(bytes)));
        }
        let description = options.columns.unwrap_or("src,dst".into());
        let roles = ["src", "dst", "weight", "time", "op"].map(|role| description.split(',').position(|c| c == role));
        let [_, _, has_weights, has_times, has_ops] = roles.map(|role| role.is_some());
        let layout = Layout { name, description, has_weights, has_times, has_ops, ..Layout::default() };
        Ok(Self { bytes, roles, transpose: options.transpose, layout, line: 0 })
    }

    /// What the input is.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Not supported yet.
    pub fn sort_by_time(&mut self) -> Result<bool, Error> {
        Err(Error::usage("sorting is not supported yet".into()))
    }

    /// Not supported yet.
    pub fn shuffle(&mut self, _seed: u64) -> Result<(), Error> {
        Err(Error::usage("shuffling is not supported yet".into()))
    }

    /// The next events.
    pub fn read(&mut self) -> Result<Option<Rows>, Error> {
        let (mut rows, mut text, name) = (Rows::default(), String::new(), &self.layout.name);
        while rows.lines.len() < BLOCK_EVENTS {
            text.clear();
            if self.bytes.read_line(&mut text).map_err(|e| Error::io(name, &e))? == 0 {
                break;
            }
            self.line += 1;
            let cells: Vec<_> = text.split([' ', '\t', ',', '\r', '\n']).filter(|c| !c.is_empty()).collect();
            if cells.is_empty() || text.starts_with(['#', '%']) || cells.contains(&"src") {
                continue;
            }
            let bad = || Error::at(name, self.line, "a bad row");
            let [src, dst, weight, time, op] = self.roles.map(|role| cells.get(role?).copied());
            let id = |cell: Option<_>| cell.map(str::as_bytes).filter(|c| c.len() <= MAX_ID_BYTES).map(Name::of);
            let (src, dst) = id(src).zip(id(dst)).ok_or_else(bad)?;
            let number = |cell: Option<&str>, default| cell.map_or(Ok(default), str::parse).map_err(|_| bad());
            let op = match op {
                Some("d" | "-1") => Op::Delete,
                Some("u") => Op::Update,
                _ => Op::Add,
            };
            let (src, dst) = if self.transpose { (dst, src) } else { (src, dst) };
            rows.block.push(op, src, dst, number(weight, 1.0)?, number(time, f64::NAN)?);
            rows.lines.push(self.line);
        }
        Ok((!rows.lines.is_empty()).then_some(rows))
    }

    /// No row is skipped yet.
    pub fn first_skipped(&self) -> Option<String> {
        None
    }
}

/// A time written as a number.
pub fn parse_time(text: &str, _unit: TimeUnit) -> Option<f64> {
    text.parse().ok()
}

/// Not supported yet.
pub fn write_edge_list(_reader: &mut Reader, _out: &mut dyn Write) -> Result<u64, Error> {
    Err(Error::usage("converting is not supported yet".into()))
}
