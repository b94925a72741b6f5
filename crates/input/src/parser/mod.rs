//! One pass over an input: tells its format, then drives its rows into a sink.

mod open;

use std::sync::atomic::Ordering::Relaxed;

use crate::bytes::Origin;
use crate::columns::{ByRole, Columns, Role};
use crate::error::{Error, Fault};
use crate::json::Json;
use crate::options::{Layout, Options, Source};
use crate::rows::Sink;
use crate::sniff::{Sample, Sniffer};
use crate::table::{Delimiter, Table};
use crate::text::Text;
use crate::values::{Fields, Question, Refusal, Values};

/// Where a format has got to.
pub(crate) enum Step {
    /// At a row, whose fields it can give.
    Row,
    /// The text in the buffer holds no whole row.
    Starved,
    End,
}

/// What a pass is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pass {
    /// Its events are the result.
    Main,
    /// It shows as progress, but the rows that it skips will be counted by the main pass.
    Scan,
    /// Nobody sees it.
    Peek,
}

#[derive(Clone)]
enum Format {
    Table(Box<Table>),
    Json(Box<Json>),
}

impl Format {
    fn next(&mut self, text: &mut Text) -> Result<Step, Fault> {
        match self {
            Self::Table(table) => table.next(text),
            Self::Json(json) => json.next(text),
        }
    }

    fn fields(&self) -> Fields<'_> {
        match self {
            Self::Table(table) => table.fields(),
            Self::Json(json) => json.fields(),
        }
    }

    fn line(&self) -> u64 {
        match self {
            Self::Table(table) => table.line,
            Self::Json(json) => json.line(),
        }
    }

    /// Shows `is_enough` the good rows of `text` until it says so, and says whether it did.
    fn look(&mut self, text: &mut Text, mut is_enough: impl FnMut(&Fields<'_>) -> bool) -> Result<bool, Error> {
        loop {
            match self.next(text) {
                Ok(Step::Row) if is_enough(&self.fields()) => return Ok(true),
                Ok(Step::Row) | Err(Fault::Bad(_)) => {}
                Ok(Step::Starved) if text.origin.path.is_some() => text.fill()?,
                Ok(Step::Starved | Step::End) | Err(Fault::Fatal(_)) => return Ok(false),
            }
        }
    }
}

pub(crate) struct Parser {
    pub layout: Layout,
    pub options: Options,
    pub first_skipped: Option<String>,
    columns: Columns,
    pass: Pass,
    text: Text,
    format: Format,
    values: Values,
    /// The sample of a stream, while it may still overturn the plan.
    sample: Option<Sample>,
}

impl Parser {
    pub fn origin(&self) -> &Origin {
        &self.text.origin
    }

    /// Another pass from the start, if the input is a file.
    pub fn again(&self, pass: Pass) -> Result<Option<Self>, Error> {
        let Origin { path, progress, .. } = self.origin().clone();
        path.map(|path| Self::open(Source::File(path), self.options.clone(), progress, pass)).transpose()
    }

    /// Fills `sink`, or gives it what a stream has without waiting. Says whether there may be more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        loop {
            if let Format::Table(table) = &mut self.format {
                table.take_plain(&mut self.text, &self.values, sink);
            }
            if sink.is_full() {
                return Ok(true);
            }
            match self.format.next(&mut self.text) {
                Ok(Step::Row) => self.take_row(sink)?,
                Ok(Step::Starved) if sink.is_awaited() && self.origin().path.is_none() => return Ok(true),
                Ok(Step::Starved) => self.read_more()?,
                Ok(Step::End) => return Ok(false),
                Err(fault) => self.refuse(fault)?,
            }
        }
    }

    fn take_row(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        loop {
            match self.values.push(&self.format.fields(), self.format.line(), sink) {
                Ok(()) => return Ok(()),
                Err(Refusal::Bad(cause)) => return self.refuse(Fault::Bad(cause)),
                Err(Refusal::Unsettled(question, cause)) => {
                    if !self.settle(question)? {
                        return self.refuse(Fault::Fatal(cause));
                    }
                }
            }
        }
    }

    fn refuse(&mut self, fault: Fault) -> Result<(), Error> {
        let at = |cause| Error::at(&self.text.origin.name, self.format.line(), cause);
        match fault {
            Fault::Fatal(cause) => return Err(at(cause)),
            Fault::Bad(cause) if !self.options.skip_bad => {
                return Err(at(format!("{cause}. To skip and count bad rows, give --skip-bad")));
            }
            Fault::Bad(cause) if self.pass == Pass::Main => {
                self.first_skipped.get_or_insert_with(|| at(cause).message);
                self.text.origin.progress.skipped.fetch_add(1, Relaxed);
            }
            Fault::Bad(_) => {}
        }
        Ok(())
    }

    fn read_more(&mut self) -> Result<(), Error> {
        self.text.fill()?;
        let (Some(sample), Format::Table(table)) = (&mut self.sample, &mut self.format) else { return Ok(()) };
        let sniffer = Sniffer { name: &self.text.origin.name, options: &self.options, columns: &self.columns };
        if sample.extend(&self.text)
            && let Some(plan) = sniffer.review(sample, table.plan(), self.text.cursor.lines)?
        {
            self.values.semicolons = plan.delimiter == Delimiter::SEMICOLON;
            table.revise(plan);
        }
        if sample.is_complete() {
            (self.sample, self.text.hold) = (None, false);
        }
        Ok(())
    }

    /// The rows of a whole file, or those of a stream that have arrived, to look at without using them up.
    fn ahead(&self) -> Result<(Format, Text), Error> {
        Ok(match self.again(Pass::Peek)? {
            Some(other) => (other.format, other.text),
            None => (self.format.clone(), self.text.arrived()),
        })
    }

    fn settle(&mut self, question: Question) -> Result<bool, Error> {
        let (mut format, mut text) = self.ahead()?;
        Ok(format.look(&mut text, |fields| self.values.observe(question, fields))? || self.values.presume(question))
    }

    /// Whether any row may have `role`.
    pub fn may_have(&self, role: Role) -> bool {
        match &self.format {
            Format::Table(table) => table.plan().roles.has(role),
            Format::Json(json) => json.reads(role),
        }
    }

    /// The roles that rows may have. For a JSON file, these are the ones that they do have.
    pub fn roles_in_use(&self) -> Result<ByRole<()>, Error> {
        if let Format::Json(_) = self.format
            && let Some(Self { mut format, mut text, .. }) = self.again(Pass::Peek)?
        {
            let mut found = ByRole::default();
            format.look(&mut text, |fields| {
                fields.iter().for_each(|(role, _)| found[role] = Some(()));
                Role::ALL.into_iter().all(|role| found.has(role) == self.may_have(role))
            })?;
            return Ok(found);
        }
        Ok(ByRole::from_fn(|role| self.may_have(role).then_some(())))
    }
}
