//! The part of a graph that one query could match, with the lists that its search reads.

use foldhash::{HashMap, HashSet};

use super::table::Table;
use crate::elements::{EdgeData, Elements, Entry, Lists};
use crate::query::Query;

/// With more addresses than this for each vertex, they are looked up in a map and not in an array.
const SPARSE: usize = 16;
const UNKNOWN: u32 = u32::MAX;

/// The lists of all vertices, end to end.
#[derive(Default)]
struct Adjacency {
    /// By vertex, and one more.
    starts: Vec<u32>,
    entries: Vec<Entry>,
}

impl Adjacency {
    /// Each entry comes after its vertex, and those of one vertex keep their order.
    fn of(vertices: usize, entries: impl Iterator<Item = (u32, Entry)> + Clone) -> Self {
        // Each start is first counted two ahead of its place, and moves there as its list is filled.
        let mut starts = vec![0; vertices + 2];
        entries.clone().for_each(|(vertex, _)| starts[vertex as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut sorted = vec![Entry::default(); starts[vertices + 1] as usize];
        entries.for_each(|(vertex, entry)| {
            sorted[starts[vertex as usize + 1] as usize] = entry;
            starts[vertex as usize + 1] += 1;
        });
        starts.pop();
        Self { starts, entries: sorted }
    }

    #[inline]
    fn list(&self, vertex: u32) -> &[Entry] {
        &self.entries[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    fn sort_by_time(&mut self) {
        for bounds in self.starts.windows(2) {
            self.entries[bounds[0] as usize..bounds[1] as usize].sort_by(|a, b| a.time.total_cmp(&b.time));
        }
    }
}

/// It does not change, so any number of threads can search it.
pub struct Excerpt {
    table: Table,
    /// The edges that may be part of a match, each once. Those of one source are together, if there are lists.
    pub(crate) edges: Vec<u32>,
    /// By edge, unless the query has no tests.
    passed: Vec<u16>,
    outward: Adjacency,
    inward: Adjacency,
    /// The out-lists in the order of their far ends.
    by_pair: Adjacency,
    is_undirected: bool,
}

impl Excerpt {
    /// The most edges, and the most vertices, of the tables together.
    pub const MAX_SIZE: usize = u32::MAX as usize - 2;

    /// About how many bytes [`Self::new`] takes beyond those of the tables.
    pub fn bytes_for<'t>(query: &Query, tables: impl Iterator<Item = &'t Table> + Clone) -> usize {
        let (has_lists, has_pairs) = Self::needs(query);
        let per_edge = 6 + size_of::<Entry>() * (2 * usize::from(has_lists) + usize::from(has_pairs));
        tables.clone().skip(1).map(Table::bytes).sum::<usize>()
            + tables.map(|it| per_edge * it.edge_count() + 32 * it.vertex_count()).sum::<usize>()
    }

    /// Whether the search reads lists, and whether the edges between two vertices.
    fn needs(query: &Query) -> (bool, bool) {
        let mut long = query.plan.variants.iter().map(|it| &it.variant).filter(|it| it.hops.len() > 1).peekable();
        (long.peek().is_some(), long.any(|it| it.hops.len() >= it.vertices || it.anchored != 0))
    }

    /// Joins tables, which have each vertex at most once. An edge is dropped if they lack one of its ends, and if they
    /// `may_repeat` edges, each is taken once.
    pub fn new(query: &Query, tables: Vec<Table>, may_repeat: bool, is_undirected: bool) -> Self {
        let join = |mut all: Table, next| {
            all.append(next);
            all
        };
        let mut table = tables.into_iter().reduce(join).unwrap_or_default();
        renumber(&mut table);
        let (tests, all) = (query.tests(), 0..table.edges.len() as u32);
        let test = |edge| tests.passed_by(&|field| table.edge(edge).field(field));
        let passed = if tests.is_empty() { Vec::new() } else { all.clone().map(test).collect() };
        let (takes_all, mut seen) = (query.link_tests().contains(&0), HashSet::default());
        let mut edges = Vec::from_iter(all.filter(|&edge| {
            let own = &table.edges[edge as usize];
            !own.ends.contains(&UNKNOWN)
                && (takes_all || passed.get(edge as usize).is_some_and(|&bits| bits != 0))
                && (!may_repeat || seen.insert(own.number))
        }));

        let ((has_lists, has_pairs), is_timed, vertices) = (Self::needs(query), query.is_timed(), table.vertices.len());
        let [mut outward, mut inward, mut by_pair] = Default::default();
        if has_lists {
            [outward, inward] = [0, 1].map(|near| {
                let entry = |&edge: &u32| {
                    let own = &table.edges[edge as usize];
                    // Adding zero drops the sign of a zero, which a total order would heed.
                    let time = if is_timed { Entry::time_of(own.time) + 0.0 } else { 0.0 };
                    (own.ends[near], Entry { other: own.ends[1 - near], edge, time })
                };
                let mut lists = Adjacency::of(vertices, edges.iter().map(entry));
                if is_timed {
                    lists.sort_by_time();
                }
                lists
            });
            edges.iter_mut().zip(&outward.entries).for_each(|(edge, entry)| *edge = entry.edge);
        }
        if has_pairs {
            let inward = &inward;
            let turned =
                |dst: u32| inward.list(dst).iter().map(move |entry| (entry.other, Entry { other: dst, ..*entry }));
            by_pair = Adjacency::of(vertices, (0..vertices as u32).flat_map(turned));
        }
        Self { table, edges, passed, outward, inward, by_pair, is_undirected }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.table.vertices.len()
    }
}

/// Turns the ends of edges from addresses into indexes of vertices.
fn renumber(Table { vertices, edges, .. }: &mut Table) {
    let addresses = vertices.iter().map(|vertex| vertex.address as usize + 1).max().unwrap_or(0);
    let ends = edges.iter_mut().flat_map(|edge| &mut edge.ends);
    if addresses > SPARSE * vertices.len() {
        let indexes: HashMap<u32, u32> = vertices.iter().map(|vertex| vertex.address).zip(0..).collect();
        ends.for_each(|end| *end = indexes.get(end).copied().unwrap_or(UNKNOWN));
    } else {
        let mut indexes = vec![UNKNOWN; addresses];
        vertices.iter().zip(0..).for_each(|(vertex, index)| indexes[vertex.address as usize] = index);
        ends.for_each(|end| *end = indexes.get(*end as usize).copied().unwrap_or(UNKNOWN));
    }
}

impl Elements for Excerpt {
    fn id(&self, vertex: u32) -> &[u8] {
        self.table.id(vertex)
    }

    #[inline]
    fn labels(&self, vertex: u32) -> u32 {
        self.table.labels(vertex)
    }

    fn degree(&self, vertex: u32) -> u64 {
        self.table.degree(vertex)
    }

    #[inline]
    fn edge(&self, edge: u32) -> EdgeData<'_> {
        self.table.edge(edge)
    }
}

impl Lists for Excerpt {
    const LOOKUP_COST: usize = 12;

    #[inline]
    fn list(&self, vertex: u32, is_outward: bool) -> &[Entry] {
        if is_outward { self.outward.list(vertex) } else { self.inward.list(vertex) }
    }

    #[inline]
    fn between(&self, src: u32, dst: u32) -> &[Entry] {
        let list = self.by_pair.list(src);
        let rest = &list[list.partition_point(|entry| entry.other < dst)..];
        // Most pairs have few edges, so the search for the last widens from the first.
        let mut reach = 1;
        while rest.get(reach - 1).is_some_and(|entry| entry.other == dst) {
            reach *= 2;
        }
        let known = reach / 2;
        &rest[..known + rest[known..rest.len().min(reach - 1)].partition_point(|entry| entry.other == dst)]
    }

    fn find(&self, id: &[u8]) -> Option<u32> {
        (0..self.table.vertices.len() as u32).find(|&vertex| self.table.id(vertex) == id)
    }

    #[inline]
    fn passed(&self, edge: u32) -> u16 {
        self.passed.get(edge as usize).copied().unwrap_or(0)
    }

    #[inline]
    fn required(&self) -> u16 {
        0
    }

    #[inline]
    fn is_undirected(&self) -> bool {
        self.is_undirected
    }
}
