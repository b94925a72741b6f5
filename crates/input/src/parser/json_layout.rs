//! The layout of JSON, which its first objects show, or a later one if the run needs a key that they lack.

use edgetide_message::{Message, message, option};

use super::format::Format;
use crate::base::columns::Columns;
use crate::base::error::{Error, Fault, quote};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::role::Role;
use crate::formats::json::Json;
use crate::roles::Findings;
use crate::text::{MAX_RECORD_BYTES, Step, Text};
use crate::values::is_date;

/// `fresh` has read nothing of `text`, and stays so. `again` is another pass over the input, if it is a file.
/// With the layout come other roles, to suggest at a bad row.
pub(super) fn find(
    fresh: &mut Json,
    text: &mut Text,
    (options, columns): (&mut Options, &Columns),
    again: impl Fn(&Options) -> Result<Option<(Format, Text)>, Error>,
) -> Result<(Layout, Option<Message>), Error> {
    let (mut json, mut has_row) = first_row(fresh, text, options, |json| json.infers_key())?;
    if json.infers_key() {
        if !fresh.repeats_ids(text.arrived(), &json.known) {
            fresh.read_keys();
            options.selection.keys = true;
        }
        (json, has_row) = first_row(fresh, text, options, |_| false)?;
    }
    let Findings { warnings, advice, .. } = fresh.inspect(text.arrived());
    warnings.into_iter().for_each(|warning| text.origin.warn(None, warning.cause));
    fresh.known.is_feed = json.known.is_feed;
    json.known.keys[Role::Op].take_if(|key| fresh.known.no_ops.contains(key));
    let mut has_dates = has_row && json.fields()[Role::Time].is_some_and(is_date);

    for role in [Role::Weight, Role::Time, Role::Op, Role::Ttl, Role::Until, Role::Type, Role::Key, Role::Label] {
        let named = columns.name_of(role);
        let is_needed = named.is_some() || (role == Role::Time && options.wants_time && json.reads(role));
        let may_be_null = Role::LIFETIMES.contains(&role) || Role::ATTRIBUTES.contains(&role);
        let is_found = json.fields().has(role) || (may_be_null && json.known.keys.has(role));
        if !has_row || !is_needed || is_found {
            continue;
        }
        let (mut format, mut later) =
            again(options)?.unwrap_or_else(|| (Format::Json(Box::new(fresh.clone())), text.arrived()));
        let found = format.look(&mut later, |fields| {
            has_dates |= role == Role::Time && fields[role].is_some_and(is_date);
            fields.has(role)
        })?;
        if let (true, Format::Json(later)) = (found, format) {
            json.known.keys[role].clone_from(&later.known.keys[role]);
        } else if let (Some(key), Some(_)) = (named, &text.origin.path) {
            let cause = format!(" names the key {}, but no object has a value for it", quote(key));
            return Err(Error::input(&text.origin.name, message![option("columns"), cause, fresh.suggestion()]));
        } else if let Some(key) = named {
            json.known.keys[role] = Some(key.to_owned());
        }
    }
    Ok((Layout { has_dates, ..json.layout() }, advice))
}

/// A copy of `fresh` at the first row of `text`, or where it `is_far_enough`, and whether it has a row. No text is used up.
fn first_row(
    fresh: &Json,
    text: &mut Text,
    options: &Options,
    is_far_enough: impl Fn(&Json) -> bool,
) -> Result<(Json, bool), Error> {
    let (mut json, start, mut has_row) = (fresh.clone(), text.cursor, false);
    text.hold = true;
    while !has_row && text.cursor.at <= MAX_RECORD_BYTES && !is_far_enough(&json) {
        match json.next(text) {
            Ok(Step::Row) => has_row = true,
            Ok(Step::NeedMore) => text.afford_next_record().and_then(|()| text.fill())?,
            Ok(Step::Passed) => {}
            Err(Fault::Bad(_)) if options.skip_bad => {}
            // A fault is reported when the rows are read.
            Ok(Step::End) | Err(_) => break,
        }
    }
    (text.cursor, text.hold) = (start, false);
    Ok((json, has_row))
}
