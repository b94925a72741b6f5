//! One shard's part of the graph, as it is read.

use std::sync::Arc;

use edgetide_event::{Name, Scalar, Schema};
use edgetide_query::Field as QueryField;

use super::address::{Addresses, ListId, Side, Vertex};
use super::arena::{Edge, Edges};
use super::directory::Directory;
use super::events::Located;
use super::expiry::Expiry;
use super::follower::Follower;
use super::key_table::KeyTable;
use super::layout::{Field, Layout};
use super::listing::Listing;
use super::log::{Cursor, Log};
use super::needs::Needs;
use super::pick::Pick;
use super::segment::Run;
use super::vertices::Vertices;
use crate::common::Config;

/// One shard's vertices and their edges.
///
/// A vertex has a *slot* in its shard. A slot is given to another vertex only after every algorithm saw the first one
/// leave, so mail and changes never name the wrong vertex.
pub struct Topology {
    pub(super) addresses: Addresses,
    pub(super) undirected: bool,
    pub(super) append_only: bool,
    pub(super) keeps_in_edges: bool,
    /// Whether the log is sure to retain both ends of every edge. It is the same on all shards.
    pub(super) has_whole_log: bool,
    /// Whether the lists follow every block. Under a memory limit they do, so that no later event or read finds that
    /// there is no room for them.
    pub(super) is_eager: bool,
    /// Whether anything can ever read a list.
    pub(super) has_lists: bool,
    /// Whether lists follow the log now and then though it retains all, as they must where it does not.
    pub(super) keeps_lists: bool,
    /// The columns that algorithms read.
    pub(super) needed: Layout,
    pub(super) vertices: Vertices,
    pub(super) log: Log,
    /// In a view, the log of the whole graph, while an algorithm reads attributes from it.
    pub(super) borrowed: Option<Box<Log>>,
    pub(super) keys: KeyTable,
    pub(super) expiry: Expiry,
    /// By [`Side`].
    pub(super) listings: [Listing; 2],
    /// Whether the in-lists keep all that a read tells. Unlike their layout, it is the same on all shards.
    pub(super) has_in_columns: bool,
    /// The followers, by their numbers; `None` for one that is to start over.
    pub(super) followers: Vec<Option<Follower>>,
    pub(super) self_loops: usize,
    /// The events that found nothing to act on. Only the sum over all shards means anything.
    pub(super) missed: i64,
    /// Twice this shard's share of the edges that have expired.
    pub(super) half_expired: u64,
    /// No slot before this has an edge with a negative weight, and with `None` no slot has.
    pub(super) negative_from: Option<u32>,
    pub(super) first_time: Option<f64>,
    pub(super) slack: usize,
    /// The edges that deletes and updates have picked. It is `None` unless a subscription needs them.
    pub(super) picks: Option<Vec<Pick>>,
    /// Scratch space, for positions in a list.
    pub(super) found: Vec<usize>,
}

impl Topology {
    /// A graph whose own algorithms have these `needs`. If it has views, `viewed` is the columns that those read.
    pub(crate) fn new(addresses: Addresses, config: &Config, needs: Needs, viewed: Option<Layout>) -> Self {
        let (expiry, needed, is_eager) = (Expiry::new(config.window), needs.layout(), config.max_memory.is_some());
        let kept = if config.retain { Layout::READABLE } else { needed | viewed.unwrap_or_default() };
        let mut log = Log::new(expiry.age().map_or(kept, |age| kept.with(age, true)), Arc::new(config.schema.clone()));
        let has_whole_log = config.window.is_some() || viewed.is_some() || !config.schema.is_empty();
        if has_whole_log {
            log.retain_from(0.0);
        }
        // Lists that can be sorted anew from the log get more columns only when something reads those.
        let inward = needed.with(Field::Place, is_eager && has_whole_log);
        let outward = if has_whole_log && !is_eager { needed } else { kept | inward };
        Self {
            undirected: config.undirected,
            append_only: config.append_only,
            keeps_in_edges: needs.keeps_in_edges(config),
            has_whole_log,
            is_eager,
            has_lists: !(needs.only_log && config.append_only) || config.retain,
            ..Self::empty(addresses, log, expiry, [outward, inward], needed, config.tuning.slack)
        }
    }

    /// A directed graph whose log retains all, and whose lists of each side start with these columns.
    pub(super) fn empty(
        addresses: Addresses,
        log: Log,
        expiry: Expiry,
        [outward, inward]: [Layout; 2],
        needed: Layout,
        slack: usize,
    ) -> Self {
        Self {
            addresses,
            undirected: false,
            append_only: false,
            keeps_in_edges: true,
            has_whole_log: true,
            is_eager: false,
            has_lists: true,
            keeps_lists: false,
            needed,
            vertices: Vertices::new(addresses.max_slots(), log.vocabulary.schema.clone()),
            log,
            borrowed: None,
            keys: KeyTable::default(),
            expiry,
            listings: [Listing::new(Side::Out, outward), Listing::new(Side::In, inward)],
            has_in_columns: inward.covers(Layout::READABLE),
            followers: Vec::new(),
            self_loops: 0,
            missed: 0,
            half_expired: 0,
            negative_from: None,
            first_time: None,
            slack,
            picks: None,
            found: Vec::new(),
        }
    }

