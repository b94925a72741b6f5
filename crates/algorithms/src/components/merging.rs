//! Components of a graph that only grows, where they can merge but never split.
//!
//! The first shard keeps one union-find forest for the whole graph. The others mail it their new vertices and edges, and
//! it mails back the values that changed. An edge costs one message and about two lookups, and no in-edge is stored.
//! With few shards, and always on a cluster, each has a forest of its own edges too, and mails only those that join two
//! of its trees.

use edgetide_engine::{Algorithm, Edge, Grow, Outbox, Progress, Result, Settle, Side, Vertex};

use super::forest::{COORDINATOR, Forest};
use crate::sums::MAX_DENSE_SHARDS;

/// `forest`, `births` and `next` are indexed by vertex, and are empty on all shards but the first. The root of each
/// tree of `forest` is its first-born vertex.
#[derive(Default)]
pub(super) struct Merging {
    forest: Forest,
    /// The forest of this shard's own edges, which tells those that need no mail.
    own_forest: Forest,
    births: Vec<f64>,
    /// The members of each component, in a circle.
    next: Vec<u32>,
}

fn to_coordinator<M>(piece: M, outbox: &mut Outbox<M>) -> usize {
    outbox.to_shard(COORDINATOR).push(piece);
    1
}

impl Merging {
    fn admit(&mut self, Vertex(vertex): Vertex, birth: f64) {
        let known = self.next.len() as u32;
        if known <= vertex {
            self.next.extend(known..=vertex);
            self.births.grow(vertex as usize + 1, f64::NAN);
        }
        self.births[vertex as usize] = birth;
    }

    /// Returns the vertex that ceased to be a root, if one did.
    #[inline]
    fn join(&mut self, ends: [Vertex; 2]) -> Option<u32> {
        let [a, b] = ends.map(|end| self.forest.root(end).0);
        if a == b {
            return None;
        }
        let (elder, younger) = if self.births[a as usize] < self.births[b as usize] { (a, b) } else { (b, a) };
        self.forest.attach(Vertex(younger), Vertex(elder));
        Some(younger)
    }

    /// Tells the members of a former root's circle their value, and splices the circle into that of their root.
    fn relabel(&mut self, former: u32, outbox: &mut Outbox<(Vertex, f64)>) -> usize {
        let root = self.forest.root(Vertex(former)).0 as usize;
        let (mut member, mut sent) = (former, 0);
        while sent == 0 || member != former {
            outbox.send(Vertex(member), (Vertex(member), self.births[root]));
            (member, sent) = (self.next[member as usize], sent + 1);
        }
        self.next.swap(former as usize, root);
        sent
    }
}

impl Algorithm for Merging {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        let addresses = graph.addresses();
        let born = changes.map_or_else(|| graph.live_slots().collect(), |changes| changes.vertices().to_vec());
        born.iter().for_each(|&slot| results.set(slot, graph.birth(slot)));
        let births = born.iter().map(|&slot| (addresses.vertex(slot), graph.birth(slot)));
        comm.scatter(births, to_coordinator, |mail| mail.iter().for_each(|&(vertex, birth)| self.admit(vertex, birth)))
            .await?;

        let mut former_roots = Vec::new();
        let mut own_forest = std::mem::take(&mut self.own_forest);
        let filters = (2..=MAX_DENSE_SHARDS).contains(&addresses.shards()) || comm.machines() > 1;
        let send_edges = |mut edges: Vec<[Vertex; 2]>, outbox: &mut Outbox<_>| {
            let cost = edges.len();
            edges.retain(|&ends| !filters || own_forest.join(ends));
            outbox.to_shard(COORDINATOR).append(&mut edges);
            cost
        };
        let join = |mail: &[[Vertex; 2]]| former_roots.extend(mail.iter().filter_map(|&ends| self.join(ends)));
        if let Some(changes) = changes {
            let pair = |(slot, edge): (u32, Edge)| [addresses.vertex(slot), edge.other];
            let added = changes.select(true, &[Side::Out]).map(|batch| batch.into_iter().map(pair).collect());
            comm.scatter(added, send_edges, join).await?;
        } else {
            comm.scatter(graph.pairs(), send_edges, join).await?;
        }
        self.own_forest = own_forest;

        let publish = |mail: &[_]| mail.iter().for_each(|&(vertex, birth)| results.set(addresses.slot(vertex), birth));
        comm.scatter(former_roots, |former, outbox| self.relabel(former, outbox), publish).await?;
        Ok(Progress::Settled)
    }
}
