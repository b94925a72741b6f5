//! The graph and its results at one point of the stream.

use std::sync::Arc;

use super::frame::Frame;
use super::outcome::{Outcome, Published};
use crate::common::Position;

/// The graph and its results at one point of the stream. It never changes.
#[derive(Clone)]
pub struct Snapshot {
    /// The point.
    pub position: Position,
    /// The live vertices.
    pub vertices: u64,
    /// The live edges.
    pub edges: u64,
    /// The events that found no edge or vertex to act on.
    pub missed: u64,
    /// About the bytes that only this snapshot may keep alive: the pages that changed, as they are and as they were.
    pub own_bytes: usize,
    /// For each of the graph's algorithms, if the query selected it.
    pub(super) published: Vec<Option<Published>>,
    pub(super) frame: Arc<Frame>,
}

impl Snapshot {
    /// Whether the algorithms were allowed to settle.
    pub fn is_settled(&self) -> bool {
        self.frame.settled
    }

    /// The result of the graph's algorithm with this index, if the query selected it.
    pub fn outcome(&self, algorithm: usize) -> Option<Outcome<'_>> {
        let published = self.published.get(algorithm)?.as_ref()?;
        Some(Outcome { frame: published.view.as_ref().unwrap_or(&self.frame), published, algorithm })
    }

    /// The results that the query selected, in the order of their [algorithms](Outcome::algorithm).
    pub fn outcomes(&self) -> impl Iterator<Item = Outcome<'_>> {
        (0..self.published.len()).filter_map(|algorithm| self.outcome(algorithm))
    }

    /// Takes in the results of other algorithms at the same point.
    pub(crate) fn absorb(&mut self, other: Self) {
        self.own_bytes += other.own_bytes;
        for (own, published) in self.published.iter_mut().zip(other.published) {
            if let Some(mut published) = published {
                published.view.get_or_insert_with(|| other.frame.clone());
                *own = Some(published);
            }
        }
    }

    /// This snapshot, without the earlier frames that its changes compare with.
    pub(super) fn without_history(mut self) -> Self {
        self.published.iter_mut().flatten().for_each(|published| published.before = None);
        self
    }

    /// The same snapshot, whose plain [changes](Outcome::changes) compare with an earlier one of the same graph.
    #[must_use]
    pub fn following(mut self, earlier: &Self) -> Self {
        for (published, earlier_published) in self.published.iter_mut().zip(&earlier.published) {
            if let (Some(published), Some(Published { view, .. })) = (published, earlier_published) {
                published.before = Some(view.as_ref().unwrap_or(&earlier.frame).clone());
            }
        }
        self
    }
}
