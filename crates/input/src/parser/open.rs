//! The start of a pass: reading just enough to know the format and the layout.

use super::format::Format;
use crate::bytes::{Bytes, Origin};
use crate::cells::Delimiter;
use crate::columns::Columns;
use crate::error::Error;
use crate::json::{Json, is_json};
use crate::options::{Layout, Options};
use crate::sniff::{Sample, Sniffer};
use crate::table::{Plan, Table};
use crate::text::{MAX_RECORD_BYTES, Text, too_long};
use crate::values::Values;
use crate::{encoding, foreign};

/// JSON that starts after this much white space is not looked for.
const LEADING_SPACE_BYTES: usize = 4096;

/// An input at its start, with its format known.
pub(super) struct Opened {
    pub text: Text,
    pub format: Format,
    pub values: Values,
    pub layout: Layout,
    /// The sample of a stream, while it may still overturn the plan.
    pub sample: Option<Sample>,
}

pub(super) fn open(origin: Origin, bytes: Bytes, options: &Options, columns: &Columns) -> Result<Opened, Error> {
    let named = options.encoding.as_deref().map(encoding::by_label).transpose()?;
    let mut text = Text::new(origin, bytes, named)?;
    let mut values = Values::new(options, text.charset());
    if starts_as_json(&mut text)? {
        let format = Format::Json(Box::new(Json::new(columns.clone(), options, text.charset())));
        return Ok(Opened { text, format, values, layout: Layout::default(), sample: None });
    }
    let name = text.origin.name.clone();
    let (plan, sample) = plan_table(&mut text, &Sniffer { name: &name, options, columns })?;
    (values.two_sided, values.semicolons) = (plan.two_sided, plan.delimiter == Delimiter::SEMICOLON);
    let layout = plan.layout.clone();
    Ok(Opened { text, format: Format::Table(Box::new(Table::new(plan))), values, layout, sample })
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
