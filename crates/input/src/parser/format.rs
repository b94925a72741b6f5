//! The formats of text, behind one face.

use edgetide_message::Message;

use crate::error::{Error, Fault};
use crate::json::Json;
use crate::table::Table;
use crate::text::{Step, Text};
use crate::values::{Fields, OpStyle};

#[derive(Clone)]
pub(super) enum Format {
    Table(Box<Table>),
    Json(Box<Json>),
}

impl Format {
    pub fn next(&mut self, text: &mut Text) -> Result<Step, Fault> {
        match self {
            Self::Table(table) => table.next(text),
            Self::Json(json) => json.next(text),
        }
    }

    pub fn fields(&self) -> Fields<'_> {
        match self {
            Self::Table(table) => table.fields(),
            Self::Json(json) => json.fields(),
        }
    }

    pub fn line(&self) -> u64 {
        match self {
            Self::Table(table) => table.line,
            Self::Json(json) => json.line(),
        }
    }

    /// The rows met so far, good or bad.
    pub fn rows(&self) -> u64 {
        match self {
            Self::Table(table) => table.rows,
            Self::Json(json) => json.rows,
        }
    }

    pub fn op_style(&self) -> OpStyle {
        match self {
            Self::Table(table) => table.plan().op_style,
            Self::Json(json) => json.op_style(),
        }
    }

    /// Another reading, to suggest at a bad row.
    pub fn advice(&self) -> Option<&Message> {
        match self {
            Self::Table(table) => table.plan().advice.as_ref(),
            Self::Json(_) => None,
        }
    }

    /// The warning that the latest row gave cause for.
    pub fn take_warning(&mut self) -> Option<Message> {
        match self {
            Self::Table(table) => table.state.warning.take(),
            Self::Json(json) => json.known.warning.take(),
        }
    }

    /// Shows `is_enough` the good rows of `text` until it says so, and says whether it did.
    pub fn look(&mut self, text: &mut Text, mut is_enough: impl FnMut(&Fields<'_>) -> bool) -> Result<bool, Error> {
        loop {
            match self.next(text) {
                Ok(Step::Row) if is_enough(&self.fields()) => return Ok(true),
                Ok(Step::Row) | Err(Fault::Bad(_)) => {}
                Ok(Step::NeedMore) if text.origin.path.is_some() => text.fill()?,
                Ok(Step::NeedMore | Step::End) | Err(Fault::Fatal(_)) => return Ok(false),
            }
        }
    }
}
