//! A copy of the edges that some subscriptions could match, with the lists that their search reads. A vertex is in it for
//! as long as it has such an edge.

use edgetide_event::{Id, KEY, Name, Scalar, Schema};
use edgetide_query::{EdgeData, Elements, Entry, Field, Lists};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::arrival::Arrival;
use super::gate::Kept;
use super::lists::{Arena, List};
use super::names::NameIndex;
use super::pairs::Pairs;
use crate::common::prefetch;

/// A replica with fewer edges stays in the cache, so nothing of it is fetched ahead.
const CACHED_EDGES: usize = 4096;

/// What all replicas have in common.
pub(super) struct Shared {
    pub schema: Schema,
    /// The labels that events have given, by id, whether or not that has edges.
    pub given: HashMap<Box<[u8]>, u32>,
    pub kept: Kept,
}

#[derive(Default)]
struct HeldEdge {
    number: u64,
    ends: [u32; 2],
    weight: f64,
    time: f64,
    until: f64,
    row: Box<[u8]>,
    /// How many edges its slot has had and lost.
    generation: u32,
}

#[derive(Clone, Copy, Default)]
struct HeldVertex {
    /// The edges that leave it, and those that reach it.
    lists: [List; 2],
    degrees: Degrees,
}

/// How many of a vertex's edges count toward the view's `maxDegree`, and how many are in the view.
#[derive(Clone, Copy, Default)]
pub(super) struct Degrees {
    pub counted: u32,
    pub shown: u32,
}

#[derive(Default)]
pub(super) struct Replica {
    edges: Vec<HeldEdge>,
    /// By edge, for [`Lists::passed`].
    pub passed: Vec<u16>,
    free_edges: Vec<u32>,
    vertices: Vec<HeldVertex>,
    /// By vertex.
    ids: Vec<SmallVec<[u8; 16]>>,
    pub labels: Vec<u32>,
    free_vertices: Vec<u32>,
    arena: Arena,
    by_word: HashMap<Id, u32>,
    by_text: NameIndex,
    by_pair: Pairs,
    by_key: NameIndex,
    /// The highest number of any edge so far.
    newest: u64,
    pub is_timed: bool,
    pub is_undirected: bool,
    pub required: u16,
    /// Scratch space.
    bytes: Vec<u8>,
}

impl Replica {
    pub fn edge_count(&self) -> usize {
        self.edges.len() - self.free_edges.len()
    }

    /// All vertices are below this.
    pub fn slots(&self) -> u32 {
        self.vertices.len() as u32
    }

    #[inline]
    pub fn generation(&self, edge: u32) -> u32 {
        self.edges[edge as usize].generation
    }

    #[inline]
    pub fn ends(&self, edge: u32) -> [u32; 2] {
        self.edges[edge as usize].ends
    }

    #[inline]
    pub fn degrees(&self, vertex: u32) -> Degrees {
        self.vertices[vertex as usize].degrees
    }

    #[inline]
    pub fn degrees_mut(&mut self, vertex: u32) -> &mut Degrees {
        &mut self.vertices[vertex as usize].degrees
    }

    #[inline]
    pub fn vertex_named(&self, name: Name<'_>) -> Option<u32> {
        match name {
            Name::Word(word) => self.by_word.get(&word).copied(),
            Name::Text(text) => self.by_text.find(text, |vertex| self.id(vertex) == text),
        }
    }

    fn key_of(&self, edge: u32) -> Option<&[u8]> {
        if let Some(Scalar::Text(key)) = self.edge(edge).field(Field::Attribute(KEY)) { Some(key) } else { None }
    }

    pub fn edge_with_key(&self, key: &[u8]) -> Option<u32> {
        self.by_key.find(key, |edge| self.key_of(edge) == Some(key))
    }

    /// All edges of a vertex, each once.
    pub fn edges_at(&self, vertex: u32) -> Vec<u32> {
        let inward = self.list(vertex, false).iter().filter(|entry| entry.other != vertex);
        self.list(vertex, true).iter().chain(inward).map(|entry| entry.edge).collect()
    }

