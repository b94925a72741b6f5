//! The attributes that an XML document declares for its edges: the `key` of GraphML, and the `attribute` of GEXF.

use std::collections::BTreeMap;

use super::edge::{Edge, MAX_ATTRIBUTES, too_many_attributes};
use super::xml::{Element, Xml};
use crate::base::error::Error;
use crate::bytes::Origin;
use crate::text::{MAX_RECORD_BYTES, too_long};

struct Declaration {
    name: String,
    is_text: bool,
    default: Option<String>,
}

pub(super) struct Declarations {
    /// What an error calls them all.
    noun: &'static str,
    by_id: BTreeMap<String, Declaration>,
    bytes: usize,
}

impl Declarations {
    pub fn new(noun: &'static str) -> Self {
        Self { noun, by_id: BTreeMap::new(), bytes: 0 }
    }

    /// Adds the attribute that `element` declares. That has just started, and is read to its end for a default.
    pub fn add(
        &mut self,
        xml: &mut Xml,
        element: &Element,
        id: String,
        name: String,
        is_text: bool,
    ) -> Result<(), Error> {
        let mut default = None;
        while let Some(inner) = xml.next_within(element.depth)? {
            if inner.name() == "default" {
                default = xml.text(&inner)?;
            }
        }
        self.bytes += id.len() + name.len() + default.as_ref().map_or(0, String::len);
        if self.bytes > MAX_RECORD_BYTES {
            return Err(xml.fault(element, too_long(self.noun)));
        }
        if self.by_id.len() == MAX_ATTRIBUTES {
            return Err(too_many_attributes(xml.origin(), element.line));
        }
        self.by_id.insert(id, Declaration { name, is_text, default });
        Ok(())
    }

    /// The name of an attribute, and whether it is text. One that was not declared is named by its id.
    pub fn get<'a>(&'a self, id: &'a str) -> (&'a str, bool) {
        self.by_id.get(id).map_or((id, false), |declared| (&declared.name, declared.is_text))
    }

    /// Gives `edge` the default of each attribute that it lacks.
    pub fn complete(&self, edge: &mut Edge, origin: &Origin) -> Result<(), Error> {
        for Declaration { name, is_text, default } in self.by_id.values() {
            if let Some(default) = default.as_ref().filter(|_| !edge.has(name)) {
                edge.add(name, default.clone(), *is_text, origin)?;
            }
        }
        Ok(())
    }
}
