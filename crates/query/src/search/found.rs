//! A match, whole or in part, as the inputs of an expression.

use crate::elements::Elements;
use crate::evaluate::Context;
use crate::plan::{Binding, MAX_VERTICES};
use crate::statement::MAX_EDGES;
use crate::value::{List, Value};

pub(crate) struct Found<'m, 'a> {
    /// By input.
    pub bindings: &'m [Binding],
    /// By the vertices and the hops of its variant.
    pub vertices: &'m [u32; MAX_VERTICES],
    pub edges: &'m [u32; MAX_EDGES],
    pub elements: &'a dyn Elements,
}

impl<'a> Context<'a> for Found<'_, 'a> {
    #[inline]
    fn input(&self, input: usize) -> Value<'a> {
        match &self.bindings[input] {
            Binding::Vertex(vertex) => Value::Vertex(self.vertices[*vertex]),
            Binding::Edge(hop) => Value::Edge(self.edges[*hop]),
            Binding::Edges(hops) => {
                Value::List(List::Built(hops.iter().map(|&hop| Value::Edge(self.edges[hop])).collect()))
            }
            Binding::Path(vertices, hops) => {
                let element = |at: usize| {
                    if at.is_multiple_of(2) { self.vertices[vertices[at / 2]] } else { self.edges[hops[at / 2]] }
                };
                Value::Path((0..2 * hops.len() + 1).map(element).collect())
            }
        }
    }

    fn elements(&self) -> &'a dyn Elements {
        self.elements
    }
}
