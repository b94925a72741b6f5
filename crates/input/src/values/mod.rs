//! From the fields of a row to an event, whatever the format.

mod damage;
mod date;
mod fields;
mod lifetime;
mod number;
mod op;
mod properties;
mod rejection;
pub(crate) mod typed;

use std::borrow::Cow;

use edgetide_event::{KEY, LABEL, MAX_ID_BYTES, Name, Op, Scalar, TYPE, write_row};
use edgetide_message::{Message, message, option};

pub(crate) use damage::Damage;
pub(crate) use date::{is_clock, is_date, is_day, is_time_of_day, is_zone, unambiguous_date};
pub(crate) use fields::{Fields, Properties, Property, Quotes, Record};
pub(crate) use number::{is_number, plain_number};
pub use op::parse_op;
pub(crate) use op::{OpStyle, deletes, is_sure_op, labeling, op_word};
pub(crate) use properties::is_missing;
use properties::{PropertyReader, check_length};
use rejection::Numbers;
pub(crate) use rejection::{Ambiguity, Rejection};

use crate::base::columns::Columns;
use crate::base::error::quote;
use crate::base::options::{DateOrder, Options, TimeUnit};
use crate::base::role::{ByRole, Role};
use crate::base::selection::Selection;
use crate::events::rows::{Attributes, Event, Sink};
use crate::text::encoding::Charset;

/// Reads a number, or a date that needs no [`DateOrder`], as a cell is read.
pub fn parse_time(text: &str, unit: TimeUnit) -> Option<f64> {
    let text = text.trim().as_bytes();
    plain_number(text).or_else(|| unambiguous_date(text, unit))
}

/// The ends that a row of `op` has to have.
pub(crate) fn ends_needed(op: Op, has_key: bool) -> &'static [Role] {
    match op {
        Op::Delete | Op::Update if has_key => &[],
        Op::DeleteVertex | Op::Label | Op::Unlabel => &Role::ENDS[..1],
        _ => &Role::ENDS,
    }
}

/// What tells an edge from the others of its pair.
#[derive(Clone, Copy, Default)]
pub(crate) struct Identity<'a> {
    pub type_name: Option<&'a [u8]>,
    pub key: Option<&'a [u8]>,
}

#[inline]
fn is_missing_key(key: &[u8]) -> bool {
    Damage::of(key, true) == Some(Damage::Missing)
}

/// What is told once of an input, though it stops nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    Id(Damage),
    Ignored(Role),
    UnknownOp,
    SomeWeights,
    Key,
    UpdatedProperties,
}

/// How an input writes its values, as far as its rows have shown.
#[derive(Clone, PartialEq)]
pub(crate) struct Values {
    pub charset: Charset,
    pub decimal_marks: ByRole<u8>,
    pub unit: TimeUnit,
    pub transpose: bool,
    /// Sources and destinations are different vertices, even under one id.
    pub two_sided: bool,
    pub upsert: bool,
    /// Semicolons between cells hint at a locale in which `1.234` may be a whole number.
    pub semicolons: bool,
    pub op_style: OpStyle,
    pub properties: PropertyReader,
    /// The warnings that the latest row gave cause for. The caller takes them.
    pub warnings: Vec<Message>,
    date_order: Option<DateOrder>,
    /// The roles in which a bad cell stops nothing, and whether an ambiguous one may still be resolved.
    ignored: ByRole<bool>,
    told: Vec<Flaw>,
    /// Debezium's `c` has come, so `r` is Debezium's too.
    has_creates: bool,
    /// Whether an add has come without a weight, and whether with one, if the run needs them.
    weighted: Option<[bool; 2]>,
    has_labels: bool,
    /// Room for the attributes of an event. It is empty between rows.
    row: Vec<u8>,
}

