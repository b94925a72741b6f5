//! Sorted runs of records, all in one temporary file, and their merging.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::record;

const READ_BYTES: usize = 64 << 10;

/// The file has no name, or is marked for deletion, so the system frees it however the process ends.
pub(super) struct RunWriter {
    file: BufWriter<File>,
    runs: Vec<Range<u64>>,
    len: u64,
}

impl RunWriter {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: BufWriter::with_capacity(256 << 10, tempfile::tempfile()?), runs: Vec::new(), len: 0 })
    }

    pub fn push(&mut self, record: &[u8]) -> io::Result<()> {
        self.len += record.len() as u64;
        self.file.write_all(record)
    }

    pub fn end_run(&mut self) {
        self.runs.push(self.runs.last().map_or(0, |run| run.end)..self.len);
    }

    pub fn finish(self) -> io::Result<(File, Vec<Range<u64>>)> {
        Ok((self.file.into_inner()?, self.runs))
    }
}

struct Run {
    /// The part of the file that is not in the buffer yet.
    rest: Range<u64>,
    buffer: Vec<u8>,
    /// Where the next record starts in the buffer.
    at: usize,
}

impl Run {
    /// Gets all of the next record into the buffer, and gives its key.
    fn load(&mut self, mut file: &File) -> io::Result<Option<u64>> {
        loop {
            let held = &self.buffer[self.at..];
            if held.len() >= record::HEAD_BYTES && held.len() >= record::len(held) {
                return Ok(Some(record::key(held)));
            }
            if self.rest.is_empty() {
                return Ok(None);
            }
            self.buffer.drain(..std::mem::take(&mut self.at));
            let (kept, count) = (self.buffer.len(), (self.rest.end - self.rest.start).min(READ_BYTES as u64));
            self.buffer.resize(kept + count as usize, 0);
            file.seek(SeekFrom::Start(self.rest.start))?;
            file.read_exact(&mut self.buffer[kept..])?;
            self.rest.start += count;
        }
    }
}

/// Gives the records of several runs by key, and those of one key by run.
pub(super) struct Merge {
    runs: Vec<Run>,
    next: BinaryHeap<Reverse<(u64, usize)>>,
}

impl Merge {
    pub fn new(file: &File, runs: &[Range<u64>]) -> io::Result<Self> {
        let mut runs: Vec<_> = runs.iter().map(|run| Run { rest: run.clone(), buffer: Vec::new(), at: 0 }).collect();
        let mut next = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            next.extend(run.load(file)?.map(|key| Reverse((key, index))));
        }
        Ok(Self { runs, next })
    }

    /// Hands the next record to `take`, and says whether there was one.
    pub fn step(&mut self, file: &File, take: impl FnOnce(&[u8]) -> io::Result<()>) -> io::Result<bool> {
        let Some(mut top) = self.next.peek_mut() else { return Ok(false) };
        let run = &mut self.runs[top.0.1];
        let held = &run.buffer[run.at..];
        let len = record::len(held);
        take(&held[..len])?;
        run.at += len;
        match run.load(file)? {
            Some(key) => top.0.0 = key,
            None => _ = PeekMut::pop(top),
        }
        Ok(true)
    }
}
