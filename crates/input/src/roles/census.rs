//! A look at the values of an input's attributes before it is read, for what a schema needs to know of them.

use edgetide_event::{Kind, MAX_DECLARED, unknown_name};
use edgetide_message::{Message, message, option, set};

use crate::base::error::{Error, quote};
use crate::base::layout::Layout;
use crate::base::progress::Progress;
use crate::base::role::Role;
use crate::base::selection::{SelectedProperty, Selection};
use crate::text::encoding::loosely;
use crate::values::{Fields, Property, is_missing, is_number, labeling};

/// The values that settle the kind of a property.
const ENOUGH_VALUES: usize = 1024;
/// The names of columns, and the types, that are kept to tell the nearest.
const KEPT_NAMES: usize = 256;

/// The values of one property so far.
#[derive(Clone, Default)]
struct Tally {
    has_column: bool,
    /// The table in hand has no such column.
    is_absent: bool,
    values: usize,
    numbers: usize,
    booleans: usize,
    /// Cells such as `NA`, which are values only among text.
    gaps: usize,
    /// The first value that does not look like a number.
    word: Option<String>,
}

impl Tally {
    fn see(&mut self, Property { text, is_string }: Property<'_>) {
        if !is_string && is_missing(text) {
            self.gaps += 1;
            return;
        }
        self.values += 1;
        if !is_string && is_number(text) {
            self.numbers += usize::from(!is_code(text));
        } else if !is_string && (text.eq_ignore_ascii_case(b"true") || text.eq_ignore_ascii_case(b"false")) {
            self.booleans += 1;
        } else {
            self.word.get_or_insert_with(|| quote(text));
        }
    }

    fn kind(&self) -> Option<Kind> {
        match self.values {
            0 => None,
            all if all == self.numbers => Some(Kind::Number),
            all if all == self.booleans => Some(Kind::Boolean),
            _ => Some(Kind::Text),
        }
    }
}

/// Whether a number would lose digits: it has a leading zero, or is whole and too long for a double.
fn is_code(number: &[u8]) -> bool {
    let is_exact = || loosely(number).parse().is_ok_and(|whole: u64| whole <= 1 << 53);
    matches!(number, [b'0', b'0'..=b'9', ..]) || (number.iter().all(u8::is_ascii_digit) && !is_exact())
}

fn keep(names: &mut Vec<String>, name: &str, most: usize) {
    if names.len() < most && !names.iter().any(|known| known == name) {
        names.push(name.to_owned());
    }
}

#[derive(Clone)]
pub(crate) struct Census {
    selection: Selection,
    tallies: Vec<Tally>,
    columns: Vec<String>,
    /// Whether there is any header or row.
    pub has_content: bool,
    has_keys: bool,
    /// Whether the part in hand may have labels, which can come in any row.
    seeks_labels: bool,
    labels: Vec<String>,
    seeks_types: bool,
    types: Vec<String>,
    unseen_types: Vec<String>,
    /// Whether the rows that were not seen may have what those that were seen lack.
    pub is_partial: bool,
}

impl Census {
    /// Starts from the selection of `layout`, and the labels that a note has named.
    pub fn new(Layout { selection, labels, .. }: &Layout) -> Self {
        Self {
            selection: selection.clone(),
            tallies: vec![Tally::default(); selection.properties.len()],
            columns: Vec::new(),
            has_content: false,
            has_keys: false,
            seeks_labels: false,
            labels: labels.clone(),
            seeks_types: false,
            types: Vec::new(),
            unseen_types: selection.expected_types.clone(),
            is_partial: false,
        }
    }

    /// Starts on a part whose rows may have these roles.
    pub fn begin(&mut self, may_have: impl Fn(Role) -> bool) {
        (self.seeks_labels, self.seeks_types) = (may_have(Role::Label), may_have(Role::Type));
        self.tallies.iter_mut().for_each(|tally| tally.is_absent = false);
    }

    /// Takes the keys of an object. Others may have other keys.
    pub fn see_keys(&mut self, keys: &[String]) {
        self.see_names(keys);
        (self.has_keys, self.has_content) = (true, self.has_content || !keys.is_empty());
    }

    fn see_names(&mut self, names: &[String]) {
        names.iter().take(KEPT_NAMES).for_each(|name| keep(&mut self.columns, name, KEPT_NAMES));
    }

    /// Takes the `names` of a table, if it has any, and the column of each property.
    pub fn see_table(&mut self, names: &[String], properties: &[Option<usize>], has_content: bool) {
        self.has_content |= has_content;
        self.see_names(names);
        for (index, tally) in self.tallies.iter_mut().enumerate() {
            tally.is_absent = properties.get(index).is_none_or(Option::is_none);
            tally.has_column |= !tally.is_absent;
        }
    }