impl Values {
    pub fn new(options: &Options, charset: Charset) -> Self {
        let mut ignored = ByRole::default();
        if let Ok(Columns::Unstated) = Columns::parse(options) {
            ignored[Role::Weight] = (options.ignores_weights && !options.retains).then_some(true);
            ignored[Role::Time] = (options.ignores_times && !options.retains).then_some(true);
        }
        Self {
            charset,
            decimal_marks: ByRole::default(),
            unit: options.time_unit,
            transpose: options.transpose,
            two_sided: options.bipartite,
            upsert: options.upsert,
            semicolons: false,
            op_style: OpStyle::Plain,
            warnings: Vec::new(),
            date_order: options.date_order,
            ignored,
            told: Vec::new(),
            has_creates: false,
            weighted: options.wants_weight.then_some([false; 2]),
            has_labels: options.selection.labels,
            properties: PropertyReader::new(&options.selection),
            row: Vec::new(),
        }
    }

    /// Takes a row with no weight to weigh 1 by the rule of its format, which needs no warning.
    pub fn default_weights(&mut self) {
        self.weighted = None;
    }

    /// Gives the properties their kinds, before any row is read.
    pub fn select(&mut self, selection: &Selection) {
        self.properties = PropertyReader::new(selection);
    }

    pub fn push(&mut self, fields: &Fields<'_>, line: u64, sink: &mut impl Sink) -> Result<(), Rejection> {
        let op = fields[Role::Op].map_or(Ok(Op::Add), |text| self.op(text))?;
        let has_key = fields.filled(Role::Key).is_some();
        // Debezium's update brings the whole row, which replaces the edge of its key.
        let op = if has_key && op == Op::Update && self.op_style == OpStyle::Debezium { Op::Add } else { op };
        let ends = ends_needed(op, has_key);
        // A lone vertex is on the right side if only that cell is filled.
        let is_right = ends.len() == 1 && self.two_sided && fields.filled(Role::Src).is_none();
        // A row that goes by its key has no ends. This id stands in until `emit_with` puts the key in their place.
        let src =
            if ends.is_empty() { "0".into() } else { self.id(fields, if is_right { Role::Dst } else { Role::Src })? };
        let dst = if ends.len() < 2 { src.clone() } else { self.id(fields, Role::Dst)? };
        let weight = match fields[Role::Weight] {
            Some(text) if op.has_weight() => {
                self.number(Role::Weight, text).or_else(|why| self.ignore(Role::Weight, why))?
            }
            _ => 1.0,
        };
        let time = match (fields[Role::Time], fields.filled(Role::TimeOfDay)) {
            (Some(day @ [_, ..]), Some(time)) => {
                date::join(day, time).and_then(|date| date.resolve(day, &mut self.date_order, self.unit))
            }
            (text, _) => text.map_or(Ok(f64::NAN), |text| self.time(Role::Time, text)),
        };
        let time = time.or_else(|why| if fields.has_lifetimes() { Err(why) } else { self.ignore(Role::Time, why) })?;
        let (ttl, until) =
            if fields.has_lifetimes() && op.has_weight() { self.lifetime(op, fields)? } else { (f64::NAN, f64::NAN) };
        if op.adds_edge() {
            self.note_weight(fields.has(Role::Weight));
        }
        let (src, dst) = (Name::of(src.as_bytes()), Name::of(dst.as_bytes()));
        let event = Event { op, src, dst, weight, time, ttl, until, attributes: Attributes::None, line };
        if op != Op::DeleteVertex && (op.is_labeling() || fields.has_attributes() || !self.properties.is_empty()) {
            return self.push_with(event, fields, is_right, sink);
        }
        self.emit_on_side(event, is_right, sink);
        Ok(())
    }

    /// Whether [`emit`](Self::emit) does more to an event than transpose it.
    pub fn rewrites(&self) -> bool {
        self.two_sided || self.upsert
    }

    /// Passes on the event of an edge, given with its ends as they are written, which leave room for the letter of a side.
    #[inline(always)]
    pub fn emit(&self, event: Event<'_>, sink: &mut impl Sink) {
        match (self.rewrites(), self.transpose) {
            (true, _) => self.emit_on_side(event, false, sink),
            (false, true) => sink.push(Event { src: event.dst, dst: event.src, ..event }),
            (false, false) => sink.push(event),
        }
    }

