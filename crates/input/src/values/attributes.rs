//! The cells that give an event its type, key, label and properties.

use std::borrow::Cow;

use edgetide_event::{FIRST_PROPERTY, KEY, Kind, LABEL, MAX_ID_BYTES, Name, Op, Scalar, TYPE, write_row};
use edgetide_message::{message, set};

use super::fields::{Fields, Property};
use super::number::{self, plain_number};
use super::op::{OpStyle, flag};
use super::rejection::{Numbers, Rejection};
use super::{Damage, Flaw, Values};
use crate::columns::Role;
use crate::error::quote;
use crate::rows::{Attributes, Event, Sink};
use crate::selection::Selection;

/// Whether `text` is what R, pandas, SQL or a spreadsheet writes for no number.
pub(crate) fn is_missing(text: &[u8]) -> bool {
    const WORDS: [&str; 8] = ["na", "n/a", "nan", "null", "none", "\\n", "<na>", "#n/a"];
    text.is_empty() || WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}

/// A property, and how its column writes numbers as far as its rows have shown.
#[derive(Clone, PartialEq)]
pub(super) struct PropertyColumn {
    name: String,
    kind: Kind,
    /// Its first values gave it its kind.
    is_inferred: bool,
    pub decimal_mark: Option<u8>,
}

/// What tells an edge from the others of its pair.
#[derive(Clone, Copy, Default)]
pub(crate) struct Identity<'a> {
    pub type_name: Option<&'a [u8]>,
    pub key: Option<&'a [u8]>,
}

impl Values {
    /// Reads the attributes of `selection` from here on.
    pub fn select(&mut self, selection: &Selection) {
        self.has_labels = selection.labels;
        let columns = selection.properties.iter().map(|property| PropertyColumn {
            name: property.name.clone(),
            kind: property.kind.unwrap_or(Kind::Text),
            is_inferred: property.is_inferred,
            decimal_mark: None,
        });
        self.properties = columns.collect();
    }

    /// Appends to `row` the value of a property, if `text` is valid UTF-8 that has nothing to teach or to report.
    #[inline]
    pub fn write_plain(&self, index: usize, text: &[u8], row: &mut Vec<u8>) -> Option<()> {
        let column = &self.properties[index];
        let value = match column.kind {
            _ if text.is_empty() => return Some(()),
            Kind::Text => Scalar::Text(Some(text).filter(|text| text.len() <= MAX_ID_BYTES)?),
            Kind::Number => match plain_number(text) {
                Some(number) if column.decimal_mark == Some(b'.') || !text.contains(&b'.') => Scalar::Number(number),
                _ => return is_missing(text).then_some(()),
            },
            Kind::Boolean => match flag(text) {
                Some(flag) => Scalar::Boolean(flag),
                None => return is_missing(text).then_some(()),
            },
        };
        write_row([(FIRST_PROPERTY + index, value)], row);
        Some(())
    }

    pub fn kind_of(&self, index: usize) -> Kind {
        self.properties[index].kind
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

    /// The op of a row that has a key. Debezium's update brings the whole row, which replaces the edge of that key.
    pub(super) fn keyed_op(&self, op: Op) -> Op {
        if op == Op::Update && self.op_style == OpStyle::Debezium { Op::Add } else { op }
    }

    /// Passes on `event` with the attributes that `fields` have for it.
    pub(super) fn push_with(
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
            self.write_properties(event.op, fields, &mut row)?;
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

    fn write_properties(&mut self, op: Op, fields: &Fields<'_>, row: &mut Vec<u8>) -> Result<(), Rejection> {
        let has_value = |(_, cell): (usize, Property<'_>)| !is_missing(cell.text);
        if op == Op::Update && self.op_style != OpStyle::Debezium && fields.properties.iter().any(has_value) {
            let cause = "an update changes only the weight, so its properties are not read; to change them, use a set";
            self.warn(Flaw::UpdatedProperties, || cause.into());
        }
        for (index, cell) in fields.properties.iter().filter(|_| op.adds_edge()) {
            let (PropertyColumn { name, kind, .. }, text) = (&self.properties[index], cell.text);
            if fields.properties.is_nested(cell) {
                let cause = format!("{} is no {kind}, but an object or an array", subject(name, text));
                return Err(Rejection::bad(cause));
            }
            let decoded;
            let value = match kind {
                Kind::Text => {
                    decoded = self.charset.decode(text).map_err(Rejection::Bad)?;
                    check_length(&decoded, || format!("property {}", quote(name)))?;
                    Scalar::Text(decoded.as_bytes())
                }
                _ if is_missing(text.trim_ascii()) => continue,
                Kind::Number => Scalar::Number(self.property_number(index, text)?),
                Kind::Boolean => {
                    let cause = || Rejection::bad(format!("{} is neither true nor false", subject(name, text)));
                    Scalar::Boolean(flag(text).ok_or_else(|| self.with_mend(index, cause()))?)
                }
            };
            write_row([(FIRST_PROPERTY + index, value)], row);
        }
        Ok(())
    }

    pub(super) fn property_number(&mut self, index: usize, text: &[u8]) -> Result<f64, Rejection> {
        let PropertyColumn { name, decimal_mark, .. } = &mut self.properties[index];
        number::read(text, Numbers::Property(index), || subject(name, text), decimal_mark, self.semicolons)
            .map_err(|rejection| self.with_mend(index, rejection))
    }

    fn with_mend(&self, index: usize, rejection: Rejection) -> Rejection {
        match (rejection, &self.properties[index]) {
            (Rejection::Bad(cause), PropertyColumn { name, is_inferred: true, .. }) => {
                let mend = set("properties", format!("{name}:text"));
                Rejection::Bad(message![cause, ", unlike its first values; if it is text, give ", mend])
            }
            (rejection, _) => rejection,
        }
    }

    /// The type, key or label of a row, if it has one.
    pub(super) fn name<'a>(&mut self, fields: &Fields<'a>, role: Role) -> Result<Option<Cow<'a, str>>, Rejection> {
        let Some(text) = fields.filled(role) else { return Ok(None) };
        let name = self.charset.decode(text).map_err(Rejection::Bad)?;
        check_length(&name, || role.name().into()).map(|()| Some(name))
    }
}

fn subject(name: &str, text: &[u8]) -> String {
    format!("the value {} of the property {}", quote(text), quote(name))
}

#[inline]
fn is_missing_key(key: &[u8]) -> bool {
    Damage::of(key, true) == Some(Damage::Missing)
}

fn check_length(text: &str, what: impl FnOnce() -> String) -> Result<(), Rejection> {
    if text.len() <= MAX_ID_BYTES {
        return Ok(());
    }
    Err(Rejection::bad(format!("the {} has {} bytes, and the limit is {MAX_ID_BYTES}", what(), text.len())))
}
