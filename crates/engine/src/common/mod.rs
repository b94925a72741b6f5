//! What every other module stands on.

mod budget;
mod config;
mod error;
mod memory;
mod meter;
mod paged;
mod position;
mod runs;
mod sync;

pub(crate) use budget::{Account, Budget, Purpose};
pub(crate) use config::cores;
pub use config::{Config, MAX_THREADS, Span, Tuning};
pub use error::{Code, Error, Result, describe_panic};
pub use memory::{HugePages, bytes_of, prefetch, release_memory};
pub(crate) use memory::{next_page, resident};
pub use meter::{Grow, afford, filled};
pub(crate) use meter::{metered, reset_meter, set_aside};
pub(crate) use paged::{Paged, PagedDelta};
pub use position::Position;
pub use runs::{Record, Runs};
pub(crate) use runs::{Spool, word_at};
pub(crate) use sync::lock;
