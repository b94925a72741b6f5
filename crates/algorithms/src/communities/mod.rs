//! Communities of high modularity, each connected, with numbers that last.
//!
//! A settle moves only the vertices whose edges changed enough to matter, and then their neighbors (`moving`; Sahu,
//! 2024). That cannot split or merge communities, so once the graph or its modularity has drifted, the Leiden algorithm
//! (`improve`, `leiden`; Traag, Waltman and van Eck, 2019) goes on from the present communities. `tracker` decides which is due.
//! `forest` keeps communities connected, and `numbers` names them.
//!
//! The same changes at the same settles give the same communities on the same number of shards: nothing depends on the
//! order in which mail comes, or on slots (`nodes`).
//!
//! Edges stay with their shards, but every shard knows every vertex's community. The sequential solver is Leiden too.

mod aggregate;
mod forest;
mod improve;
mod leiden;
mod links;
mod moving;
mod nodes;
mod numbers;
mod partition;
mod refine;
mod solver;
mod tally;
mod tracker;

use edgetide_engine::{
    Answer, Definition, Facts, Figures, Instance, Meaning, Needs, PlainEdge, PlainGraph, Summary, Topology,
};
use foldhash::HashMap;

use crate::components::Components;
use crate::verify::same_figures;
use links::Level;
use tracker::Tracker;

/// How far rounding may take the modularity from the plain figure, for each unit of resolution.
const TOLERANCE: f64 = 1e-9;

/// Communities, ignoring direction. Repeats and self-loops count as edges.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Communities {
    /// Above zero and finite. The higher it is, the smaller the communities are.
    pub resolution: f64,
    /// Whether edges count by their weights.
    pub weighted: bool,
}

struct Modularity;

impl Summary for Modularity {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, facts: Facts) -> Figures {
        vec![("count", facts.groups), ("largest", facts.largest_group), ("modularity", facts.figure)]
    }
}

impl Definition for Communities {
    fn needs(&self) -> Needs {
        Needs {
            weights: self.weighted,
            nonnegative: self.weighted,
            in_edges: true,
            has_history: true,
            ..Needs::default()
        }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Label
    }

    fn instance(&self, graph: &Topology) -> Instance {
        Box::new(Tracker::new(self.resolution, self.weighted, graph.addresses().own_shard()))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Modularity)
    }

    /// Many answers are right, so this checks the rules and the summary, and not the solver's communities.
    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        let (ids, numbers) = (&graph.ids, &answer.values);
        let edges = graph.edges.iter().copied().filter(|edge| numbers[edge.src] == numbers[edge.dst]).collect();
        let firsts = Components.solve(&PlainGraph { ids: ids.clone(), edges, ..PlainGraph::default() });
        let mut found = HashMap::default();
        for ((id, &number), &first) in ids.iter().zip(numbers).zip(&firsts) {
            if number.fract() != 0.0 || number < 0.0 {
                return Err(format!("communities gives {id:?} {number}, and should give a whole number from 0 up"));
            }
            let (known, size) = found.entry(number as u64).or_insert((first, 0_u32));
            if *known != first {
                let other = &ids[*known];
                return Err(format!("communities puts {other:?} and {id:?} in {number}, which does not connect them"));
            }
            *size += 1;
        }
        let largest = found.values().map(|&(_, size)| size).max().unwrap_or(0);
        let plain = self.modularity(graph, &firsts.iter().map(|&first| first as u32).collect::<Vec<_>>());
        let is_near = |figure: &f64| (figure - plain).abs() <= TOLERANCE * self.resolution.max(1.0);
        let modularity = answer.figures.last().map(|figure| figure.1).filter(is_near).unwrap_or(plain);
        let expected = [("count", found.len() as f64), ("largest", largest.into()), ("modularity", modularity)];
        same_figures("communities", answer, &expected)
    }
}

impl Communities {
    /// The sequential solver: for each vertex a community, which is below the number of vertices.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<u32> {
        let level = Level::of(graph.ids.len(), self.weighed(graph));
        solver::leiden(&level, (0..graph.ids.len() as u32).collect(), self.resolution, level.degrees.iter().sum(), 0)
    }

    /// The modularity of communities that are given as [`Self::solve`] gives them. It is 0 if edges weigh nothing.
    pub fn modularity(&self, graph: &PlainGraph, communities: &[u32]) -> f64 {
        let (mut volumes, mut inside, mut total) = (vec![0.0; communities.len()], 0.0, 0.0);
        for PlainEdge { src, dst, weight, .. } in self.weighed(graph) {
            volumes[communities[src] as usize] += weight;
            volumes[communities[dst] as usize] += weight;
            inside += if communities[src] == communities[dst] { weight } else { 0.0 };
            total += weight;
        }
        let expected: f64 = volumes.iter().map(|volume| (volume / (2.0 * total)).powi(2)).sum();
        if total > 0.0 { inside / total - self.resolution * expected } else { 0.0 }
    }

    /// The edges, with weights of at most 1 so that no sum overflows.
    fn weighed(self, graph: &PlainGraph) -> impl Iterator<Item = PlainEdge> + Clone + '_ {
        let unit = self.weighted.then(|| graph.edges.iter().map(|edge| edge.weight).fold(f64::MIN_POSITIVE, f64::max));
        graph.edges.iter().map(move |&edge| PlainEdge { weight: unit.map_or(1.0, |unit| edge.weight / unit), ..edge })
    }
}
