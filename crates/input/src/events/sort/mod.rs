//! A stable external merge sort of events by a key, with at most two temporary files open.

mod record;
mod runs;

use std::fs::File;
use std::io;
use std::sync::atomic::Ordering::Relaxed;

use runs::{Merge, RunWriter};

use crate::base::error::Error;
use crate::bytes::Origin;
use crate::events::rows::{Event, Sink};

/// The runs merged at once, each with a buffer. More take further passes.
const MERGE_WIDTH: usize = 128;

/// Records in memory, and the key and place of each. Places rise, so sorting the pairs is stable.
#[derive(Default)]
struct Batch {
    records: Vec<u8>,
    order: Vec<(u64, usize)>,
}

impl Batch {
    fn record(&self, rank: usize) -> Option<&[u8]> {
        let bytes = &self.records[self.order.get(rank)?.1..];
        Some(&bytes[..record::len(bytes)])
    }
}

/// Takes events until its memory is full, and then must [`spill`](Self::spill).
pub(crate) struct Sorter<K> {
    origin: Origin,
    memory: usize,
    /// From an event's time, in the order of the input.
    key: K,
    batch: Batch,
    spilled: Option<RunWriter>,
    events: u64,
}

impl<K: FnMut(f64) -> u64> Sink for Sorter<K> {
    fn push(&mut self, event: Event<'_>) {
        let key = (self.key)(event.time);
        self.batch.order.push((key, self.batch.records.len()));
        record::write(key, event, &mut self.batch.records);
        self.events += 1;
    }

    fn is_full(&self) -> bool {
        self.batch.records.len() + size_of_val(&self.batch.order[..]) > self.memory
    }
}

impl<K> Sorter<K> {
    pub fn new(origin: Origin, memory: usize, key: K) -> Self {
        Self { origin, memory, key, batch: Batch::default(), spilled: None, events: 0 }
    }

    pub fn spill(&mut self) -> Result<(), Error> {
        let failed = |error| disk_error(&self.origin, &error);
        let mut writer = self.spilled.take().map_or_else(RunWriter::new, Ok).map_err(failed)?;
        self.batch.order.sort_unstable();
        for record in (0..).map_while(|rank| self.batch.record(rank)) {
            self.origin.check_canceled()?;
            writer.push(record).map_err(failed)?;
        }
        writer.end_run();
        self.spilled = Some(writer);
        self.batch.records.clear();
        self.batch.order.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Sorted, Error> {
        if self.spilled.is_some() {
            self.spill()?;
        }
        let Self { origin, mut batch, spilled, events, .. } = self;
        let store = match spilled {
            Some(writer) => {
                drop(batch);
                merge_down(writer, &origin)?
            }
            None => {
                batch.order.sort_unstable();
                Store::Memory(batch)
            }
        };
        let bytes = origin.progress.bytes_read.swap(0, Relaxed);
        origin.progress.bytes_total.store(bytes, Relaxed);
        Ok(Sorted { origin, store, given: 0, events, bytes })
    }
}

/// Merges runs into longer ones until they are few enough to merge as they are read.
fn merge_down(mut writer: RunWriter, origin: &Origin) -> Result<Store, Error> {
    let failed = |error| disk_error(origin, &error);
    loop {
        let (file, runs) = writer.finish().map_err(failed)?;
        if runs.len() <= MERGE_WIDTH {
            return Ok(Store::Disk(Merge::new(&file, &runs).map_err(failed)?, file));
        }
        writer = RunWriter::new().map_err(failed)?;
        for group in runs.chunks(MERGE_WIDTH) {
            let mut merge = Merge::new(&file, group).map_err(failed)?;
            while merge.step(&file, |record| writer.push(record)).map_err(failed)? {
                origin.check_canceled()?;
            }
            writer.end_run();
        }
    }
}

fn disk_error(origin: &Origin, error: &io::Error) -> Error {
    Error::temporary(&format!("cannot sort {}", origin.name), error)
}

enum Store {
    Memory(Batch),
    Disk(Merge, File),
}

/// The events in their new order.
pub(crate) struct Sorted {
    origin: Origin,
    store: Store,
    given: u64,
    events: u64,
    /// The input's raw size, of which the share of events given shows as progress.
    bytes: u64,
}

impl Sorted {
    /// Fills `sink`, and says whether there is more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        while self.given < self.events && !sink.is_full() {
            let mut take = |bytes: &[u8]| {
                sink.push(record::read(bytes));
                Ok(())
            };
            let taken = match &mut self.store {
                Store::Memory(batch) => batch.record(self.given as usize).map_or(Ok(false), |r| take(r).map(|()| true)),
                Store::Disk(merge, file) => merge.step(file, take),
            };
            if !taken.map_err(|error| disk_error(&self.origin, &error))? {
                return Err(disk_error(&self.origin, &io::ErrorKind::UnexpectedEof.into()));
            }
            self.given += 1;
        }
        let share = (u128::from(self.bytes) * u128::from(self.given)).checked_div(u128::from(self.events));
        self.origin.progress.bytes_read.store(share.map_or(self.bytes, |share| share as u64), Relaxed);
        if self.given == self.events {
            self.store = Store::Memory(Batch::default());
        }
        Ok(self.given < self.events)
    }
}