    /// Whether `text`, which is valid UTF-8, is a type or a key that has nothing to report.
    #[inline]
    pub fn is_plain_name(&self, role: Role, text: &[u8]) -> bool {
        text.len() <= MAX_ID_BYTES && (role != Role::Key || !is_missing_key(text) || self.told.contains(&Flaw::Key))
    }

    /// Passes on the event of an edge as [`emit`](Self::emit) does, with those of its attributes that its op reads.
    /// `row` has its properties, and is left empty.
    #[inline]
    pub fn emit_with(&self, event: Event<'_>, identity: Identity<'_>, row: &mut Vec<u8>, sink: &mut impl Sink) {
        let text = |column, text| (column, Scalar::Text(text));
        if !event.op.adds_edge() {
            row.clear();
        }
        write_row(identity.key.map(|key| text(KEY, key)), row);
        match identity.key.filter(|_| !event.op.adds_edge()).map(Name::of) {
            Some(key) => sink.push(Event { src: key, dst: key, attributes: Attributes::Row(row), ..event }),
            None => {
                write_row(identity.type_name.map(|name| text(TYPE, name)), row);
                self.emit(Event { attributes: Attributes::Row(row), ..event }, sink);
            }
        }
        row.clear();
    }

    /// Passes on `event` with the attributes that `fields` have for it.
    fn push_with(
        &mut self,
        event: Event<'_>,
        fields: &Fields<'_>,
        is_right: bool,
        sink: &mut impl Sink,
    ) -> Result<(), Rejection> {
        let mut row = std::mem::take(&mut self.row);
        if event.op.is_labeling() {
            let label = self.name(fields, Role::Label)?.ok_or_else(|| Rejection::bad("the row names no label"))?;
            write_row([(LABEL, Scalar::Text(label.as_bytes()))], &mut row);
            self.emit_on_side(Event { attributes: Attributes::Row(&row), ..event }, is_right, sink);
            row.clear();
        } else {
            let [type_name, key] = [Role::Type, Role::Key].map(|role| self.name(fields, role));
            let (type_name, key) = (type_name?, key?);
            let has_properties = || fields.properties.iter().any(|(_, cell)| !is_missing(cell.text));
            if event.op.adds_edge() {
                self.properties.write(fields.properties, &mut self.charset, self.semicolons, &mut row)?;
            } else if event.op == Op::Update && self.op_style != OpStyle::Debezium && has_properties() {
                let cause =
                    "an update changes only the weight, so its properties are not read; to change them, use a set";
                self.warn(Flaw::UpdatedProperties, || cause.into());
            }
            if let Some(key) = key.as_deref().filter(|key| is_missing_key(key.as_bytes())) {
                let effect =
                    "but is read as one key, so each edge that has it replaces the last; leave such cells empty";
                self.warn(Flaw::Key, || format!("the key {} looks like a missing value, {effect}", quote(key)).into());
            }
            let [type_name, key] = [&type_name, &key].map(|name| name.as_deref().map(str::as_bytes));
            self.emit_with(event, Identity { type_name, key }, &mut row, sink);
        }
        self.row = row;
        Ok(())
    }

    fn emit_on_side(&self, event: Event<'_>, is_right: bool, sink: &mut impl Sink) {
        let op = if self.upsert && event.op == Op::Add { Op::Set } else { event.op };
        let (mut src, mut dst, mut text) = (event.src, event.dst, Vec::new());
        if self.two_sided {
            text.reserve(48);
            text.push(if is_right { b'R' } else { b'L' });
            src.write_to(&mut text);
            let middle = text.len();
            text.push(b'R');
            dst.write_to(&mut text);
            (src, dst) = (Name::of(&text[..middle]), Name::of(&text[middle..]));
        }
        let (src, dst) = match op {
            Op::DeleteVertex | Op::Label | Op::Unlabel => (src, src),
            _ if self.transpose => (dst, src),
            _ => (src, dst),
        };
        sink.push(Event { op, src, dst, ..event });
    }

