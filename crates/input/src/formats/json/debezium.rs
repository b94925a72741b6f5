//! Debezium's change events, which hold a row as it was before a change and as it is after.

use super::object::Object;

/// The keys that a row gets from its envelope.
pub(super) const OP: &str = "__op";
pub(super) const TIME: &str = "ts_ms";

pub(super) struct Change {
    /// The row that was added, updated or deleted.
    pub row: Object,
    /// What an updated row was, as a delete, if the feed tells.
    pub before: Option<Object>,
}

/// `path` within the row, if it was given from the envelope.
pub(super) fn within_row(path: &str) -> &str {
    let path = path.strip_prefix("payload.").unwrap_or(path);
    path.strip_prefix("after.").or(path.strip_prefix("before.")).unwrap_or(path)
}

/// The change, if `object` is an envelope.
pub(super) fn open(object: &Object) -> Option<Result<Change, String>> {
    if object.keys.len() == 2 && object.position("schema").is_some() {
        return open_payload(&object.nested(object.position("payload")?)?);
    }
    open_payload(object)
}

fn open_payload(envelope: &Object) -> Option<Result<Change, String>> {
    let places = [envelope.position("before"), envelope.position("after")];
    places[0].or(places[1])?;
    let op = envelope.get("op").filter(|op| matches!(*op, b"c" | b"r" | b"u" | b"d" | b"t"))?;
    let source = envelope.position("source").and_then(|at| envelope.nested(at));
    let [before, after] = places.map(|at| envelope.nested(at?));
    if source.is_none()
        && (before.is_none() && after.is_none() || (envelope.keys.len() > 3 && envelope.get(TIME).is_none()))
    {
        return None;
    }
    let complete = |mut row: Object, op: &[u8]| {
        row.push(OP, op);
        // As a date, it is converted to the stream's unit.
        let date = |object: &Object| {
            jiff::Timestamp::from_millisecond(str::from_utf8(object.get(TIME)?).ok()?.parse().ok()?).ok()
        };
        for (key, date) in [(TIME, date(envelope)), ("source.ts_ms", source.as_ref().and_then(date))] {
            if let Some(date) = date.filter(|_| row.position(key).is_none()) {
                row.push(key, date.to_string().as_bytes());
            }
        }
        row
    };
    Some(match (op, before, after) {
        (b"t", ..) => Err("the table was truncated, which no event stands for; read the feed from after this".into()),
        (b"d", Some(row), _) | (b"c" | b"r", _, Some(row)) => Ok(Change { row: complete(row, op), before: None }),
        (b"u", before, Some(row)) => {
            Ok(Change { row: complete(row, op), before: before.map(|row| complete(row, b"d")) })
        }
        _ => Err("the change has no row; have Debezium send the whole row, also for deletes".into()),
    })
}

/// Makes the new image of an update an add.
pub(super) fn as_add(row: &Object) -> Object {
    let (mut added, op) = (Object { keys: row.keys.clone(), ..Object::default() }, row.position(OP));
    for (at, value) in row.values.iter().enumerate() {
        added.values.push(if Some(at) == op { b"c" } else { value }, row.values.is_quoted(at));
    }
    added
}
