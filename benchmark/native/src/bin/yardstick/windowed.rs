//! Keeps the edges of a sliding window in a circular buffer, and solves anew at each query.
//!
//! As an engine must, it knows at all times which vertices are in the graph and since when, and a solve gives each a value.

use crate::input::{EMPTY, Edge, prefetch};

#[derive(Clone, Copy, Default)]
struct Vertex {
    degree: u32,
    birth: u32,
}

#[derive(Default)]
pub struct Window {
    /// Event `n` lies at `n % capacity`.
    edges: Vec<Edge>,
    capacity: usize,
    pub events: usize,
    vertices: Vec<Vertex>,
    values: Vec<u32>,
    /// The out-edges of each vertex lie in `targets`, from its entry here to the next.
    offsets: Vec<u32>,
    targets: Vec<(u32, u32)>,
}

impl Window {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, ..Self::default() }
    }

    pub fn push(&mut self, block: &[Edge], vertices: usize) {
        self.vertices.resize(vertices, Vertex::default());
        let mut at = self.events % self.capacity;
        for (index, &edge) in block.iter().enumerate() {
            for &(src, dst, _) in block.get(index + 16).into_iter().chain(self.edges.get(at + 16)) {
                [src, dst].into_iter().for_each(|end| prefetch(&self.vertices[end as usize]));
            }
            if let Some(slot) = self.edges.get_mut(at) {
                let (src, dst, _) = std::mem::replace(slot, edge);
                [src, dst].into_iter().for_each(|end| self.vertices[end as usize].degree -= 1);
            } else {
                self.edges.push(edge);
            }
            for (end, place) in [edge.0, edge.1].into_iter().zip(2 * self.events as u32..) {
                let Vertex { degree, birth } = &mut self.vertices[end as usize];
                *birth = std::hint::select_unpredictable(*degree == 0, place, *birth);
                *degree += 1;
            }
            self.events += 1;
            at = if at + 1 == self.capacity { 0 } else { at + 1 };
        }
    }

    /// Union-find. Each vertex gets the first birth of its component; returns the number of components.
    pub fn components(&mut self) -> usize {
        fn root(parents: &mut [u32], mut vertex: u32) -> usize {
            while parents[vertex as usize] != vertex {
                parents[vertex as usize] = parents[parents[vertex as usize] as usize];
                vertex = parents[vertex as usize];
            }
            vertex as usize
        }
        let Self { edges, vertices, values, offsets: parents, .. } = self;
        parents.clear();
        parents.extend(0..vertices.len() as u32);
        for (index, &(src, dst, _)) in edges.iter().enumerate() {
            if let Some(&(src, dst, _)) = edges.get(index + 16) {
                [src, dst].into_iter().for_each(|end| prefetch(&parents[end as usize]));
            }
            let (a, b) = (root(parents, src), root(parents, dst));
            if a != b {
                parents[a.max(b)] = a.min(b) as u32;
            }
        }
        values.clear();
        values.resize(vertices.len(), EMPTY);
        let mut count = 0;
        // A parent is below its child, so it points at its root by the time that the child comes.
        for (index, vertex) in vertices.iter().enumerate().filter(|(_, vertex)| vertex.degree > 0) {
            parents[index] = parents[parents[index] as usize];
            let first = &mut values[parents[index] as usize];
            *first = vertex.birth.min(*first);
            count += usize::from(parents[index] as usize == index);
        }
        (0..values.len()).for_each(|index| values[index] = values[parents[index] as usize]);
        count
    }

    /// A counting sort into lists, and Dijkstra with a bucket for each whole distance; returns the vertices reached.
    pub fn sssp(&mut self, source: u32) -> usize {
        let Self { edges, vertices, values, offsets, targets, .. } = self;
        offsets.clear();
        offsets.resize(vertices.len() + 1, 0);
        edges.iter().for_each(|&(src, ..)| offsets[src as usize] += 1);
        (1..offsets.len()).for_each(|index| offsets[index] += offsets[index - 1]);
        targets.resize(edges.len(), (0, 0));
        for (index, &(src, dst, weight)) in edges.iter().enumerate() {
            edges.get(index + 16).inspect(|ahead| prefetch(&offsets[ahead.0 as usize]));
            offsets[src as usize] -= 1;
            targets[offsets[src as usize] as usize] = (dst, weight as u32);
        }

        values.clear();
        values.resize(vertices.len(), EMPTY);
        if vertices.get(source as usize).is_none_or(|vertex| vertex.degree == 0) {
            return 0;
        }
        values[source as usize] = 0;
        let (mut buckets, mut distance, mut reached) = (vec![vec![source]], 0, 0);
        while distance < buckets.len() {
            let bucket = std::mem::take(&mut buckets[distance]);
            for (index, &vertex) in bucket.iter().enumerate() {
                bucket.get(index + 16).inspect(|&&far| prefetch(&offsets[far as usize]));
                let list = |vertex: u32| offsets[vertex as usize] as usize..offsets[vertex as usize + 1] as usize;
                bucket.get(index + 8).inspect(|&&near| prefetch(targets[list(near)].as_ptr()));
                if values[vertex as usize] != distance as u32 {
                    continue;
                }
                reached += 1;
                for &(next, weight) in &targets[list(vertex)] {
                    let offer = distance as u32 + weight;
                    if offer < values[next as usize] {
                        values[next as usize] = offer;
                        buckets.resize_with(buckets.len().max(offer as usize + 1), Vec::new);
                        buckets[offer as usize].push(next);
                    }
                }
            }
            // An edge that weighs nothing fills the same bucket again.
            distance += usize::from(buckets[distance].is_empty());
        }
        reached
    }
}