    fn warn(&mut self, flaw: Flaw, cause: impl FnOnce() -> Message) {
        if !self.told.contains(&flaw) {
            self.told.push(flaw);
            self.warnings.push(cause());
        }
    }

    /// Whether an id with `damage` has had its warning.
    pub fn has_told(&self, damage: Damage) -> bool {
        self.told.contains(&Flaw::Id(damage))
    }

    /// The op that `text` is in this input.
    pub fn parse_op(&self, text: &[u8]) -> Option<Op> {
        let op = self.op_style.parse(text).or_else(|| OpStyle::Debezium.parse(text).filter(|_| self.has_creates));
        op.or_else(|| labeling(text).filter(|_| self.has_labels))
    }

    /// Whether a row has an op that is a delete, or is not known.
    pub fn may_delete(&self, fields: &Fields<'_>) -> bool {
        fields[Role::Op].is_some_and(|op| self.parse_op(op).is_none_or(deletes))
    }

    fn op(&mut self, text: &[u8]) -> Result<Op, Rejection> {
        self.has_creates |= text == b"c" && self.op_style != OpStyle::Deleted;
        let has_labels = self.has_labels;
        let last = || match (has_labels, labeling(text)) {
            (true, _) => ", delete-vertex, label and unlabel",
            (false, None) => " and delete-vertex",
            (false, Some(_)) => " and delete-vertex, and no labels are read",
        };
        let cause = || format!("the op {} is none of add, delete, update, set{}", quote(text), last());
        match (self.parse_op(text), self.op_style) {
            (Some(op), _) => Ok(op),
            (None, OpStyle::Guessed) => {
                let mend = ", so such rows are adds; if that column holds no ops, name the others with ";
                self.warn(Flaw::UnknownOp, || message![cause(), mend, option("columns")]);
                Ok(Op::Add)
            }
            (None, OpStyle::Deleted) => Err(Rejection::bad(format!("{} is neither true nor false", quote(text)))),
            (None, _) => Err(Rejection::bad(cause())),
        }
    }

