//! Which key of a JSON object plays which role. Any object may have other keys than the one before.

use edgetide_message::Message;

use super::debezium;
use super::object::Object;
use crate::cells::Cells;
use crate::base::columns::{ByRole, Columns, Role, Roles, find_column, no_such_column, stated_properties};
use crate::base::error::quote;
use crate::roles::{Evidence, ask_for_columns, unread_deletes, Names};
use crate::base::options::Options;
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
    /// What the latest object gave cause for. The caller takes it.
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
    /// Why there is no source, or else no destination. Some ops can do without.
    pub lacks_end: Option<Message>,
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

impl KeyRoles {
    pub fn find(object: &Object, columns: &Columns, options: &Options, known: &mut Known) -> Result<Self, Message> {
        let (keys, rows) = (object.names(), [&object.values]);
        let (names, mut found) = (Names::new(&keys), Self { keys: Some(object.keys.clone()), ..Self::default() });
        let ask = |cause: &str| {
            let flat = object.flattened();
            ask_for_columns(&Evidence::keyed(options, columns, &flat.names(), &[&flat.values]), cause)
        };
        let reads = |role| reads(columns, options, role);
        for role in Role::ALL {
            let is_end = Role::ENDS.contains(&role);
            let given = if let Columns::ByName(given) = columns { given[role].as_deref() } else { None };
            let given = given.map(|path| if known.is_feed { debezium::within_row(path) } else { path });
            let from_envelope = match role {
                Role::Op => object.position(debezium::OP),
                Role::Time if given.is_none() && options.wants_time && reads(role) => object.position(debezium::TIME),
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
                let named =
                    if is_end { names.end_roles().map(|ends| ends[role]) } else { names.optional(role, wanted, &rows) };
                at = named
                    .map_err(|cause| ask(&cause))?
                    .filter(|&at| role != Role::Op || !(known.no_ops.contains(&keys[at]) || is_type(at)));
            }
            if is_end && at.is_none() {
                let cause = match (given, &known.keys[role]) {
                    (Some(key), _) => no_such_column(&object.flattened().names(), key),
                    (_, Some(key)) => format!("the object has no key {}", quote(key)).into(),
                    _ => ask("no keys tell which are src and dst"),
                };
                if role == Role::Src {
                    let op = names.optional(Role::Op, false, &rows).ok().flatten().map(|at| object.values.cell(at));
                    let op = op.and_then(|op| parse_op(op).or(labeling(op).filter(|_| reads(Role::Label))));
                    at = names.lone_source().filter(|_| op.is_some_and(|op| ends_needed(op, false).len() == 1));
                    if at.is_none() && !reads(Role::Key) {
                        return Err(cause);
                    }
                }
                if at.is_none() {
                    found.lacks_end.get_or_insert(cause);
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
