//! A union-find forest over the vertices of all shards.

use edgetide_engine::Vertex;

use super::bitmap::Bitmap;

/// The shard that keeps the forest of the whole graph.
pub(super) const COORDINATOR: usize = 0;

/// It grows to hold any vertex that it is asked about.
#[derive(Default)]
pub(super) struct Forest {
    parents: Vec<u32>,
    /// Some vertices of the tree that the first join made. That is most often the giant one, inside which most edges lie.
    known: Bitmap,
}

impl Forest {
    #[inline]
    pub fn root(&mut self, Vertex(mut vertex): Vertex) -> Vertex {
        if self.parents.len() <= vertex as usize {
            self.parents.extend(self.parents.len() as u32..=vertex + vertex / 8);
        }
        loop {
            let parent = self.parents[vertex as usize];
            let grandparent = self.parents[parent as usize];
            if parent == grandparent {
                return Vertex(parent);
            }
            self.parents[vertex as usize] = grandparent;
            vertex = grandparent;
        }
    }

    /// Hangs one root under another.
    #[inline]
    pub fn attach(&mut self, root: Vertex, parent: Vertex) {
        self.parents[root.0 as usize] = parent.0;
    }

    /// Joins two trees under the lesser root, and tells whether they were two.
    #[inline]
    pub fn join(&mut self, [a, b]: [Vertex; 2]) -> bool {
        let is_known = [self.known.contains(a), self.known.contains(b)];
        if is_known[0] & is_known[1] {
            return false;
        }
        if is_known[0] | is_known[1] | self.known.is_empty() {
            self.known.fit(a.max(b));
            [a, b].into_iter().for_each(|end| self.known.insert(end));
        }
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.attach(a.max(b), a.min(b));
        }
        a != b
    }
}
