//! The local clustering coefficient: the share of the pairs of a vertex's neighbors that are joined.

use edgetide_engine::{Answer, Definition, Facts, Figures, Instance, Meaning, Needs, PlainGraph, Summary, Topology};

use super::forward::forward;
use super::instance::{CLUSTERING, Counter, FAMILY, coefficient};
use crate::neighbors::Oriented;
use crate::verify::same_values;

/// Local clustering coefficients.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Clustering;

/// `average`. The sum is an integer, so that it neither drifts nor depends on the order of changes.
#[derive(Default)]
struct Average {
    sum: i128,
    count: i64,
}

/// A coefficient of 1 in the sum. It leaves room for 2^40 vertices.
const UNIT: f64 = (1_u128 << 86) as f64;

impl Summary for Average {
    fn change(&mut self, old: f64, new: f64) {
        // NaN turns into 0.
        self.sum += (new * UNIT) as i128 - (old * UNIT) as i128;
        self.count += i64::from(old.is_nan()) - i64::from(new.is_nan());
    }

    fn figures(&mut self, _: Facts) -> Figures {
        vec![("average", self.sum as f64 / UNIT / self.count.max(1) as f64)]
    }
}

impl Definition for Clustering {
    fn needs(&self) -> Needs {
        Needs { in_edges: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn family(&self) -> Option<(&'static str, usize)> {
        Some((FAMILY, CLUSTERING))
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(Counter::new(CLUSTERING))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::<Average>::default()
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        let values = self.solve(graph);
        same_values("clustering", graph, answer, &values)?;
        let expected = values.iter().sum::<f64>() / values.len().max(1) as f64;
        // The plain sum rounds at each step.
        let rounding = expected * f64::EPSILON * (values.len() + 2) as f64 + 1.0 / UNIT;
        match answer.figures[..] {
            [("average", average)] if (average - expected).abs() <= rounding => Ok(()),
            _ => {
                Err(format!("clustering gives the summary {:?}, and the sequential solver {expected}", answer.figures))
            }
        }
    }
}

impl Clustering {
    /// The sequential solver: each vertex's coefficient.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<f64> {
        let oriented = Oriented::new(graph).without_repeats();
        let counts = forward(&oriented).into_iter().zip(oriented.listed());
        counts.map(|(triangles, neighbors)| coefficient(triangles as f64, neighbors.into())).collect()
    }
}
