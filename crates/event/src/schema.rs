//! What a graph reads of its events beside their ends, weights and times.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::attributes::{FIRST_PROPERTY, KEY, Kind, TYPE};
use crate::id::MAX_ID_BYTES;

/// The most properties, and the most labels. A vertex's labels are one word.
pub const MAX_DECLARED: usize = 32;

/// The keys that an event has of its own, which no property may take.
pub const EVENT_KEYS: [&str; 10] = ["op", "src", "dst", "weight", "time", "ttl", "until", "type", "key", "label"];

/// The types that an edge may have. It may always have none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Types {
    /// Types are not read.
    #[default]
    None,
    /// Any text.
    Any,
    /// Only these.
    Only(Vec<String>),
}

/// A named value of an edge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Property {
    pub name: String,
    pub kind: Kind,
}

/// A mark of a vertex.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Label {
    /// Its name.
    pub name: String,
    /// If it has one, it belongs to every id that starts so, and no event gives or takes it.
    pub prefix: Option<String>,
}

/// The default declares nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Schema {
    /// The types.
    pub types: Types,
    /// Whether an edge may have a key.
    pub keys: bool,
    /// In the order of their columns.
    pub properties: Vec<Property>,
    /// In the order of their bits.
    pub labels: Vec<Label>,
}

/// The words that refuse a `name` which is none of the `known` ones of its `kind`, with the nearest if one is near.
pub fn unknown_name<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let (known, shown): (Vec<&str>, String) = (known.into_iter().collect(), name.chars().take(100).collect());
    let distance = |other: &&str| strsim::osa_distance(&shown.to_lowercase(), &other.to_lowercase());
    let nearest = known.iter().copied().min_by_key(distance).filter(|it| distance(it) <= it.len().div_ceil(3));
    let mend = match nearest {
        Some(nearest) => format!("did you mean {nearest:?}?"),
        None if known.is_empty() => "declare it in the schema".to_owned(),
        None => {
            let names = Vec::from_iter(known.iter().take(SHOWN).map(|name| format!("{name:?}")));
            format!("give one of {}{}", names.join(", "), if known.len() > SHOWN { " and so on" } else { "" })
        }
    };
    format!("there is no {kind} {shown:?}; {mend}")
}

impl Schema {
    /// Whether it declares nothing.
    pub fn is_empty(&self) -> bool {
        !self.describes_edges() && self.labels.is_empty()
    }

    /// Whether an edge can have any attribute.
    pub fn describes_edges(&self) -> bool {
        self.types != Types::None || self.keys || !self.properties.is_empty()
    }

    /// The kind of an edge's attribute, if it is declared.
    pub fn kind_of(&self, column: usize) -> Option<Kind> {
        match column {
            TYPE => (self.types != Types::None).then_some(Kind::Text),
            KEY => self.keys.then_some(Kind::Text),
            _ => Some(self.properties.get(column.checked_sub(FIRST_PROPERTY)?)?.kind),
        }
    }

    /// Refuses a type that no edge can have.
    pub fn check_type(&self, name: &[u8]) -> Result<(), String> {
        let known: &[String] = match &self.types {
            Types::Any => return Ok(()),
            Types::None => &[],
            Types::Only(known) => known,
        };
        if known.iter().any(|known| known.as_bytes() == name) {
            return Ok(());
        }
        Err(unknown_name("type", &String::from_utf8_lossy(name), known.iter().map(String::as_str)))
    }

    /// The column and the kind of a property.
    pub fn property(&self, name: &str) -> Result<(usize, Kind), String> {
        let names = || self.properties.iter().map(|property| property.name.as_str());
        let index = names().position(|known| known == name).ok_or_else(|| unknown_name("property", name, names()))?;
        Ok((FIRST_PROPERTY + index, self.properties[index].kind))
    }

    /// The bit of a label, in a word of labels.
    pub fn label(&self, name: &[u8]) -> Result<u32, String> {
        let names = || self.labels.iter().map(|label| label.name.as_str());
        let index = names().position(|known| known.as_bytes() == name);
        index.map(|index| 1 << index).ok_or_else(|| unknown_name("label", &String::from_utf8_lossy(name), names()))
    }

    /// The labels that have a prefix.
    pub fn prefixed(&self) -> u32 {
        (0..).zip(&self.labels).map(|(index, label)| u32::from(label.prefix.is_some()) << index).sum()
    }

    /// The labels that an id has by its prefixes.
    pub fn labels_of_id(&self, id: &[u8]) -> u32 {
        let has = |label: &Label| label.prefix.as_ref().is_some_and(|prefix| id.starts_with(prefix.as_bytes()));
        (0..).zip(&self.labels).map(|(index, label)| u32::from(has(label)) << index).sum()
    }