    /// Takes a row, and says whether that is enough.
    pub fn see(&mut self, fields: &Fields<'_>) -> bool {
        for (index, tally) in self.tallies.iter_mut().enumerate() {
            tally.has_column |= fields.properties.has_column(index);
            if let Some(value) = fields.properties.get(index).filter(|_| tally.values < ENOUGH_VALUES) {
                tally.see(value);
            }
        }
        let text = |role| fields[role].filter(|text| !text.is_empty()).map(loosely);
        if let Some(label) = text(Role::Label).filter(|_| fields[Role::Op].and_then(labeling).is_some()) {
            keep(&mut self.labels, &label, MAX_DECLARED + 1);
        }
        if let Some(name) = text(Role::Type).filter(|_| !self.unseen_types.is_empty()) {
            self.unseen_types.retain(|unseen| *unseen != name);
            keep(&mut self.types, &name, KEPT_NAMES);
        }
        self.is_enough()
    }

    fn properties(&self) -> impl Iterator<Item = (&SelectedProperty, &Tally)> {
        self.selection.properties.iter().zip(&self.tallies)
    }

    /// Whether more rows of the part in hand would tell nothing.
    pub fn is_enough(&self) -> bool {
        let is_settled = |(property, tally): (&SelectedProperty, &Tally)| match property.kind {
            _ if tally.is_absent => true,
            Some(_) => tally.has_column || !property.is_needed,
            None => tally.values >= ENOUGH_VALUES,
        };
        !self.seeks_labels && (!self.seeks_types || self.unseen_types.is_empty()) && self.properties().all(is_settled)
    }

    /// Whether a property that has no kind has had no value either, and may still get one.
    pub fn lacks_values(&self) -> bool {
        self.properties().any(|(property, tally)| property.kind.is_none() && tally.values == 0 && !tally.is_absent)
    }

    fn no_column(&self, name: &str) -> Message {
        if self.columns.is_empty() {
            let cause = format!("no header tells which column is {}; put that name in its place in ", quote(name));
            return message![cause, option("columns")];
        }
        unknown_name("column", name, self.columns.iter().map(String::as_str)).into()
    }

    /// Completes the selection of `layout`, and gives it the labels.
    pub fn finish(self, layout: &mut Layout, progress: &Progress) -> Result<(), Error> {
        let (name, mut selection) = (&layout.name, Selection { infers: false, ..self.selection.clone() });
        for (property, tally) in selection.properties.iter_mut().zip(&self.tallies) {
            let give = |kind: &str| set("properties", format!("{}:{kind}", property.name));
            let may_come = self.is_partial && self.has_keys;
            if property.is_needed && !tally.has_column && self.has_content && !(may_come && property.kind.is_some()) {
                let later = message![". If later rows have it, give its kind, as in ", give("number")];
                let mend = if may_come { later } else { Message::default() };
                return Err(Error::input(name, message![self.no_column(&property.name), mend]));
            }
            if property.kind.is_some() {
                continue;
            }
            if let Some(word) = tally.word.as_ref().filter(|_| 2 * tally.numbers > tally.values) {
                let cause = format!("the column {} is read as text, since it has {word}", quote(&property.name));
                progress.warn(name, None, message![cause, "; if that is a bad number, give ", give("number")]);
            }
            if self.is_partial && tally.values == 0 {
                let cause = format!("the first rows have no value for {} to tell its kind", quote(&property.name));
                return Err(Error::input(name, message![cause, "; give that, as in ", give("number")]));
            }
            property.kind = tally.kind().or((tally.gaps > 0).then_some(Kind::Number));
            property.is_inferred = true;
        }
        for unseen in self.unseen_types.iter().filter(|_| !self.is_partial && self.has_content && layout.has_types) {
            let cause = unknown_name("type", unseen, self.types.iter().map(String::as_str));
            progress.warn(name, None, if self.types.is_empty() { "no row has a type".into() } else { cause });
        }
        if self.labels.len() > MAX_DECLARED {
            return Err(Error::input(name, format!("the events have over {MAX_DECLARED} labels, which is the limit")));
        }
        let inferred = selection.properties.iter().filter(|property| property.is_inferred);
        let kinds = Vec::from_iter(inferred.filter_map(|it| Some(format!("{} as {}", quote(&it.name), it.kind?))));
        if !kinds.is_empty() {
            layout.description += &format!("; the values give {}", kinds.join(", "));
        }
        (layout.selection, layout.labels, layout.is_empty) = (selection, self.labels, !self.has_content);
        Ok(())
    }
}
