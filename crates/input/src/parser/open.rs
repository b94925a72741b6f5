//! The start of a pass: reading just enough to know the format and the layout.

use encoding_rs::UTF_8;

use super::format::Format;
use crate::base::columns::Columns;
use crate::base::error::{Error, quote};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::role::Role;
use crate::bytes::{Bytes, Origin, open_file};
use crate::cells::Delimiter;
use crate::formats::document::{self, Dialect};
use crate::formats::json::{Json, Objects, Probe, is_json};
use crate::formats::sniff::{Sample, Sniffer};
use crate::formats::table::{Plan, Table};
use crate::formats::workbook;
use crate::text::{MAX_RECORD_BYTES, Text, too_long};
use crate::text::{encoding, foreign};
use crate::values::Values;

/// JSON that starts after this much white space is not looked for.
const LEADING_SPACE_BYTES: usize = 4096;

/// An input at its start, with its format known.
pub(super) struct Opened {
    pub text: Text,
    pub format: Format,
    pub values: Values,
    pub layout: Layout,
    /// The caller's options, with what a note has added to the selection.
    pub options: Options,
    /// The first lines, if this is a table.
    pub sample: Option<Sample>,
}

pub(super) fn open(origin: Origin, mut bytes: Bytes, options: &Options, columns: &Columns) -> Result<Opened, Error> {
    let mut options = options.clone();
    let mut named = options.encoding.as_deref().map(encoding::by_label).transpose()?;
    let mut separator = options.separator.as_deref().map(Delimiter::parse).transpose()?;
    let mut sheet = None;
    if origin.is_workbook {
        let (name, cells) = workbook::open(&origin, bytes)?;
        (sheet, bytes, named, separator) = (Some(name), cells, Some(UTF_8), Some(Delimiter::COMMA));
    }
    let mut text = Text::new(origin, bytes, named)?;
    if let Some(json) = if sheet.is_some() { None } else { open_json(&mut text, &options, columns)? } {
        let mut values = Values::new(&options, text.charset());
        if json.dialect() == Some(Dialect::Gexf) {
            values.default_weights();
        }
        let (format, layout) = (Format::Json(Box::new(json)), Layout::default());
        return Ok(Opened { text, format, values, layout, options, sample: None });
    }
    let (plan, sample) = plan_table(&mut text, Sample::new(separator), &mut options, columns)?;
    options.selection.keys |= plan.roles.has(Role::Key);
    let mut values = Values::new(&options, text.charset());
    (values.two_sided, values.semicolons) =
        (plan.two_sided || options.bipartite, plan.delimiter == Delimiter::SEMICOLON);
    let mut layout = plan.layout.clone();
    if let Some(sheet) = sheet {
        let name = format!("the sheet {} of a workbook", quote(sheet));
        layout.description = layout.description.replacen(&Delimiter::COMMA.describe(), &name, 1);
    }
    Ok(Opened {
        text,
        format: Format::Table(Box::new(Table::new(plan))),
        values,
        layout,
        options,
        sample: Some(sample),
    })
}

/// Another pass from the start, which nobody sees, if the input is a file.
pub(super) fn again(origin: &Origin, options: &Options, columns: &Columns) -> Result<Option<(Format, Text)>, Error> {
    let Some(path) = &origin.path else { return Ok(None) };
    let (origin, bytes) = open_file(path, options, origin.progress.clone(), false)?;
    let Opened { format, mut text, .. } = open(origin, bytes, options, columns)?;
    text.hold = false;
    Ok(Some((format, text)))
}

/// The reader of the objects that `text` is, or that the edges of its document become.
fn open_json(text: &mut Text, options: &Options, columns: &Columns) -> Result<Option<Json>, Error> {
    let dialect = document::dialect_of(text)?;
    if dialect.is_none() && !starts_as_json(text)? {
        return Ok(None);
    }
    if let Columns::Adjacency = columns {
        let format = dialect.map_or("JSON", Dialect::name);
        let cause = format!("this is {format}, and adjacency lists are read from delimited text alone");
        return Err(Error::input(&text.origin.name, cause));
    }
    let source = match dialect {
        Some(dialect) => Objects::Document(document::open(text, dialect, options, columns)?),
        None => probe_graph(text, columns)?.map_or(Objects::Rows, Objects::NodeLink),
    };
    Ok(Some(Json::new(columns.clone(), options, text.charset(), source)))
}

fn starts_as_json(text: &mut Text) -> Result<bool, Error> {
    loop {
        let head = &text.bytes()[..text.bytes().len().min(LEADING_SPACE_BYTES)];
        match is_json(head, text.ended) {
            Some(is_json) => return Ok(is_json),
            None if text.ended || head.len() == LEADING_SPACE_BYTES => return Ok(false),
            None => text.fill()?,
        }
    }
}

/// What the first object says of itself, if it is a whole graph and not a row.
fn probe_graph(text: &mut Text, columns: &Columns) -> Result<Option<Probe>, Error> {
    let mut probe = Probe::default();
    loop {
        match probe.scan(text.bytes(), columns, text.ended || text.bytes().len() > MAX_RECORD_BYTES) {
            Some(is_graph) => return Ok(is_graph.then_some(probe)),
            None => text.fill()?,
        }
    }
}

fn plan_table(
    text: &mut Text,
    mut sample: Sample,
    options: &mut Options,
    columns: &Columns,
) -> Result<(Plan, Sample), Error> {
    let name = &text.origin.name.clone();
    text.hold = true;
    loop {
        if sample.extend(text) && (sample.is_complete() || text.origin.path.is_none()) {
            if options.selection.infers {
                sample.note().complete(&mut options.selection, matches!(columns, Columns::Unstated));
            }
            if let Some(plan) = (Sniffer { name, options, columns }).plan(&sample)? {
                text.hold = !sample.is_complete();
                return Ok((plan, sample));
            }
        }
        if text.unfinished() > MAX_RECORD_BYTES {
            let line = &text.bytes()[text.bytes().len() - text.unfinished()..];
            let cause = if foreign::is_binary(line) { foreign::BINARY.into() } else { too_long("line") };
            return Err(Error::at(name, sample.next_line(), cause));
        }
        if !sample.has_rows() && text.bytes().len() - text.unfinished() > MAX_RECORD_BYTES {
            return Err(Error::input(name, too_long("run of comments and empty lines before the first row")));
        }
        text.afford_record(text.unfinished(), sample.next_line())?;
        text.fill()?;
    }
}
