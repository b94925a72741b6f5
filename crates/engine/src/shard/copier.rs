//! Copies a shard's edges for a save or for reading them out, in bounded memory.
//!
//! Copies at one point of the stream are shared. One that does not fit beside those still in use goes to a temporary
//! file.

use std::io;
use std::sync::{Arc, Weak};

use crate::common::{Config, Position, RowPiece, Runs, Spool, unmetered};
use crate::protocol::{CapturedShard, CopiedEdges, ImageEdge};
use crate::topology::{Edge, Topology, Vertex};

/// The bytes that all shards may hold in copies, or while they sort one, unless the memory limit leaves less.
const ALLOWANCE: usize = 16 << 20;
/// With no memory limit, this many copies of the edges stay in memory whatever their size. It is how many saves run at once.
const FREE_COPIES: usize = 2;

pub(super) struct Copier {
    allowance: usize,
    free_copies: usize,
    /// Each copy that may still be in use, with its point of the stream if it is of the whole graph.
    copies: Vec<(Option<Position>, Weak<CopiedEdges>)>,
}

/// The edges whose source is here. Their ends are [`Vertex`] numbers.
fn edges_of(graph: &Topology) -> impl Iterator<Item = ImageEdge> + '_ {
    let image = |(number, src, Edge { other, weight, time, .. }): (u64, Vertex, Edge)| ImageEdge {
        number,
        src: src.0,
        dst: other.0,
        weight,
        time,
    };
    graph.numbered_edges().map(image)
}

/// The attributes of those edges, which only the `whole` graph has. If they outgrow `room` bytes, they go to a file.
fn rows_of(graph: &Topology, whole: &Topology, room: usize) -> io::Result<Runs<RowPiece>> {
    let (mut spool, mut pieces, mut row) = (Spool::new(room), Vec::new(), Vec::new());
    for (number, ..) in graph.numbered_edges().take_while(|_| whole.schema().describes_edges()) {
        row.clear();
        whole.write_row(number, &mut row);
        pieces.extend(RowPiece::of(number, &row));
        if pieces.len() >= 1024 {
            spool.extend(pieces.drain(..))?;
        }
    }
    spool.extend(pieces).map(|()| spool.finish())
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

    /// The edges of the `whole` graph, or those of a `view` of it, which are copied anew each time.
    pub fn capture(&mut self, whole: &Topology, view: Option<&Topology>, position: Position) -> CapturedShard {
        self.copies.retain(|(_, copy)| copy.strong_count() > 0);
        let point = view.is_none().then_some(position);
        let latest = self.copies.last().filter(|(at, _)| point.is_some() && *at == point);
        let edges = latest.and_then(|(_, copy)| copy.upgrade()).unwrap_or_else(|| {
            let copy = unmetered(|| Arc::new(self.copy(view.unwrap_or(whole), whole)));
            self.copies.push((point, Arc::downgrade(&copy)));
            copy
        });
        CapturedShard { directory: whole.directory().clone(), slots: whole.slots(), missed: whole.missed(), edges }
    }

    fn copy(&self, graph: &Topology, whole: &Topology) -> CopiedEdges {
        let in_use = self.copies.iter().filter_map(|(_, copy)| copy.upgrade());
        let held: Vec<usize> = in_use.map(|copy| copy.edges.bytes_in_memory()).filter(|&bytes| bytes > 0).collect();
        let expected = graph.half_edges() as usize / 2;
        let fits = held.len() < self.free_copies
            || expected == 0
            || (held.iter().sum::<usize>() + expected * size_of::<ImageEdge>() <= self.allowance
                && !whole.schema().describes_edges());
        let spill = || {
            let run_len = self.allowance / size_of::<ImageEdge>();
            let edges = Runs::spill(edges_of(graph), run_len).ok()?;
            let mut lifetimes = whole.lifetimes().peekable();
            let has_any = lifetimes.peek().is_some();
            let lifetimes = if has_any { Runs::spill(lifetimes, run_len).ok()? } else { Vec::new().into() };
            let rows = rows_of(graph, whole, self.allowance).ok()?;
            Some(CopiedEdges { edges, lifetimes, rows })
        };
        // With no room on disk, a save that takes too much memory is still better than none.
        (!fits).then(spill).flatten().unwrap_or_else(|| {
            let mut edges = Vec::with_capacity(expected);
            edges_of(graph).for_each(|edge| edges.push(edge));
            let edges = if graph.is_all_in_log() { edges.into() } else { Runs::unsorted(edges) };
            // Attributes take several times what the edges do, and are only ever read in order.
            let rows = rows_of(graph, whole, self.allowance).or_else(|_| rows_of(graph, whole, usize::MAX));
            let rows = rows.expect("it needs no file");
            CopiedEdges { edges, lifetimes: Vec::from_iter(whole.lifetimes()).into(), rows }
        })
    }
}
