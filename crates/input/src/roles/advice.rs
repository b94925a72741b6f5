//! The likeliest roles of some columns, as a value of `columns` that is known to read the first rows.

use edgetide_message::{Message, message, option, set};

use super::column::Kind;
use super::evidence::{Evidence, Marks};
use super::ids::{TABLE_OF_NODES, is_table_of_nodes};
use super::words::RELATIONS;
use crate::base::columns::{find_column, stated_properties};
use crate::base::error::{quote, quote_all};
use crate::base::options::Options;
use crate::base::role::{Role, Roles};
use crate::cells::Cells;
use crate::events::rows::Discard;
use crate::text::encoding::{Charset, loosely};
use crate::values::{Fields, Properties, Rejection, Values, is_day};

/// So many of the best pairs are tried as the ends.
const TRIED_PAIRS: usize = 4;

/// `cause`, with the columns found and the likeliest roles for them.
pub(crate) fn ask_for_columns(evidence: &Evidence<'_>, cause: &str) -> Message {
    let (cause, request) = match is_table_of_nodes(evidence) {
        true => (TABLE_OF_NODES, "if they hold edges, say which is which"),
        false => (cause, "say which is which"),
    };
    let found = format!("{} {}", if evidence.is_named() { "are" } else { "hold" }, list_columns(evidence));
    let advice = likeliest(evidence);
    let advice = advice.map_or_else(|| message![" with ", option("columns")], |advice| message![", as in ", advice]);
    message![format!("{cause}. The columns {found}; {request}"), advice]
}

/// The error for a column that the caller names and the input lacks.
pub(crate) fn no_such_column(evidence: &Evidence<'_>, name: &str) -> Message {
    let cause = format!(" names {}, but the columns found are {}", quote(name), list_columns(evidence));
    message![option("columns"), cause, suggestion(evidence)]
}

/// The likeliest roles as the end of an error, or nothing.
pub(crate) fn suggestion(evidence: &Evidence<'_>) -> Message {
    likeliest(evidence).map(|advice| message!["; the first rows can be read with ", advice]).unwrap_or_default()
}

/// The columns for a message: their names, or else the cells of a whole row.
fn list_columns(evidence: &Evidence<'_>) -> String {
    let row = evidence.rows.iter().find(|row| row.width() >= evidence.width()).filter(|_| !evidence.is_named());
    row.map_or_else(
        || quote_all(evidence.written),
        |row| quote_all(&Vec::from_iter(row.iter().take(row.width()).map(|cell| loosely(cell).into_owned()))),
    )
}

/// The option for the best pair with which the first rows read well.
pub(super) fn likeliest(evidence: &Evidence<'_>) -> Option<Message> {
    evidence.ranking().iter().take(TRIED_PAIRS).find_map(|pair| advise(evidence, around(evidence, pair.ends)))
}

/// The option that gives `roles`, less a weight or a time that does not read, if the first rows read well with it.
pub(super) fn advise(evidence: &Evidence<'_>, roles: Roles) -> Option<Message> {
    let less: [&[Role]; 4] = [&[], &[Role::Time], &[Role::Weight], &[Role::Time, Role::Weight]];
    less.into_iter().find_map(|less| advise_exactly(evidence, without(roles, less)))
}

/// The option that gives those of `roles` that the run has a use for, if the first rows read well with it.
pub(super) fn advise_exactly(evidence: &Evidence<'_>, roles: Roles) -> Option<Message> {
    let Options { ignores_weights, ignores_times, retains, .. } = *evidence.options;
    let unused = [(Role::Weight, ignores_weights), (Role::Time, ignores_times && !roles.has_lifetimes())];
    let unused = unused.into_iter().filter_map(|(role, is_ignored)| (is_ignored && !retains).then_some(role));
    let roles = without(roles, &Vec::from_iter(unused));
    let reads_well = bad_rows(evidence, evidence.rows, &roles) <= evidence.rows.len() / 10;
    spell(evidence, &roles).filter(|_| reads_well).map(|text| set("columns", text))
}

fn without(mut roles: Roles, less: &[Role]) -> Roles {
    less.iter().for_each(|&role| roles[role] = None);
    roles[Role::TimeOfDay] = roles[Role::Time].and(roles[Role::TimeOfDay]);
    roles
}

/// How many of `rows` make no event.
pub(super) fn bad_rows(evidence: &Evidence<'_>, rows: &[&Cells], roles: &Roles) -> usize {
    if roles.iter().any(|(_, &at)| evidence.is_nested(at)) {
        return rows.len();
    }
    let options = Options { ignores_weights: false, ignores_times: false, ..evidence.options.clone() };
    let mut values = Values::new(&options, Charset::Unknown);
    values.op_style = roles[Role::Op].map(|at| evidence.op_style(at)).unwrap_or_default();
    let bad = rows.iter().filter(|row| {
        let cell = |at| if evidence.keyed { row.get(at).filter(|cell| !cell.is_empty()) } else { Some(row.cell(at)) };
        let fields = Fields::new(|role| cell(roles[role]?), Properties::default());
        matches!(values.push(&fields, 0, &mut Discard), Err(Rejection::Bad(_)))
    });
    bad.count()
}