    #[inline]
    fn find_or_add(&mut self, name: Name<'_>, shared: &mut Shared) -> u32 {
        if let Some(vertex) = self.vertex_named(name) {
            return vertex;
        }
        let vertex = self.free_vertices.pop().unwrap_or_else(|| {
            self.vertices.push(HeldVertex::default());
            self.ids.push(SmallVec::new());
            self.labels.push(0);
            self.slots() - 1
        });
        let id = &mut self.bytes;
        id.clear();
        name.write_to(id);
        self.ids[vertex as usize] = SmallVec::from_slice(id);
        self.labels[vertex as usize] = shared.schema.labels_of_id(id) | shared.given.get(&id[..]).copied().unwrap_or(0);
        match name {
            Name::Word(word) => _ = self.by_word.insert(word, vertex),
            Name::Text(text) => self.by_text.insert(text, vertex),
        }
        shared.kept.count(name, 1);
        vertex
    }

    #[inline]
    fn drop_if_bare(&mut self, vertex: u32, kept: &mut Kept) {
        if self.vertices[vertex as usize].lists.iter().all(|list| list.is_empty()) {
            let id = std::mem::take(&mut self.ids[vertex as usize]);
            let name = Name::of(&id);
            match name {
                Name::Word(word) => _ = self.by_word.remove(&word),
                Name::Text(text) => self.by_text.remove(text, vertex),
            }
            kept.count(name, -1);
            self.free_vertices.push(vertex);
        }
    }

    /// Its entries in the lists of its source and its destination.
    #[inline]
    fn entries(&self, edge: u32) -> [Entry; 2] {
        let HeldEdge { ends: [src, dst], time, .. } = self.edges[edge as usize];
        let time = if self.is_timed { Entry::time_of(time) } else { 0.0 };
        [Entry { other: dst, edge, time }, Entry { other: src, edge, time }]
    }

    /// Adds an edge that has `passed` these tests.
    pub fn insert(&mut self, arrival: &Arrival<'_>, passed: u16, shared: &mut Shared) -> u32 {
        let (Arrival { number, weight, time, until, .. }, ends) =
            (*arrival, arrival.ends.map(|end| self.find_or_add(end, shared)));
        let edge = self.free_edges.pop().unwrap_or_else(|| {
            self.edges.push(HeldEdge::default());
            self.passed.push(0);
            self.edges.len() as u32 - 1
        });
        self.bytes.clear();
        arrival.write_row(&mut self.bytes);
        let (row, generation) = (self.bytes[..].into(), self.generation(edge));
        (self.edges[edge as usize], self.passed[edge as usize]) =
            (HeldEdge { number, ends, weight, time, until, row, generation }, passed);
        if let Some(Scalar::Text(key)) = arrival.field(Field::Attribute(KEY)) {
            self.by_key.insert(key, edge);
            shared.kept.count(Name::Text(key), 1);
        }

        let (entries, is_newest) = (self.entries(edge), number > self.newest);
        let Self { edges, vertices, arena, by_pair, .. } = self;
        let mut insert = |list: &mut List, entry| arena.insert(list, entry, is_newest, |it| edges[it as usize].number);
        (0..2).for_each(|side| insert(&mut vertices[ends[side] as usize].lists[side], entries[side]));
        by_pair.edit(ends, |list| insert(list, entries[0]));
        self.newest = self.newest.max(number);
        edge
    }

    pub fn remove(&mut self, edge: u32, kept: &mut Kept) {
        let (entries, ends) = (self.entries(edge), self.ends(edge));
        let Self { edges, vertices, arena, by_pair, .. } = self;
        let mut remove = |list: &mut List, entry| arena.remove(list, entry, |it| edges[it as usize].number);
        (0..2).for_each(|side| remove(&mut vertices[ends[side] as usize].lists[side], entries[side]));
        by_pair.edit(ends, |list| remove(list, entries[0]));
        let held = &mut self.edges[edge as usize];
        let row = std::mem::take(&mut held.row);
        (held.generation, self.passed[edge as usize]) = (held.generation.wrapping_add(1), 0);
        if !self.by_key.is_empty()
            && let Some(Scalar::Text(key)) = (EdgeData { row: &row, ..self.edge(edge) }).field(Field::Attribute(KEY))
        {
            self.by_key.remove(key, edge);
            kept.count(Name::Text(key), -1);
        }
        self.free_edges.push(edge);
        ends.into_iter().take(1 + usize::from(ends[0] != ends[1])).for_each(|end| self.drop_if_bare(end, kept));
    }

