//! A query as it is written.

use crate::syntax::{Node, Word};

/// The most edges of a pattern, in which a range counts as its upper bound.
pub(crate) const MAX_EDGES: usize = 12;

/// The name by which the entries of a map, as in `{currency: 'EUR'}`, speak of their vertex or edge. No text can have it.
pub(crate) const OWNER: &str = "";

pub(crate) struct Statement {
    pub paths: Vec<PathSyntax>,
    pub condition: Option<Node>,
    /// With its own `WHERE`.
    pub with: Option<(Projection, Option<Node>)>,
    pub result: Projection,
    /// Each with whether it is descending.
    pub order: Vec<(Node, bool)>,
    pub skip: Option<Node>,
    pub limit: Option<Node>,
}

/// Which vertices a path may pass twice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    /// Any.
    Trail,
    /// Only its first, as its last.
    Simple,
    /// None.
    Acyclic,
}

/// Which way the edges of a link point, along the text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arrow {
    Forward,
    Backward,
    Either,
}

pub(crate) struct PathSyntax {
    pub name: Option<Word>,
    pub mode: Mode,
    pub vertices: Vec<VertexSyntax>,
    /// Those between the vertices.
    pub links: Vec<LinkSyntax>,
}

pub(crate) struct VertexSyntax {
    pub at: usize,
    pub name: Option<Word>,
    pub labels: Vec<Word>,
    /// Its map, as conditions on the [`OWNER`].
    pub entries: Vec<Node>,
}

/// What joins two vertices of a pattern: one edge, or a range of them.
pub(crate) struct LinkSyntax {
    pub at: usize,
    pub name: Option<Word>,
    pub types: Vec<Word>,
    pub arrow: Arrow,
    /// The fewest and the most edges.
    pub range: Option<(usize, usize)>,
    /// Its map, as conditions on the [`OWNER`].
    pub entries: Vec<Node>,
}

/// A `WITH` or a `RETURN`.
pub(crate) struct Projection {
    pub is_distinct: bool,
    /// The offset of a leading `*`.
    pub star: Option<usize>,
    pub items: Vec<Item>,
}

pub(crate) struct Item {
    pub node: Node,
    /// Its alias, the variable that it is, or else its text.
    pub name: String,
    /// Whether that is more than its text.
    pub is_named: bool,
}

impl Statement {
    /// All its expressions.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        let of_vertices = self.paths.iter().flat_map(|path| &path.vertices).flat_map(|vertex| &vertex.entries);
        let of_links = self.paths.iter().flat_map(|path| &path.links).flat_map(|link| &link.entries);
        let items = self.with.iter().map(|with| &with.0).chain([&self.result]).flat_map(|it| &it.items);
        let conditions = self.condition.iter().chain(self.with.iter().flat_map(|with| &with.1));
        let rest = self.order.iter().map(|order| &order.0).chain(&self.skip).chain(&self.limit);
        of_vertices.chain(of_links).chain(conditions).chain(items.map(|item| &item.node)).chain(rest)
    }
}
