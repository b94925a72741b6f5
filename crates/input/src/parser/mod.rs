//! One pass over an input: tells its format, then drives its rows into a sink.

mod format;
mod open;

use std::sync::atomic::Ordering::Relaxed;

use edgetide_message::{Message, message, option};
use format::Format;
use open::Opened;

use crate::bytes::{self, Bytes, Origin};
use crate::cells::Delimiter;
use crate::columns::{ByRole, Columns, Role, Roles};
use crate::encoding::Charset;
use crate::error::{Error, Fault, quote};
use crate::options::{Layout, Options};
use crate::rows::Sink;
use crate::sniff::{Sample, Sniffer};
use crate::text::{MAX_RECORD_BYTES, Step, Text};
use crate::values::{Ambiguity, Rejection, Values, is_date};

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

pub(crate) struct Parser {
    pub layout: Layout,
    pub options: Options,
    pub first_skipped: Option<Message>,
    columns: Columns,
    pass: Pass,
    text: Text,
    format: Format,
    values: Values,
    /// The sample of a stream, while it may still overturn the plan.
    sample: Option<Sample>,
}

impl Parser {
    pub fn open(origin: Origin, bytes: Bytes, options: Options, pass: Pass) -> Result<Self, Error> {
        let columns = Columns::parse(options.columns.as_deref())?;
        let Opened { text, format, values, layout, sample } = open::open(origin, bytes, &options, &columns)?;
        let mut parser = Self { layout, options, first_skipped: None, columns, pass, text, format, values, sample };
        if pass == Pass::Main {
            parser.find_json_layout()?;
            parser.finish_layout();
        }
        Ok(parser)
    }

    fn find_json_layout(&mut self) -> Result<(), Error> {
        let Format::Json(fresh) = &self.format else { return Ok(()) };
        let (mut json, start) = (fresh.clone(), self.text.cursor);
        self.text.hold = true;
        let mut has_row = false;
        while !has_row && self.text.cursor.at <= MAX_RECORD_BYTES {
            match json.next(&mut self.text) {
                Ok(Step::Row) => has_row = true,
                Ok(Step::NeedMore) => self.text.fill()?,
                Err(Fault::Bad(_)) if self.options.skip_bad => {}
                // A fault is reported when the rows are read.
                Ok(Step::End) | Err(_) => break,
            }
        }
        (self.text.cursor, self.text.hold) = (start, false);
        self.layout = json.layout();
        self.layout.has_dates = has_row && json.fields()[Role::Time].is_some_and(is_date);

        // A key that the run needs, or that was named, is sought beyond the first object.
        let named = if let Columns::ByName(names) = &self.columns { names.clone() } else { Default::default() };
        for role in [Role::Weight, Role::Time, Role::Op] {
            let is_needed = named.has(role) || (role == Role::Time && self.options.wants_time && json.reads(role));
            if !has_row || !is_needed || json.fields().has(role) {
                continue;
            }
            let ((mut format, mut text), mut has_dates) = (self.ahead()?, false);
            let found = format.look(&mut text, |fields| fields[role].inspect(|c| has_dates = is_date(c)).is_some())?;
            if let (true, Format::Json(later)) = (found, format) {
                json.keys[role].clone_from(&later.keys[role]);
                self.layout = Layout { has_dates: self.layout.has_dates || has_dates, ..json.layout() };
            } else if let (Some(key), Some(_)) = (&named[role], &self.origin().path) {
                let cause = message![
                    option("columns"),
                    format!(" names the key {}, but no object has a value for it", quote(key))
                ];
                return Err(Error::input(&self.origin().name, cause));
            } else if named.has(role) {
                json.keys[role].clone_from(&named[role]);
                self.layout = Layout { has_dates: self.layout.has_dates, ..json.layout() };
            }
        }
        Ok(())
    }

    fn finish_layout(&mut self) {
        let mut notes: Vec<_> = self.text.codecs().collect();
        let (lines, end) = self.text.padded();
        if self.values.charset == Charset::Unknown && std::str::from_utf8(&lines[..end]).is_err() {
            notes.push("Windows-1252");
        }
        notes.extend(self.layout.undirected.map(|undirected| if undirected { "undirected" } else { "directed" }));
        notes.extend(self.options.transpose.then_some("transposed"));
        if !notes.is_empty() {
            self.layout.description += &format!(" ({})", notes.join(", "));
        }
        self.layout.name.clone_from(&self.text.origin.name);
    }

    pub fn origin(&self) -> &Origin {
        &self.text.origin
    }

    /// Another pass from the start, if the input is a file.
    fn again(&self, pass: Pass) -> Result<Option<Self>, Error> {
        let Origin { path: Some(path), progress, .. } = self.origin() else { return Ok(None) };
        let (origin, bytes) = bytes::open_file(path, progress.clone(), pass != Pass::Peek)?;
        Self::open(origin, bytes, self.options.clone(), pass).map(Some)
    }

    /// The column of each role, if this is a table with a header or rows, and whether it is bare.
    pub fn positions(&self) -> Option<(Roles, bool)> {
        let Format::Table(table) = &self.format else { return None };
        Some(table.plan()).filter(|plan| plan.first_line != u64::MAX).map(|plan| (plan.roles, plan.bare))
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
                Ok(Step::NeedMore) if sink.is_awaited() && self.origin().path.is_none() => return Ok(true),
                Ok(Step::NeedMore) => self.read_more()?,
                Ok(Step::End) => return Ok(false),
                Err(fault) => self.refuse(fault)?,
            }
        }
    }

    fn take_row(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        loop {
            match self.values.push(&self.format.fields(), self.format.line(), sink) {
                Ok(()) => return Ok(()),
                Err(Rejection::Bad(cause)) => return self.refuse(Fault::Bad(cause)),
                Err(Rejection::Ambiguous(ambiguity, cause)) => {
                    if !self.resolve(ambiguity)? {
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
                return Err(at(message![cause, ". To skip and count bad rows, give ", option("skipBad")]));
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

    fn resolve(&mut self, ambiguity: Ambiguity) -> Result<bool, Error> {
        let (mut format, mut text) = self.ahead()?;
        Ok(format.look(&mut text, |fields| self.values.observe(ambiguity, fields))? || self.values.assume(ambiguity))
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
