//! One pass over an input: tells its format, then drives its rows into a sink.

mod format;
mod open;
mod skipping;
mod vertices;

use std::sync::atomic::Ordering::Relaxed;

use edgetide_message::{Message, message, option};
use format::Format;
use open::Opened;
use vertices::{Checked, Vertices};

use crate::bytes::{self, Bytes, Origin};
use crate::columns::{ByRole, Columns, Role, Roles};
use crate::delimiter::Delimiter;
use crate::encoding::Charset;
use crate::error::{Error, Fault, quote};
use crate::options::{Layout, Options};
use crate::rows::Sink;
use crate::sniff::{Inspection, Sample, Sniffer};
use crate::table::Plan;
use crate::text::{MAX_RECORD_BYTES, Step, Text};
use crate::values::{Ambiguity, OpStyle, Rejection, Values, deletes, is_date};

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
    /// Set if the file declares how many there are.
    vertices: Option<Vertices>,
    /// The rows that a table has if its first is no edge, but counts the others.
    rows_if_counted: Option<u64>,
}

impl Parser {
    pub fn open(origin: Origin, bytes: Bytes, options: Options, pass: Pass) -> Result<Self, Error> {
        let columns = Columns::parse(options.columns.as_deref())?;
        let Opened { text, format, values, layout, sample } = open::open(origin, bytes, &options, &columns)?;
        let mut parser = Self {
            layout,
            options,
            first_skipped: None,
            columns,
            pass,
            text,
            format,
            values,
            sample,
            vertices: None,
            rows_if_counted: None,
        };
        parser.inspect()?;
        if pass == Pass::Main {
            parser.find_json_layout()?;
            parser.finish_layout();
        }
        Ok(parser)
    }

    /// Gives the warnings that the first rows give cause for, and lets go of the sample once it is complete.
    fn inspect(&mut self) -> Result<(), Error> {
        let (origin, is_main) = (&self.text.origin, self.pass == Pass::Main);
        let (Format::Table(table), Some(sample)) = (&mut self.format, &self.sample) else { return Ok(()) };
        if is_main {
            let sniffer = Sniffer { name: &origin.name, options: &self.options, columns: &self.columns };
            let Inspection { findings, rows_if_counted } =
                sniffer.inspect(&sample.widened(&self.text), table.plan())?;
            let due = findings.warnings.into_iter().filter(|warning| warning.is_final || sample.is_complete());
            due.for_each(|warning| origin.warn(None, warning.cause));
            if sample.is_complete() {
                table.watch(findings.watch);
                self.rows_if_counted = rows_if_counted;
            }
        }
        if sample.is_complete() {
            (self.sample, self.text.hold) = (None, false);
        }
        Ok(())
    }

