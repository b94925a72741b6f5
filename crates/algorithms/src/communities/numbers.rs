//! The numbers that users know communities by. Every shard works out the same ones, with no mail.
//!
//! A number goes to the community that holds most of its former members. If several numbers would go to one, that of
//! the most members does. A number that has no heir is never used again.

use std::cmp::Reverse;

use edgetide_engine::{Comm, Grow, Result, Results, Topology, Vertex, filled};
use foldhash::{HashMap, HashSet};

use super::nodes::{NONE, slots_by_birth};
use super::partition::{Move, Partition};

/// The communities as of the last settle.
#[derive(Default)]
pub(super) struct Numbers {
    /// By vertex.
    was: Vec<u32>,
    /// By community.
    sizes: Vec<u32>,
    numbers: Vec<f64>,
    /// The next number that was never used.
    next: u64,
    /// No vertex that has a number was born at this or later.
    pub next_birth: f64,
}

/// What outlasts a start over.
#[derive(Default)]
pub(super) struct Legacy {
    pub next_number: u64,
    /// The numbers of the vertices that were born before `next_birth`.
    results: Results,
    next_birth: f64,
}

/// How many vertices went from one community to another. The first is [`NONE`] for the newborn.
type Flows = HashMap<(u32, u32), u32>;

impl Numbers {
    /// What to leave to the next instance. One that never settled passes on what it `inherited`.
    pub fn bequeath(&self, inherited: &Legacy, results: &Results) -> Legacy {
        let (next_number, next_birth) =
            (self.next.max(inherited.next_number), self.next_birth.max(inherited.next_birth));
        Legacy { next_number, results: results.clone(), next_birth }
    }

    /// Takes over from an earlier instance. Also returns its communities, with each vertex that it lacked alone.
    pub async fn recall(graph: &Topology, legacy: Legacy, comm: &mut Comm<'_>) -> Result<(Self, Vec<u32>)> {
        let number = |slot| if graph.birth(slot) < legacy.next_birth { legacy.results.get(slot) } else { f64::NAN };
        let own = slots_by_birth(graph).into_iter().map(|slot| (graph.addresses().vertex(slot).0, number(slot)));
        let vertices: Vec<_> = comm.gather(own.collect()).await?;
        let (mut recalled, mut start, mut known) =
            (Self { next: legacy.next_number, ..Self::default() }, Partition::default(), HashMap::default());
        recalled.was = filled(NONE, vertices.iter().map(|&(node, _)| node as usize + 1).max().unwrap_or(0));
        for (node, number) in vertices {
            let mut to = recalled.numbers.len() as u32;
            if !number.is_nan() {
                to = *known.entry(number.to_bits()).or_insert(to);
                recalled.was[node as usize] = to;
            }
            recalled.numbers.extend((to as usize == recalled.numbers.len()).then_some(number));
            start.apply(Move { node, to, degree: 0.0 });
        }
        Ok((recalled, start.of))
    }

    /// A vertex's community at the last settle.
    #[inline]
    pub fn was(&self, vertex: Vertex) -> u32 {
        self.was.get(vertex.0 as usize).copied().unwrap_or(NONE)
    }

    /// Numbers a partition that has nothing to do with the last, and sets all values.
    pub fn renew(&mut self, partition: &mut Partition, graph: &Topology, results: &mut Results) {
        let (mut flows, count) = (Flows::default(), partition.volumes.len());
        self.sizes = vec![0; count];
        for (&to, vertex) in partition.of.iter().zip(0..).filter(|(to, _)| **to != NONE) {
            *flows.entry((self.was(Vertex(vertex)), to)).or_default() += 1;
            self.sizes[to as usize] += 1;
        }
        let heirs = self.heirs(flows);
        (self.was, self.numbers, partition.log) = (partition.of.clone(), vec![f64::NAN; count], Vec::new());
        heirs.into_iter().for_each(|(community, number)| self.numbers[community as usize] = number);
        self.publish(graph.live_slots(), graph, results);
    }

    /// Follows the moves in the partition's log, and sets the values that change.
    pub async fn follow(
        &mut self,
        partition: &mut Partition,
        graph: &Topology,
        results: &mut Results,
        comm: &mut Comm<'_>,
    ) {
        let (addresses, mut flows, mut moved) = (graph.addresses(), Flows::default(), Vec::new());
        self.was.grow(partition.of.len(), NONE);
        self.sizes.grow(partition.volumes.len(), 0);
        self.numbers.grow(partition.volumes.len(), f64::NAN);
        for vertex in std::mem::take(&mut partition.log) {
            let to = partition.of[vertex as usize];
            let from = std::mem::replace(&mut self.was[vertex as usize], to);
            if from != to {
                *flows.entry((from, to)).or_default() += 1;
                self.sizes.get_mut(from as usize).into_iter().for_each(|size| *size -= 1);
                let is_own = to != NONE && addresses.shard(Vertex(vertex)) == addresses.own_shard();
                moved.extend(is_own.then(|| addresses.slot(Vertex(vertex))));
            }
        }
        let touched: HashSet<u32> = flows.keys().flat_map(|&(from, to)| [from, to]).filter(|&c| c != NONE).collect();
        let stayed: Flows = touched.into_iter().map(|own| ((own, own), self.sizes[own as usize])).collect();
        flows.retain(|&(_, to), _| to != NONE);
        flows.iter().for_each(|(&(_, to), count)| self.sizes[to as usize] += count);
        flows.extend(stayed.iter().filter(|(_, count)| **count > 0));

        let mut renames_unmoved = false;
        for (community, number) in self.heirs(flows) {
            let is_new = std::mem::replace(&mut self.numbers[community as usize], number) != number;
            renames_unmoved |= is_new && stayed[&(community, community)] > 0;
        }
        if renames_unmoved {
            comm.expect_work(graph.slots()).await;
            moved = graph.live_slots().collect();
        }
        self.publish(moved, graph, results);
    }

    /// The number of each community that vertices flowed to. New ones are taken from `next`, the largest first.
    fn heirs(&mut self, flows: Flows) -> HashMap<u32, f64> {
        let mut survivors = HashMap::<u32, u32>::default();
        flows.iter().for_each(|(&(from, _), count)| *survivors.entry(from).or_default() += count);
        let is_most = |from: u32, count: u32| from != NONE && count > survivors[&from] / 2;
        let rank = |((from, to), count)| (Reverse((is_most(from, count), count)), from, to);
        let mut claims: Vec<_> = flows.into_iter().map(rank).collect();
        claims.sort_unstable();

        let (mut heirs, mut spent) = (HashMap::default(), HashSet::from_iter([NONE]));
        for &(Reverse((is_most, _)), from, to) in &claims {
            if !heirs.contains_key(&to) && spent.insert(from) {
                heirs.insert(to, self.numbers[from as usize]);
            } else if is_most {
                // Most of this community went into one that has another number. Its own number ends here, and does not
                // pass to the few members that went elsewhere.
                spent.insert(from);
            }
        }
        for (_, _, to) in claims {
            heirs.entry(to).or_insert_with(|| {
                self.next += 1;
                (self.next - 1) as f64
            });
        }
        heirs
    }

    /// Sets the values of live vertices.
    pub fn publish(&self, slots: impl IntoIterator<Item = u32>, graph: &Topology, results: &mut Results) {
        for slot in slots {
            results.set(slot, self.numbers[self.was(graph.addresses().vertex(slot)) as usize]);
        }
    }
}
