//! A schema, and edges of it.
#![allow(dead_code, reason = "each test file uses a part")]

use edgetide_event::{FIRST_PROPERTY, KEY, Kind, Property, Scalar, Schema, TYPE, Types};
use edgetide_query::{Condition, Constant, Field, QueryError, Source};

pub const EDGE_TYPE: Field = Field::Attribute(TYPE);
pub const EDGE_KEY: Field = Field::Attribute(KEY);
pub const AMOUNT: Field = Field::Attribute(FIRST_PROPERTY);
pub const CURRENCY: Field = Field::Attribute(FIRST_PROPERTY + 1);
pub const ONLINE: Field = Field::Attribute(FIRST_PROPERTY + 2);

pub fn schema() -> Schema {
    let properties = [
        ("amount", Kind::Number),
        ("currency", Kind::Text),
        ("online", Kind::Boolean),
        ("home `team`", Kind::Text),
        ("limit", Kind::Number),
    ];
    Schema {
        types: Types::Only(vec!["pay".into(), "card".into()]),
        keys: true,
        properties: properties.map(|(name, kind)| Property { name: name.into(), kind }).into(),
        labels: Vec::new(),
    }
}

pub fn source(text: &str, params: &[(&str, Constant)]) -> Source {
    let params = params.iter().map(|(name, value)| ((*name).to_owned(), value.clone())).collect();
    Source { text: text.into(), params, units_per_second: 1.0 }
}

pub fn compile(text: &str, params: &[(&str, Constant)]) -> Result<Condition, QueryError> {
    Condition::compile(&source(text, params), &schema())
}

pub fn condition(text: &str) -> Condition {
    compile(text, &[]).unwrap_or_else(|error| panic!("{error}"))
}

/// An edge that has only these values.
pub fn edge<'a>(values: &'a [(Field, Scalar<'a>)]) -> impl Fn(Field) -> Option<Scalar<'a>> {
    move |field| values.iter().find(|it| it.0 == field).map(|it| it.1)
}

/// True, false or `null`.
pub fn truth(text: &str, values: &[(Field, Scalar<'_>)]) -> Option<bool> {
    let [is_true, is_false] = [text, &format!("NOT ({text}\n)")].map(|text| condition(text).holds(&edge(values)));
    assert!(!(is_true && is_false), "{text}");
    (is_true || is_false).then_some(is_true)
}
