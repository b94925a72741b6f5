//! One pass over an input: tells its format, then drives its rows into a sink.

mod format;
mod json_layout;
mod open;
mod pool;
mod skipping;
mod vertices;

use std::sync::atomic::Ordering::Relaxed;

use edgetide_message::{Message, message};
use format::Format;
use open::Opened;
use pool::{Chunk, Guess, Pool, Ready};
use vertices::{Checked, Vertices};

use crate::base::columns::Columns;
use crate::base::error::{Error, Fault, with_mends};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::pass::Pass;
use crate::base::role::{ByRole, Role, Roles};
use crate::base::selection::Selection;
use crate::bytes::{Bytes, Origin};
use crate::cells::Delimiter;
use crate::events::rows::Sink;
use crate::formats::sniff::{Inspection, Sample, Sniffer};
use crate::formats::table::Plan;
use crate::roles::Census;
use crate::text::encoding::Charset;
use crate::text::{Step, Text};
use crate::values::{Ambiguity, OpStyle, Rejection, Values, deletes};

/// A file gets more threads once it has filled so much of a buffer.
const POOL_BYTES: usize = 32 << 10;

/// How many reads of a stream are waited for, at most, until each property has a value to tell its kind.
const AWAITED_READS: usize = 64;

/// What a table with no header takes from the file before it, beside its roles.
#[derive(Clone, Default)]
pub(crate) struct Inheritance {
    op_style: OpStyle,
    properties: Vec<Option<usize>>,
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
    /// The check of the ids, if the file declares how many vertices it has.
    vertices: Option<Vertices>,
    /// The rows that a table has if its first is no edge, but counts the others.
    rows_if_counted: Option<u64>,
    /// Other roles, to suggest at a bad row.
    advice: Option<Message>,
    pool: Option<Pool>,
    ready: Ready,
}

impl Parser {
    pub fn open(origin: Origin, bytes: Bytes, options: Options, pass: Pass) -> Result<Self, Error> {
        let columns = Columns::parse(&options)?;
        let Opened { text, format, values, layout, options, sample } = open::open(origin, bytes, &options, &columns)?;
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
            advice: None,
            pool: None,
            ready: Ready::default(),
        };
        parser.inspect()?;
        if pass == Pass::Main {
            if let Format::Json(json) = &mut parser.format {
                let (origin, options, columns) = (parser.text.origin.clone(), &mut parser.options, &parser.columns);
                let again = |options: &Options| open::again(&origin, options, columns);
                (parser.layout, parser.advice) = json_layout::find(json, &mut parser.text, (options, columns), again)?;
            }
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
            self.advice = findings.advice;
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
        self.layout.selection.clone_from(&self.options.selection);
        self.layout.name.clone_from(&self.text.origin.name);
    }

    pub fn origin(&self) -> &Origin {
        &self.text.origin
    }

    /// The column of each role, if this is a table with a header or rows, and whether it is bare.
    pub fn positions(&self) -> Option<(Roles, bool)> {
        let Format::Table(table) = &self.format else { return None };
        Some(table.plan()).filter(|plan| plan.first_line != u64::MAX).map(|plan| (plan.roles, plan.bare))
    }

    pub fn inheritance(&self) -> Inheritance {
        let Format::Table(table) = &self.format else { return Inheritance::default() };
        Inheritance { op_style: table.plan().op_style, properties: table.plan().properties.clone() }
    }

    /// Reads a bare table as the header of an earlier file had that read.
    pub fn inherit(&mut self, inheritance: &Inheritance) {
        if let Format::Table(table) = &mut self.format {
            let mut plan = Plan { op_style: inheritance.op_style, ..table.plan().clone() };
            plan.read_properties(inheritance.properties.clone());
            table.revise(plan);
            self.values.op_style = inheritance.op_style;
        }
    }

