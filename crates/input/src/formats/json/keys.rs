//! Which key of a JSON object plays which role. Any object may have other keys than the one before.

use edgetide_message::Message;

use super::debezium;
use super::object::Object;
use super::sample::Sample;
use crate::base::columns::{Columns, find_column, stated_properties};
use crate::base::error::quote;
use crate::base::options::Options;
use crate::base::role::{ByRole, Role, Roles};
use crate::cells::Cells;
use crate::roles::{Evidence, ask_for_columns, named_ends, no_such_column, unread_deletes};
use crate::values::{OpStyle, deletes, ends_needed, is_number, labeling, parse_op};

/// What the objects so far have shown.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Known {
    /// The first key that each role was found under. It wins wherever it is present.
    pub keys: ByRole<String>,
    /// The objects are Debezium's envelopes.
    pub is_feed: bool,
    /// Keys that seemed to hold ops, but have had other values.
    pub no_ops: Vec<String>,
    /// Deletes under a key that is not read have had their warning.
    pub told_deletes: bool,
    /// A change of a feed that names no edge has had its warning.
    pub told_unmatched: bool,
    /// The warning that the latest object gave cause for. The caller takes it.
    pub warning: Option<Message>,
}

/// The roles among one list of keys, which the next object most likely shares.
#[derive(Clone, Default, PartialEq)]
pub(super) struct KeyRoles {
    pub keys: Option<Cells>,
    pub roles: Roles,
    /// The key of each property.
    pub properties: Vec<Option<usize>>,
    pub op_style: OpStyle,
    /// The keys that are not read and may hold ops, and whether a flag would be one.
    watched: Vec<(usize, OpStyle, bool)>,
}

/// Whether an object's key for `role` would be read.
pub(super) fn reads(columns: &Columns, options: &Options, role: Role) -> bool {
    match columns {
        Columns::Unstated | Columns::Adjacency => {
            !Role::LIFETIMES.contains(&role) && role.is_selected(&options.selection)
        }
        _ => columns.states(role),
    }
}

/// Whether the rows of a feed are known by their `id`, whatever `columns` says.
pub(super) fn found_by_id(options: &Options, known: &Known) -> bool {
    known.is_feed && options.selection.infers_keys && options.selection.keys
}

/// What the search for roles, and its errors, draw on.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub columns: &'a Columns,
    pub options: &'a Options,
    /// The first objects, while the object is among them.
    pub sample: Option<&'a Sample>,
}

impl Context<'_> {
    fn explain(&self, object: &Object, say: impl FnOnce(&Evidence<'_>) -> Message) -> Message {
        match self.sample {
            Some(sample) => sample.with_evidence(self.options, self.columns, say),
            None => Sample::of(&[object.flattened()]).with_evidence(self.options, self.columns, say),
        }
    }

    /// Why `object` has no key for `end`, which some ops can do without.
    pub fn lacks(&self, object: &Object, end: Role, known: &Known) -> Message {
        match (self.columns, &known.keys[end]) {
            (_, Some(key)) => format!("the object has no key {}", quote(key)).into(),
            (Columns::ByName(given), _) => {
                self.explain(object, |evidence| no_such_column(evidence, given[end].as_deref().unwrap_or_default()))
            }
            _ => self.explain(object, |evidence| ask_for_columns(evidence, "no keys tell which are src and dst")),
        }
    }
}

