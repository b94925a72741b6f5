//! Core numbers: the largest k for which a vertex is in a subgraph where all have at least k neighbors. Direction,
//! repeats and self-loops are ignored.
//!
//! The vertices are kept in an order in which they could be peeled, after Zhang, Yu, Zhang and Qin (ICDE 2017). Core
//! numbers are right when each vertex has at most that many neighbors later in the order, and at least that many in its
//! own core or above. A changed pair that leaves both true costs a constant. Otherwise `repair` costs the neighbors of
//! the vertices that move, until `peel`, which solves anew in linear time, is the cheaper way.
//!
//! Memory is the distinct neighbors, and on every shard 8 bytes for every vertex of the graph. The sequential solver is
//! that of Batagelj and Zaveršnik (2003).

mod labels;
mod peel;
mod queue;
mod repair;

use edgetide_engine::{
    Algorithm, Answer, Any, Comm, Definition, Instance, Meaning, Needs, PlainGraph, Progress, Result, Settle, Sum,
    Summary, Topology,
};
use repair::Order;

use crate::neighbors::{Diff, Distinct, Oriented};
use crate::summaries::Histogram;
use crate::verify::{same_figures, same_values};

/// So few changed pairs are always repaired, since their cost depends on which they are.
const FEW: usize = 256;

/// Core numbers.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct CoreNumbers;

/// One shard's part of the algorithm.
struct Cores {
    neighbors: Distinct,
    order: Order,
    /// A repair is not tried when more than this share of the pairs changed. It is the same on all shards.
    limit: f64,
}

impl Cores {
    /// Tells whether the order was mended.
    async fn repair(&mut self, diff: &Diff, comm: &mut Comm<'_>) -> Result<bool> {
        let is_broken = Any(self.order.absorb(diff, comm.addresses()));
        let vote = (is_broken, Sum(diff.len()), Sum(self.neighbors.len()));
        let (Any(true), Sum(changed), Sum(all)) = comm.all_reduce(vote).await? else { return Ok(true) };
        let share = changed as f64 / (all + changed) as f64;
        if changed > FEW && share > self.limit {
            self.limit *= 1.05;
            return Ok(false);
        }
        let is_mended = self.order.repair(&self.neighbors, comm).await?;
        if !is_mended && changed > FEW {
            self.limit = share / 2.0;
        }
        Ok(is_mended)
    }
}

impl Algorithm for Cores {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        let diff = self.neighbors.update(graph, changes, comm).await?;
        self.order.fit(graph.slots());
        let is_mended = match diff {
            Some(diff) => self.repair(&diff, comm).await?,
            None => false,
        };
        if !is_mended {
            peel::peel(&self.neighbors, &mut self.order.labels, &mut self.order.counts, comm).await?;
        }
        let core = |slot| self.order.labels.of(graph.addresses().vertex(slot)).core();
        let value = |slot| if graph.is_live(slot) { core(slot).into() } else { f64::NAN };
        if let Some(changes) = changes.filter(|_| is_mended) {
            self.order.moved.slots().iter().chain(changes.vertices()).for_each(|&slot| results.set(slot, value(slot)));
        } else {
            results.fill(graph.slots(), |slot| value(slot as u32));
        }
        self.order.finish();
        Ok(Progress::Settled)
    }
}

impl Definition for CoreNumbers {
    fn needs(&self) -> Needs {
        Needs { in_edges: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(Cores { neighbors: Distinct::default(), order: Order::default(), limit: 1.0 })
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Histogram::new("max", |vertices| vertices.iter().rposition(|&count| count > 0).unwrap_or(0)))
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        let cores: Vec<f64> = self.solve(graph).into_iter().map(f64::from).collect();
        same_values("kcore", graph, answer, &cores)?;
        same_figures("kcore", answer, &[("max", cores.into_iter().fold(0.0, f64::max))])
    }
}

impl CoreNumbers {
    /// The sequential solver: each vertex's core number.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<u32> {
        let oriented = Oriented::new(graph).without_repeats();
        let (mut degrees, vertices) = (oriented.listed(), graph.ids.len());
        let mut starts = vec![0];
        degrees.iter().for_each(|&degree| starts.push(starts[starts.len() - 1] + degree as usize));
        let (mut others, mut ends) = (vec![0; starts[vertices]], starts.clone());
        for (a, b) in (0..vertices).flat_map(|a| oriented.above(a).map(move |b| (a, b))) {
            (others[ends[a]], others[ends[b]]) = (b as u32, a as u32);
            (ends[a], ends[b]) = (ends[a] + 1, ends[b] + 1);
        }

        // `order` stays sorted by degree, and `firsts` tells where each degree starts in it.
        let mut order: Vec<usize> = (0..vertices).collect();
        order.sort_unstable_by_key(|&vertex| degrees[vertex]);
        let (mut places, mut firsts) = (vec![0; vertices], Vec::new());
        for (place, &vertex) in order.iter().enumerate() {
            places[vertex] = place;
            firsts.resize(degrees[vertex] as usize + 1, place);
        }
        for next in 0..vertices {
            let vertex = order[next];
            for other in others[starts[vertex]..ends[vertex]].iter().map(|&other| other as usize) {
                if degrees[other] > degrees[vertex] {
                    let first = &mut firsts[degrees[other] as usize];
                    let displaced = order[*first];
                    order.swap(*first, places[other]);
                    places.swap(displaced, other);
                    *first += 1;
                    degrees[other] -= 1;
                }
            }
        }
        degrees
    }
}
