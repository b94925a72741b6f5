//! Copies a shard's edges for a save or for reading them out, in bounded memory.
//!
//! Copies at one point of the stream are shared. One that does not fit beside those still in use goes to a temporary
//! file.

use std::sync::{Arc, Weak};

use crate::common::{Config, Position, Runs, unmetered};
use crate::protocol::{CapturedShard, CopiedEdges, ImageEdge};
use crate::topology::{Edge, Topology, Vertex};

/// The bytes that all shards may hold in copies, or while they sort one, unless the memory limit leaves less.
const ALLOWANCE: usize = 16 << 20;
/// With no limit, so many copies stay in memory whatever their size: as many as saves take turns.
const FREE_COPIES: usize = 2;

pub(super) struct Copier {
    allowance: usize,
    free_copies: usize,
    /// Each copy that may still be in use, with its point of the stream.
    copies: Vec<(Position, Weak<CopiedEdges>)>,
}

/// The edges whose source is here. Their ends are [`Vertex`] numbers.
fn edges_of(graph: &Topology) -> impl Iterator<Item = ImageEdge> + '_ {
    let image = |(number, src, Edge { other, weight, time }): (u64, Vertex, Edge)| ImageEdge {
        number,
        src: src.0,
        dst: other.0,
        weight,
        time,
    };
    graph.numbered_edges().map(image)
}

impl Copier {
    pub fn new(config: &Config) -> Self {
        let allowance = config.max_memory.map_or(ALLOWANCE, |limit| ALLOWANCE.min(limit / 32));
        Self {
            allowance: (allowance / config.threads).max(1 << 16),
            free_copies: if config.max_memory.is_some() { 0 } else { FREE_COPIES },
            copies: Vec::new(),
        }
    }

    pub fn capture(&mut self, graph: &Topology, position: Position) -> CapturedShard {
        self.copies.retain(|(_, copy)| copy.strong_count() > 0);
        let shared = self.copies.last().filter(|(at, _)| *at == position).and_then(|(_, copy)| copy.upgrade());
        let edges = shared.unwrap_or_else(|| {
            let copy = unmetered(|| Arc::new(self.copy(graph)));
            self.copies.push((position, Arc::downgrade(&copy)));
            copy
        });
        CapturedShard { directory: graph.directory().clone(), slots: graph.slots(), missed: graph.missed(), edges }
    }

    fn copy(&self, graph: &Topology) -> CopiedEdges {
        let in_use = self.copies.iter().filter_map(|(_, copy)| copy.upgrade());
        let held: Vec<usize> = in_use.map(|copy| copy.edges.bytes_in_memory()).filter(|&bytes| bytes > 0).collect();
        let expected = graph.half_edges() as usize / 2;
        let fits = held.len() < self.free_copies
            || expected == 0
            || held.iter().sum::<usize>() + expected * size_of::<ImageEdge>() <= self.allowance;
        let spill = || {
            let run_len = self.allowance / size_of::<ImageEdge>();
            let edges = Runs::spill(edges_of(graph), run_len).ok()?;
            let mut lifetimes = graph.lifetimes().peekable();
            let has_any = lifetimes.peek().is_some();
            let lifetimes = if has_any { Runs::spill(lifetimes, run_len).ok()? } else { Vec::new().into() };
            Some(CopiedEdges { edges, lifetimes })
        };
        // With no room on disk, a save that takes too much memory is still better than none.
        (!fits).then(spill).flatten().unwrap_or_else(|| {
            let mut edges = Vec::with_capacity(expected);
            edges_of(graph).for_each(|edge| edges.push(edge));
            let edges = if graph.is_all_in_log() { edges.into() } else { Runs::unsorted(edges) };
            CopiedEdges { edges, lifetimes: Vec::from_iter(graph.lifetimes()).into() }
        })
    }
}
