//! Lines as cells.

mod delimiter;
mod row;

pub(crate) use delimiter::{Delimiter, is_blank};
pub(crate) use row::{Cells, Split};
