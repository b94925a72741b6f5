//! PageRank, plain, weighted or personalized, to a bound on the L1 error. `push` keeps it up to date, `sparse`
//! finds it once from seeds, and the sequential solver is power iteration.

mod push;
mod sparse;

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Summary, Topology};
use edgetide_event::Schema;

use crate::sources::Sources;
use crate::summaries::Nothing;

/// PageRank.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PageRank {
    /// The chance of following an edge, from 0 to below 1.
    pub damping: f64,
    /// The most that the L1 distance to the exact ranks may be.
    pub tolerance: f64,
    /// Whether edges are followed in proportion to their weights.
    pub weighted: bool,
    /// The vertices that rank teleports to; all vertices if `None`. While none is in the graph, all ranks are 0.
    pub seeds: Option<Sources>,
}

impl Definition for PageRank {
    fn needs(&self) -> Needs {
        Needs { weights: self.weighted, nonnegative: self.weighted, pauses: true, ..Needs::default() }
    }

    fn check(&self, schema: &Schema) -> Result<(), String> {
        self.seeds.as_ref().map_or(Ok(()), |seeds| seeds.check(schema))
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, graph: &Topology) -> Instance {
        Box::new(push::Ranks::new(self.options(), self.seeds.as_ref().map(|seeds| seeds.resolve(graph.schema()))))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Nothing)
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        let error: f64 = self.solve(graph).iter().zip(&answer.values).map(|(exact, got)| (exact - got).abs()).sum();
        if error <= self.tolerance {
            return Ok(());
        }
        Err(format!("pagerank is {error} from the sequential solver's ranks, over its tolerance of {}", self.tolerance))
    }
}

/// PageRank for a single run. Its instances settle only once.
pub(crate) struct RankOnce(pub PageRank);

impl Definition for RankOnce {
    fn needs(&self) -> Needs {
        Needs { is_local: self.0.seeds.is_some(), ..self.0.needs() }
    }

    fn check(&self, schema: &Schema) -> Result<(), String> {
        self.0.check(schema)
    }

    fn meaning(&self) -> Meaning {
        self.0.meaning()
    }

    fn instance(&self, graph: &Topology) -> Instance {
        match self.0.seeds.as_ref().map(|seeds| seeds.resolve(graph.schema())) {
            Some(seeds) => Box::new(sparse::SparseRanks { options: self.0.options(), seeds }),
            None => self.0.instance(graph),
        }
    }

    fn summary(&self) -> Box<dyn Summary> {
        self.0.summary()
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        self.0.verify(graph, answer)
    }
}

impl PageRank {
    fn options(&self) -> push::Options {
        push::Options { damping: self.damping, tolerance: self.tolerance, weighted: self.weighted }
    }

    /// The sequential solver: each vertex's rank, to a thousandth of the tolerance.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<f64> {
        let mut teleport = vec![0.0; graph.ids.len()];
        let seeds = self.seeds.as_ref().map_or_else(|| (0..teleport.len()).collect(), |seeds| seeds.in_plain(graph));
        seeds.iter().for_each(|&seed| teleport[seed] = 1.0 / seeds.len() as f64);
        let mut moves = Vec::new();
        for arcs in graph.arcs() {
            let largest = arcs.iter().map(|arc| arc.weight).fold(0.0, f64::max);
            let part = |weight: f64| if self.weighted { weight / largest } else { 1.0 };
            let total: f64 = arcs.iter().map(|arc| part(arc.weight)).sum();
            moves.extend(arcs.iter().filter(|_| total > 0.0).map(|arc| (arc.src, arc.dst, part(arc.weight) / total)));
        }

        let mut ranks = teleport.clone();
        // The error starts at no more than 2, and each step multiplies it by the damping at most.
        let mut error = 2.0;
        while error > self.tolerance / 1000.0 {
            let mut next = vec![0.0; ranks.len()];
            moves.iter().for_each(|&(src, dst, chance)| next[dst] += self.damping * chance * ranks[src]);
            let rest = 1.0 - next.iter().sum::<f64>();
            next.iter_mut().zip(&teleport).for_each(|(rank, teleport)| *rank += rest * teleport);
            let step: f64 = next.iter().zip(&ranks).map(|(new, old)| (new - old).abs()).sum();
            error = self.damping * f64::min(error, step / (1.0 - self.damping));
            ranks = next;
        }
        ranks
    }
}
