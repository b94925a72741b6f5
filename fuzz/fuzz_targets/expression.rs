//! Any text gives a condition or a printable error, and a condition is true, false or null of any edge.
//!
//! The first two bytes of a case pick the fields that the edge has, and those that are known.
#![no_main]

use edgetide_event::{EVENT_KEYS, Kind, Property, Scalar, Schema, Types};
use edgetide_query::{Condition, Constant, Field, Source, free_names};

const PROPERTIES: [(&str, Kind); 3] = [("a", Kind::Number), ("b", Kind::Text), ("c", Kind::Boolean)];

fn is_among(field: Field, bits: u8) -> bool {
    let bit = match field {
        Field::Attribute(column) => column,
        Field::Weight => 6,
        Field::Time => 7,
    };
    bits >> bit & 1 == 1
}

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    let &[present, known, ref text @ ..] = case else { return };
    let Ok(text) = str::from_utf8(text) else { return };
    let schema = Schema {
        types: Types::Only(vec!["pay".into()]),
        keys: true,
        properties: PROPERTIES.map(|(name, kind)| Property { name: name.into(), kind }).into(),
        labels: Vec::new(),
    };
    let list = Constant::List(vec![Constant::Number(2.0), Constant::Text("pay".into()), Constant::Null]);
    let compile = |text: &str| {
        let params = [("p".to_owned(), list.clone())].into();
        Condition::compile(&Source { text: text.into(), params, units_per_second: 1e3 }, &schema)
    };
    let condition = match compile(text) {
        Ok(condition) => condition,
        Err(error) => {
            let shown = error.to_string();
            assert!(shown.lines().count() == 3 && !shown.replace('\n', "").contains(char::is_control), "{shown:?}");
            return;
        }
    };
    assert!(
        free_names(text).unwrap().iter().all(|name| EVENT_KEYS.contains(&&name[..]) || schema.property(name).is_ok())
    );
    assert_eq!(compile(&format!("/**/ {text}\n")).as_ref(), Ok(&condition));

    let edge = |field| {
        assert!(condition.reads(field));
        let kind = if let Field::Attribute(column) = field { schema.kind_of(column).unwrap() } else { Kind::Number };
        let values = [Scalar::Number(2.0), Scalar::Text(b"pay"), Scalar::Boolean(true)];
        is_among(field, present).then_some(values[kind as usize])
    };
    let holds = condition.holds(&edge);
    assert_eq!(condition.may_hold(&edge, &|_| true), holds);
    assert!(condition.may_hold(&edge, &|field| is_among(field, known)) || !holds);
    // It is two levels deeper, which may be too deep.
    if let Ok(opposite) = compile(&format!("NOT ({text}\n)")) {
        assert!(!(holds && opposite.holds(&edge)));
    }
});