    /// Shows `census` rows without using them up. A stream is waited for only while a property has had no value.
    pub fn show(&mut self, census: &mut Census) -> Result<(), Error> {
        census.begin(|role| self.may_have(role));
        let before = census.clone();
        for reads in 0.. {
            census.clone_from(&before);
            let (mut format, mut text) = match &self.format {
                Format::Table(table) => {
                    let Plan { names, properties, first_line, .. } = table.plan();
                    census.see_table(names, properties, *first_line != u64::MAX);
                    if census.is_enough() {
                        return Ok(());
                    }
                    let (mut format, text) = self.ahead()?;
                    // Another pass knows nothing of what this one has inherited.
                    if let Format::Table(again) = &mut format {
                        again.revise(table.plan().clone());
                    }
                    (format, text)
                }
                Format::Json(json) => {
                    let (mut first, mut text) = (json.clone(), self.text.arrived());
                    let _ = first.next(&mut text);
                    census.see_keys(&first.names());
                    if census.is_enough() {
                        return Ok(());
                    }
                    self.ahead()?
                }
            };
            format.look(&mut text, |fields| census.see(fields))?;
            census.is_partial = self.origin().path.is_none() && !self.text.ended;
            if !census.is_partial || !census.lacks_values() || reads == AWAITED_READS {
                break;
            }
            self.read_more()?;
        }
        Ok(())
    }

    /// Gives the properties their kinds, before any row is read.
    pub fn select(&mut self, selection: &Selection) {
        self.options.selection.clone_from(selection);
        self.values.select(selection);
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
            if !self.ready.blocks.is_empty() && self.ready.give(sink) {
                return Ok(true);
            }
            self.format.take_plain(&mut self.text, &self.values, sink);
            if sink.is_full() {
                return Ok(true);
            }
            match self.format.next(&mut self.text) {
                Ok(Step::Row) => self.take_row(sink)?,
                Ok(Step::Passed) => {
                    let warning = self.format.take_warning();
                    warning.into_iter().for_each(|cause| self.origin().warn(Some(self.format.line()), cause));
                }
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
                let would_help = skipping::would_help(self.format.clone(), self.text.arrived(), self.values.clone());
                return Err(at(with_mends(cause, self.format.advice().or(self.advice.as_ref()), would_help)));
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

    /// Takes the next chunk from `pool`: its events if they are what this parser would make of it, or else its text.
    fn take_chunk(&mut self, pool: &mut Pool) -> Result<(), Error> {
        self.origin().check_canceled()?;
        let (lines, skip_bad) = (self.text.cursor.lines, self.options.skip_bad);
        let mut guess = Guess { format: self.format.clone(), values: self.values.clone(), lines, skip_bad };
        guess.format.drop_row();
        let Some(Chunk { text, parsed }) = pool.next(guess).map_err(|error| self.origin().explain(error))? else {
            self.text.ended = true;
            return Ok(());
        };
        let may_skip = self.first_skipped.is_some() || self.pass != Pass::Main;
        let parsed = parsed.filter(|parsed| {
            let is_guessed = self.format.is_like(&parsed.start.format) && self.values == parsed.start.values;
            is_guessed && self.text.is_used_up() && (may_skip || parsed.skipped == 0)
        });
        match parsed {
            Some(parsed) => {
                (self.ready.blocks, self.ready.shift) = (parsed.blocks, lines - parsed.start.lines);
                self.text.skip_lines(parsed.end.lines - parsed.start.lines);
                self.format.resume(parsed.end.format, self.ready.shift);
                self.values = parsed.end.values;
                if self.pass == Pass::Main {
                    self.origin().progress.skipped.fetch_add(parsed.skipped, Relaxed);
                }
            }
            None => self.text.append(text.bytes()),
        }
        pool.recycle(text);
        Ok(())
    }

    fn read_more(&mut self) -> Result<(), Error> {
        self.text.afford_next_record()?;
        let is_large_file = self.origin().path.is_some() && self.text.bytes().len() >= POOL_BYTES;
        if self.pool.is_none() && is_large_file && self.format.rows() > 0 {
            let threads = *self.options.threads.get_or_insert_with(pool::default_threads);
            self.pool = (threads > 1).then(|| Pool::start(&mut self.text, threads)).flatten();
        }
        if let Some(mut pool) = self.pool.take() {
            let taken = self.take_chunk(&mut pool);
            self.pool = Some(pool);
            return taken;
        }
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
        let again = open::again(self.origin(), &self.options, &self.columns)?;
        Ok(again.unwrap_or_else(|| (self.format.clone(), self.text.arrived())))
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
            && let Some((mut format, mut text)) = open::again(self.origin(), &self.options, &self.columns)?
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
