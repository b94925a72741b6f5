//! A pattern with its conditions, once it is bound.
//!
//! Its *inputs* are its variables, named or not: first its vertices, then its links, and then its paths.

use std::ops::Range;

use crate::expression::Expression;
use crate::source::Constant;
use crate::statement::{Arrow, Mode};

/// What joins two vertices of a pattern: one edge, or a range of them.
#[derive(Debug)]
pub(crate) struct Link {
    /// In the order of the text.
    pub ends: [usize; 2],
    pub arrow: Arrow,
    pub least: usize,
    pub most: usize,
    /// Whether its variable is a list of edges.
    pub is_range: bool,
}

#[derive(Debug)]
pub(crate) struct Path {
    pub first: usize,
    pub links: Range<usize>,
    pub mode: Mode,
}

/// A vertex whose id the query gives. A plan serves for any id, so a parameter here is read at each call.
#[derive(Debug)]
pub(crate) struct Anchor {
    pub vertex: usize,
    /// The offset of the id in the text.
    pub at: usize,
    /// A literal, or else the name of a parameter.
    pub id: Result<Constant, String>,
}

/// What a condition is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Subject {
    /// The whole match.
    Match,
    /// Each edge of this input, as the item of a quantifier.
    EachEdge(usize),
    /// Each vertex of this input, likewise.
    EachVertex(usize),
}

#[derive(Debug, Default)]
pub(crate) struct Pattern {
    /// For each vertex, the labels that it must have.
    pub labels: Vec<u32>,
    pub links: Vec<Link>,
    pub paths: Vec<Path>,
    pub anchors: Vec<Anchor>,
    /// All must be true.
    pub conditions: Vec<(Subject, Expression)>,
}

/// What an input stands for.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Vertex(usize),
    Link(usize),
    Path(usize),
}

impl Pattern {
    pub fn vertices(&self) -> usize {
        self.labels.len()
    }

    pub fn inputs(&self) -> usize {
        self.vertices() + self.links.len() + self.paths.len()
    }

    pub fn part(&self, input: usize) -> Part {
        match input.checked_sub(self.vertices()) {
            None => Part::Vertex(input),
            Some(link) if link < self.links.len() => Part::Link(link),
            Some(rest) => Part::Path(rest - self.links.len()),
        }
    }

    pub fn links_of(&self, input: usize) -> Range<usize> {
        match self.part(input) {
            Part::Vertex(_) => 0..0,
            Part::Link(link) => link..link + 1,
            Part::Path(path) => self.paths[path].links.clone(),
        }
    }
}
