//! The layout of JSON, which its first objects show, or a later one if the run needs a key that they lack.

use edgetide_message::{message, option};

use super::format::Format;
use crate::base::columns::{Columns, Role};
use crate::base::error::{Error, Fault, quote};
use crate::formats::json::Json;
use crate::base::options::{Layout, Options};
use crate::text::{MAX_RECORD_BYTES, Step, Text};
use crate::values::is_date;

/// `fresh` has read nothing of `text`, and stays so. `again` is another pass over the input, if it is a file.
pub(super) fn find(
    fresh: &mut Json,
    text: &mut Text,
    (options, columns): (&Options, &Columns),
    again: impl Fn() -> Result<Option<(Format, Text)>, Error>,
) -> Result<Layout, Error> {
    let (mut json, start) = (fresh.clone(), text.cursor);
    text.hold = true;
    let mut has_row = false;
    while !has_row && text.cursor.at <= MAX_RECORD_BYTES {
        match json.next(text) {
            Ok(Step::Row) => has_row = true,
            Ok(Step::NeedMore) => text.afford_next_record().and_then(|()| text.fill())?,
            Err(Fault::Bad(_)) if options.skip_bad => {}
            // A fault is reported when the rows are read.
            Ok(Step::End) | Err(_) => break,
        }
    }
    (text.cursor, text.hold) = (start, false);
    for warning in fresh.inspect(text.arrived()) {
        text.origin.warn(None, warning.cause);
    }
    fresh.known.is_feed = json.known.is_feed;
    json.known.keys[Role::Op].take_if(|key| fresh.known.no_ops.contains(key));
    let mut has_dates = has_row && json.fields()[Role::Time].is_some_and(is_date);

    let named = if let Columns::ByName(names) = columns { names.clone() } else { Default::default() };
    for role in [Role::Weight, Role::Time, Role::Op, Role::Ttl, Role::Until, Role::Type, Role::Key, Role::Label] {
        let is_needed = named.has(role) || (role == Role::Time && options.wants_time && json.reads(role));
        let may_be_null = Role::LIFETIMES.contains(&role) || Role::ATTRIBUTES.contains(&role);
        let is_found = json.fields().has(role) || (may_be_null && json.known.keys.has(role));
        if !has_row || !is_needed || is_found {
            continue;
        }
        let (mut format, mut later) =
            again()?.unwrap_or_else(|| (Format::Json(Box::new(fresh.clone())), text.arrived()));
        let found = format.look(&mut later, |fields| {
            has_dates |= role == Role::Time && fields[role].is_some_and(is_date);
            fields.has(role)
        })?;
        if let (true, Format::Json(later)) = (found, format) {
            json.known.keys[role].clone_from(&later.known.keys[role]);
        } else if let (Some(key), Some(_)) = (&named[role], &text.origin.path) {
            let cause = format!(" names the key {}, but no object has a value for it", quote(key));
            return Err(Error::input(&text.origin.name, message![option("columns"), cause]));
        } else if named.has(role) {
            json.known.keys[role].clone_from(&named[role]);
        }
    }
    Ok(Layout { has_dates, ..json.layout() })
}
