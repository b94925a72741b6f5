//! A proper coloring, in which each vertex's color is at most its number of distinct neighbors.
//!
//! A settle first takes colors away: from a vertex left with too few neighbors for its color (`bound`), and from the
//! end with fewer edges of each new edge whose ends are alike (`clash`). Then those vertices and the newborn each take
//! the lowest color that no neighbor has (`choose`). That makes no new clash, so a change never spreads: an add recolors
//! at most one vertex and a delete at most two.
//!
//! A changed edge costs a constant, amortized, and a vertex that takes a color costs two messages for each of its edges.
//! Memory is a few words a vertex. The sequential solver is greedy, largest degree first (Welsh and Powell, 1967).

mod bound;
mod choose;
mod clash;
mod palette;

use edgetide_engine::{
    Algorithm, Answer, Definition, Grow, Instance, Meaning, Needs, PlainGraph, Progress, Result, Settle, Summary,
    Topology,
};
use foldhash::HashSet;

use crate::neighbors::Oriented;
use crate::summaries::Histogram;
use crate::verify::same_figures;
use bound::Bounds;
use palette::{BLANK, Palette};

/// A proper coloring.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Coloring;

/// One shard's part of a coloring.
#[derive(Default)]
struct Recoloring {
    palette: Palette,
    bounds: Bounds,
}

impl Algorithm for Recoloring {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        let palette = &mut self.palette;
        palette.colors.grow(graph.slots(), BLANK);
        if let Some(changes) = changes {
            changes.vertices().iter().for_each(|&slot| palette.colors[slot as usize] = BLANK);
            palette.blank.extend(changes.vertices().iter().filter(|&&slot| graph.is_live(slot)));
            self.bounds.enforce(palette, changes, graph);
            clash::resolve(palette, changes, graph, comm).await?;
        } else {
            palette.blank.extend(graph.live_slots());
        }
        let blank = std::mem::take(&mut palette.blank);
        choose::colors(&mut palette.colors, &blank, graph, comm).await?;
        blank.iter().for_each(|&slot| results.set(slot, palette.colors[slot as usize].into()));
        Ok(Progress::Settled)
    }
}

impl Definition for Coloring {
    fn needs(&self) -> Needs {
        Needs { in_edges: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::<Recoloring>::default()
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Histogram::new("colors", |vertices| vertices.iter().filter(|&&count| count > 0).count()))
    }

    /// Many colorings are right, so this checks the rules and not the solver's colors.
    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        let (oriented, ids, colors) = (Oriented::new(graph).without_repeats(), &graph.ids, &answer.values);
        for (a, b) in (0..ids.len()).flat_map(|a| oriented.above(a).map(move |b| (a, b))) {
            if colors[a] == colors[b] {
                return Err(format!("coloring gives the neighbors {:?} and {:?} color {}", ids[a], ids[b], colors[a]));
            }
        }
        for ((id, &color), most) in ids.iter().zip(colors).zip(oriented.listed()) {
            if color.fract() != 0.0 || !(0.0..=f64::from(most)).contains(&color) {
                let color = if color.is_nan() { "no color".to_owned() } else { format!("color {color}") };
                return Err(format!("coloring gives {id:?} {color}, and should give a whole number from 0 to {most}"));
            }
        }
        let in_use: HashSet<u32> = colors.iter().map(|&color| color as u32).collect();
        same_figures("coloring", answer, &[("colors", in_use.len() as f64)])
    }
}

impl Coloring {
    /// The sequential solver: a color for each vertex.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<u32> {
        let oriented = Oriented::new(graph);
        let (mut colors, mut barred_for) = (vec![0; graph.ids.len()], vec![usize::MAX; graph.ids.len()]);
        for vertex in oriented.descending() {
            oriented.above(vertex).for_each(|other| barred_for[colors[other] as usize] = vertex);
            colors[vertex] = barred_for.iter().take_while(|&&barred| barred == vertex).count() as u32;
        }
        colors
    }
}