/// The value of `columns` that gives `roles`: by name where the names can be typed, and else by position.
fn spell(evidence: &Evidence<'_>, roles: &Roles) -> Option<String> {
    let named = |(role, &at): (Role, &usize)| {
        let name = evidence.written.get(at)?;
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || ((' '..='~').contains(&c) && !",='".contains(c)));
        let is_found = find_column(evidence.written, name) == Ok(Some(at));
        ((1..=64).contains(&name.len()) && is_plain && is_found).then(|| format!("{}={name}", role.name()))
    };
    let by_position = || (0..roles.width()).map(|at| roles.of_column(at).map_or("_", Role::name).to_owned()).collect();
    let properties = evidence.options.selection.properties.iter().zip(stated_properties(evidence.options));
    let renamed = properties.filter(|(it, (_, column))| it.name != *column);
    let renamed = renamed.map(|(property, (_, column))| Some(format!("{}={column}", property.name)));
    let items: Option<Vec<_>> = roles.iter().map(named).chain(renamed).collect();
    items.or_else(|| (!evidence.keyed && roles.width() <= 64).then(by_position)).map(|items| items.join(","))
}

/// `ends`, with the likeliest roles for the other columns.
pub(super) fn around(evidence: &Evidence<'_>, ends: [usize; 2]) -> Roles {
    let (names, options, is_named) = (&evidence.names, evidence.options, evidence.is_named());
    let mut roles = Roles::default();
    [roles[Role::Src], roles[Role::Dst]] = ends.map(Some);
    for role in Role::ATTRIBUTES.into_iter().filter(|role| role.is_selected(&options.selection)) {
        roles[role] = names.candidates(role, true, evidence.rows).into_iter().find(|at| !ends.contains(at));
    }
    // What the run does not ask for is taken only by its name, or where there are no names.
    let mut give = |role, wanted, test: &dyn Fn(usize) -> bool| {
        let is_free = |at: &usize| roles.of_column(*at).is_none();
        let is_readable = |&at: &usize| match role {
            Role::Op => evidence.rows.is_empty() || evidence.has_ops(at),
            Role::Type | Role::TimeOfDay => true,
            _ => !evidence.is_text(at),
        };
        let named = names.candidates(role, wanted, evidence.rows).into_iter().filter(is_readable).find(is_free);
        roles[role] = roles[role].or(named).or_else(|| (0..evidence.width()).filter(is_free).find(|&at| test(at)));
    };
    give(Role::Op, false, &|at| match evidence.marks(at) {
        Some(Marks::Words) => true,
        Some(_) if is_named => names.suggests(at, Role::Op) && evidence.first_delete(at).is_some(),
        Some(_) => (at < ends[0] && !evidence.column(at).is_row_number()) || evidence.undoes_adds(at, ends),
        None => false,
    });
    if options.selection.infers && options.selection.types {
        give(Role::Type, true, &|at| names.has_word(at, RELATIONS) || names.words(at).contains(&"type".into()));
        give(Role::Type, true, &|at| {
            evidence.is_text(at) && 2 * evidence.column(at).distinct().len() <= evidence.rows.len()
        });
    }
    give(Role::Time, options.wants_time, &|at| options.wants_time && evidence.is_named_time(at));
    give(Role::Time, options.wants_time, &|at| (options.wants_time || !is_named) && evidence.column(at).is_time());
    let is_clock = |at| {
        let column = evidence.column(at);
        column.is_rising() && !(at == 0 && column.is_row_number()) && !is_named
    };
    give(Role::Time, false, &|at| is_clock(at) && (at < ends[0] || !options.wants_weight));
    let is_weight = |at| evidence.could_be_weight(at) && (is_named || at > ends[0]);
    give(Role::Weight, options.wants_weight, &|at| {
        options.wants_weight && is_weight(at) && names.suggests(at, Role::Weight)
    });
    give(Role::Weight, options.wants_weight, &|at| {
        is_weight(at) && (options.wants_weight || !(is_named || options.wants_time))
    });
    give(Role::Time, false, &|at| options.wants_time && !is_named && at > ends[0] && evidence.column(at).is_numeric());
    let is_by_day = |&day: &usize| options.wants_time && evidence.column(day).cells.iter().all(|cell| is_day(cell));
    if let Some(day) = roles[Role::Time].filter(is_by_day) {
        let is_its_time = |at| if is_named { names.suggests(at, Role::Time) } else { at == day + 1 };
        let beside = (0..evidence.width()).find(|&at| evidence.column(at).kind == Kind::TimeOfDay && is_its_time(at));
        roles[Role::TimeOfDay] = names.candidates(Role::TimeOfDay, true, evidence.rows).pop().or(beside);
    }
    roles
}
