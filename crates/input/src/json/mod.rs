//! JSON Lines, JSON arrays of objects, and the edges of node-link JSON.

mod debezium;
mod frame;
mod keys;
mod node_link;
mod object;

use edgetide_event::Op;
use edgetide_message::Message;
pub use frame::MAX_JSON_DEPTH;
use frame::{Frame, Framer};
use keys::KeyRoles;
pub(crate) use keys::Known;
use node_link::Outer;
pub(crate) use node_link::Probe;
use object::Object;

use crate::cells::Cells;
use crate::columns::{Columns, Role, Roles};
use crate::encoding::Charset;
use crate::error::{Fault, quote};
use crate::evidence::{Evidence, Warning, check};
use crate::options::{Layout, Options};
use crate::text::{Step, Text};
use crate::values::{Fields, OpStyle};

/// The objects that are inspected, and the keys among them.
const SAMPLE_OBJECTS: usize = 128;
const SAMPLE_KEYS: usize = 256;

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
    /// The add that follows the delete, where an update moved a row to other ends.
    pending: Option<Object>,
    found: KeyRoles,
    pub known: Known,
    /// What a whole graph had said of its direction when it was opened.
    directed: Option<bool>,
    /// Good or bad.
    pub rows: u64,
}

impl Json {
    /// `graph` is set if the input is a whole graph.
    pub fn new(columns: Columns, options: &Options, charset: Charset, graph: Option<Probe>) -> Self {
        let (mut framer, object, found, known): (Framer, _, _, _) = Default::default();
        framer.outer = graph.as_ref().map(|_| Outer::default());
        let directed = graph.and_then(|graph| graph.directed());
        Self {
            framer,
            charset,
            columns,
            options: options.clone(),
            object,
            pending: None,
            found,
            known,
            directed,
            rows: 0,
        }
    }

    pub fn line(&self) -> u64 {
        self.framer.line
    }

    /// The rows met so far, and the line of the latest.
    pub fn counts(&mut self) -> (&mut u64, &mut u64) {
        (&mut self.rows, &mut self.framer.line)
    }

    pub fn is_between_rows(&self) -> bool {
        self.framer.is_between_records() && self.pending.is_none()
    }

    pub fn drop_row(&mut self) {
        self.framer.drop_record();
    }

