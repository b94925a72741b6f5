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
use crate::base::columns::{Columns, Role, Roles, describe_properties, stated_properties};
use crate::text::encoding::Charset;
use crate::base::error::{Fault, quote};
use crate::roles::{Evidence, Warning, check};
use crate::base::options::{Layout, Options};
use crate::text::{Step, Text};
use crate::values::{Fields, OpStyle, Properties, Quotes, ends_needed, labeling};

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
    /// The keys to read that may be paths into nested objects.
    paths: Vec<String>,
    object: Object,
    /// The add that follows the delete, where an update changed more of a row than its weight.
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
        let given = if let Columns::ByName(given) = &columns { given.clone() } else { Default::default() };
        let paths = given.iter().map(|(_, path)| &path[..]).chain(stated_properties(options).map(|(_, path)| path));
        Self {
            paths: paths.filter(|path| path.contains('.')).map(String::from).collect(),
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
        keys::reads(&self.columns, &self.options, role) || (role == Role::Op && self.known.is_feed)
    }

    /// What the objects so far have shown.
    pub fn layout(&self) -> Layout {
        let format = match self.framer {
            Framer { outer: Some(_), .. } => "node-link JSON",
            _ if self.known.is_feed => "Debezium's change events",
            Framer { in_array: true, .. } => "a JSON array",
            _ => "JSON Lines",
        };
        let mut keys: Vec<_> =
            self.known.keys.iter().map(|(role, key)| format!("{} = {}", role.name(), quote(key))).collect();
        let key = |at| quote(self.object.keys.cell(at));
        keys.extend(describe_properties(&self.found.properties, &self.options.selection, key));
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
            has_types: self.reads(Role::Type),
            ..Layout::default()
        }
    }

    /// The keys of the latest object.
    pub fn names(&self) -> Vec<String> {
        self.object.flattened().names()
    }

    pub fn fields(&self) -> Fields<'_> {
        let properties = Properties::new(&self.object.values, &self.found.properties, Quotes::String);
        let mut fields = Fields::new(|role| self.object.value(self.found.roles[role]?), properties);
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
        fields[Role::Op].map_or(Some(Op::Add), |op| {
            self.found.op_style.parse(op).or_else(|| labeling(op).filter(|_| self.options.selection.labels))
        })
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
        if self.replaces(&before) {
            let added = debezium::as_add(&std::mem::replace(&mut self.object, before));
            self.find_roles()?;
            self.pending = Some(added);
        }
        Ok(())
    }

    /// Whether the row in hand is another edge than it was `before` an update. A key alone tells, if it has one.
    fn replaces(&self, before: &Object) -> bool {
        // Of the row as it was, a feed may send the ends as null, or only its key.
        let old =
            |at: usize| before.keys.iter().position(|key| key == self.object.keys.cell(at)).map(|at| before.value(at));
        let is_changed = |at: usize| old(at).is_some_and(|old| old != self.object.value(at));
        let is_moved = |role| self.found.roles[role].is_some_and(|at| old(at).flatten().is_some() && is_changed(at));
        if self.fields().filled(Role::Key).is_some() {
            return is_moved(Role::Key);
        }
        let is_whole = Role::ENDS.into_iter().all(|end| self.found.roles[end].and_then(old).flatten().is_some());
        let mut attributes = self.found.properties.iter().chain([&self.found.roles[Role::Type]]).flatten();
        Role::ENDS.into_iter().any(is_moved) || (is_whole && attributes.any(|&at| is_changed(at)))
    }

    /// Brings up the members that the paths lead to.
    fn flatten(&self, object: &mut Object) {
        let paths = || {
            self.paths.iter().map(|path| if self.known.is_feed { debezium::within_row(path) } else { path }.as_bytes())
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
        let fields = self.fields();
        let ends = ends_needed(self.op(&fields).unwrap_or(Op::Add), fields.filled(Role::Key).is_some());
        for role in ends.iter().copied().chain(Role::ATTRIBUTES.into_iter().filter(|&role| fields.has(role))) {
            let Some(at) = self.found.roles[role] else { return Err(self.found.lacks_end.clone().unwrap_or_default()) };
            let id = self.object.values.cell(at);
            if !self.object.values.is_quoted(at) && !id.strip_prefix(b"-").unwrap_or(id).iter().all(u8::is_ascii_digit)
            {
                let (name, noun, id) = (role.name(), if ends.contains(&role) { " id" } else { "" }, quote(id));
                return Err(format!("the {name}{noun} {id} is neither a valid string nor a whole number").into());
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