    fn id<'a>(&mut self, fields: &Fields<'a>, role: Role) -> Result<Cow<'a, str>, Rejection> {
        let text = fields.filled(role).ok_or_else(|| Rejection::bad(format!("the {} id is empty", role.name())))?;
        let id = self.charset.decode(text).map_err(Rejection::Bad)?;
        let len = id.len() + usize::from(self.two_sided);
        if len > MAX_ID_BYTES {
            return Err(Rejection::bad(format!(
                "the {} id has {len} bytes, and the limit is {MAX_ID_BYTES}",
                role.name()
            )));
        }
        if let Some(damage) = Damage::of(id.as_bytes(), id.is_ascii()) {
            self.warn(Flaw::Id(damage), || format!("the id {} {}", quote(&*id), damage.explain(id.as_bytes())).into());
        }
        Ok(id)
    }

    /// The type, key or label of a row, if it has one.
    fn name<'a>(&mut self, fields: &Fields<'a>, role: Role) -> Result<Option<Cow<'a, str>>, Rejection> {
        let Some(text) = fields.filled(role) else { return Ok(None) };
        let name = self.charset.decode(text).map_err(Rejection::Bad)?;
        check_length(&name, || role.name().into()).map(|()| Some(name))
    }

    /// The value that stands for a bad cell, if the run does not need its column.
    fn ignore(&mut self, role: Role, rejection: Rejection) -> Result<f64, Rejection> {
        let cause = match (self.ignored[role], rejection) {
            (Some(_), Rejection::Bad(cause)) | (Some(false), Rejection::Ambiguous(_, cause)) => cause,
            (_, rejection) => return Err(rejection),
        };
        let (value, taken) = if role == Role::Weight { (1.0, "the weight 1") } else { (f64::NAN, "no time") };
        let effect = format!(". The run needs no {}s, so such rows get {taken}", role.name());
        self.warn(Flaw::Ignored(role), || message![cause, effect]);
        Ok(value)
    }

    fn note_weight(&mut self, has_weight: bool) {
        let Some(seen) = &mut self.weighted else { return };
        seen[usize::from(has_weight)] = true;
        if *seen == [true; 2] {
            self.warn(Flaw::SomeWeights, || "only some rows have a weight, and the others get the weight 1".into());
        }
    }

    /// The `ttl` and the `until`, of which at least one is NaN.
    fn lifetime(&mut self, op: Op, fields: &Fields<'_>) -> Result<(f64, f64), Rejection> {
        let [ttl, until] = Role::LIFETIMES.map(|role| fields[role].unwrap_or_default().trim_ascii());
        let no_span = |cause| Rejection::bad(format!("the ttl {} {cause}", quote(ttl)));
        let ttl = lifetime::unbounded(ttl).map_or_else(|| lifetime::span(ttl, self.unit).map_err(no_span), Ok)?;
        let until = lifetime::unbounded(until).map_or_else(|| self.time(Role::Until, until), Ok)?;
        match (ttl.is_nan(), until.is_nan()) {
            (false, false) => Err(Rejection::bad("the row has both a ttl and an until; leave one empty")),
            (false, _) | (_, false) if op == Op::Update => {
                Err(Rejection::bad("an update keeps its edge's lifetime; leave that cell empty, or make the row a set"))
            }
            _ => Ok((ttl, until)),
        }
    }

    fn number(&mut self, role: Role, text: &[u8]) -> Result<f64, Rejection> {
        if text.is_empty() {
            return Err(Rejection::bad(format!("the {} is missing", role.name())));
        }
        let subject = || format!("the {} {}", role.name(), quote(text));
        number::read(text, Numbers::Role(role), subject, &mut self.decimal_marks[role], self.semicolons)
    }

    fn time(&mut self, role: Role, text: &[u8]) -> Result<f64, Rejection> {
        match date::parse(text) {
            Some(date) => date.resolve(text, &mut self.date_order, self.unit),
            None if text.is_empty() => Ok(f64::NAN),
            None => self.number(role, text.trim_ascii()),
        }
    }

    /// Learns what `fields` show about `ambiguity`, and says whether it is resolved.
    pub fn observe(&mut self, ambiguity: Ambiguity, fields: &Fields<'_>) -> bool {
        // A cell's faults are reported when its turn comes.
        match ambiguity {
            Ambiguity::DateOrder => {
                let _ = [Role::Time, Role::Until].map(|role| fields[role].map(|text| self.time(role, text)));
                self.date_order.is_some()
            }
            Ambiguity::DecimalMark { column: Numbers::Property(index), .. } => {
                let _ =
                    fields.properties.get(index).map(|cell| self.properties.number(index, cell.text, self.semicolons));
                self.properties.decimal_mark(index).is_some()
            }
            Ambiguity::DecimalMark { column: Numbers::Role(role), .. } => {
                let _ = fields[role].map(|text| self.number(role, text));
                self.decimal_marks.has(role)
            }
        }
    }

    /// Says whether reading can go on though nothing in the input resolves `ambiguity`. It can if the run does not
    /// need the column, or one answer is the natural one: a file has semicolons between its cells so that its numbers
    /// can have a decimal mark of either kind.
    pub fn assume(&mut self, ambiguity: Ambiguity) -> bool {
        let role = match ambiguity {
            Ambiguity::DecimalMark { column, mark } if self.semicolons => {
                match column {
                    Numbers::Role(role) => self.decimal_marks[role] = Some(mark),
                    Numbers::Property(index) => *self.properties.decimal_mark(index) = Some(mark),
                }
                return true;
            }
            Ambiguity::DecimalMark { column: Numbers::Property(_), .. } => return false,
            Ambiguity::DecimalMark { column: Numbers::Role(role), .. } => role,
            Ambiguity::DateOrder => Role::Time,
        };
        self.ignored[role].as_mut().is_some_and(std::mem::take)
    }
}
