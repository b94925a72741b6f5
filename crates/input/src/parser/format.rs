//! The formats of text, behind one face.

use edgetide_message::Message;

use crate::base::error::{Error, Fault};
use crate::events::rows::Sink;
use crate::formats::json::Json;
use crate::formats::table::Table;
use crate::text::{Step, Text};
use crate::values::{Fields, OpStyle, Values};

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

    /// Takes rows by the fast path, if there is one, for as long as they are plain.
    pub fn take_plain(&mut self, text: &mut Text, values: &Values, sink: &mut impl Sink) {
        if let Self::Table(table) = self {
            table.take_plain(text, values, sink);
        }
    }

    pub fn is_between_rows(&self) -> bool {
        match self {
            Self::Table(table) => table.is_between_rows(),
            Self::Json(json) => json.is_between_rows(),
        }
    }

    /// Whether both are between rows, and would read any text alike.
    pub fn is_like(&self, other: &Self) -> bool {
        let has_learned_the_same = match (self, other) {
            (Self::Table(ours), Self::Table(theirs)) => ours.state == theirs.state,
            (Self::Json(ours), Self::Json(theirs)) => ours.has_learned_as(theirs),
            _ => false,
        };
        has_learned_the_same && self.is_between_rows() && other.is_between_rows()
    }

    /// The rows met so far, and the line of the latest.
    fn counts(&mut self) -> (&mut u64, &mut u64) {
        match self {
            Self::Table(table) => (&mut table.rows, &mut table.line),
            Self::Json(json) => json.counts(),
        }
    }

    /// Forgets the part of a row that it has read.
    pub fn drop_row(&mut self) {
        match self {
            Self::Table(table) => table.drop_row(),
            Self::Json(json) => json.drop_row(),
        }
    }

    pub fn restart_counts(&mut self) {
        let (rows, line) = self.counts();
        (*rows, *line) = (0, 0);
    }

    /// Goes on from `later`, a copy that counted anew, and whose lines are `shift` too low.
    pub fn resume(&mut self, mut later: Self, shift: u64) {
        let (rows, line) = later.counts();
        (*rows, *line) = (self.rows() + *rows, if *line == 0 { self.line() } else { *line + shift });
        *self = later;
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
                Ok(Step::Row | Step::Passed) | Err(Fault::Bad(_)) => {}
                Ok(Step::NeedMore) if text.origin.path.is_some() => {
                    text.afford_next_record().and_then(|()| text.fill())?
                }
                Ok(Step::NeedMore | Step::End) | Err(Fault::Fatal(_)) => return Ok(false),
            }
        }
    }
}
