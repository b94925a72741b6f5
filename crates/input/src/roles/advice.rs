//! The likeliest roles of some columns, as a value of `columns` that is known to read the first rows.

use edgetide_message::{Message, message, option, set};

use super::column::Kind;
use super::evidence::{Evidence, Marks};
use crate::base::columns::{Role, Roles, find_column};
use crate::text::encoding::{Charset, loosely};
use crate::base::error::quote_all;
use crate::base::options::Options;
use crate::events::rows::Discard;
use crate::values::{Fields, Properties, Rejection, Values};

/// The ends are sought among so many columns.
const END_COLUMNS: usize = 24;

/// `cause`, with the columns found and the likeliest roles for them.
pub(crate) fn ask_for_columns(evidence: &Evidence<'_>, cause: &str) -> Message {
    let found = if evidence.is_named() {
        format!("are {}", quote_all(evidence.written))
    } else {
        let row = evidence.rows.iter().find(|row| row.width() >= evidence.width());
        format!(
            "hold {}",
            quote_all(&row.map_or(Vec::new(), |row| {
                row.iter().take(row.width()).map(|cell| loosely(cell).into_owned()).collect()
            }))
        )
    };
    let advice = likeliest_ends(evidence).and_then(|ends| advise(evidence, around(evidence, ends)));
    let advice = advice.map_or_else(|| message![" with ", option("columns")], |advice| message![", as in ", advice]);
    message![format!("{cause}. The columns {found}; say which is which"), advice]
}

/// The option that gives `roles`, less a weight or a time that does not read, if the first rows read well with it.
pub(super) fn advise(evidence: &Evidence<'_>, roles: Roles) -> Option<Message> {
    let less: [&[Role]; 4] = [&[], &[Role::Time], &[Role::Weight], &[Role::Time, Role::Weight]];
    let mut choices = less.into_iter().map(|less| Roles::from_fn(|role| roles[role].filter(|_| !less.contains(&role))));
    choices
        .find(|roles| reads_well(evidence, roles))
        .and_then(|roles| spell(evidence, &roles))
        .map(|text| set("columns", text))
}

fn is_nested(value: &[u8]) -> bool {
    matches!(value, [b'{', .., b'}'] | [b'[', .., b']'])
}

/// Whether nine rows in ten make an event.
fn reads_well(evidence: &Evidence<'_>, roles: &Roles) -> bool {
    let options = Options { ignores_weights: false, ignores_times: false, ..evidence.options.clone() };
    let mut values = Values::new(&options, Charset::Unknown);
    values.op_style = roles[Role::Op].map(|at| evidence.op_style(at)).unwrap_or_default();
    let bad = evidence.rows.iter().filter(|row| {
        let cell = |at| if evidence.keyed { row.get(at).filter(|cell| !cell.is_empty()) } else { Some(row.cell(at)) };
        let fields = Fields::new(|role| cell(roles[role]?), Properties::default());
        (evidence.keyed && fields.iter().any(|(_, value)| is_nested(value)))
            || matches!(values.push(&fields, 0, &mut Discard), Err(Rejection::Bad(_)))
    });
    bad.count() <= evidence.rows.len() / 10
}

/// By name where the names can be typed, and else by position.
fn spell(evidence: &Evidence<'_>, roles: &Roles) -> Option<String> {
    let named = |(role, &at): (Role, &usize)| {
        let name = evidence.written.get(at)?;
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || ((' '..='~').contains(&c) && !",='".contains(c)));
        let is_found = find_column(evidence.written, name) == Ok(Some(at));
        ((1..=64).contains(&name.len()) && is_plain && is_found).then(|| format!("{}={name}", role.name()))
    };
    let by_position = || (0..roles.width()).map(|at| roles.of_column(at).map_or("_", Role::name).to_owned()).collect();
    let items: Option<Vec<_>> = roles.iter().map(named).collect();
    items.or_else(|| (!evidence.keyed && roles.width() <= 64).then(by_position)).map(|items| items.join(","))
}