    fn find_json_layout(&mut self) -> Result<(), Error> {
        let Format::Json(fresh) = &mut self.format else { return Ok(()) };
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
        for warning in fresh.inspect(self.text.arrived()) {
            self.text.origin.warn(None, warning.cause);
        }
        fresh.known.is_feed = json.known.is_feed;
        json.known.keys[Role::Op].take_if(|key| fresh.known.no_ops.contains(key));
        self.layout = json.layout();
        self.layout.has_dates = has_row && json.fields()[Role::Time].is_some_and(is_date);

        // A key that the run needs, or that was named, is sought beyond the first object.
        let named = if let Columns::ByName(names) = &self.columns { names.clone() } else { Default::default() };
        for role in [Role::Weight, Role::Time, Role::Op, Role::Ttl, Role::Until] {
            let is_needed = named.has(role) || (role == Role::Time && self.options.wants_time && json.reads(role));
            if !has_row || !is_needed || json.fields().has(role) {
                continue;
            }
            let ((mut format, mut text), mut has_dates) = (self.ahead()?, false);
            let found = format.look(&mut text, |fields| fields[role].inspect(|c| has_dates = is_date(c)).is_some())?;
            if let (true, Format::Json(later)) = (found, format) {
                json.known.keys[role].clone_from(&later.known.keys[role]);
                self.layout = Layout { has_dates: self.layout.has_dates || has_dates, ..json.layout() };
            } else if let (Some(key), Some(_), None) = (
                &named[role],
                &self.origin().path,
                &json.known.keys[role].as_ref().filter(|_| Role::LIFETIMES.contains(&role)),
            ) {
                let cause = message![
                    option("columns"),
                    format!(" names the key {}, but no object has a value for it", quote(key))
                ];
                return Err(Error::input(&self.origin().name, cause));
            } else if named.has(role) {
                json.known.keys[role].clone_from(&named[role]);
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
        notes.extend(self.options.bipartite.then_some("bipartite"));
        notes.extend(self.options.upsert.then_some("adds as sets"));
        self.layout.has_ops |= self.options.upsert;
        if let Format::Table(table) = &self.format {
            self.vertices = table.plan().size.map(|size| Vertices::new(size, self.values.two_sided));
        }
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

    pub fn op_style(&self) -> OpStyle {
        self.format.op_style()
    }

    /// Reads a bare table's ops as the header of an earlier file had them read.
    pub fn set_op_style(&mut self, op_style: OpStyle) {
        if let Format::Table(table) = &mut self.format {
            table.revise(Plan { op_style, ..table.plan().clone() });
            self.values.op_style = op_style;
        }
    }

    /// Fills `sink`, or gives it what a stream has without waiting. Says whether there may be more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        let Some(mut vertices) = self.vertices.take() else { return self.drive(sink) };
        let has_more = self.drive(&mut Checked { vertices: &mut vertices, origin: self.origin().clone(), sink })?;
        if has_more {
            self.vertices = Some(vertices);
        } else {
            vertices.finish(self.origin());
        }
        Ok(has_more)
    }

    fn drive(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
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
                Ok(Step::End) => {
                    if self.rows_if_counted == Some(self.format.rows()) {
                        let cause =
                            "the first row is read as an edge, but it matches the numbers of vertices and of edges";
                        self.origin().warn(None, format!("{cause}; if it is those, start it with \"# \""));
                    }
                    return Ok(false);
                }
                Err(fault) => self.refuse(fault)?,
            }
        }
    }

    fn take_row(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        self.values.op_style = self.format.op_style();
        loop {
            match self.values.push(&self.format.fields(), self.format.line(), sink) {
                Ok(()) => {
                    for cause in self.format.take_warning().into_iter().chain(self.values.warnings.drain(..)) {
                        self.text.origin.warn(Some(self.format.line()), cause);
                    }
                    return Ok(());
                }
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
                let mut message =
                    self.format.advice().into_iter().fold(cause, |cause, advice| message![cause, ". ", advice.clone()]);
                if skipping::would_help(self.format.clone(), self.text.arrived(), self.values.clone()) {
                    message = message![message, ". To skip and count bad rows, give ", option("skipBad")];
                }
                return Err(at(message));
            }
            Fault::Bad(cause) if self.pass == Pass::Main => {
                if let Some(advice) = self.format.advice().filter(|_| self.first_skipped.is_none()) {
                    self.text.origin.warn(None, message!["rows of another width are skipped. ", advice.clone()]);
                }
                if self.format.fields()[Role::Op].and_then(|op| self.values.parse_op(op)).is_some_and(deletes) {
                    self.text
                        .origin
                        .warn(Some(self.format.line()), "a bad row that is skipped is a delete, so its edge stays");
                }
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
        if !sample.extend(&self.text) {
            return Ok(());
        }
        if let Some(plan) = sniffer.review(sample, table.plan(), self.text.cursor.lines)? {
            self.values.semicolons = plan.delimiter == Delimiter::SEMICOLON;
            table.revise(plan);
        }
        self.inspect()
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
            _ if role == Role::Op && self.options.upsert => true,
            Format::Table(table) => table.plan().roles.has(role),
            Format::Json(json) => json.reads(role),
        }
    }

    /// The roles that rows may have. For a JSON file, these are the ones that they do have.
    pub fn roles_in_use(&self) -> Result<ByRole<()>, Error> {
        if let Format::Json(_) = self.format
            && let Some(Self { mut format, mut text, .. }) = self.again(Pass::Peek)?
        {
            let mut found = ByRole::from_fn(|role| (role == Role::Op && self.options.upsert).then_some(()));
            format.look(&mut text, |fields| {
                fields.iter().for_each(|(role, _)| found[role] = Some(()));
                Role::ALL.into_iter().all(|role| found.has(role) == self.may_have(role))
            })?;
            return Ok(found);
        }
        Ok(ByRole::from_fn(|role| self.may_have(role).then_some(())))
    }
}
