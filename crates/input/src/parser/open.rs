//! The start of a pass: reading just enough to know the format and the layout.

use std::sync::Arc;

use super::{Format, Parser, Pass, Step};
use crate::columns::{Columns, Role};
use crate::encoding::{self, Charset};
use crate::error::{Error, Fault, quote};
use crate::json::{Json, is_json};
use crate::options::{Layout, Options, Progress, Source};
use crate::sniff::{Sample, Sniffer, foreign};
use crate::table::{Delimiter, Plan, Table};
use crate::text::{MAX_RECORD_BYTES, Text, too_long};
use crate::values::{Values, is_date};

/// JSON that starts after this much white space is not looked for.
const LEADING_SPACE_BYTES: usize = 4096;

impl Parser {
    pub fn open(source: Source, options: Options, progress: Arc<Progress>, pass: Pass) -> Result<Self, Error> {
        let columns = Columns::parse(options.columns.as_deref())?;
        let named = options.encoding.as_deref().map(encoding::by_label).transpose()?;
        let (origin, bytes) = crate::bytes::open(source, progress, pass != Pass::Peek)?;
        let mut text = Text::new(origin, bytes, named)?;
        let mut values = Values::new(&options, text.charset());
        let (format, layout, sample) = if starts_as_json(&mut text)? {
            let json = Json::new(columns.clone(), &options, text.charset());
            (Format::Json(Box::new(json)), Layout::default(), None)
        } else {
            let name = text.origin.name.clone();
            let (plan, sample) = plan_table(&mut text, &Sniffer { name: &name, options: &options, columns: &columns })?;
            (values.two_sided, values.semicolons) = (plan.two_sided, plan.delimiter == Delimiter::SEMICOLON);
            let layout = plan.layout.clone();
            (Format::Table(Box::new(Table::new(plan))), layout, sample)
        };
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
                Ok(Step::Starved) => self.text.fill()?,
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
                let cause = format!("--columns names the key {}, but no object has a value for it", quote(key));
                return Err(Error::input(&self.origin().name, cause));
            } else if named.has(role) {
                json.keys[role].clone_from(&named[role]);
                self.layout = Layout { has_dates: self.layout.has_dates, ..json.layout() };
            }
        }
        Ok(())
    }

    fn finish_layout(&mut self) {
        let mut notes: Vec<_> = self.text.wrappings().collect();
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
}

fn starts_as_json(text: &mut Text) -> Result<bool, Error> {
    loop {
        let head = &text.bytes()[..text.bytes().len().min(LEADING_SPACE_BYTES)];
        match is_json(head) {
            Some(is_json) => return Ok(is_json),
            None if text.ended || head.len() == LEADING_SPACE_BYTES => return Ok(false),
            None => text.fill()?,
        }
    }
}

/// The plan, and the sample if it is not complete yet.
fn plan_table(text: &mut Text, sniffer: &Sniffer<'_>) -> Result<(Plan, Option<Sample>), Error> {
    let mut sample = Sample::default();
    text.hold = true;
    loop {
        if sample.extend(text)
            && (sample.is_complete() || text.origin.path.is_none())
            && let Some(plan) = sniffer.plan(&sample)?
        {
            text.hold = !sample.is_complete();
            return Ok((plan, text.hold.then_some(sample)));
        }
        if text.unfinished() > MAX_RECORD_BYTES {
            let line = &text.bytes()[text.bytes().len() - text.unfinished()..];
            let cause = if foreign::is_binary(line) { foreign::BINARY.into() } else { too_long("line") };
            return Err(Error::at(sniffer.name, sample.next_line(), cause));
        }
        if !sample.has_rows() && text.bytes().len() - text.unfinished() > MAX_RECORD_BYTES {
            return Err(Error::input(sniffer.name, too_long("run of comments and empty lines before the first row")));
        }
        text.fill()?;
    }
}
