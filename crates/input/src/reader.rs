//! The public face of an input: its events in blocks, in the order written or in another.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use edgetide_event::BLOCK_EVENTS;
use edgetide_message::Message;

use crate::columns::Role;
use crate::error::{Error, ErrorKind};
use crate::options::{Layout, Options, Progress, Source};
use crate::parser::{Parser, Pass};
use crate::random::Random;
use crate::rows::{Event, Rows, Sink};
use crate::sort::{Sorted, Sorter};

const SORT_MEMORY: usize = 128 << 20;

/// Reads one input. After an error, every call gives that error again.
pub struct Reader {
    pub(crate) parser: Parser,
    /// If set, all events have left the parser and come from here.
    sorted: Option<Sorted>,
    /// The events of the last block, as a guess at the next: a live stream's blocks may be tiny.
    room: Option<usize>,
    /// How the input ended, once it has.
    end: Option<Result<(), Error>>,
}

impl Reader {
    /// Opens an input, and reads enough of it to know its [`Layout`]: of a stream, up to its first row.
    pub fn open(source: Source, options: Options, progress: Arc<Progress>) -> Result<Self, Error> {
        Ok(Self { parser: Parser::open(source, options, progress, Pass::Main)?, sorted: None, room: None, end: None })
    }

    /// What the input was found to be.
    pub fn layout(&self) -> &Layout {
        &self.parser.layout
    }

    /// The file, line and cause of the first row that was skipped.
    pub fn first_skipped(&self) -> Option<Message> {
        self.parser.first_skipped.clone()
    }

    /// The next events, or `None` at the end. The good rows before a bad one come first, and then its error.
    pub fn read(&mut self) -> Result<Option<Rows>, Error> {
        let mut rows = Rows::new(self.room.unwrap_or(BLOCK_EVENTS));
        if self.end.is_none() {
            self.end = match self.fill(&mut rows) {
                Ok(true) => None,
                Ok(false) => Some(Ok(())),
                Err(error) => Some(Err(error)),
            };
        }
        self.room = Some(rows.block.len().next_power_of_two());
        match &self.end {
            Some(end) if rows.block.is_empty() => end.clone().map(|()| None),
            _ => Ok(Some(rows)),
        }
    }

    /// Makes [`read`](Self::read), which must not have been called, give the events by time, and those of one time in
    /// their order. An event with no time stays with the latest time before it. Says whether any was out of order.
    ///
    /// A file that is in order is only scanned. Anything else is read to its end, into memory and temporary files.
    pub fn sort_by_time(&mut self) -> Result<bool, Error> {
        self.check_unread()?;
        if !self.parser.may_have(Role::Time) || (self.sorted.is_none() && self.is_file_in_order()?) {
            return Ok(false);
        }
        let mut order = Order::default();
        self.reorder(|time| {
            order.see(time);
            // Adding zero makes -0 and 0 one time. The bits then order as the numbers do.
            let bits = (if time.is_nan() { order.clock } else { time } + 0.0).to_bits();
            if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
        })?;
        Ok(order.is_broken)
    }

    /// Makes [`read`](Self::read), which must not have been called, give the events in an order that `seed` fixes.
    pub fn shuffle(&mut self, seed: u64) -> Result<(), Error> {
        self.check_unread()?;
        let mut random = Random(seed);
        self.reorder(|_| random.next())
    }

    fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        self.parser.origin().check_canceled()?;
        match &mut self.sorted {
            Some(sorted) => sorted.fill(sink),
            None => self.parser.fill(sink),
        }
    }

    fn check_unread(&self) -> Result<(), Error> {
        match (&self.end, self.room) {
            (Some(Err(error)), _) => Err(error.clone()),
            (_, Some(_)) => Err(Error::usage(format!("{} cannot be reordered once read", self.layout().name))),
            _ => Ok(()),
        }
    }

    fn is_file_in_order(&self) -> Result<bool, Error> {
        let progress = &self.parser.origin().progress;
        let bytes_read = progress.bytes_read.load(Relaxed);
        let Some(mut scan) = self.parser.again(Pass::Scan)? else { return Ok(false) };
        let mut order = Order::default();
        let scanned = scan.fill(&mut order);
        progress.bytes_read.store(bytes_read, Relaxed);
        // After a bad row there is nothing to sort: reading will stop at it too.
        if let Err(error) = scanned
            && error.kind != ErrorKind::Input
        {
            return Err(error);
        }
        Ok(!order.is_broken)
    }

    fn reorder(&mut self, key: impl FnMut(f64) -> u64) -> Result<(), Error> {
        let memory = self.parser.options.sort_memory.unwrap_or(SORT_MEMORY);
        let mut sorter = Sorter::new(self.parser.origin().clone(), memory, key);
        let drain = || {
            while self.fill(&mut sorter)? {
                sorter.spill()?;
            }
            sorter.finish()
        };
        self.sorted = Some(drain().inspect_err(|error| self.end = Some(Err(error.clone())))?);
        Ok(())
    }
}

/// Watches whether times ever fall.
struct Order {
    clock: f64,
    is_broken: bool,
}

impl Default for Order {
    fn default() -> Self {
        Self { clock: f64::NEG_INFINITY, is_broken: false }
    }
}

impl Order {
    #[inline]
    fn see(&mut self, time: f64) {
        self.is_broken |= time < self.clock;
        if time > self.clock {
            self.clock = time;
        }
    }
}

impl Sink for Order {
    #[inline]
    fn push(&mut self, event: Event<'_>) {
        self.see(event.time);
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.is_broken
    }
}
