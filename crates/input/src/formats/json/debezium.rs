//! Debezium's change events: an envelope with a row as it was before a change and as it is after, or the row alone
//! with `__op` or `__deleted` in it. Either may come as the payload beside a schema.

use super::object::Object;
use super::schema::Schema;

/// The keys that a row gets from its envelope.
pub(super) const OP: &str = "__op";
pub(super) const TIME: &str = "ts_ms";
pub(super) const SOURCE_TIME: &str = "source.ts_ms";

/// What a JSON object of an input is.
pub(super) enum Opened {
    /// No part of a feed.
    Plain,
    /// A tombstone, or a message that changes no row.
    Nothing,
    Change(Box<Change>),
}

pub(super) struct Change {
    pub op: ChangeOp,
    /// The row that was added or deleted, or that an update made. A delete may have none.
    pub row: Object,
    /// What an updated row was, if the feed tells.
    pub before: Option<Object>,
    /// When the change was made, as a date, or nothing.
    pub time: Vec<u8>,
    /// The table of the row, or nothing.
    pub table: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ChangeOp {
    Create,
    Update,
    Delete,
}

/// `path` within the row, if it was given from the envelope.
pub(super) fn within_row(path: &str) -> &str {
    let path = path.strip_prefix("payload.").unwrap_or(path);
    path.strip_prefix("after.").or(path.strip_prefix("before.")).unwrap_or(path)
}

pub(super) fn open(object: &Object, schema: &mut Schema) -> Result<Opened, String> {
    let (2, Some(at), Some(payload)) = (object.keys.len(), object.position("schema"), object.position("payload"))
    else {
        return open_payload(object);
    };
    if object.value(payload).is_none() {
        return Ok(Opened::Nothing);
    }
    let mut opened = object.nested(payload).map_or(Ok(Opened::Plain), |payload| open_payload(&payload))?;
    if let Opened::Change(change) = &mut opened {
        schema.take(object, at);
        change.before.iter_mut().chain([&mut change.row]).for_each(|row| schema.apply(row));
    }
    Ok(opened)
}

/// The milliseconds under `key` as a date, so that they are converted to the stream's unit.
fn date(object: &Object, key: &str) -> Option<Vec<u8>> {
    let millis = str::from_utf8(object.get(key)?).ok()?.parse().ok()?;
    Some(jiff::Timestamp::from_millisecond(millis).ok()?.to_string().into_bytes())
}

fn open_payload(envelope: &Object) -> Result<Opened, String> {
    const TRUNCATED: &str = "the table was truncated, which no event stands for; read the feed from after this";
    let Some(op) = envelope.get("op").filter(|op| matches!(*op, b"c" | b"r" | b"u" | b"d" | b"t" | b"m")) else {
        return if envelope.get(OP) == Some(b"t") { Err(TRUNCATED.into()) } else { Ok(open_flat(envelope)) };
    };
    let places = [envelope.position("before"), envelope.position("after")];
    if places == [None; 2] && !matches!(op, b"t" | b"m") {
        return Ok(Opened::Plain);
    }
    let (source, [before, after]) = (envelope.member("source"), places.map(|at| envelope.nested(at?)));
    if source.is_none()
        && (before.is_none() && after.is_none() || (envelope.keys.len() > 3 && envelope.get(TIME).is_none()))
    {
        return Ok(Opened::Plain);
    }
    if places.into_iter().flatten().any(|at| envelope.values.is_quoted(at)) {
        let mend = "have Debezium unwrap it, with the transform ExtractNewDocumentState";
        return Err(format!("the row is a string, as in a feed from MongoDB; {mend}"));
    }
    let (op, row, before) = match (op, before, after) {
        (b"t", ..) => return Err(TRUNCATED.into()),
        (b"m", ..) => return Ok(Opened::Nothing),
        (b"d", row, _) => (ChangeOp::Delete, row.unwrap_or_default(), None),
        (b"u", before, Some(row)) => (ChangeOp::Update, row, before),
        (_, _, Some(row)) => (ChangeOp::Create, row, None),
        _ => return Err("the change has no row; have Debezium send the whole row".into()),
    };
    let times = [(TIME, date(envelope, TIME)), (SOURCE_TIME, source.as_ref().and_then(|source| date(source, TIME)))];
    let complete = |mut row: Object| {
        row.push(OP, b"c");
        for (key, date) in &times {
            if let Some(date) = date.as_ref().filter(|_| row.position(key).is_none()) {
                row.push(key, date);
            }
        }
        row
    };
    let table = source.as_ref().and_then(|source| source.value(source.position("table")?)).unwrap_or_default().to_vec();
    let (row, before) = (complete(row), before.map(complete));
    let time = times.into_iter().find_map(|(_, date)| date).unwrap_or_default();
    Ok(Opened::Change(Box::new(Change { op, row, before, time, table })))
}

fn open_flat(row: &Object) -> Opened {
    let op = match (row.get(OP), row.get("__deleted")) {
        (Some(b"d"), _) | (None, Some(b"true")) => ChangeOp::Delete,
        (Some(b"u"), _) => ChangeOp::Update,
        (Some(b"c" | b"r"), _) | (None, Some(b"false")) => ChangeOp::Create,
        _ => return Opened::Plain,
    };
    let (mut row, table) = (row.clone(), row.get("__table").unwrap_or_default().to_vec());
    let stamp = ["__ts_ms", "__source_ts_ms"].into_iter().find_map(|key| date(&row, key));
    if row.position(OP).is_none() {
        row.push(OP, b"c");
    }
    Opened::Change(Box::new(Change { op, row, before: None, time: stamp.unwrap_or_default(), table }))
}