/// The two columns that are most like the ends of edges.
fn likeliest_ends(evidence: &Evidence<'_>) -> Option<[usize; 2]> {
    let names = &evidence.names;
    if let Some(ends) = names.ends().map(|ends| ends.map(|at| at[0])).or(names.worded_ends().first().copied()) {
        return Some(ends);
    }
    let against = |at: usize| {
        let (column, is_several) = (evidence.column(at), evidence.rows.len() > 1);
        let is_arrow = column.cells.iter().all(|cell| cell.iter().all(|byte| b"<=->.".contains(byte)));
        let marks = evidence.marks(at);
        let signs = [
            (
                is_arrow
                    || (evidence.keyed && column.cells.iter().any(|cell| is_nested(cell)))
                    || matches!(column.kind, Kind::Date | Kind::Fraction),
                8.0,
            ),
            (marks == Some(Marks::Words) || column.is_epoch(), 4.0),
            (names.suggests(at, Role::Weight) || names.suggests(at, Role::Time), 4.0),
            (is_several && (marks.is_some() || column.is_constant()), 2.0),
            (is_several && at == 0 && column.is_rising(), if column.is_row_number() { 1.0 } else { 0.5 }),
        ];
        signs.into_iter().filter(|&(holds, _)| holds).map(|(_, points)| points).sum::<f64>() + 0.2 * at as f64
    };
    let against: Vec<_> = (0..evidence.width().min(END_COLUMNS)).map(against).collect();
    let score = |&[first, second]: &[usize; 2]| {
        let (one, other) = (evidence.column(first), evidence.column(second));
        let [src, dst] = names.orient([first, second]);
        let are_named = names.suggests(src, Role::Src) && names.suggests(dst, Role::Dst);
        let likeness = f64::from(one.is_like(other)) + f64::from(one.kind == other.kind) + 2.0 * one.overlap(other);
        likeness + f64::from(second == first + 1) + 3.0 * f64::from(are_named) - against[first] - against[second]
    };
    let pairs = (0..against.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    pairs.map(|pair| (score(&pair), pair)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, pair)| names.orient(pair))
}

/// `ends`, with the likeliest roles for the other columns.
pub(super) fn around(evidence: &Evidence<'_>, ends: [usize; 2]) -> Roles {
    let (names, options, is_named) = (&evidence.names, evidence.options, evidence.is_named());
    let mut roles = Roles::default();
    [roles[Role::Src], roles[Role::Dst]] = ends.map(Some);
    for role in Role::ATTRIBUTES.into_iter().filter(|role| role.is_selected(&options.selection)) {
        roles[role] = names.candidates(role, true, evidence.rows).into_iter().find(|at| !ends.contains(at));
    }
    let mut give = |role, wanted, test: &dyn Fn(usize) -> bool| {
        let is_free = |at: &usize| roles.of_column(*at).is_none();
        let is_readable = |at: &usize| role == Role::Op || !evidence.is_text(*at);
        let named = names.candidates(role, wanted, evidence.rows).into_iter().filter(is_readable).find(is_free);
        roles[role] = roles[role].or(named).or_else(|| (0..evidence.width()).filter(is_free).find(|&at| test(at)));
    };
    give(Role::Op, false, &|at| match evidence.marks(at) {
        Some(Marks::Words) => true,
        Some(_) if is_named => names.suggests(at, Role::Op) && evidence.first_delete(at).is_some(),
        Some(_) => (at < ends[0] && !evidence.column(at).is_row_number()) || evidence.undoes_adds(at, ends),
        None => false,
    });
    give(Role::Time, options.wants_time, &|at| (options.wants_time || !is_named) && evidence.column(at).is_time());
    let is_clock = |at| {
        let column = evidence.column(at);
        column.is_rising() && !(at == 0 && column.is_row_number()) && !is_named
    };
    give(Role::Time, false, &|at| is_clock(at) && (at < ends[0] || !options.wants_weight));
    let is_weight = |at| evidence.could_be_weight(at) && (is_named || at > ends[0]);
    give(Role::Weight, options.wants_weight, &|at| {
        is_weight(at) && (options.wants_weight || !(is_named || options.wants_time))
    });
    give(Role::Time, false, &|at| options.wants_time && !is_named && at > ends[0] && evidence.column(at).is_numeric());
    roles
}