impl KeyRoles {
    pub fn find(object: &Object, context: &Context<'_>, known: &mut Known) -> Result<Self, Message> {
        let (Context { columns, options, .. }, keys, rows) = (*context, object.names(), [&object.values]);
        let evidence = Evidence::keyed(options, columns, &keys, &rows);
        let (names, mut found) = (&evidence.names, Self { keys: Some(object.keys.clone()), ..Self::default() });
        let ask = |cause: &str| context.explain(object, |evidence| ask_for_columns(evidence, cause));
        let reads = |role| reads(columns, options, role);
        for role in Role::ALL {
            let is_end = Role::ENDS.contains(&role);
            let given = columns.name_of(role).map(|path| if known.is_feed { debezium::within_row(path) } else { path });
            let from_envelope = match role {
                Role::Op => object.position(debezium::OP),
                Role::Time if given.is_none() && options.wants_time && reads(role) => object.position(debezium::TIME),
                Role::Key if given.is_none() && found_by_id(options, known) => names.feed_key(),
                _ => None,
            };
            let mut at = from_envelope.filter(|_| known.is_feed);
            if at.is_none() && reads(role) {
                at = given.or(known.keys[role].as_deref()).map_or(Ok(None), |key| find_column(&keys, key))?;
            }
            if at.is_none() && given.is_none() && reads(role) {
                let wanted = match role {
                    Role::Weight => options.wants_weight,
                    _ => options.wants_time || Role::ATTRIBUTES.contains(&role),
                };
                let is_type = |at: usize| reads(Role::Type) && names.among(&["type"]).contains(&at);
                let named = match role {
                    _ if is_end => named_ends(&evidence).map(|ends| Some(ends?[usize::from(role == Role::Dst)])),
                    // The time from a feed's envelope has its time of day already.
                    Role::TimeOfDay if known.is_feed && object.position(debezium::TIME).is_some() => Ok(None),
                    _ => names.optional(role, wanted, &rows),
                };
                at = named
                    .map_err(|cause| ask(&cause))?
                    .filter(|&at| role != Role::Op || !(known.no_ops.contains(&keys[at]) || is_type(at)));
            }
            if role == Role::Src && at.is_none() {
                let op = names.optional(Role::Op, false, &rows).ok().flatten().map(|at| object.values.cell(at));
                let op = op.and_then(|op| parse_op(op).or(labeling(op).filter(|_| reads(Role::Label))));
                at = names.lone_source().filter(|_| op.is_some_and(|op| ends_needed(op, false).len() == 1));
                if at.is_none() && !reads(Role::Key) && !found_by_id(options, known) {
                    return Err(context.lacks(object, role, known));
                }
            }
            found.roles[role] = at;
        }
        for (_, path) in stated_properties(options) {
            found.properties.push(find_column(&keys, if known.is_feed { debezium::within_row(path) } else { path })?);
        }
        for (role, &at) in found.roles.iter() {
            known.keys[role].get_or_insert_with(|| keys[at].clone());
        }
        match found.roles[Role::Op] {
            Some(at) => found.op_style = names.op_style(at, matches!(columns, Columns::ByName(_)), &rows),
            None => {
                let may_hold_ops = |&at: &usize| {
                    let value = object.values.cell(at);
                    found.roles.of_column(at).is_none()
                        && !found.properties.contains(&Some(at))
                        && (names.suggests(at, Role::Op)
                            || (value.len() > 2 && parse_op(value).is_some())
                            || value == b"+")
                };
                let watched = (0..keys.len()).filter(may_hold_ops).take(16);
                found.watched =
                    watched.map(|at| (at, names.op_style(at, true, &rows), names.suggests_flag(at))).collect();
            }
        }
        Ok(found)
    }

    /// Warns of the first delete under a key that is not read.
    pub fn watch(&self, object: &Object, columns: &Columns, options: &Options, known: &mut Known) {
        for &(at, style, takes_flags) in self.watched.iter().filter(|_| !known.told_deletes) {
            let (key, value) = (object.keys.cell(at), object.values.cell(at));
            let (op, is_cleared) = (style.parse(value), known.no_ops.iter().any(|other| other.as_bytes() == key));
            let is_word = parse_op(value).is_some() && !is_number(value);
            if op.is_some_and(deletes) && ((is_word && value.len() > 2) || (!is_cleared && (is_word || takes_flags))) {
                known.warning = Some(unread_deletes(
                    &Evidence::keyed(options, columns, &object.names(), &[&object.values]),
                    &self.roles,
                    at,
                ));
            } else if op.is_none() && !is_cleared && value != b"null" && known.no_ops.len() < 64 {
                known.no_ops.push(String::from_utf8_lossy(key).into_owned());
            }
        }
        known.told_deletes |= known.warning.is_some();
    }
}
