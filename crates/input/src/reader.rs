//! The public face of an input: its events in blocks, in the order written or in another.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use edgetide_event::{BLOCK_EVENTS, Block};
use edgetide_message::{Message, message, set};

use crate::base::columns::Columns;
use crate::base::error::{Error, ErrorKind};
use crate::base::layout::Layout;
use crate::base::options::{Options, Source};
use crate::base::places::{Numbering, Places};
use crate::base::progress::Progress;
use crate::base::role::{ByRole, Role};
use crate::bytes::Origin;
use crate::events::blocks::Blocks;
use crate::events::random::Random;
use crate::events::rows::{Event, Rows, Sink};
use crate::events::sort::{Sorted, Sorter};
use crate::parts::Parts;
use crate::roles::NUMERIC_TIMES;
use crate::text::encoding;

const SORT_MEMORY: usize = 128 << 20;

enum Input {
    Parts(Box<Parts>),
    Blocks(Box<Blocks>),
}

/// Reads one input. After an error, every call gives that error again.
pub struct Reader {
    input: Input,
    layout: Layout,
    pub(crate) options: Options,
    places: Arc<Places>,
    /// Stands for the whole input, whichever part is being read.
    origin: Origin,
    /// If set, all events have left the input and come from here.
    sorted: Option<Sorted>,
    /// The events of the last block, as a guess at the next: a live stream's blocks may be tiny.
    room: Option<usize>,
    /// The least and the greatest time so far, while the run's span may still dwarf them.
    range: Option<(f64, f64)>,
    /// How the input ended, once it has.
    end: Option<Result<(), Error>>,
}

impl Reader {
    /// Opens an input, and reads enough of it to know its [`Layout`]: of a stream, up to its first row.
    pub fn open(source: Source, mut options: Options, progress: Arc<Progress>) -> Result<Self, Error> {
        // A bad option is told before any input is waited for.
        let columns = Columns::parse(&options)?;
        Role::ATTRIBUTES
            .into_iter()
            .filter(|&role| columns.states(role))
            .for_each(|role| role.select(&mut options.selection));
        options.encoding.as_deref().map(encoding::by_label).transpose()?;
        let of_parts = |(parts, layout): (Parts, Layout)| (parts.places(), Input::Parts(Box::new(parts)), layout);
        let (places, input, layout) = match source {
            Source::File(path) => of_parts(Parts::of_paths(&[path], &options, &progress)?),
            Source::Files(paths) => of_parts(Parts::of_paths(&paths, &options, &progress)?),
            Source::Stream { name, bytes } => of_parts(Parts::of_stream(name, bytes, &options, &progress)?),
            Source::Blocks { name, blocks } => {
                let blocks = Blocks::new(Origin::new(name.clone(), progress.clone(), &options), blocks);
                let layout = Layout { selection: options.selection.clone(), ..blocks.layout() };
                (Places(vec![(name, Numbering::Items)]), Input::Blocks(Box::new(blocks)), layout)
            }
        };
        let (places, origin) = (Arc::new(places), Origin::new(layout.name.clone(), progress, &options));
        let may_dwarf = options.assumed_span.is_some() && layout.has_times && !layout.has_dates;
        let range = may_dwarf.then_some((f64::INFINITY, f64::NEG_INFINITY));
        Ok(Self { input, layout, options, places, origin, sorted: None, room: None, range, end: None })
    }

    /// What the input was found to be.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The file, line and cause of the first row that was skipped.
    pub fn first_skipped(&self) -> Option<Message> {
        self.parts()?.first_skipped().cloned()
    }

    /// The roles that rows may have. Of files, these are the ones that they do have.
    pub(crate) fn roles_in_use(&self) -> Result<ByRole<()>, Error> {
        self.parts().map_or(
            Ok(ByRole::from_fn(|role| role.is_selected(&self.layout.selection).then_some(()))),
            Parts::roles_in_use,
        )
    }

    /// The next events, or `None` at the end. The good rows before a bad one come first, and then its error.
    pub fn read(&mut self) -> Result<Option<Rows>, Error> {
        if let (Input::Blocks(blocks), None, None) = (&mut self.input, &self.sorted, &self.end) {
            let next = blocks.next();
            self.room = Some(0);
            self.end = if let Ok(Some(_)) = next { None } else { Some(next.clone().map(drop)) };
            return Ok(next?.map(|(first, block)| Rows::of(block, first, self.places.clone())));
        }
        let mut rows = Rows::new(self.room.unwrap_or(BLOCK_EVENTS), self.places.clone());
        if self.end.is_none() {
            self.end = match self.fill(&mut rows) {
                Ok(true) => None,
                Ok(false) => Some(Ok(())),
                Err(error) => Some(Err(error)),
            };
        }
        self.room = Some(rows.block.len().next_power_of_two());
        self.watch_range(&rows.block);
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
        let has_no_times = self.parts().is_some_and(|parts| !parts.may_have(Role::Time));
        if has_no_times || (self.sorted.is_none() && self.is_file_in_order()?) {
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

    /// Warns at the end of the input if its times are small numbers, and the run's span is several times their range.
    fn watch_range(&mut self, block: &Block) {
        /// Times from here up may well count seconds from 1970.
        const SMALL: f64 = 1e8;
        let (Some(range), Some(span)) = (self.range, self.options.assumed_span) else { return };
        let times = (0..block.len()).map(|event| block.time(event));
        let (first, last) = times.fold(range, |(first, last), time| (first.min(time), last.max(time)));
        self.range = Some((first, last)).filter(|_| last < SMALL && 2.0 * (last - first) < span);
        let is_told = || self.origin.progress.has_warned(NUMERIC_TIMES);
        if self.end == Some(Ok(())) && self.range.take().is_some() && first < last && !is_told() {
            let cause =
                format!("{NUMERIC_TIMES}, seconds, but they run only from {first} to {last}, and a span is {span}");
            let mend = "; if they count days or steps, give spans as bare numbers, and if seconds, say so with ";
            self.origin.warn(None, message![cause, mend, set("timeUnit", "s")]);
        }
    }

    fn parts(&self) -> Option<&Parts> {
        if let Input::Parts(parts) = &self.input { Some(parts) } else { None }
    }

    fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        self.origin.check_canceled()?;
        match (&mut self.sorted, &mut self.input) {
            (Some(sorted), _) => sorted.fill(sink),
            (None, Input::Parts(parts)) => parts.fill(sink),
            (None, Input::Blocks(blocks)) => blocks.fill(sink),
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
        let progress = &self.origin.progress;
        let bytes_read = progress.bytes_read.load(Relaxed);
        let Some(mut scan) = self.parts().map_or(Ok(None), Parts::scan)? else { return Ok(false) };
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
        let memory = self.options.sort_memory.unwrap_or(SORT_MEMORY);
        let mut sorter = Sorter::new(self.origin.clone(), memory, key);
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
