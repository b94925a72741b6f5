//! The ways to run a query: `once` on an excerpt, whose rows are `sorted` and cut into `pages`; `standing`, on a graph
//! that changes; and `plainly`, to check those two.

mod once;
mod pages;
mod plainly;
mod sorted;
mod standing;

pub use once::{Evaluation, Progress, Seeds};
pub use pages::{Page, Pager, Rows};
pub use plainly::PlainAnswer;
pub use standing::{Change, Standing};
