//! One edge of a document, and the JSON object that stands for it.

use std::collections::VecDeque;

use crate::base::error::Error;
use crate::bytes::Origin;
use crate::text::{MAX_RECORD_BYTES, too_long};
use crate::values::plain_number;

/// How deep the elements or lists of a document may nest.
pub(super) const MAX_DEPTH: usize = 128;
/// How many attributes an edge may have, and a document may declare for its edges.
pub(super) const MAX_ATTRIBUTES: usize = 1024;

pub(super) fn too_deep(origin: &Origin, line: u64) -> Error {
    Error::at(&origin.name, line, format!("the document nests deeper than the limit of {MAX_DEPTH} levels"))
}

pub(super) fn too_many_attributes(origin: &Origin, line: u64) -> Error {
    Error::at(&origin.name, line, format!("edges have more attributes than the limit of {MAX_ATTRIBUTES}"))
}

/// A document that is being read.
pub(super) trait Edges: Send {
    /// Gives `objects` the next edge, and says whether there was one.
    fn next(&mut self, objects: &mut Objects) -> Result<bool, Error>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Directed,
    Undirected,
    /// One directed edge each way.
    Mutual,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub line: u64,
    pub ends: [String; 2],
    /// The name and the value of each, and whether the document calls that text.
    attributes: Vec<(String, String, bool)>,
    bytes: usize,
}

impl Edge {
    pub fn new(line: u64, ends: [String; 2]) -> Self {
        Self { line, ends, attributes: Vec::new(), bytes: 0 }
    }

    pub fn has(&self, name: &str) -> bool {
        self.attributes.iter().any(|(known, ..)| known == name)
    }

    /// Gives it an attribute. One with the name of an end, or of an earlier attribute, gets `data.` before that.
    pub fn add(&mut self, name: &str, value: String, is_text: bool, origin: &Origin) -> Result<(), Error> {
        let is_taken = matches!(name, "source" | "target") || self.has(name);
        let name = if is_taken { format!("data.{name}") } else { name.to_owned() };
        if is_taken && self.has(&name) {
            return Ok(());
        }
        if self.attributes.len() == MAX_ATTRIBUTES {
            return Err(too_many_attributes(origin, self.line));
        }
        self.bytes += name.len() + value.len();
        if self.bytes > MAX_RECORD_BYTES {
            return Err(Error::at(&origin.name, self.line, too_long("edge")));
        }
        origin.afford(self.bytes, self.line)?;
        self.attributes.push((name, value, is_text));
        Ok(())
    }

    fn write(&self, [src, dst]: [usize; 2], out: &mut Vec<u8>) {
        let ends = [("source", &self.ends[src], true), ("target", &self.ends[dst], true)];
        let attributes = self.attributes.iter().map(|(name, value, is_text)| (&name[..], value, *is_text));
        // Writing to a vector cannot fail.
        let string = |text: &str, out: &mut Vec<u8>| _ = serde_json::to_writer(out, text);
        for (at, (name, value, is_text)) in ends.into_iter().chain(attributes).enumerate() {
            out.push(if at == 0 { b'{' } else { b',' });
            string(name, out);
            out.push(b':');
            match value.trim() {
                _ if is_text => string(value, out),
                "" => out.extend(b"null"),
                "true" | "True" => out.extend(b"true"),
                "false" | "False" => out.extend(b"false"),
                number if serde_json::from_str::<serde_json::Number>(number).is_ok() => out.extend(number.bytes()),
                other => match plain_number(other.as_bytes()) {
                    Some(number) => out.extend(number.to_string().bytes()),
                    None => string(other, out),
                },
            }
        }
        out.push(b'}');
    }
}

/// The objects that have been made and not yet read.
pub(super) struct Objects {
    origin: Origin,
    /// Whether the first edge was undirected, once there has been one.
    pub undirected: Option<bool>,
    /// The line of the latest object.
    line: u64,
    /// Each object, after the number of line ends that come before it.
    waiting: VecDeque<(u64, Vec<u8>)>,
    len: usize,
}

impl Objects {
    pub fn new(origin: Origin) -> Self {
        Self { origin, undirected: None, line: 1, waiting: VecDeque::new(), len: 0 }
    }

    /// Their bytes, less the line ends.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, edge: &Edge, direction: Direction) -> Result<(), Error> {
        let undirected = *self.undirected.get_or_insert(direction == Direction::Undirected);
        match direction {
            Direction::Directed if undirected => {
                let cause = "this edge is directed and the first is not, but a graph is all directed or all undirected";
                return Err(Error::at(&self.origin.name, edge.line, format!("{cause}; save it as one or the other")));
            }
            Direction::Undirected if !undirected => {
                let cause =
                    "the graph has directed and undirected edges, so each of the latter is read as one each way";
                self.origin.warn(Some(edge.line), cause);
            }
            _ => {}
        }
        let mut text = Vec::with_capacity(64);
        edge.write([0, 1], &mut text);
        if !undirected && direction != Direction::Directed && edge.ends[0] != edge.ends[1] {
            edge.write([1, 0], &mut text);
        }
        self.len += text.len();
        self.waiting.push_back((edge.line.saturating_sub(self.line), text));
        self.line = self.line.max(edge.line);
        Ok(())
    }

    /// Moves as much of their text as fits into `buffer`, and gives its length.
    pub fn take(&mut self, buffer: &mut [u8]) -> usize {
        let mut filled = 0;
        while let Some((line_ends, text)) = self.waiting.front_mut().filter(|_| filled < buffer.len()) {
            let room = &mut buffer[filled..];
            let ends = (*line_ends).min(room.len() as u64) as usize;
            let bytes = text.len().min(room.len() - ends);
            room[..ends].fill(b'\n');
            room[ends..][..bytes].copy_from_slice(text.drain(..bytes).as_slice());
            (*line_ends, filled, self.len) = (*line_ends - ends as u64, filled + ends + bytes, self.len - bytes);
            if text.is_empty() {
                self.waiting.pop_front();
            }
        }
        filled
    }
}
