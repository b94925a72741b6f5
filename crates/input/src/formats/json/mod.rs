//! JSON Lines, JSON arrays of objects, the edges of node-link JSON, and change feeds.

mod debezium;
mod feed;
mod frame;
mod keys;
mod node_link;
mod object;
mod sample;
mod schema;

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use debezium::{Change, ChangeOp, Opened};
use edgetide_event::Op;
use edgetide_message::Message;
pub use frame::MAX_JSON_DEPTH;
use frame::{Frame, Framer};
pub(crate) use keys::Known;
use keys::{Context, KeyRoles};
use node_link::Outer;
pub(crate) use node_link::Probe;
use object::Object;
use sample::Sample;
use schema::Schema;

use crate::base::columns::{Columns, stated_properties};
use crate::base::error::{Fault, quote};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::role::{Role, Roles, describe_properties};
use crate::formats::document::{Dialect, Document};
use crate::roles::{Findings, Names, check, suggestion};
use crate::text::encoding::Charset;
use crate::text::{Step, Text};
use crate::values::{Fields, OpStyle, Properties, Quotes, ends_needed, labeling};

/// The objects that are inspected.
const SAMPLE_OBJECTS: usize = 128;

/// Whether text that starts with `bytes` is JSON, if they tell yet. An id may start with a bracket too.
pub(crate) fn is_json(bytes: &[u8], is_all: bool) -> Option<bool> {
    // A change feed may start with tombstones.
    let mut rest = bytes.trim_ascii_start();
    while let Some(after @ [b'\r' | b'\n', ..]) = rest.strip_prefix(b"null") {
        rest = after.trim_ascii_start();
    }
    if b"null".starts_with(rest) {
        return (is_all && bytes.trim_ascii_start().starts_with(b"null")).then_some(rest.is_empty() || rest == b"null");
    }
    let (first, rest) = rest.split_first()?;
    match first {
        b'{' => Some(matches!(rest.trim_ascii_start().first()?, b'"' | b'}')),
        b'[' => match rest.trim_ascii_start() {
            rest if b"null,".starts_with(rest) && rest.len() < 5 => None,
            rest => Some(matches!(rest, [b'{' | b']', ..]) || rest.starts_with(b"null,")),
        },
        _ => Some(*first == 0x1E),
    }
}

/// Where the objects come from.
pub(crate) enum Objects {
    /// They are all that the input has.
    Rows,
    NodeLink(Probe),
    Document(Document),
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
    /// The rows of the latest change that have yet to be given.
    pending: VecDeque<Object>,
    schema: Schema,
    /// The first objects, once they have been inspected.
    sample: Option<Arc<Sample>>,
    dialect: Option<Dialect>,
    found: KeyRoles,
    pub known: Known,
    /// What a whole graph had said of its direction when it was opened.
    directed: Option<bool>,
    /// The rows met so far, good or bad.
    pub rows: u64,
}

impl Json {
    pub fn new(columns: Columns, options: &Options, charset: Charset, objects: Objects) -> Self {
        let (mut framer, object, found, mut known): (Framer, _, _, Known) = Default::default();
        let (directed, dialect) = match objects {
            Objects::Rows => (None, None),
            Objects::NodeLink(probe) => {
                framer.outer = Some(Outer::default());
                (probe.directed(), None)
            }
            Objects::Document(Document { dialect, undirected }) => (undirected.map(|it| !it), Some(dialect)),
        };
        if dialect.is_some() && !matches!(columns, Columns::ByName(_)) {
            (known.keys[Role::Src], known.keys[Role::Dst]) = (Some("source".into()), Some("target".into()));
        }
        let given = Role::ALL.into_iter().filter_map(|role| columns.name_of(role));
        let paths = given.chain(stated_properties(options).map(|(_, path)| path));
        Self {
            paths: paths.filter(|path| path.contains('.')).map(String::from).collect(),
            framer,
            charset,
            columns,
            options: options.clone(),
            object,
            pending: VecDeque::new(),
            schema: Schema::default(),
            sample: None,
            dialect,
            found,
            known,
            directed,
            rows: 0,
        }
    }

    pub fn dialect(&self) -> Option<Dialect> {
        self.dialect
    }

