//! A long series of numbered records, kept in memory or as runs in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::threads::lock;

/// The records that a reader of one run holds, and that are written at once.
const PIECE: usize = 512;

/// A record of a fixed size, which belongs to an event.
pub trait Record: Copy + Send + Sync + 'static {
    /// Its size when it is stored.
    const BYTES: usize;
    /// The number of its event.
    fn number(&self) -> u64;
    /// Appends its bytes.
    fn write(&self, bytes: &mut Vec<u8>);
    /// The record in exactly [`Self::BYTES`] bytes.
    fn read(bytes: &[u8]) -> Self;
}

/// The eight bytes at an index of words.
pub(crate) fn word_at(bytes: &[u8], index: usize) -> u64 {
    u64::from_le_bytes(bytes.as_chunks().0[index])
}

/// An edge's number and the end of its lifetime.
impl Record for (u64, f64) {
    const BYTES: usize = 16;

    fn number(&self) -> u64 {
        self.0
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend([self.0, self.1.to_bits()].map(u64::to_le_bytes).as_flattened());
    }

    fn read(bytes: &[u8]) -> Self {
        (word_at(bytes, 0), f64::from_bits(word_at(bytes, 1)))
    }
}

#[derive(Debug)]
enum Store<T> {
    /// The first reader sorts `unsorted` into `ordered`, which keeps that work off the thread that made it.
    Memory {
        unsorted: Mutex<Vec<T>>,
        ordered: OnceLock<Vec<T>>,
    },
    File(Mutex<File>),
}

/// Records that can be read any number of times. A clone shares them.
#[derive(Clone, Debug)]
pub struct Runs<T> {
    store: Arc<Store<T>>,
    len: usize,
    /// The length of each run but the last.
    run_len: usize,
}

/// One run, in the order given.
impl<T> From<Vec<T>> for Runs<T> {
    fn from(records: Vec<T>) -> Self {
        let len = records.len();
        let store = Store::Memory { unsorted: Mutex::default(), ordered: records.into() };
        Self { store: Arc::new(store), len, run_len: len }
    }
}

impl<T: Record> Runs<T> {
    /// Records in any order, kept in memory.
    pub(crate) fn unsorted(records: Vec<T>) -> Self {
        let len = records.len();
        Self {
            store: Arc::new(Store::Memory { unsorted: records.into(), ordered: OnceLock::new() }),
            len,
            run_len: len,
        }
    }

    /// Records in any order, kept in a temporary file. It holds `run_len` of them in memory on the way.
    pub(crate) fn spill(mut records: impl Iterator<Item = T>, run_len: usize) -> io::Result<Self> {
        let (mut file, mut run) = (RunFile::new()?, Vec::with_capacity(run_len));
        loop {
            run.clear();
            run.extend(records.by_ref().take(run_len));
            run.sort_unstable_by_key(T::number);
            file.append(&run)?;
            if run.len() < run_len {
                return Ok(Self { run_len, ..file.finish() });
            }
        }
    }

    /// How many records there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn bytes_in_memory(&self) -> usize {
        if matches!(*self.store, Store::File(_)) { 0 } else { self.len * size_of::<T>() }
    }

    fn read(&self, range: Range<usize>) -> io::Result<Vec<T>> {
        match &*self.store {
            Store::Memory { unsorted, ordered } => {
                let sort = || {
                    let mut records = std::mem::take(&mut *lock(unsorted));
                    records.sort_unstable_by_key(T::number);
                    records
                };
                Ok(ordered.get_or_init(sort)[range].to_vec())
            }
            Store::File(file) => {
                let (mut file, mut bytes) = (lock(file), vec![0; range.len() * T::BYTES]);
                file.seek(SeekFrom::Start(range.start as u64 * T::BYTES as u64))?;
                file.read_exact(&mut bytes)?;
                Ok(bytes.chunks_exact(T::BYTES).map(T::read).collect())
            }
        }
    }

    fn cursors(&self) -> impl Iterator<Item = Cursor<T>> + '_ {
        (0..self.len).step_by(self.run_len.max(1)).map(|first| Cursor {
            runs: self.clone(),
            unread: first..self.len.min(first + self.run_len),
            piece: Vec::new().into_iter(),
        })
    }

    /// The records of all these, merged by number. The call may sort, and so take long.
    pub(crate) fn merge<'a, I: Iterator<Item = &'a Self>>(all: I) -> Merged<T> {
        let is_before: IsBefore<T> = |a, b| a.as_ref().map(T::number).ok() < b.as_ref().map(T::number).ok();
        all.flat_map(Self::cursors).map(Box::new).kmerge_by(is_before)
    }

    /// The records, in order.
    pub fn iter(&self) -> impl Iterator<Item = io::Result<T>> + use<T> {
        Self::merge(std::iter::once(self))
    }
}

