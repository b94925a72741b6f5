//! Which attributes of events are read.

use edgetide_event::{EVENT_KEYS, Kind, MAX_DECLARED, Schema, Types};

/// The attributes that are read. The default is none. Whether a type or a label is allowed is for the graph to say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// Whether types are read.
    pub types: bool,
    /// Whether keys are read.
    pub keys: bool,
    /// Whether events may give and take labels.
    pub labels: bool,
    /// In the order of their columns in a block.
    pub properties: Vec<SelectedProperty>,
    /// Lets the input complete this selection: by the roles in `columns`, by the note above a converted edge list, and
    /// by its values, which tell the kinds of properties and the names of labels.
    pub infers: bool,
    /// Lets a change feed add keys to this selection: the `id` of its rows, unless `columns` names another key.
    pub infers_keys: bool,
    /// With `infers`, a file in which no row has one of these types gets a warning.
    pub expected_types: Vec<String>,
}

/// A property, which is read from the column of its name unless `columns` gives it another.
#[derive(Clone, Debug, PartialEq)]
pub struct SelectedProperty {
    /// Its name.
    pub name: String,
    /// `None` until its values tell, which takes [`Selection::infers`]. It stays so if it has none.
    pub kind: Option<Kind>,
    /// With [`Selection::infers`], an input that has no such column is refused.
    pub is_needed: bool,
    /// Whether its first values gave it its kind, which later ones may belie.
    pub is_inferred: bool,
}

impl SelectedProperty {
    /// One that an input may lack.
    pub fn new(name: &str, kind: Option<Kind>) -> Self {
        Self { name: name.to_owned(), kind, is_needed: false, is_inferred: false }
    }
}

impl From<&Schema> for Selection {
    fn from(schema: &Schema) -> Self {
        let properties =
            schema.properties.iter().map(|property| SelectedProperty::new(&property.name, Some(property.kind)));
        Self {
            types: schema.types != Types::None,
            keys: schema.keys,
            labels: !schema.labels.is_empty(),
            properties: properties.collect(),
            ..Self::default()
        }
    }
}

impl Selection {
    /// The place of the property called `name`.
    pub(crate) fn property(&self, name: &str) -> Option<usize> {
        self.properties.iter().position(|property| property.name == name)
    }

    /// Adds the property that an input says it has, if a schema could hold it.
    pub(crate) fn add_property(&mut self, name: &str) {
        if self.property(name).is_none() && self.properties.len() < MAX_DECLARED && !EVENT_KEYS.contains(&name) {
            self.properties.push(SelectedProperty::new(name, None));
        }
    }
}
