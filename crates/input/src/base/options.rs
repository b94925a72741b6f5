//! What a caller gives a reader: where the events come from, and how to read them.

use std::io::{self, Read};
use std::path::PathBuf;

use edgetide_event::Block;

use crate::base::allowance::Allowance;
use crate::base::selection::Selection;

/// The unit of a stream's times. Dates are converted to it; numbers are taken as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TimeUnit {
    /// Seconds.
    #[default]
    Seconds,
    /// Milliseconds.
    Millis,
    /// Microseconds.
    Micros,
    /// Nanoseconds.
    Nanos,
}

impl TimeUnit {
    /// The time of an instant: `nanos` after so many `seconds` from the start of 1970.
    #[inline]
    pub(crate) fn time(self, seconds: i64, nanos: u32) -> f64 {
        let (per_second, nanos_each) = match self {
            Self::Seconds => (1, 1_000_000_000),
            Self::Millis => (1_000, 1_000_000),
            Self::Micros => (1_000_000, 1_000),
            Self::Nanos => (1_000_000_000, 1),
        };
        let whole = i128::from(seconds) * per_second + i128::from(nanos / nanos_each);
        // The narrow conversion is one instruction, and the wide one a call.
        let whole = i64::try_from(whole).map_or_else(|_| whole as f64, |narrow| narrow as f64);
        whole + f64::from(nanos % nanos_each) / f64::from(nanos_each)
    }
}

/// How to read a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// The first of February.
    DayFirst,
    /// The second of January.
    MonthFirst,
}

/// How to read an input.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Roles by position (`op,src,dst,_,time`) or by name (`src=home,dst=away`). Only those named are read.
    /// A name may be a path into nested JSON, and `src,dst...` reads adjacency lists.
    /// The name of a property stands as a role does; one that is not named is read from the column of its name.
    pub columns: Option<String>,
    /// The attributes that are read.
    pub selection: Selection,
    /// What parts the cells, such as `::` or `\x01`. Without one it is detected.
    pub separator: Option<String>,
    /// Makes every add a set.
    pub upsert: bool,
    /// Makes sources and destinations different vertices, with `L` and `R` before their ids.
    pub bipartite: bool,
    /// Swaps the ends of every event.
    pub transpose: bool,
    /// Skips and counts bad rows, rather than stopping at the first.
    pub skip_bad: bool,
    /// The unit that dates are converted to.
    pub time_unit: TimeUnit,
    /// Tells day from month.
    pub date_order: Option<DateOrder>,
    /// A WHATWG label, such as `shift_jis`. Without one the encoding is detected.
    pub encoding: Option<String>,
    /// The run needs weights, so a lone third column holds them.
    pub wants_weight: bool,
    /// The run needs times, so a lone third column holds them.
    pub wants_time: bool,
    /// Nothing in the run reads weights, so a bad one is 1, unless `columns` names its column.
    pub ignores_weights: bool,
    /// Nothing in the run reads times, so a bad one is none, unless `columns` names its column.
    pub ignores_times: bool,
    /// The graph keeps weights and times for later, so a bad one is an error even if the run ignores it.
    pub retains: bool,
    /// No span of the run names a unit, so times may as well be years or days.
    pub unitless_times: bool,
    /// The run's shortest window or step, if it names a unit that the times are only assumed to have. Small numbers
    /// that never come near it get a warning at their end.
    pub assumed_span: Option<f64>,
    /// The caller has chosen the direction, or needs none, so what a comment says of it gets no warning.
    pub knows_direction: bool,
    /// The threads that parse a text file. With more than one, the caller's only reads. The default is one for each two
    /// cores, up to eight. The events, errors and lines do not depend on it.
    pub threads: Option<usize>,
    /// The bytes that a sort holds before it spills to a temporary file. The default is 128 MiB.
    pub sort_memory: Option<usize>,
    /// The memory for what is unpacked: pages, windows and long rows. An input that needs more is refused.
    pub allowance: Allowance,
}

/// Where the events come from.
pub enum Source {
    /// A file or a folder.
    File(PathBuf),
    /// Files and folders as one input: in this order, and a folder's files by name, less those that start with `_`
    /// or `.`.
    Files(Vec<PathBuf>),
    /// Bytes that pass once, and may pause at any point.
    Stream {
        /// What messages call it.
        name: String,
        /// The bytes.
        bytes: Box<dyn Read + Send>,
    },
    /// Events that are ready, and are handed on as they are.
    Blocks {
        /// What messages call them.
        name: String,
        /// Each block, after the number of its first item, from 1. The others follow that without a gap.
        blocks: Box<dyn Iterator<Item = io::Result<(u64, Block)>> + Send>,
    },
}
