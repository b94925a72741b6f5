//! The sequential solver: Dinic's blocking flows, with the path on a stack of its own.
//! It shares only the arithmetic with the shards.

use edgetide_engine::PlainGraph;

use crate::exact::{Amount, Job, Places, Scale};

/// A minimum cut of a [`PlainGraph`].
#[derive(Clone, Debug, PartialEq)]
pub struct Cut {
    /// Its capacity, which is the maximum flow, as the nearest double.
    pub flow: f64,
    /// For each vertex, whether the residual graph reaches it from the source.
    pub source_side: Vec<bool>,
}

const UNSEEN: u32 = u32::MAX;

pub(super) fn solve(graph: &PlainGraph, source: usize, sink: Option<usize>) -> Cut {
    let mut places = Places::NONE;
    graph.edges.iter().for_each(|edge| places.include(edge.weight));
    Scale::fitting(places).run(Problem { graph, source, sink: sink.filter(|&sink| sink != source) })
}

struct Problem<'a> {
    graph: &'a PlainGraph,
    source: usize,
    sink: Option<usize>,
}

impl Job for Problem<'_> {
    type Output = Cut;

    fn run<const WORDS: usize>(self, scale: Scale) -> Cut {
        let mut residual = Residual::<WORDS>::new(self.graph, scale);
        let mut flow = Amount::ZERO;
        loop {
            let levels = residual.levels(self.source, self.sink);
            let Some(sink) = self.sink.filter(|&sink| levels[sink] != UNSEEN) else {
                let source_side = levels.iter().map(|&level| level != UNSEEN).collect();
                return Cut { flow: scale.weight(flow), source_side };
            };
            flow += residual.block(self.source, sink, &levels);
        }
    }
}

#[derive(Clone, Copy)]
struct Arc<const WORDS: usize> {
    head: usize,
    reverse: usize,
    room: Amount<WORDS>,
}

struct Residual<const WORDS: usize> {
    /// The arcs that leave vertex `v` are those from `starts[v]` to `starts[v + 1]`.
    starts: Vec<usize>,
    arcs: Vec<Arc<WORDS>>,
}

impl<const WORDS: usize> Residual<WORDS> {
    fn new(graph: &PlainGraph, scale: Scale) -> Self {
        let edges = || graph.edges.iter().filter(|edge| edge.src != edge.dst);
        let mut starts = vec![0; graph.ids.len() + 1];
        edges().flat_map(|edge| [edge.src, edge.dst]).for_each(|end| starts[end + 1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);

        let mut arcs = vec![Arc { head: 0, reverse: 0, room: Amount::ZERO }; starts[graph.ids.len()]];
        let mut next = starts.clone();
        for edge in edges() {
            let (forth, back, room) = (next[edge.src], next[edge.dst], scale.amount(edge.weight));
            arcs[forth] = Arc { head: edge.dst, reverse: back, room };
            arcs[back] =
                Arc { head: edge.src, reverse: forth, room: if graph.undirected { room } else { Amount::ZERO } };
            next[edge.src] += 1;
            next[edge.dst] += 1;
        }
        Self { starts, arcs }
    }

    /// Each vertex's hops from the source, as far as the sink.
    fn levels(&self, source: usize, sink: Option<usize>) -> Vec<u32> {
        let mut levels = vec![UNSEEN; self.starts.len() - 1];
        levels[source] = 0;
        let mut queue = std::collections::VecDeque::from([source]);
        while let Some(vertex) = queue.pop_front()
            && sink.is_none_or(|sink| levels[sink] == UNSEEN)
        {
            for arc in &self.arcs[self.starts[vertex]..self.starts[vertex + 1]] {
                if levels[arc.head] == UNSEEN && !arc.room.is_zero() {
                    levels[arc.head] = levels[vertex] + 1;
                    queue.push_back(arc.head);
                }
            }
        }
        levels
    }

    /// Fills an arc of every shortest path, and returns the flow that this adds.
    fn block(&mut self, source: usize, sink: usize, levels: &[u32]) -> Amount<WORDS> {
        let (mut next, mut path, mut total) = (self.starts.clone(), Vec::<usize>::new(), Amount::ZERO);
        loop {
            let vertex = path.last().map_or(source, |&arc| self.arcs[arc].head);
            if vertex == sink {
                total += self.augment(&mut path);
            } else if next[vertex] < self.starts[vertex + 1] && levels[vertex] < levels[sink] {
                let arc = &self.arcs[next[vertex]];
                if levels[arc.head] == levels[vertex] + 1 && !arc.room.is_zero() {
                    path.push(next[vertex]);
                } else {
                    next[vertex] += 1;
                }
            } else if let Some(dead_end) = path.pop() {
                next[self.arcs[self.arcs[dead_end].reverse].head] += 1;
            } else {
                return total;
            }
        }
    }

    /// Sends all that a path can take, and cuts the path back to before its first full arc.
    fn augment(&mut self, path: &mut Vec<usize>) -> Amount<WORDS> {
        let amount =
            path.iter().map(|&arc| self.arcs[arc].room).reduce(Amount::min).expect("the sink is not the source");
        for &arc in path.iter() {
            let reverse = self.arcs[arc].reverse;
            self.arcs[arc].room -= amount;
            self.arcs[reverse].room += amount;
        }
        path.truncate(path.iter().take_while(|&&arc| !self.arcs[arc].room.is_zero()).count());
        amount
    }
}
