//! The edges of GraphML, with the `data` that its keys declare.

use super::declarations::Declarations;
use super::edge::{Direction, Edge, Edges, Objects};
use super::xml::{Element, Xml};
use crate::base::error::Error;

pub(super) struct GraphMl {
    xml: Xml,
    keys: Declarations,
    /// The depth of each graph that is open, and the direction of its edges. A node may hold a graph.
    graphs: Vec<(usize, Direction)>,
    has_graph: bool,
}

impl GraphMl {
    pub fn new(xml: Xml) -> Self {
        Self { xml, keys: Declarations::new("list of keys"), graphs: Vec::new(), has_graph: false }
    }

    fn declare(&mut self, element: &Element) -> Result<(), Error> {
        let xml = &mut self.xml;
        let is_of_edges = matches!(xml.attribute(element, "for")?.as_deref(), None | Some("edge" | "all"));
        let Some(id) = xml.attribute(element, "id")?.filter(|_| is_of_edges) else { return Ok(()) };
        let name = xml.attribute(element, "attr.name")?.unwrap_or_else(|| id.clone());
        let is_text = xml.attribute(element, "attr.type")?.is_some_and(|kind| kind == "string");
        self.keys.add(xml, element, id, name, is_text)
    }

    fn edge(&mut self, element: &Element, objects: &mut Objects) -> Result<(), Error> {
        let xml = &mut self.xml;
        let direction = match xml.attribute(element, "directed")?.as_deref() {
            Some("true" | "1") => Direction::Directed,
            Some(_) => Direction::Undirected,
            None => self.graphs.last().map_or(Direction::Directed, |&(_, direction)| direction),
        };
        let mut edge = Edge::new(element.line, xml.ends(element)?);
        while let Some(inner) = xml.next_within(element.depth)? {
            if inner.name() == "edge" {
                return Err(xml.fault(&inner, "an edge holds a graph of its own; save it with no graph in an edge"));
            }
            if let Some(id) = xml.attribute(&inner, "key")?.filter(|_| inner.name() == "data")
                && let Some(value) = xml.text(&inner)?
            {
                let (name, is_text) = self.keys.get(&id);
                edge.add(name, value, is_text, xml.origin())?;
            }
        }
        self.keys.complete(&mut edge, xml.origin())?;
        if let Some(id) = xml.attribute(element, "id")?.filter(|_| !edge.has("id")) {
            edge.add("id", id, true, xml.origin())?;
        }
        objects.push(&edge, direction)
    }
}

impl Edges for GraphMl {
    fn next(&mut self, objects: &mut Objects) -> Result<bool, Error> {
        while let Some(element) = self.xml.next_within(0)? {
            self.graphs.retain(|&(depth, _)| depth < element.depth);
            match element.name() {
                "edge" => return self.edge(&element, objects).map(|()| true),
                "key" => self.declare(&element)?,
                // A drawing program keeps its own elements here.
                "data" => while self.xml.next_within(element.depth)?.is_some() {},
                "hyperedge" => {
                    return Err(self
                        .xml
                        .fault(&element, "a hyperedge is no edge; save it as a node with an edge to each end"));
                }
                "graph" if self.has_graph && self.graphs.is_empty() => {
                    return Err(self
                        .xml
                        .fault(&element, "the file holds a second graph; save each in a file of its own"));
                }
                "graph" => {
                    let is_undirected =
                        self.xml.attribute(&element, "edgedefault")?.is_some_and(|it| it == "undirected");
                    let direction = if is_undirected { Direction::Undirected } else { Direction::Directed };
                    self.graphs.push((element.depth, direction));
                    self.has_graph = true;
                }
                _ => {}
            }
        }
        Ok(false)
    }
}
