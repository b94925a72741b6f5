//! What the names of fields, parameters and functions stand for, or why they stand for nothing.

use edgetide_event::{KEY, Kind, Schema, TYPE, unknown_name};

use crate::error::quoted;
use crate::expression::{Field, Function};
use crate::source::{Constant, MAX_DEPTH, Source};
use crate::syntax::Fold;

/// The fields that are not properties.
const OWN_FIELDS: [&str; 4] = ["weight", "time", "type", "key"];

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Plain(Function),
    Coalesce,
    Duration,
    Type,
}

const FUNCTIONS: [(&str, Callee); 6] = [
    ("size", Callee::Plain(Function::Size)),
    ("abs", Callee::Plain(Function::Abs)),
    ("log", Callee::Plain(Function::Log)),
    ("sqrt", Callee::Plain(Function::Sqrt)),
    ("coalesce", Callee::Coalesce),
    ("duration", Callee::Duration),
];

/// Those that only a query has, beside its aggregates.
const OF_ELEMENTS: [(&str, Callee); 7] = [
    ("type", Callee::Type),
    ("degree", Callee::Plain(Function::Degree)),
    ("length", Callee::Plain(Function::Length)),
    ("nodes", Callee::Plain(Function::Nodes)),
    ("relationships", Callee::Plain(Function::Relationships)),
    ("inOrder", Callee::Plain(Function::InOrder)),
    ("span", Callee::Plain(Function::Span)),
];

pub(super) fn field(name: &str, schema: &Schema) -> Result<(Field, Kind), String> {
    let declared = |column| {
        let kind = schema.kind_of(column).map(|kind| (Field::Attribute(column), kind));
        kind.ok_or_else(|| format!("no edge has a {name}; declare {name}s in the schema"))
    };
    match name {
        "weight" => Ok((Field::Weight, Kind::Number)),
        "time" => Ok((Field::Time, Kind::Number)),
        "type" => declared(TYPE),
        "key" => declared(KEY),
        _ => schema.property(name).map(|(column, kind)| (Field::Attribute(column), kind)).map_err(|_| {
            let own = OWN_FIELDS.into_iter().filter(|own| field(own, schema).is_ok());
            unknown_name("property", name, schema.properties.iter().map(|it| it.name.as_str()).chain(own))
        }),
    }
}

pub(super) fn parameter<'s>(name: &str, source: &'s Source) -> Result<&'s Constant, String> {
    match source.params.get(name) {
        Some(value) if value.is_deeper_than(MAX_DEPTH) => {
            Err(format!("the parameter {} is over {MAX_DEPTH} levels deep; nest it less", quoted(name)))
        }
        Some(value) => Ok(value),
        None if source.params.is_empty() => Err(format!("there is no parameter {}; give it in params", quoted(name))),
        None => Err(unknown_name("parameter", name, source.params.keys().map(String::as_str))),
    }
}

pub(super) fn function_of_query(name: &str) -> Result<Callee, String> {
    let all = || FUNCTIONS.into_iter().chain(OF_ELEMENTS);
    let known = all().find(|(known, _)| known.eq_ignore_ascii_case(name));
    known.map(|(_, callee)| callee).ok_or_else(|| {
        let mend = match name.to_ascii_lowercase().as_str() {
            "exists" => "write x IS NOT NULL",
            "id" | "elementid" => "write a.id for a vertex, or e.key for an edge",
            "labels" => "test one, as in a:Label",
            "startnode" | "endnode" => "name that vertex in the pattern",
            _ => {
                let others = Fold::ALL.map(Fold::spelling).into_iter().chain(["all", "any", "none"]);
                return unknown_name("function", name, all().map(|it| it.0).chain(others));
            }
        };
        format!("there is no function {}; {mend}", quoted(name))
    })
}

pub(super) fn function(name: &str) -> Result<Callee, String> {
    let lower = name.to_ascii_lowercase();
    let known = FUNCTIONS.into_iter().find(|(known, _)| *known == lower);
    known.map(|(_, callee)| callee).ok_or_else(|| match lower.as_str() {
        "type" => "a condition sees one edge, which has no name; write type alone".to_owned(),
        "exists" => "there is no function \"exists\"; write x IS NOT NULL".to_owned(),
        "length" => "length is of a path, and a condition sees one edge; for a text or a list, write size".to_owned(),
        "degree" => "degree is of a vertex, and a condition sees one edge; give the view a maxDegree".to_owned(),
        "nodes" | "relationships" | "inorder" | "span" => {
            format!("{name} is of a path, and a condition sees one edge; test its own weight, time or properties")
        }
        "count" | "sum" | "min" | "max" | "avg" | "collect" => {
            format!("{name} is of many rows, and a condition sees one edge; test its own weight, time or properties")
        }
        _ => unknown_name("function", name, FUNCTIONS.iter().map(|it| it.0).chain(["all", "any", "none"])),
    })
}