    /// Refuses a schema that is too large, or whose names clash.
    pub fn validate(&self) -> Result<(), String> {
        let types = if let Types::Only(types) = &self.types { &types[..] } else { &[] };
        let groups = [
            ("types", u16::MAX.into(), Vec::from_iter(types)),
            ("properties", MAX_DECLARED, Vec::from_iter(self.properties.iter().map(|it| &it.name))),
            ("labels", MAX_DECLARED, Vec::from_iter(self.labels.iter().map(|it| &it.name))),
        ];
        for (group, most, names) in groups {
            let mut seen = HashSet::new();
            if names.len() > most {
                return Err(format!("the schema has {} {group}; give at most {most}", names.len()));
            } else if names.iter().any(|name| name.is_empty() || name.len() > MAX_ID_BYTES) {
                return Err(format!("each of the schema's {group} needs a name of 1 to {MAX_ID_BYTES} bytes"));
            } else if let Some(name) = names.iter().find(|name| !seen.insert(**name)) {
                return Err(format!("the schema has {name:?} twice among its {group}; give it once"));
            }
        }
        if let Some(Property { name, .. }) = self.properties.iter().find(|it| EVENT_KEYS.contains(&it.name.as_str())) {
            return Err(format!("the property {name:?} has the name of an event's own key; give it another"));
        }
        let is_bad = |label: &&Label| label.prefix.as_ref().is_some_and(|it| it.is_empty() || it.len() > MAX_ID_BYTES);
        match self.labels.iter().find(is_bad) {
            Some(label) => Err(format!("the prefix of the label {:?} must have 1 to {MAX_ID_BYTES} bytes", label.name)),
            None => Ok(()),
        }
    }

    /// The first thing of a `stored` schema that this one lacks or declares otherwise, in words.
    pub fn drops(&self, stored: &Self) -> Option<String> {
        let types = match (&stored.types, &self.types) {
            (Types::None, _) | (_, Types::Any) => None,
            (Types::Any, _) => Some("types of any name".to_owned()),
            (Types::Only(names), _) => {
                names.iter().find(|it| self.check_type(it.as_bytes()).is_err()).map(|it| format!("the type {it:?}"))
            }
        };
        let property = stored.properties.iter().find(|it| !self.properties.contains(it));
        let label = stored.labels.iter().find(|it| !self.labels.contains(it)).map(|Label { name, prefix }| {
            prefix.as_ref().map_or_else(
                || format!("the label {name:?}, with no prefix"),
                |prefix| format!("the label {name:?}, with the prefix {prefix:?}"),
            )
        });
        types
            .or_else(|| (stored.keys && !self.keys).then(|| "keys".to_owned()))
            .or_else(|| property.map(|Property { name, kind }| format!("the property {name:?}, as {kind}")))
            .or(label)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schema(types: &[&str], property: (&str, Kind)) -> Schema {
        Schema {
            types: Types::Only(types.iter().map(|&name| name.to_owned()).collect()),
            properties: vec![Property { name: property.0.to_owned(), kind: property.1 }],
            ..Schema::default()
        }
    }

    #[test]
    fn an_unknown_name_is_refused_with_the_nearest_or_else_with_all() {
        let schema = schema(&["pay", "card"], ("amount", Kind::Number));
        assert_eq!(schema.check_type(b"Pya").unwrap_err(), r#"there is no type "Pya"; did you mean "pay"?"#);
        assert!(schema.check_type(b"device").unwrap_err().ends_with(r#"give one of "pay", "card""#));
        assert!(schema.label(b"Bad").unwrap_err().ends_with("declare it in the schema"));
        assert_eq!(schema.property("amount"), Ok((FIRST_PROPERTY, Kind::Number)));
    }

    #[test]
    fn names_must_not_clash() {
        assert!(schema(&["pay", "pay"], ("a", Kind::Text)).validate().unwrap_err().contains("twice"));
        assert!(schema(&["pay"], ("until", Kind::Number)).validate().unwrap_err().contains("own key"));
        assert_eq!(schema(&["pay"], ("pay", Kind::Number)).validate(), Ok(()));
    }

    #[test]
    fn a_schema_may_add_to_a_stored_one_but_not_change_it() {
        let stored = schema(&["pay"], ("amount", Kind::Number));
        assert_eq!(schema(&["card", "pay"], ("amount", Kind::Number)).drops(&stored), None);
        assert_eq!(schema(&["card"], ("amount", Kind::Number)).drops(&stored).unwrap(), r#"the type "pay""#);
        assert!(schema(&["pay"], ("amount", Kind::Text)).drops(&stored).unwrap().ends_with("as number"));
    }
}