    /// Takes all that it has out of the count.
    pub fn dismantle(self, kept: &mut Kept) {
        self.by_word.keys().for_each(|&word| kept.count(Name::Word(word), -1));
        let keys = self.by_key.indexes().filter_map(|edge| self.key_of(edge));
        let texts = self.by_text.indexes().map(|vertex| self.id(vertex)).chain(keys);
        texts.for_each(|text| kept.count(Name::Text(text), -1));
    }

    /// Whether it is worth fetching ahead what an edge will need.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.edge_count() > CACHED_EDGES
    }

    #[inline]
    pub fn prefetch_edge(&self, edge: u32) {
        prefetch(&self.edges, edge as usize);
        prefetch(&self.passed, edge as usize);
    }

    /// Starts fetching where the lists of an edge's ends lie, some time before [`Self::prefetch_entries`].
    #[inline]
    pub fn prefetch_ends(&self, ends: [Option<u32>; 2]) {
        for end in ends.into_iter().flatten() {
            self.prefetch_lists(end);
            prefetch(&self.labels, end as usize);
        }
        ends[0].zip(ends[1]).inspect(|&(src, dst)| self.by_pair.prefetch([src, dst]));
    }

    /// Starts fetching the entries beside which an edge is to be put or is to be found, and those that a path through it
    /// goes on by.
    #[inline]
    pub fn prefetch_entries(&self, ends: [Option<u32>; 2], is_coming: bool) {
        for (side, end) in ends.into_iter().enumerate() {
            let Some(HeldVertex { lists, .. }) = end.map(|end| self.vertices[end as usize]) else { continue };
            if is_coming {
                self.arena.prefetch_back(lists[side])
            } else {
                self.arena.prefetch_front(lists[side])
            }
            self.arena.prefetch_front(lists[1 - side]);
        }
    }
}

impl Elements for Replica {
    fn id(&self, vertex: u32) -> &[u8] {
        &self.ids[vertex as usize]
    }

    #[inline]
    fn labels(&self, vertex: u32) -> u32 {
        self.labels[vertex as usize]
    }

    fn degree(&self, _: u32) -> u64 {
        unreachable!("a subscription takes no degree")
    }

    #[inline]
    fn edge(&self, edge: u32) -> EdgeData<'_> {
        let HeldEdge { number, ends, weight, time, until, ref row, .. } = self.edges[edge as usize];
        EdgeData { number, ends, weight, time, until, row }
    }
}

impl Lists for Replica {
    const LOOKUP_COST: usize = 3;

    #[inline]
    fn list(&self, vertex: u32, is_outward: bool) -> &[Entry] {
        self.arena.entries(self.vertices[vertex as usize].lists[usize::from(!is_outward)])
    }

    #[inline]
    fn between(&self, src: u32, dst: u32) -> &[Entry] {
        self.arena.entries(self.by_pair.get([src, dst]))
    }

    #[inline]
    fn prefetch_lists(&self, vertex: u32) {
        let held = std::slice::from_ref(&self.vertices[vertex as usize]);
        prefetch(held, 0);
        prefetch(held, 1);
    }

    #[inline]
    fn prefetch_between(&self, src: u32, dst: u32) {
        self.by_pair.prefetch([src, dst]);
    }

    fn find(&self, id: &[u8]) -> Option<u32> {
        self.vertex_named(Name::of(id))
    }

    #[inline]
    fn passed(&self, edge: u32) -> u16 {
        self.passed[edge as usize]
    }

    #[inline]
    fn required(&self) -> u16 {
        self.required
    }

    #[inline]
    fn is_undirected(&self) -> bool {
        self.is_undirected
    }
}
