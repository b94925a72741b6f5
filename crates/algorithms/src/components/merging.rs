//! Components of a graph that only grows, where they can merge but never split.
//!
//! The first shard keeps one union-find forest for the whole graph. The others mail it their new vertices and edges, and
//! it mails back the values that changed. An edge costs one message and about two lookups, and no in-edge is stored.

use edgetide_engine::{Algorithm, Outbox, Progress, Result, Settle, Side, Vertex, bytes_of};

const COORDINATOR: usize = 0;

/// All three arrays are indexed by vertex, and are empty on other shards. A tree's root is its first-born vertex.
#[derive(Default)]
pub(super) struct Merging {
    parents: Vec<u32>,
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
        let known = self.parents.len() as u32;
        if known <= vertex {
            self.parents.extend(known..=vertex);
            self.next.extend(known..=vertex);
            self.births.resize(vertex as usize + 1, f64::NAN);
        }
        self.births[vertex as usize] = birth;
    }

    #[inline]
    fn root(&mut self, mut vertex: u32) -> u32 {
        loop {
            let parent = self.parents[vertex as usize];
            let grandparent = self.parents[parent as usize];
            if parent == grandparent {
                return parent;
            }
            self.parents[vertex as usize] = grandparent;
            vertex = grandparent;
        }
    }

    /// Returns the vertex that ceased to be a root, if one did.
    #[inline]
    fn join(&mut self, ends: [Vertex; 2]) -> Option<u32> {
        let [a, b] = ends.map(|end| self.root(end.0));
        if a == b {
            return None;
        }
        let (elder, younger) = if self.births[a as usize] < self.births[b as usize] { (a, b) } else { (b, a) };
        self.parents[younger as usize] = elder;
        Some(younger)
    }

    /// Tells the members of a former root's circle their value, and splices the circle into that of their root.
    fn relabel(&mut self, former: u32, outbox: &mut Outbox<(Vertex, f64)>) -> usize {
        let root = self.root(former) as usize;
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
    async fn settle(&mut self, Settle { graph, changes, comm, results, .. }: Settle<'_, '_>) -> Result<Progress> {
        comm.expect_changes(graph, changes).await;
        let addresses = graph.addresses();
        let born = changes.map_or_else(|| graph.live_slots().collect(), |changes| changes.vertices().to_vec());
        born.iter().for_each(|&slot| results.set(slot, graph.birth(slot)));
        let births = born.iter().map(|&slot| (addresses.vertex(slot), graph.birth(slot)));
        comm.scatter(births, to_coordinator, |mail| mail.iter().for_each(|&(vertex, birth)| self.admit(vertex, birth)))
            .await?;

        let mut former_roots = Vec::new();
        let join = |mail: &[[Vertex; 2]]| former_roots.extend(mail.iter().filter_map(|&ends| self.join(ends)));
        if let Some(changes) = changes {
            let edges = changes.edges().map(|change| [addresses.vertex(change.slot), change.edge.other]);
            comm.scatter(edges, to_coordinator, join).await?;
        } else {
            let send_list = |&slot: &u32, outbox: &mut Outbox<_>| {
                graph.prefetch_edges(slot + 8, Side::Out);
                let (own, others) = (addresses.vertex(slot), graph.edges(slot, Side::Out).others);
                outbox.to_shard(COORDINATOR).extend(others.iter().map(|&other| [own, other]));
                others.len()
            };
            comm.scatter(&born, send_list, join).await?;
        }

        let publish = |mail: &[_]| mail.iter().for_each(|&(vertex, birth)| results.set(addresses.slot(vertex), birth));
        comm.scatter(former_roots, |former, outbox| self.relabel(former, outbox), publish).await?;
        Ok(Progress::Settled)
    }

    fn bytes(&self) -> usize {
        bytes_of(&self.parents) + bytes_of(&self.births) + bytes_of(&self.next)
    }
}
