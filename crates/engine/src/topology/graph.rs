//! One shard's part of the graph, as algorithms read it.

use edgetide_event::Name;

use super::address::{Addresses, Side};
use super::adjacency::Adjacency;
use super::arena::{Columns, Edges};
use super::changes::Changes;
use super::directory::Directory;
use super::lifetimes::Lifetimes;
use super::needs::Needs;
use super::staging::Staging;
use super::vertices::Vertices;
use super::window::Window;
use crate::common::Config;

/// One shard's vertices and their edges.
///
/// A vertex has a *slot* in its shard. A slot is given to another vertex only after a settle that saw the first one
/// leave, so mail and changes never name the wrong vertex.
pub struct Topology {
    pub(super) addresses: Addresses,
    pub(super) undirected: bool,
    pub(super) append_only: bool,
    pub(super) keeps_in_edges: bool,
    pub(super) vertices: Vertices,
    /// By [`Side`].
    pub(super) lists: [Adjacency; 2],
    /// By [`Side`], for as long as the graph is first loaded: it has no window, and has seen nothing but adds.
    pub(super) staging: Option<[Staging; 2]>,
    pub(super) window: Option<Window>,
    pub(super) lifetimes: Option<Lifetimes>,
    pub(super) changes: Changes,
    pub(super) self_loops: usize,
    pub(super) missed: u64,
    /// No slot before this has an edge with a negative weight, and with `None` no slot has.
    pub(super) negative_from: Option<u32>,
    pub(super) slack: usize,
    asked_for_settle: bool,
}

impl Topology {
    pub(crate) fn new(addresses: Addresses, config: &Config, needs: Needs) -> Self {
        // Places match a removal to its addition.
        let places = needs.every_change && !config.append_only;
        let needed = Columns { weights: needs.weights, times: needs.times, places };
        let outward = if config.retain { Columns { weights: true, times: true, places: true } } else { needed };
        Self {
            addresses,
            undirected: config.undirected,
            append_only: config.append_only,
            keeps_in_edges: needs.keeps_in_edges(config),
            vertices: Vertices::new(addresses.max_slots()),
            lists: [Adjacency::new(outward, needed), Adjacency::new(needed, needed)],
            // A merge holds its entries twice, which a memory limit has no room for.
            staging: (config.window.is_none() && config.max_memory.is_none()).then(|| [Staging::new(), Staging::new()]),
            window: config.window.map(Window::new),
            lifetimes: None,
            changes: Changes::new(needed, needs.every_change, needs.reads_lost_numbers()),
            self_loops: 0,
            missed: 0,
            negative_from: None,
            slack: config.tuning.slack,
            asked_for_settle: false,
        }
    }

    /// How vertices are named across shards.
    #[inline]
    pub fn addresses(&self) -> Addresses {
        self.addresses
    }

    /// Whether edges have no direction.
    #[inline]
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// Whether no edge will ever leave or change.
    pub fn is_append_only(&self) -> bool {
        self.append_only
    }

    /// The side that lists the edges reaching a vertex.
    #[inline]
    pub fn inward(&self) -> Side {
        if self.undirected { Side::Out } else { Side::In }
    }

    /// All slots are below this. It never shrinks.
    #[inline]
    pub fn slots(&self) -> usize {
        self.vertices.slots()
    }

    /// Whether a slot holds a vertex that is in the graph.
    #[inline]
    pub fn is_live(&self, slot: u32) -> bool {
        self.vertices.is_live(slot)
    }

