//! What every other module stands on.

mod afford;
mod allocator;
mod budget;
mod config;
mod error;
mod mask;
mod memory;
mod meter;
mod paged;
mod position;
mod rows;
mod runs;
mod shard_set;
mod split;
mod sync;
mod view;

pub use afford::{Grow, afford, filled};
pub(crate) use afford::{has_room, limited, set_aside, stop, stoppable};
pub use allocator::Allocator;
pub(crate) use budget::{Account, Budget, Purpose, WIDENINGS};
pub(crate) use config::cores;
pub use config::{Config, MAX_THREADS, Span, Tuning};
pub use error::{Code, Error, Result, describe_panic};
pub use mask::Mask;
pub use memory::{prefetch, release_memory};
pub(crate) use meter::{Meter, flush, unmetered};
pub(crate) use paged::{Paged, PagedDelta};
pub use position::Position;
pub use rows::RowPiece;
pub use runs::{Record, Runs};
pub(crate) use runs::{Spool, word_at};
pub(crate) use shard_set::{all_of, members};
pub(crate) use split::{retain, split};
pub(crate) use sync::lock;
pub use view::View;
pub(crate) use view::{EdgeFilter, Orientation, Step, Test};
