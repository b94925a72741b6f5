//! A copy of the edges that some subscriptions could match, with the lists that their search reads. A vertex is in it for
//! as long as it has such an edge.

use std::collections::hash_map;

use edgetide_event::{Id, KEY, Name, Scalar, Schema, read_row};
use edgetide_query::{EdgeData, Elements, Entry, Field, Lists};
use foldhash::HashMap;

use super::arrival::Arrival;
use super::gate::Kept;
use super::lists::{List, Parallel};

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

#[derive(Default)]
struct HeldVertex {
    /// The edges that leave it, and those that reach it.
    lists: [List; 2],
    id: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Replica {
    edges: Vec<HeldEdge>,
    /// By edge, for [`Lists::passed`].
    pub passed: Vec<u16>,
    free_edges: Vec<u32>,
    vertices: Vec<HeldVertex>,
    /// By vertex.
    pub labels: Vec<u32>,
    free_vertices: Vec<u32>,
    by_word: HashMap<Id, u32>,
    by_text: HashMap<Box<[u8]>, u32>,
    by_pair: HashMap<u64, Parallel>,
    by_key: HashMap<Box<[u8]>, u32>,
    /// The highest number of any edge so far.
    newest: u64,
    pub is_timed: bool,
    pub is_undirected: bool,
    pub required: u16,
    /// Scratch space.
    row: Vec<u8>,
}

fn pair(src: u32, dst: u32) -> u64 {
    u64::from(src) << 32 | u64::from(dst)
}

impl Replica {
    pub fn edge_count(&self) -> usize {
        self.edges.len() - self.free_edges.len()
    }

    /// All vertices are below this.
    pub fn slots(&self) -> usize {
        self.vertices.len()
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
    pub fn vertex_named(&self, name: Name<'_>) -> Option<u32> {
        match name {
            Name::Word(word) => self.by_word.get(&word).copied(),
            Name::Text(text) => self.by_text.get(text).copied(),
        }
    }

    pub fn edge_with_key(&self, key: &[u8]) -> Option<u32> {
        self.by_key.get(key).copied()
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
            self.labels.push(0);
            self.vertices.len() as u32 - 1
        });
        let id = &mut self.vertices[vertex as usize].id;
        name.write_to(id);
        self.labels[vertex as usize] = shared.schema.labels_of_id(id) | shared.given.get(&id[..]).copied().unwrap_or(0);
        _ = match name {
            Name::Word(word) => self.by_word.insert(word, vertex),
            Name::Text(text) => self.by_text.insert(text.into(), vertex),
        };
        shared.kept.count(name, 1);
        vertex
    }

    #[inline]
    fn drop_if_bare(&mut self, vertex: u32, kept: &mut Kept) {
        let HeldVertex { lists, id } = &mut self.vertices[vertex as usize];
        if lists.iter().all(|list| list.entries().is_empty()) {
            let name = Name::of(id);
            _ = match name {
                Name::Word(word) => self.by_word.remove(&word),
                Name::Text(text) => self.by_text.remove(text),
            };
            kept.count(name, -1);
            id.clear();
            id.shrink_to(64);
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
        self.row.clear();
        arrival.write_row(&mut self.row);
        let (row, generation) = (self.row[..].into(), self.generation(edge));
        (self.edges[edge as usize], self.passed[edge as usize]) =
            (HeldEdge { number, ends, weight, time, until, row, generation }, passed);
        if let Some(Scalar::Text(key)) = arrival.field(Field::Attribute(KEY)) {
            self.by_key.insert(key.into(), edge);
            shared.kept.count(Name::Text(key), 1);
        }

        let (entries, is_newest) = (self.entries(edge), number > self.newest);
        let number_of = |edge: u32| self.edges[edge as usize].number;
        (0..2).for_each(|side| {
            self.vertices[ends[side] as usize].lists[side].insert(entries[side], is_newest, number_of)
        });
        match self.by_pair.entry(pair(ends[0], ends[1])) {
            hash_map::Entry::Vacant(vacant) => _ = vacant.insert(Parallel::One(entries[0])),
            hash_map::Entry::Occupied(known) => known.into_mut().list().insert(entries[0], is_newest, number_of),
        }
        self.newest = self.newest.max(number);
        edge
    }

    pub fn remove(&mut self, edge: u32, kept: &mut Kept) {
        let (entries, ends) = (self.entries(edge), self.ends(edge));
        let number_of = |edge: u32| self.edges[edge as usize].number;
        (0..2).for_each(|side| self.vertices[ends[side] as usize].lists[side].remove(entries[side], number_of));
        if let hash_map::Entry::Occupied(mut known) = self.by_pair.entry(pair(ends[0], ends[1])) {
            if known.get().entries().len() == 1 {
                _ = known.remove()
            } else {
                known.get_mut().list().remove(entries[0], number_of)
            }
        }
        let held = &mut self.edges[edge as usize];
        let row = std::mem::take(&mut held.row);
        (held.generation, self.passed[edge as usize]) = (held.generation.wrapping_add(1), 0);
        if !self.by_key.is_empty()
            && let Some((_, Scalar::Text(key))) = read_row(&row).flatten().find(|it| it.0 == KEY)
        {
            self.by_key.remove(key);
            kept.count(Name::Text(key), -1);
        }
        self.free_edges.push(edge);
        ends.into_iter().take(1 + usize::from(ends[0] != ends[1])).for_each(|end| self.drop_if_bare(end, kept));
    }

    /// Takes all that it has out of the count.
    pub fn dismantle(self, kept: &mut Kept) {
        self.by_word.into_keys().for_each(|word| kept.count(Name::Word(word), -1));
        self.by_text.keys().chain(self.by_key.keys()).for_each(|text| kept.count(Name::Text(text), -1));
    }
}

impl Elements for Replica {
    fn id(&self, vertex: u32) -> &[u8] {
        &self.vertices[vertex as usize].id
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
        self.vertices[vertex as usize].lists[usize::from(!is_outward)].entries()
    }

    #[inline]
    fn between(&self, src: u32, dst: u32) -> &[Entry] {
        self.by_pair.get(&pair(src, dst)).map_or(&[], Parallel::entries)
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