    /// The slots of the vertices in the graph.
    pub fn live_slots(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.slots() as u32).filter(|&slot| self.is_live(slot))
    }

    /// A vertex's place in birth order, NaN if it is not in the graph: twice the number of the event that it was born
    /// at, plus one if it was the destination. It is the same for any thread count.
    #[inline]
    pub fn birth(&self, slot: u32) -> f64 {
        self.vertices.directory().birth(slot)
    }

    /// A vertex's id.
    pub fn name(&self, slot: u32) -> Name<'_> {
        self.vertices.directory().name(slot)
    }

    /// The slot of the live vertex with this id, if this shard has it.
    pub fn find(&self, name: Name<'_>) -> Option<u32> {
        self.vertices.find(name).filter(|&slot| self.is_live(slot))
    }

    /// A vertex's edges, oldest first.
    #[inline]
    pub fn edges(&self, slot: u32, side: Side) -> Edges<'_> {
        self.lists[side as usize].edges(slot)
    }

    /// How many edges a vertex has on one side.
    #[inline]
    pub fn degree(&self, slot: u32, side: Side) -> usize {
        self.lists[side as usize].degree(slot)
    }

    /// Starts fetching where a vertex's edges lie, some time before [`Self::prefetch_edges`].
    #[inline]
    pub fn prefetch_vertex(&self, slot: u32, side: Side) {
        self.lists[side as usize].prefetch_list(slot);
    }

    /// Starts fetching a vertex's first and last edges.
    #[inline]
    pub fn prefetch_edges(&self, slot: u32, side: Side) {
        self.lists[side as usize].prefetch_entries(slot);
    }

    /// The entries of all lists on one side.
    pub fn entries(&self, side: Side) -> usize {
        self.lists[side as usize].entries()
    }

    /// The vertices in the graph.
    pub fn live_vertices(&self) -> usize {
        self.vertices.live()
    }

    pub(crate) fn keeps_both_ends(&self) -> bool {
        self.keeps_in_edges || self.undirected
    }

    /// Twice this shard's share of the edge count.
    pub(crate) fn half_edges(&self) -> u64 {
        let entries = self.entries(Side::Out);
        (entries + if self.undirected { self.self_loops } else { entries }) as u64
    }

    pub(crate) fn missed(&self) -> u64 {
        self.missed
    }

    pub(crate) fn directory(&self) -> &Directory {
        self.vertices.directory()
    }

    pub(crate) fn changes(&self) -> &Changes {
        &self.changes
    }

    pub(crate) fn tidy_changes(&mut self) {
        self.changes.tidy();
    }

    pub(crate) fn orient(&mut self, undirected: bool) {
        self.undirected = undirected;
    }

    /// About how many items a block with so many of this shard's ends makes it pass over.
    pub(crate) fn cost_of_taking(&self, ends: usize) -> usize {
        4 * ends + self.cost_of_merging() + self.directory().table.growth_cost(ends) + self.cost_of_shrinking()
    }

    /// About how many items [`Self::shrink`] passes over.
    pub(crate) fn cost_of_shrinking(&self) -> usize {
        self.lists.iter().filter(|lists| lists.needs_compaction()).map(|lists| lists.entries() + self.slots()).sum()
    }

    /// Gives back the room of edges that have left. The next block would too, but a quiet or full graph gets none.
    pub(crate) fn shrink(&mut self) {
        if self.lists.iter().any(Adjacency::needs_compaction) {
            self.lists.iter_mut().for_each(Adjacency::tidy);
            self.tidy_expiry();
        }
    }

    /// About how many items [`Self::finish_loading`] passes over.
    pub(crate) fn cost_of_merging(&self) -> usize {
        self.staging.iter().flatten().map(|staging| staging.slots.len() + self.all_entries()).sum()
    }

    /// The bytes that the id table takes in one piece if `ends` more ends bring new vertices.
    pub(crate) fn growth_of_observing(&self, ends: usize) -> usize {
        let table = &self.directory().table;
        if table.growth_cost(ends) > 0 { 2 * table.bytes() } else { 0 }
    }

    /// The bytes that a few more edges may take, since their arrays grow by whole huge pages.
    pub(crate) fn next_pages(&self) -> usize {
        let staged = self.staging.iter().flatten().map(|staging| &staging.arena);
        let arenas: usize = self.lists.iter().map(Adjacency::arena).chain(staged).map(|it| it.next_pages()).sum();
        arenas + self.window.as_ref().map_or(0, Window::next_pages)
    }

    fn all_entries(&self) -> usize {
        self.entries(Side::Out) + self.entries(Side::In)
    }

    /// The departures that pay for a pass over all slots.
    fn worth_reclaiming(&self) -> usize {
        (self.live_vertices() / 4).max(self.slots() / 8)
    }

    /// True once between settles, when what only a settle can clear has grown as costly as a settle is.
    pub(crate) fn ask_for_settle(&mut self, is_overdue: bool) -> bool {
        let tolerated = self.slack + 2 * self.worth_reclaiming() + self.all_entries() / 8;
        let wanted = self.vertices.stale() > tolerated || self.changes.is_overdue() || is_overdue;
        wanted && !std::mem::replace(&mut self.asked_for_settle, true)
    }

    /// Starts a new log of changes.
    pub(crate) fn restart_changes(&mut self) {
        // Repairing more than a third of the graph costs as much as solving it anew.
        self.changes.restart(self.slack + self.all_entries() / 3);
        self.asked_for_settle = false;
    }

    pub(crate) fn should_reclaim(&self) -> bool {
        self.vertices.stale() > self.worth_reclaiming()
    }

    /// Takes back the slots of departed vertices. No algorithm may still name them.
    pub(crate) fn reclaim(&mut self) {
        self.vertices.reclaim();
    }

    pub(crate) fn bytes(&self) -> usize {
        let lists: usize =
            self.lists.iter().map(Adjacency::bytes).chain(self.staging.iter().flatten().map(Staging::bytes)).sum();
        let expiry =
            self.window.as_ref().map_or(0, Window::bytes) + self.lifetimes.as_ref().map_or(0, Lifetimes::bytes);
        lists + self.vertices.bytes() + self.changes.bytes() + expiry
    }
}