    /// Whether the object in hand is the row of a feed, and has an `id` that the caller would take for its key.
    pub fn infers_key(&self) -> bool {
        self.options.selection.infers_keys
            && self.known.is_feed
            && Names::new(&self.object.names()).feed_key().is_some()
    }

    /// Whether `id` is an end, as far as `known` tells, and two rows that the first changes of `text` create share
    /// it. It is then only a part of the primary key.
    pub fn repeats_ids(&self, mut text: Text, known: &Known) -> bool {
        let is_end =
            Role::ENDS.iter().any(|&end| known.keys[end].as_ref().is_some_and(|key| key.eq_ignore_ascii_case("id")));
        let (mut json, mut live) = (self.clone(), HashMap::new());
        for _ in (0..SAMPLE_OBJECTS).take_while(|_| is_end) {
            let Ok(Frame::Object(range)) = json.framer.next(&mut text) else { break };
            let Ok(Opened::Change(change)) = json.open(&text.bytes()[range]) else { continue };
            let Change { op, row, table, .. } = *change;
            let value = |key: Option<&str>| Some(row.get(key?)?.to_vec());
            let id = (table, Names::new(&row.names()).feed_key().map(|at| row.values.cell(at).to_vec()));
            let ends = Role::ENDS.map(|end| value(known.keys[end].as_deref()));
            if op != ChangeOp::Create {
                live.remove(&id);
            } else if live.insert(id, ends.clone()).is_some_and(|earlier| earlier != ends) {
                return true;
            }
        }
        false
    }

    pub fn read_keys(&mut self) {
        self.options.selection.keys = true;
    }

    pub fn line(&self) -> u64 {
        self.framer.line
    }

    /// The rows met so far, and the line of the latest.
    pub fn counts(&mut self) -> (&mut u64, &mut u64) {
        (&mut self.rows, &mut self.framer.line)
    }

    pub fn is_between_rows(&self) -> bool {
        self.framer.is_between_records() && self.pending.is_empty()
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
        keys::reads(&self.columns, &self.options, role)
            || (role == Role::Op && self.known.is_feed)
            || (role == Role::Key && self.known.keys.has(role))
    }

