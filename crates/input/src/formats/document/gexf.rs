//! The edges of GEXF, with their attributes. The `start` or `timestamp` of an edge is its `time`.

use edgetide_message::{message, set};

use super::declarations::Declarations;
use super::edge::{Direction, Edge, Edges, Objects};
use super::xml::{Element, Xml};
use crate::base::columns::Columns;
use crate::base::error::{Error, quote};
use crate::base::options::Options;
use crate::base::role::Role;

/// The most periods in which one edge may be there.
const MAX_SPELLS: usize = 1 << 16;

/// A start and an end.
type Spell = [Option<String>; 2];

pub(super) struct Gexf {
    xml: Xml,
    attributes: Declarations,
    direction: Direction,
    /// The run reads times, so an edge comes once for each of its spells.
    is_timed: bool,
    /// An end that is not read has yet to get its warning.
    tells_ends: bool,
    ignores_weights: bool,
    /// The edge in hand, and those of its spells that are left, the last first.
    current: Option<(Edge, Direction, Vec<Spell>)>,
}

impl Gexf {
    pub fn new(xml: Xml, options: &Options, columns: &Columns) -> Self {
        Self {
            xml,
            attributes: Declarations::new("list of attributes"),
            direction: Direction::Undirected,
            is_timed: options.wants_time || columns.states(Role::Time),
            tells_ends: options.wants_time && matches!(columns, Columns::Unstated),
            ignores_weights: options.ignores_weights,
            current: None,
        }
    }

    fn direction(&self, element: &Element, attribute: &str) -> Result<Direction, Error> {
        match self.xml.attribute(element, attribute)?.map(|word| word.to_lowercase()).as_deref() {
            None => Ok(self.direction),
            Some("directed") => Ok(Direction::Directed),
            Some("undirected") => Ok(Direction::Undirected),
            Some("mutual") => Ok(Direction::Mutual),
            Some(other) => {
                Err(self.xml.fault(element, format!("the type {} is not directed, undirected or mutual", quote(other))))
            }
        }
    }

    fn declare(&mut self, list: &Element) -> Result<(), Error> {
        let xml = &mut self.xml;
        while let Some(element) = xml.next_within(list.depth)? {
            let Some(id) = xml.attribute(&element, "id")? else { continue };
            let title = xml.attribute(&element, "title")?.unwrap_or_else(|| id.clone());
            let is_text =
                xml.attribute(&element, "type")?.is_some_and(|kind| kind.contains("string") || kind == "anyURI");
            self.attributes.add(xml, &element, id, title, is_text)?;
        }
        Ok(())
    }

    fn spell(&self, element: &Element) -> Result<Spell, Error> {
        let first_of = |names: &[&str]| {
            let found = names.iter().find_map(|name| self.xml.attribute(element, name).transpose()).transpose()?;
            // An open end is as good as none.
            Ok(found.filter(|time| time.len() < 64 && !time.ends_with("Infinity") && !time.ends_with("INF")))
        };
        Ok([first_of(&["start", "startopen", "timestamp"])?, first_of(&["end", "endopen"])?])
    }

    fn edge(&mut self, element: &Element) -> Result<(Edge, Direction, Vec<Spell>), Error> {
        let (mut edge, mut spells) = (Edge::new(element.line, self.xml.ends(element)?), Vec::new());
        while let Some(inner) = self.xml.next_within(element.depth)? {
            let xml = &self.xml;
            match inner.name() {
                "spell" | "slice" | "timestamp" if spells.len() == MAX_SPELLS => {
                    return Err(xml.fault(element, format!("the edge has more spells than the limit of {MAX_SPELLS}")));
                }
                "spell" | "slice" => spells.push(self.spell(&inner)?),
                "timestamp" => spells.push([xml.attribute(&inner, "value")?.filter(|time| time.len() < 64), None]),
                "attvalue" => self.take_value(&inner, &mut edge)?,
                _ => {}
            }
        }
        let xml = &self.xml;
        for (name, is_text) in [("weight", false), ("id", true), ("label", true), ("kind", true)] {
            if let Some(value) = xml.attribute(element, name)?.filter(|_| !edge.has(name)) {
                edge.add(name, value, is_text, xml.origin())?;
            }
        }
        self.attributes.complete(&mut edge, xml.origin())?;
        if spells.is_empty() {
            spells.push(self.spell(element)?);
        }
        spells.truncate(if self.is_timed { MAX_SPELLS } else { 1 });
        spells.reverse();
        Ok((edge, self.direction(element, "type")?, spells))
    }

    fn take_value(&self, element: &Element, edge: &mut Edge) -> Result<(), Error> {
        let xml = &self.xml;
        let id = xml.attribute(element, "for")?.or(xml.attribute(element, "id")?);
        let (Some(id), Some(value)) = (id, xml.attribute(element, "value")?) else { return Ok(()) };
        let (title, is_text) = self.attributes.get(&id);
        if !edge.has(title) {
            return edge.add(title, value, is_text, xml.origin());
        }
        if !self.ignores_weights && title.eq_ignore_ascii_case("weight") {
            xml.origin()
                .warn(Some(element.line), "the weight of an edge changes over time, but only its first is read");
        }
        Ok(())
    }

    /// Gives `objects` the edge in hand in its next spell, and says whether it had one.
    fn give_spell(&mut self, objects: &mut Objects) -> Result<bool, Error> {
        let Some((edge, direction, spells)) = &mut self.current else { return Ok(false) };
        let Some([start, end]) = spells.pop() else { return Ok(false) };
        let (mut edge, origin) = (edge.clone(), self.xml.origin());
        if start.is_some() && end.is_some() && std::mem::take(&mut self.tells_ends) {
            let weight = if edge.has("weight") && !self.ignores_weights { ",weight=weight" } else { "" };
            let advice = set("columns", format!("src=source,dst=target{weight},time=time,until=end"));
            origin.warn(Some(edge.line), message!["an edge has an end, but stays past it; to heed it, give ", advice]);
        }
        for (name, time) in [("time", start), ("end", end)] {
            time.into_iter().try_for_each(|time| edge.add(name, time, false, origin))?;
        }
        objects.push(&edge, *direction).map(|()| true)
    }
}

impl Edges for Gexf {
    fn next(&mut self, objects: &mut Objects) -> Result<bool, Error> {
        while !self.give_spell(objects)? {
            let Some(element) = self.xml.next_within(0)? else { return Ok(false) };
            match element.name() {
                "edge" => self.current = Some(self.edge(&element)?),
                "graph" => self.direction = self.direction(&element, "defaultedgetype")?,
                "attributes" if self.xml.attribute(&element, "class")?.is_some_and(|class| class == "edge") => {
                    self.declare(&element)?
                }
                _ => {}
            }
        }
        Ok(true)
    }
}
