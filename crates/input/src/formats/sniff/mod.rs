//! Telling from a table's first lines how to read it.
//!
//! A file is judged by its whole [`Sample`]. A live stream cannot wait for that, so it gets a plan as soon as it has a
//! row, and the plan is [reviewed](Sniffer::review) as the sample fills: a stream is read as the same bytes in a file
//! would be, or fails.

mod context;
mod declared;
mod delimiter;
mod header;
mod inspect;
mod lists;
mod lookalikes;
mod roles;
mod sample;

use context::SniffError;
pub(crate) use context::Sniffer;
use edgetide_message::{message, set};
pub(crate) use inspect::Inspection;
use sample::Numbered;
pub(crate) use sample::Sample;

use crate::base::columns::Columns;
use crate::base::error::Error;
use crate::base::role::{Role, Roles};
use crate::cells::{Cells, Delimiter};
use crate::formats::table::{Form, Plan, Start, Table};
use crate::roles::is_value;
use crate::text::foreign;
use crate::values::{OpStyle, is_number};

/// Of a stream that starts with words, this many rows are awaited before they are refused: they may be a title.
const AWAITED_ROWS: usize = 8;

impl Sniffer<'_> {
    /// The plan, or `None` if it takes more lines, which a complete sample never does.
    pub fn plan(&self, sample: &Sample) -> Result<Option<Plan>, Error> {
        let is_binary =
            |line: &[u8]| foreign::is_binary(sample.stated.map_or(line, |stated| &line[..stated.find(line)]));
        if sample.lines.first().is_some_and(|line| is_binary(&line.text)) {
            return Err(self.unusual_separator(sample).map_or_else(
                || Error::input(self.name, foreign::BINARY),
                |unclear| Error::at(self.name, unclear.line, unclear.cause),
            ));
        }
        if let Some(cause) = foreign::by_first_lines(sample.lines.iter().map(|line| &line.text[..])) {
            return Err(Error::input(self.name, cause));
        }
        if let [title, next, ..] = &sample.lines[..]
            && foreign::is_json_object(&next.text)
            && !title.text.contains(&b'"')
        {
            return Err(Error::at(self.name, title.number, "JSON follows this line, which is not JSON; remove it"));
        }
        // The first row may go on in a quoted cell.
        if !sample.complete && delimiter::DELIMITERS.into_iter().any(|delimiter| sample.starts_open(delimiter)) {
            return Ok(None);
        }
        let has_numbers = sample.lines.iter().any(|line| line.text.first().is_some_and(u8::is_ascii_digit));
        let may_be_dimacs = sample.rows == sample.dimacs_comments && matches!(self.columns, Columns::Unstated);
        let may_wait = !sample.complete && (may_be_dimacs || (!has_numbers && sample.rows < AWAITED_ROWS));
        match self.plan_and_first_row(sample) {
            Ok((_, None)) if !sample.complete => Ok(None),
            Ok((plan, Some(row))) if may_wait && !is_sure_row(&plan, &row, may_be_dimacs) => Ok(None),
            Ok((mut plan, _)) => {
                declared::read_comments(sample, &mut plan.layout);
                Ok(Some(plan))
            }
            Err(_) if may_wait => Ok(None),
            Err(_) if sample.lines.iter().any(|line| is_binary(&line.text)) => {
                Err(Error::input(self.name, foreign::BINARY))
            }
            Err(unclear) => Err(Error::at(self.name, unclear.line, unclear.cause)),
        }
    }

    fn plan_and_first_row(&self, sample: &Sample) -> Result<(Plan, Option<Cells>), SniffError> {
        let plan = match self.plan_declared(sample)? {
            Some(plan) if plan.first_sure_line == 0 => return Ok((plan, None)),
            Some(plan) => plan,
            None if sample.lines.is_empty() => return self.plan_empty(sample).map(|plan| (plan, None)),
            None if matches!(self.columns, Columns::Adjacency) => self.plan_adjacency(sample),
            None => self.plan_undeclared(sample)?,
        };
        let first = sample.records(plan.delimiter).into_iter().find(|row| row.first.number >= plan.first_line);
        let marked = || {
            let mut lines = sample.lines.iter().filter(|line| line.number >= plan.first_line);
            let line = lines.find(|line| Start::of(&line.text) == Start::Marked)?;
            Some(Cells::of(&line.text, plan.delimiter)).filter(|cells| cells.len() >= plan.fewest)
        };
        let first = first.map(|row| row.cells).or_else(marked);
        Ok((plan, first))
    }

    fn plan_undeclared(&self, sample: &Sample) -> Result<Plan, SniffError> {
        if let Some(plan) = self.plan_dicts(sample)? {
            return Ok(plan);
        }
        if self.options.separator.is_none()
            && matches!(self.columns, Columns::Unstated)
            && let Some(cause) = lookalikes::refusal(sample, &sample.records(delimiter::likeliest(sample)))
        {
            return Err(SniffError::at(sample.lines[0].number, cause));
        }
        match self.unusual_separator(sample) {
            Some(unclear) => Err(unclear),
            None => self.plan_table(&self.parts(sample)?, &sample.note()),
        }
    }

    fn unusual_separator(&self, sample: &Sample) -> Option<SniffError> {
        let separator = sample.stated.is_none().then(|| delimiter::unusual(sample))??;
        let cause = "the cells are not parted by commas, semicolons, bars or blanks; give ";
        Some(SniffError::at(sample.lines[0].number, message![cause, set("separator", separator.spell())]))
    }

    fn plan_empty(&self, sample: &Sample) -> Result<Plan, SniffError> {
        if let Some(line) = sample.comments.iter().find(|line| foreign::is_binary(&line.text)) {
            return Err(SniffError::at(line.number, foreign::BINARY));
        }
        let is_like_row = |text: &[u8]| Start::of(text) == Start::Marked && text.iter().any(|b| b" \t,;".contains(b));
        if sample.comments.len() >= 2 && sample.comments.iter().all(|line| is_like_row(&line.text)) {
            let cause = "every line starts like a comment; if these are ids, put quotes around them";
            return Err(SniffError::at(sample.comments[0].number, cause));
        }
        let mut plan = Plan::new(Delimiter::Blanks, Roles::in_order(&[Role::Src, Role::Dst]), 2);
        plan.first_line = u64::MAX;
        plan.layout.description = "no rows".into();
        Ok(plan)
    }

    /// A better plan than `old`, from a sample that has grown. It fails if that would have read the lines up to
    /// `last_read` differently.
    pub fn review(&self, sample: &Sample, old: &Plan, last_read: u64) -> Result<Option<Plan>, Error> {
        let Some(new) = self.plan(sample)? else { return Ok(None) };
        // A later word that is no op gets its own warning.
        if old.op_style == OpStyle::Guessed && !new.roles.has(Role::Op) {
            return Ok(None);
        }
        let reading = |plan: &Plan| {
            let lines = sample.comments.iter().chain(&sample.lines).take_while(|line| line.number <= last_read);
            (
                Table::dry_run(plan, lines.map(Numbered::as_line)),
                Role::ALL.map(|role| plan.roles.has(role)),
                plan.properties.iter().map(Option::is_some).collect::<Vec<_>>(),
                plan.two_sided,
                plan.layout.undirected,
            )
        };
        if reading(old) == reading(&new) {
            return Ok(Some(new));
        }
        let (old, new) = (&old.layout.description, &new.layout.description);
        Err(Error::at(
            self.name,
            last_read + 1,
            format!(
                "the stream's first lines were read as ({old}), but those from here on show ({new}); \
             read it from a file, or start it with a header such as src,dst"
            ),
        ))
    }
}

/// Whether `row` reads well enough not to be a title.
fn is_sure_row(plan: &Plan, row: &Cells, may_be_dimacs: bool) -> bool {
    let has_value = |role| plan.roles[role].and_then(|at| row.get(at)).is_none_or(is_value);
    let is_comment = may_be_dimacs && !row.iter().skip(2).all(is_number);
    let is_long_enough = row.width() >= 2 && (row.len() >= plan.fewest || plan.roles.has(Role::Op));
    !plan.header.is_empty()
        || plan.form != Form::Columns
        || (is_long_enough && has_value(Role::Weight) && has_value(Role::Time) && !is_comment)
}