    /// What the objects so far have shown.
    pub fn layout(&self) -> Layout {
        let format = match self.dialect {
            Some(dialect) => dialect.name(),
            None if self.framer.outer.is_some() => "node-link JSON",
            None if self.known.is_feed => "Debezium's change events",
            None if self.framer.in_array => "a JSON array",
            None => "JSON Lines",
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
            names_weights: self.known.keys.has(Role::Weight),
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
        if self.pending.is_empty() {
            let range = match self.framer.next(text)? {
                Frame::Object(range) => range,
                Frame::NeedMore => return Ok(Step::NeedMore),
                Frame::End => return self.end(),
            };
            let record = &text.bytes()[range];
            // Debezium follows a delete with a tombstone, and a feed may be cut anywhere.
            if (self.rows == 0 || self.op_style() == OpStyle::Debezium || self.known.is_feed)
                && record.trim_ascii() == b"null"
            {
                return Ok(Step::Passed);
            }
            self.rows += 1;
            match self.open(record).map_err(Fault::Bad)? {
                Opened::Plain => return self.take_row(),
                Opened::Nothing => {}
                Opened::Change(change) => self.take_change(*change).map_err(Fault::Bad)?,
            }
        }
        let Some(row) = self.pending.pop_front() else { return Ok(Step::Passed) };
        self.object = row;
        self.take_row()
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

    fn open(&mut self, record: &[u8]) -> Result<Opened, Message> {
        self.object.keys.clear();
        self.object.values.clear();
        self.object.parse(&self.charset.decode(record)?)?;
        Ok(debezium::open(&self.object, &mut self.schema)?)
    }

    /// Makes the rows of a change pending.
    fn take_change(&mut self, mut change: Change) -> Result<(), Message> {
        (self.object, self.known.is_feed) = (std::mem::take(&mut change.row), true);
        let roles = match self.find_roles() {
            Ok(()) => self.found.roles,
            // Of a row that is deleted, a feed may send only its primary key.
            Err(_) if change.op == ChangeOp::Delete => Roles::default(),
            Err(cause) => return Err(cause),
        };
        change.row = self.object.clone();
        change.before.iter_mut().for_each(|before| self.flatten(before));
        let stated = self.columns.name_of(Role::Time);
        let reading = feed::Reading {
            roles: &roles,
            properties: &self.found.properties,
            time: self.known.keys[Role::Time].as_deref().or(stated.map(debezium::within_row)),
            is_key_inferred: keys::found_by_id(&self.options, &self.known) && !self.columns.states(Role::Key),
        };
        let events = reading.events(&change);
        self.pending.extend(events.rows);
        if events.is_unmatched && !std::mem::replace(&mut self.known.told_unmatched, true) {
            self.known.warning = Some(feed::unmatched());
        }
        Ok(())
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
            let sample = Self::first_objects(&self.sample, self.rows);
            let context = Context { columns: &self.columns, options: &self.options, sample };
            self.found = KeyRoles::find(&self.object, &context, &mut self.known)?;
        }
        Ok(())
    }

    /// The first objects, if the one in hand is the very first.
    fn first_objects(sample: &Option<Arc<Sample>>, rows: u64) -> Option<&Sample> {
        sample.as_deref().filter(|sample| rows == 1 && !sample.rows.is_empty())
    }

    fn take_row(&mut self) -> Result<Step, Fault> {
        self.find_roles().and_then(|()| self.check_ids()).map_err(Fault::Bad)?;
        self.found.watch(&self.object, &self.columns, &self.options, &mut self.known);
        Ok(Step::Row)
    }

    fn check_ids(&self) -> Result<(), Message> {
        let fields = self.fields();
        let ends = ends_needed(self.op(&fields).unwrap_or(Op::Add), fields.filled(Role::Key).is_some());
        for role in ends.iter().copied().chain(Role::ATTRIBUTES.into_iter().filter(|&role| fields.has(role))) {
            let Some(at) = self.found.roles[role] else {
                let sample = Self::first_objects(&self.sample, self.rows);
                let context = Context { columns: &self.columns, options: &self.options, sample };
                return Err(context.lacks(&self.object, role, &self.known));
            };
            let id = self.object.values.cell(at);
            if !self.object.values.is_quoted(at) && !id.strip_prefix(b"-").unwrap_or(id).iter().all(u8::is_ascii_digit)
            {
                let (name, noun, id) = (role.name(), if ends.contains(&role) { " id" } else { "" }, quote(id));
                return Err(format!("the {name}{noun} {id} is neither a valid string nor a whole number").into());
            }
        }
        Ok(())
    }

    /// Roles that read the first objects, as the end of an error.
    pub fn suggestion(&self) -> Message {
        let suggest = |sample: &Sample| sample.with_evidence(&self.options, &self.columns, suggestion);
        self.sample.as_deref().map(suggest).unwrap_or_default()
    }

    /// What speaks against the roles, in the first objects of `text`.
    pub fn inspect(&mut self, mut text: Text) -> Findings {
        let (mut json, mut objects) = (self.clone(), Vec::new());
        for _ in 0..SAMPLE_OBJECTS {
            match json.next(&mut text) {
                // The delete of a feed may hold nothing but fillers.
                Ok(Step::Row) if json.known.is_feed && json.object.get(debezium::OP) == Some(b"d") => {}
                Ok(Step::Row) => objects.push(json.object.flattened()),
                // While no ends are known, the objects that lack them are what advice is made from.
                Err(Fault::Bad(_)) if !json.known.keys.has(Role::Dst) && json.object.keys.len() > 0 => {
                    objects.push(json.object.flattened())
                }
                Ok(Step::Passed) | Err(Fault::Bad(_)) => {}
                _ => break,
            }
        }
        let sample = self.sample.insert(Arc::new(Sample::of(&objects)));
        let Sample { keys, rows } = &**sample;
        let mut roles = Roles::from_fn(|role| keys.iter().position(|key| Some(key) == json.known.keys[role].as_ref()));
        if let Some(at) = roles[Role::Op]
            && json.found.op_style == OpStyle::Guessed
            && rows.iter().any(|row| !row.cell(at).is_empty() && OpStyle::Plain.parse(row.cell(at)).is_none())
        {
            self.known.no_ops.push(keys[at].clone());
            roles[Role::Op] = None;
        }
        self.known.no_ops.extend(json.known.no_ops);
        let findings = sample.with_evidence(&self.options, &self.columns, |evidence| check(evidence, &roles));
        self.known.told_deletes = findings.has_deletes;
        findings
    }
}
