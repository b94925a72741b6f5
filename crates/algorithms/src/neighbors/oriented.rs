//! For the sequential solvers: a plain graph without direction and without self-loops.

use edgetide_engine::PlainGraph;

/// Each edge, listed at the end that has fewer edges.
pub(crate) struct Oriented {
    /// The edges at each vertex, less self-loops.
    degrees: Vec<usize>,
    /// Where each vertex's list starts and ends in `others`.
    bounds: Vec<(usize, usize)>,
    others: Vec<u32>,
}

impl Oriented {
    pub fn new(graph: &PlainGraph) -> Self {
        let pairs = || graph.edges.iter().map(|edge| (edge.src, edge.dst)).filter(|(src, dst)| src != dst);
        let mut degrees = vec![0; graph.ids.len()];
        for (src, dst) in pairs() {
            degrees[src] += 1;
            degrees[dst] += 1;
        }
        let mut room = 0;
        let reserve = |&degree: &usize| {
            room += degree;
            (room - degree, room - degree)
        };
        let mut bounds: Vec<(usize, usize)> = degrees.iter().map(reserve).collect();
        let mut others = vec![0; room];
        for (src, dst) in pairs() {
            let rises = degrees[src] + usize::from(src > dst) <= degrees[dst];
            let (low, high) = std::hint::select_unpredictable(rises, (src, dst), (dst, src));
            others[bounds[low].1] = high as u32;
            bounds[low].1 += 1;
        }
        Self { degrees, bounds, others }
    }

    /// The same, with each pair of vertices listed once.
    pub fn without_repeats(mut self) -> Self {
        let mut listed_at = vec![usize::MAX; self.bounds.len()];
        for (vertex, (start, end)) in self.bounds.iter_mut().enumerate() {
            for index in *start..std::mem::replace(end, *start) {
                let other = self.others[index];
                if std::mem::replace(&mut listed_at[other as usize], vertex) != vertex {
                    self.others[*end] = other;
                    *end += 1;
                }
            }
        }
        self
    }

    /// The neighbors that come before a vertex in [`Self::descending`].
    pub fn above(&self, vertex: usize) -> impl Iterator<Item = usize> + '_ {
        let (start, end) = self.bounds[vertex];
        self.others[start..end].iter().map(|&other| other as usize)
    }

    pub fn vertices(&self) -> usize {
        self.bounds.len()
    }

    /// The listed edges at each vertex, whichever end lists them.
    pub fn listed(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.vertices()];
        for (a, b) in (0..self.vertices()).flat_map(|a| self.above(a).map(move |b| (a, b))) {
            degrees[a] += 1;
            degrees[b] += 1;
        }
        degrees
    }

    /// The vertices, from the most edges to the fewest. Of two with as many, the younger comes first.
    pub fn descending(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.degrees.len()).collect();
        order.sort_by_key(|&vertex| self.degrees[vertex]);
        order.reverse();
        order
    }
}
