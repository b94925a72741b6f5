//! JSON Lines, and JSON arrays of objects. Any object may add or leave out the optional keys.

mod frame;
mod object;

use edgetide_event::Op;
use edgetide_message::Message;

pub use frame::MAX_JSON_DEPTH;
use frame::{Frame, Framer};
use object::Object;

use crate::cells::Cells;
use crate::columns::{ByRole, Columns, Role, Roles, find_column, no_such_column};
use crate::encoding::{Charset, loosely};
use crate::error::{Fault, quote};
use crate::names::Names;
use crate::options::{Layout, Options};
use crate::text::{Step, Text};
use crate::values::{Fields, parse_op};

/// Whether text that starts with `bytes` is JSON, if they tell yet. An id may start with a bracket too.
pub(crate) fn is_json(bytes: &[u8]) -> Option<bool> {
    let (first, rest) = bytes.trim_ascii_start().split_first()?;
    match first {
        b'{' => Some(matches!(rest.trim_ascii_start().first()?, b'"' | b'}')),
        b'[' => Some(matches!(rest.trim_ascii_start().first()?, b'{' | b']')),
        _ => Some(*first == 0x1E),
    }
}

#[derive(Clone)]
pub(crate) struct Json {
    framer: Framer,
    charset: Charset,
    columns: Columns,
    options: Options,
    object: Object,
    /// The keys of the last object that had roles, which the next most likely shares, and those roles.
    known_keys: Option<Cells>,
    roles: Roles,
    /// The first key that each role was found under. It wins wherever it is present.
    pub keys: ByRole<String>,
}

impl Json {
    pub fn new(columns: Columns, options: &Options, charset: Charset) -> Self {
        let (framer, object, roles, keys) = Default::default();
        Self { framer, charset, columns, options: options.clone(), object, known_keys: None, roles, keys }
    }

    pub fn line(&self) -> u64 {
        self.framer.line
    }

    /// Whether an object's key for `role` would be read.
    pub fn reads(&self, role: Role) -> bool {
        match &self.columns {
            Columns::Unstated => true,
            Columns::ByPosition { roles, .. } => roles.has(role),
            Columns::ByName(names) => names.has(role),
        }
    }

    /// What the objects so far have shown.
    pub fn layout(&self) -> Layout {
        let format = if self.framer.in_array { "a JSON array" } else { "JSON Lines" };
        let keys: Vec<_> = self.keys.iter().map(|(role, key)| format!("{} = {}", role.name(), quote(key))).collect();
        Layout {
            description: if keys.is_empty() {
                "JSON with no rows".into()
            } else {
                format!("{format}: {}", keys.join(", "))
            },
            has_ops: self.reads(Role::Op),
            has_weights: self.reads(Role::Weight),
            has_times: self.keys.has(Role::Time),
            ..Layout::default()
        }
    }

    pub fn fields(&self) -> Fields<'_> {
        let values = &self.object.values;
        Fields::from_fn(|role| {
            let at = self.roles[role]?;
            Some(values.cell(at)).filter(|&value| value != b"null" || values.is_quoted(at))
        })
    }

    /// Moves to the next object.
    pub fn next(&mut self, text: &mut Text) -> Result<Step, Fault> {
        let range = match self.framer.next(text)? {
            Frame::Object(range) => range,
            Frame::NeedMore => return Ok(Step::NeedMore),
            Frame::End => return Ok(Step::End),
        };
        let source = self.charset.decode(&text.bytes()[range]).map_err(Fault::bad)?;
        self.object.parse(&source).map_err(Fault::bad)?;
        if self.known_keys.as_ref() != Some(&self.object.keys) {
            self.find_roles().map_err(Fault::bad)?;
        }
        self.check().map(|()| Step::Row).map_err(Fault::bad)
    }

    fn find_roles(&mut self) -> Result<(), Message> {
        let keys: Vec<_> = self.object.keys.iter().map(|key| loosely(key).into_owned()).collect();
        let (names, mut roles) = (Names::new(&keys), Roles::default());
        for role in Role::ALL.into_iter().filter(|&role| self.reads(role)) {
            let is_end = matches!(role, Role::Src | Role::Dst);
            if let Columns::ByName(given) = &self.columns {
                let key = given[role].as_deref().unwrap_or_default();
                roles[role] = find_column(&keys, key)?;
                if is_end && !roles.has(role) {
                    return Err(no_such_column(&keys, key));
                }
                continue;
            }
            roles[role] = self.keys[role].as_ref().map_or(Ok(None), |key| find_column(&keys, key))?;
            if !roles.has(role) {
                let wanted = if role == Role::Weight { self.options.wants_weight } else { self.options.wants_time };
                let found = match is_end {
                    true => names.end_roles().map(|ends| ends[role]),
                    false => names.optional(role, wanted, &[&self.object.values]),
                };
                roles[role] = found.map_err(|cause| names.ask_for_columns(&cause))?;
            }
            if is_end && !roles.has(role) {
                let cause = self.keys[role].as_ref().map(|key| format!("the object has no key {}", quote(key)).into());
                return Err(cause.unwrap_or_else(|| names.ask_for_columns("no keys tell which are src and dst")));
            }
        }
        for (role, &at) in roles.iter() {
            self.keys[role].get_or_insert_with(|| keys[at].clone());
        }
        (self.roles, self.known_keys) = (roles, Some(self.object.keys.clone()));
        Ok(())
    }

    fn check(&self) -> Result<(), String> {
        for role in [Role::Src, Role::Dst] {
            let Some(at) = self.roles[role].filter(|&at| !self.object.values.is_quoted(at)) else { continue };
            let id = self.object.values.cell(at);
            if !id.strip_prefix(b"-").unwrap_or(id).iter().all(u8::is_ascii_digit) {
                return Err(format!(
                    "the {} id {} is neither a valid string nor a whole number",
                    role.name(),
                    quote(id)
                ));
            }
        }
        let fields = self.fields();
        let lacks_weight = match fields[Role::Op].map_or(Some(Op::Add), parse_op) {
            Some(Op::Update) => self.reads(Role::Weight) && !fields.has(Role::Weight),
            // An add may leave the key out, but a null stands for a value that is not known.
            Some(Op::Add) => self.roles.has(Role::Weight) && !fields.has(Role::Weight),
            _ => false,
        };
        if lacks_weight {
            return Err("the weight is missing".into());
        }
        Ok(())
    }
}