type IsBefore<T> = fn(&io::Result<T>, &io::Result<T>) -> bool;
pub(crate) type Merged<T> = itertools::KMergeBy<Box<Cursor<T>>, IsBefore<T>>;

/// A reader of one run.
pub(crate) struct Cursor<T> {
    runs: Runs<T>,
    unread: Range<usize>,
    piece: std::vec::IntoIter<T>,
}

impl<T: Record> Iterator for Cursor<T> {
    type Item = io::Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.piece.len() == 0 && !self.unread.is_empty() {
            let range = self.unread.start..self.unread.end.min(self.unread.start + PIECE);
            self.unread.start = range.end;
            match self.runs.read(range) {
                Ok(piece) => self.piece = piece.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        self.piece.next().map(Ok)
    }
}

/// A temporary file that is being written. It has no name, so it goes with its last user, or with the process.
struct RunFile {
    file: File,
    len: usize,
}

impl RunFile {
    fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, len: 0 })
    }

    fn append<T: Record>(&mut self, records: &[T]) -> io::Result<()> {
        let mut bytes = Vec::new();
        for piece in records.chunks(4 * PIECE) {
            bytes.clear();
            piece.iter().for_each(|record| record.write(&mut bytes));
            self.file.write_all(&bytes)?;
        }
        self.len += records.len();
        Ok(())
    }

    /// One run, in the order given.
    fn finish<T>(self) -> Runs<T> {
        Runs { store: Arc::new(Store::File(self.file.into())), len: self.len, run_len: self.len }
    }
}

impl<T: Record + Serialize> Serialize for Runs<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::{Error, SerializeSeq};
        let mut records = serializer.serialize_seq(Some(self.len))?;
        self.iter().try_for_each(|record| records.serialize_element(&record.map_err(S::Error::custom)?))?;
        records.end()
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Runs<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self::from)
    }
}

/// Takes records that come in order, and keeps them in a temporary file once they outgrow their room.
pub(crate) struct Spool<T> {
    records: Vec<T>,
    /// In bytes.
    room: usize,
    file: Option<RunFile>,
}

impl<T: Record> Spool<T> {
    pub fn new(room: usize) -> Self {
        Self { records: Vec::new(), room, file: None }
    }

    /// If no file can be made, the records stay in memory.
    pub fn extend(&mut self, records: impl IntoIterator<Item = T>) -> io::Result<()> {
        self.records.extend(records);
        if self.file.is_none() && size_of_val(&self.records[..]) > self.room {
            (self.file, self.room) = (RunFile::new().ok(), usize::MAX);
        }
        self.file.as_mut().map_or(Ok(()), |file| file.append(&std::mem::take(&mut self.records)))
    }

    pub fn finish(self) -> Runs<T> {
        self.file.map_or_else(|| self.records.into(), RunFile::finish)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_merge_in_order_from_memory_and_from_runs_of_any_length() {
        let mut numbers: Vec<u64> = (0..3000).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut numbers);
        let records = |range: Range<usize>| numbers[range].iter().map(|&number| (number, number as f64 / 2.0));
        for run_len in [1, 7, 1000, 2000, 5000] {
            let all = [Runs::spill(records(0..2000), run_len).unwrap(), Runs::unsorted(records(2000..3000).collect())];
            let merged: Vec<_> = Runs::merge(all.iter()).map(Result::unwrap).collect();
            assert!(merged.into_iter().eq((0..3000).map(|number| (number, number as f64 / 2.0))));
        }
    }
}
