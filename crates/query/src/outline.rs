//! What the text of a query names, before there is a schema to judge it by.

use crate::error::QueryError;
use crate::parser::parse_query;
use crate::syntax::{Form, Node};

/// What a query reads of its input, so that a schema can follow from it.
#[derive(Debug, Default, PartialEq)]
pub struct Outline {
    /// The values of edges, each once: `weight`, `time`, `type`, `key` and properties.
    pub fields: Vec<String>,
    /// The types in its pattern, each once.
    pub types: Vec<String>,
    /// Its labels, each once.
    pub labels: Vec<String>,
    /// Its parameters, each once.
    pub parameters: Vec<String>,
}

fn note(names: &mut Vec<String>, name: &str) {
    if !names.iter().any(|known| known == name) {
        names.push(name.to_owned());
    }
}

impl Outline {
    /// Refuses a text whose syntax is wrong.
    pub fn of(text: &str) -> Result<Self, QueryError> {
        let (statement, mut outline) = (parse_query(text).map_err(|fault| fault.locate(text))?, Self::default());
        let mut vertices = Vec::new();
        for path in &statement.paths {
            vertices.extend(path.vertices.iter().flat_map(|vertex| &vertex.name).map(|name| name.text.as_str()));
            path.vertices.iter().flat_map(|it| &it.labels).for_each(|label| note(&mut outline.labels, &label.text));
            for name in path.links.iter().flat_map(|link| &link.types) {
                note(&mut outline.types, &name.text);
                note(&mut outline.fields, "type");
            }
        }
        statement.nodes().for_each(|node| outline.visit(node, &vertices));
        Ok(outline)
    }

    fn visit(&mut self, node: &Node, vertices: &[&str]) {
        match &node.form {
            Form::Property(owner, _) if matches!(&owner.form, Form::Name(name) if vertices.contains(&name.as_str())) => {
            }
            Form::Property(_, name) if name.text != "id" => note(&mut self.fields, &name.text),
            Form::HasLabels(_, labels) => labels.iter().for_each(|label| note(&mut self.labels, &label.text)),
            Form::Parameter(name) => note(&mut self.parameters, name),
            Form::Call(name, _) => match name.to_ascii_lowercase().as_str() {
                "type" => note(&mut self.fields, "type"),
                "inorder" | "span" => note(&mut self.fields, "time"),
                _ => {}
            },
            _ => {}
        }
        node.children().into_iter().for_each(|child| self.visit(child, vertices));
    }
}