    pub fn has_learned_as(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.framer, &other.framer);
        (ours.in_array, &ours.outer, self.charset, &self.known, &self.found)
            == (theirs.in_array, &theirs.outer, other.charset, &other.known, &other.found)
    }

    pub fn op_style(&self) -> OpStyle {
        self.found.op_style
    }

    /// Whether an object's key for `role` would be read.
    pub fn reads(&self, role: Role) -> bool {
        keys::reads(&self.columns, role) || (role == Role::Op && self.known.is_feed)
    }

    /// What the objects so far have shown.
    pub fn layout(&self) -> Layout {
        let format = match self.framer {
            Framer { outer: Some(_), .. } => "node-link JSON",
            _ if self.known.is_feed => "Debezium's change events",
            Framer { in_array: true, .. } => "a JSON array",
            _ => "JSON Lines",
        };
        let keys: Vec<_> =
            self.known.keys.iter().map(|(role, key)| format!("{} = {}", role.name(), quote(key))).collect();
        Layout {
            description: if keys.is_empty() {
                "JSON with no rows".into()
            } else {
                format!("{format}: {}", keys.join(", "))
            },
            undirected: self.directed.map(|directed| !directed),
            has_ops: self.reads(Role::Op),
            has_weights: self.reads(Role::Weight),
            has_times: self.known.keys.has(Role::Time),
            has_lifetimes: Role::LIFETIMES.into_iter().any(|role| self.reads(role)),
            ..Layout::default()
        }
    }

    pub fn fields(&self) -> Fields<'_> {
        let mut fields = Fields::from_fn(|role| self.object.value(self.found.roles[role]?));
        let lacks_weight = !fields.has(Role::Weight)
            && match self.op(&fields) {
                // Debezium's update may be of any column.
                Some(Op::Update) if self.found.op_style != OpStyle::Debezium => self.reads(Role::Weight),
                // An add may leave the key out, but a null stands for a value that is not known.
                op => op.is_some_and(Op::has_weight) && self.found.roles.has(Role::Weight),
            };
        if lacks_weight {
            fields[Role::Weight] = Some(b"");
        }
        fields
    }

    fn op(&self, fields: &Fields<'_>) -> Option<Op> {
        fields[Role::Op].map_or(Some(Op::Add), |op| self.found.op_style.parse(op))
    }

    /// Moves to the next object.
    pub fn next(&mut self, text: &mut Text) -> Result<Step, Fault> {
        if let Some(pending) = self.pending.take() {
            self.object = pending;
            return self.find_roles().map(|()| Step::Row).map_err(Fault::Bad);
        }
        loop {
            let range = match self.framer.next(text)? {
                Frame::Object(range) => range,
                Frame::NeedMore => return Ok(Step::NeedMore),
                Frame::End => return self.end(),
            };
            // Debezium follows a delete with a tombstone.
            if self.found.op_style != OpStyle::Debezium || text.bytes()[range.clone()].trim_ascii() != b"null" {
                self.rows += 1;
                return self.take(&text.bytes()[range]).map(|()| Step::Row).map_err(Fault::Bad);
            }
        }
    }

    fn end(&self) -> Result<Step, Fault> {
        match &self.framer.outer {
            Some(outer) if !outer.has_edges => {
                Err(Fault::fatal(r#"the JSON has "nodes", but no array of "edges" or "links""#))
            }
            Some(outer) if outer.directed == Some(false) && self.directed.is_none() => {
                Err(Fault::fatal(r#"the graph says only here that it is undirected; move "directed" before its edges"#))
            }
            _ => Ok(Step::End),
        }
    }

    fn take(&mut self, text: &[u8]) -> Result<(), Message> {
        self.object.values.clear();
        self.object.parse(&self.charset.decode(text)?)?;
        let Some(change) = debezium::open(&self.object).transpose()? else { return self.find_roles() };
        (self.object, self.known.is_feed) = (change.row, true);
        self.find_roles()?;
        let Some(mut before) = change.before else { return Ok(()) };
        self.flatten(&mut before);
        let is_moved = Role::ENDS.into_iter().any(|role| {
            let old = self.known.keys[role].as_ref().and_then(|key| before.value(before.position(key)?));
            old.is_some() && old != self.fields()[role]
        });
        if is_moved {
            let added = debezium::as_add(&std::mem::replace(&mut self.object, before));
            self.find_roles()?;
            self.pending = Some(added);
        }
        Ok(())
    }

    /// Brings up the members that the paths of `columns` lead to.
    fn flatten(&self, object: &mut Object) {
        let Columns::ByName(given) = &self.columns else { return };
        let paths = || {
            given.iter().map(|(_, path)| if self.known.is_feed { debezium::within_row(path) } else { path }.as_bytes())
        };
        if paths().any(|path| path.contains(&b'.')) {
            object.flatten(|key, _| {
                paths().any(|path| path.get(key.len()) == Some(&b'.') && path[..key.len()].eq_ignore_ascii_case(key))
            });
        }
    }

    fn find_roles(&mut self) -> Result<(), Message> {
        let mut object = std::mem::take(&mut self.object);
        self.flatten(&mut object);
        self.object = object;
        if self.found.keys.as_ref() != Some(&self.object.keys) {
            self.found.keys = None;
            self.found = KeyRoles::find(&self.object, &self.columns, &self.options, &mut self.known)?;
        }
        let ends = if self.op(&self.fields()) == Some(Op::DeleteVertex) { &Role::ENDS[..1] } else { &Role::ENDS };
        for &role in ends {
            let Some(at) = self.found.roles[role] else { return Err(self.found.lacks_dst.clone().unwrap_or_default()) };
            let id = self.object.values.cell(at);
            if !self.object.values.is_quoted(at) && !id.strip_prefix(b"-").unwrap_or(id).iter().all(u8::is_ascii_digit)
            {
                return Err(format!(
                    "the {} id {} is neither a valid string nor a whole number",
                    role.name(),
                    quote(id)
                )
                .into());
            }
        }
        self.found.watch(&self.object, &self.columns, &self.options, &mut self.known);
        Ok(())
    }

    /// What speaks against the roles, in the first objects of `text`.
    pub fn inspect(&mut self, mut text: Text) -> Vec<Warning> {
        let (mut json, mut objects, mut keys) = (self.clone(), Vec::new(), Vec::new());
        for _ in 0..SAMPLE_OBJECTS {
            match json.next(&mut text) {
                Ok(Step::Row) => objects.push(json.object.flattened()),
                Err(Fault::Bad(_)) => {}
                _ => break,
            }
        }
        for key in objects.iter().flat_map(Object::names) {
            if keys.len() < SAMPLE_KEYS && !keys.contains(&key) {
                keys.push(key);
            }
        }
        let row = |object: &Object| {
            let mut cells = Cells::default();
            keys.iter().for_each(|key| {
                cells.push(object.position(key).and_then(|at| object.value(at)).unwrap_or_default(), true)
            });
            cells
        };
        let rows: Vec<_> = objects.iter().map(row).collect();
        let rows: Vec<_> = rows.iter().collect();
        let mut roles = Roles::from_fn(|role| keys.iter().position(|key| Some(key) == json.known.keys[role].as_ref()));
        if let Some(at) = roles[Role::Op]
            && json.found.op_style == OpStyle::Guessed
            && rows.iter().any(|row| !row.cell(at).is_empty() && OpStyle::Plain.parse(row.cell(at)).is_none())
        {
            self.known.no_ops.push(keys[at].clone());
            roles[Role::Op] = None;
        }
        self.known.no_ops.extend(json.known.no_ops);
        let findings = check(&Evidence::keyed(&self.options, &self.columns, &keys, &rows), &roles);
        self.known.told_deletes = findings.has_deletes;
        findings.warnings
    }
}