    /// What events may have beside their ends, weights and times.
    pub fn schema(&self) -> &Schema {
        &self.log.vocabulary.schema
    }

    /// An attribute of the edge with an end at this [place](Edge::place), for an algorithm that [needs](Needs) them. The
    /// edge must have an end on this shard, and be live or among the settle's changes.
    pub fn attribute(&self, place: f64, column: usize) -> Option<Scalar<'_>> {
        self.borrowed.as_deref().unwrap_or(&self.log).attribute(place, column)
    }

    /// The weight, the time or an attribute of one of this shard's edges, as a condition reads it.
    #[inline]
    pub(crate) fn field_of(&self, edge: Edge, field: QueryField) -> Option<Scalar<'_>> {
        match field {
            QueryField::Weight => Some(Scalar::Number(edge.weight)),
            QueryField::Time => (!edge.time.is_nan()).then_some(Scalar::Number(edge.time)),
            QueryField::Attribute(column) => self.attribute(edge.place, column),
        }
    }

    /// Appends all attributes of the edge with this number as a row, and gives the end of its lifetime, or NaN.
    pub(crate) fn write_row(&self, number: u64, row: &mut Vec<u8>) -> f64 {
        self.log.write_row(number, row)
    }

    /// The slot and the edge of the live entry at a place, if the log retains it.
    pub(crate) fn entry_at(&self, place: f64) -> Option<(u32, Edge)> {
        let location @ (segment, index) = self.log.find(place)?;
        Some((self.log.segment(segment).lists[index].slot(), self.log.edge_at(location)))
    }

    /// Whether it is derived from another graph, which alone has the attributes of its edges.
    pub(crate) fn is_view(&self) -> bool {
        self.vertices.is_derived
    }

    /// Whether an undirected graph has a self-loop here.
    pub(crate) fn has_self_loops(&self) -> bool {
        self.self_loops > 0
    }

    /// How many self-loops a vertex of an undirected graph has. If the shard has any, the out-lists must be current.
    #[inline]
    pub(crate) fn self_loops_at(&self, slot: u32) -> usize {
        if !self.has_self_loops() {
            return 0;
        }
        let own = self.addresses.vertex(slot);
        self.edges(slot, Side::Out).others.iter().filter(|&&other| other == own).count()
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

    /// The time of the first event that had one.
    pub fn first_time(&self) -> Option<f64> {
        self.first_time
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
    pub fn live_slots(&self) -> impl Iterator<Item = u32> + Send + '_ {
        (0..self.slots() as u32).filter(|&slot| self.is_live(slot))
    }

    /// Replaces `live` by those among some slots.
    pub fn list_live(&self, slots: std::ops::Range<u32>, live: &mut Vec<u32>) {
        let mut count = 0;
        live.resize(slots.len(), 0);
        for slot in slots {
            live[count] = slot;
            count += usize::from(self.is_live(slot));
        }
        live.truncate(count);
    }

    /// A vertex's place in birth order, NaN if it is not in the graph: twice the number of the event that it was born
    /// at, plus one if it was the destination. It is the same for any thread count.
    #[inline]
    pub fn birth(&self, slot: u32) -> f64 {
        self.vertices.directory().birth(slot)
    }

    /// The births and slots of the vertices in the graph, the first-born first.
    pub fn in_birth_order(&self) -> impl Iterator<Item = (f64, u32)> {
        self.vertices.directory().born_after(-1.0)
    }

    /// Every vertex that this shard has had was born before this, and all to come will be born at it or later.
    pub fn next_birth(&self) -> f64 {
        self.vertices.last_birth() + 1.0
    }

    /// A vertex's id.
    pub fn name(&self, slot: u32) -> Name<'_> {
        self.vertices.directory().name(slot)
    }

    /// The slot of the live vertex with this id, if this shard has it.
    pub fn find(&self, name: Name<'_>) -> Option<u32> {
        self.vertices.find(name).filter(|&slot| self.is_live(slot))
    }

    /// A vertex's edges, oldest first. The settle's [plan](crate::Algorithm::plan) must have asked for that side.
    #[inline]
    pub fn edges(&self, slot: u32, side: Side) -> Edges<'_> {
        let listing = &self.listings[side as usize];
        debug_assert!(listing.cursor() == Some(self.log.cursor()) || !self.sides().contains(&side), "stale lists");
        listing.lists.edges(slot)
    }

    /// How many edges a vertex has on one side. It needs no list.
    #[inline]
    pub fn degree(&self, slot: u32, side: Side) -> usize {
        self.vertices.degree(slot, side)
    }

    /// Starts fetching where a vertex's edges lie, some time before [`Self::prefetch_edges`].
    #[inline]
    pub fn prefetch_vertex(&self, slot: u32, side: Side) {
        self.listings[side as usize].lists.prefetch_list(slot);
    }

    /// Starts fetching a vertex's first and last edges.
    #[inline]
    pub fn prefetch_edges(&self, slot: u32, side: Side) {
        self.listings[side as usize].lists.prefetch_entries(slot, self.needed);
    }

    /// The sum of the degrees on one side.
    pub fn entries(&self, side: Side) -> usize {
        self.vertices.entries(side)
    }

    /// Its slots and entries together.
    #[inline]
    pub fn size(&self) -> usize {
        self.slots() + self.vertices.all_entries()
    }

    /// The vertices in the graph.
    pub fn live_vertices(&self) -> usize {
        self.vertices.live()
    }

    /// The sides that have lists.
    #[inline]
    pub(crate) fn sides(&self) -> &'static [Side] {
        if self.keeps_in_edges && !self.undirected { &[Side::Out, Side::In] } else { &[Side::Out] }
    }

    pub(crate) fn keeps_both_ends(&self) -> bool {
        self.keeps_in_edges || self.undirected
    }

    /// The list that an end of an event concerns.
    #[inline]
    pub(super) fn list_of(&self, Located { end, vertex }: Located) -> ListId {
        let side = if end & u32::from(!self.undirected) == 0 { Side::Out } else { Side::In };
        ListId::new(self.addresses.slot(vertex), side)
    }

    /// Twice this shard's share of the edge count.
    pub(crate) fn half_edges(&self) -> u64 {
        let entries = self.entries(Side::Out);
        (entries + if self.undirected { self.self_loops } else { entries }) as u64
    }

    pub(crate) fn half_expired(&self) -> u64 {
        self.half_expired
    }

    pub(crate) fn missed(&self) -> i64 {
        self.missed
    }

    pub(crate) fn directory(&self) -> &Directory {
        self.vertices.directory()
    }

    /// The bytes of the ids and births, which snapshots share, so that no meter counts them. A fork's are its shard's.
    pub(crate) fn shared_bytes(&self) -> usize {
        let directory = self.directory();
        match (self.vertices.is_derived, self.vertices.is_fork()) {
            (true, _) => directory.births.bytes(),
            (false, true) => 0,
            (false, false) => directory.bytes() + directory.table.bytes(),
        }
    }

    /// The bytes that the table of ids takes in one piece if so many `more` come.
    #[inline]
    pub(crate) fn growth_for_ids(&self, more: usize) -> usize {
        let table = &self.directory().table;
        if table.is_outgrown_by(more) { 2 * table.bytes() } else { 0 }
    }

    /// Whether the log alone has all live edges.
    pub(crate) fn is_all_in_log(&self) -> bool {
        self.log.is_whole()
    }

    /// Whether it keeps them all, even once the lists have them.
    pub(crate) fn retains_log(&self) -> bool {
        self.log.retains_all()
    }

    pub(super) fn whole_log(&self) -> Option<impl Iterator<Item = Run<'_>> + Send> {
        self.log.is_whole().then(|| self.log.runs(self.log.added_since(Cursor::default())))
    }

    /// The event number, source and rest of each edge whose source is here. They come from the log, oldest first, if that
    /// has them all, and else from the out-lists.
    pub(crate) fn numbered_edges(&self) -> impl Iterator<Item = (u64, Vertex, Edge)> + '_ {
        let logged = self
            .whole_log()
            .into_iter()
            .flatten()
            .flat_map(|run @ Run { segment, .. }| run.live().map(|at| (segment.lists[at], segment.edge(at))));
        let listed = self
            .live_slots()
            .take_while(|_| !self.log.is_whole())
            .flat_map(|slot| self.edges(slot, Side::Out).iter().map(move |edge| (ListId::new(slot, Side::Out), edge)));
        logged.chain(listed).filter(|(_, edge)| (edge.place as u64).is_multiple_of(2)).map(|(list, edge)| {
            let own = self.addresses.vertex(list.slot());
            // In a view that is reversed, the end that was an edge's source is its destination.
            let (src, other) = if list.side() == Side::Out { (own, edge.other) } else { (edge.other, own) };
            (edge.place as u64 / 2, src, Edge { other, ..edge })
        })
    }

    /// The event number and the end of each live edge that has a lifetime and its source here, oldest first.
    pub(crate) fn lifetimes(&self) -> impl Iterator<Item = (u64, f64)> + '_ {
        let runs = self.log.runs(self.log.added_since(Cursor::default())).take_while(|_| self.expiry.has_lifetimes());
        let all = runs.flat_map(|run @ Run { segment, .. }| {
            run.live().map(|at| (segment.columns[Field::Place].get(at) as u64, segment.columns[Field::Until].get(at)))
        });
        all.filter(|(place, until)| place.is_multiple_of(2) && !until.is_nan()).map(|(place, until)| (place / 2, until))
    }
}
