//! The roles of columns that have names.

use edgetide_message::Message;

use super::advice::{ask_for_columns, no_such_column};
use super::column::Kind;
use super::evidence::Evidence;
use super::names::is_likely_time;
use super::pair::LEAD;
use super::words::LIKELY_WEIGHTS;
use crate::base::columns::{Columns, find_column, find_properties};
use crate::base::error::quote;
use crate::base::role::{Role, Roles};
use crate::values::is_number;

/// The roles that the caller stated, or else those that the names tell.
pub(crate) fn roles_by_names(evidence: &Evidence<'_>) -> Result<Roles, Message> {
    let ask = |cause: String| ask_for_columns(evidence, &cause);
    let mut roles = match evidence.stated {
        Columns::ByPosition { roles, .. } => *roles,
        Columns::ByName(given) => {
            let mut roles = Roles::default();
            for (role, name) in given.iter() {
                let found = find_column(evidence.written, name).map_err(ask)?;
                roles[role] = Some(found.ok_or_else(|| no_such_column(evidence, name))?);
            }
            roles
        }
        Columns::Adjacency => return Err("adjacency lists are read from delimited text alone".into()),
        Columns::Unstated => unstated(evidence).map_err(ask)?,
    };
    if evidence.options.selection.infers_keys && !evidence.stated.states(Role::Key) {
        roles[Role::Key] = evidence.names.feed_key().or(roles[Role::Key]);
    }
    Ok(roles)
}

/// The ends that names propose, if they do. The surest names count, unless they stand above dates. Among pairs with
/// names as sure as each other, one has to be well ahead in the ranking.
pub(crate) fn named_ends(evidence: &Evidence<'_>) -> Result<Option<[usize; 2]>, String> {
    let names = &evidence.names;
    let is_possible = |ends: &[usize; 2]| {
        let are_dates = ends.iter().all(|&at| evidence.starts_with_date(at));
        !are_dates || evidence.ranking().best().is_none_or(|best| best.ends == *ends || !best.is_named())
    };
    let worded = std::iter::once_with(|| {
        let (ids, others) =
            names.worded_ends().into_iter().partition(|&[src, _]| names.words(src).contains(&"id".into()));
        [ids, others]
    });
    let mut tiers = names.usual_ends().into_iter().chain(worded.flatten()).map(|mut pairs: Vec<_>| {
        pairs.retain(is_possible);
        pairs
    });
    let Some(pairs) = tiers.find(|pairs| !pairs.is_empty()) else { return Ok(None) };
    if let [only] = pairs[..] {
        return Ok(Some(only));
    }
    let mut ranked = evidence.ranking().iter().filter(|pair| pairs.contains(&pair.ends));
    if let (Some(best), Some(next)) = (ranked.next(), ranked.next())
        && next.objection.is_some()
        && best.score >= next.score + 2.0 * LEAD
    {
        return Ok(Some(best.ends));
    }
    let end = usize::from(pairs.iter().all(|pair| pair[0] == pairs[0][0]));
    let mut columns = Vec::from_iter(pairs.iter().map(|pair| pair[end]));
    columns.sort_unstable();
    columns.dedup();
    Err(names.could_be(Role::ENDS[end], &columns))
}

fn unstated(evidence: &Evidence<'_>) -> Result<Roles, String> {
    let (names, written, options, rows) = (&evidence.names, evidence.written, evidence.options, evidence.rows);
    let mut roles = Roles::default();
    if let Some(ends) = named_ends(evidence)? {
        [roles[Role::Src], roles[Role::Dst]] = ends.map(Some);
    }
    roles[Role::Weight] = names.optional(Role::Weight, options.wants_weight, rows)?;
    for role in [Role::Time, Role::TimeOfDay] {
        roles[role] = names.optional(role, options.wants_time, rows)?;
    }
    for role in Role::ATTRIBUTES.into_iter().filter(|role| role.is_selected(&options.selection)) {
        roles[role] = names.optional(role, true, rows)?;
    }
    roles[Role::Op] = names.optional(Role::Op, false, rows)?.filter(|&at| roles[Role::Type] != Some(at));
    let is_spare =
        |&at: &usize| roles.of_column(at).is_none() && !written[at].is_empty() && !is_likely_time(names.plain(at));
    let mut spare: Vec<_> = (0..written.len()).filter(is_spare).collect();
    let is_measure = |at| LIKELY_WEIGHTS.has(names.plain(at));
    if !roles.has(Role::Src) {
        spare.retain(|&at| !is_measure(at));
        if spare.len() > 2 {
            let properties = find_properties(options, written)?;
            // Dates under the names of ends have given way to another pair.
            let is_period = |at| evidence.column(at).kind == Kind::Date && names.ends().is_some();
            spare.retain(|&at| !properties.contains(&Some(at)) && !is_period(at));
        }
        let [first, second] = spare[..] else { return Err("no names tell which are src and dst".into()) };
        [roles[Role::Src], roles[Role::Dst]] = names.orient([first, second]).map(Some);
    } else if let (&[third], 3) = (&spare[..], written.len())
        && !names.plain(third).ends_with("id")
        && rows.first().and_then(|row| row.get(third)).is_some_and(is_number)
    {
        match (options.wants_weight, options.wants_time) {
            (true, true) => return Err(format!("{} could be the weight or the time", quote(&written[third]))),
            (true, false) => roles[Role::Weight] = Some(third),
            (false, true) if !is_measure(third) => roles[Role::Time] = Some(third),
            _ => {}
        }
    }
    Ok(roles)
}
