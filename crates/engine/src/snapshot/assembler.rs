//! Puts the shards' parts together, brings the summaries up to date, and checks the whole if asked to.

use std::sync::Arc;

use super::frame::Frame;
use super::outcome::Snapshot;
use crate::algorithm::{Answer, Definition, Summary};
use crate::common::{Code, Error, Paged, Result};
use crate::model::PlainGraph;
use crate::protocol::{Asked, Part};

/// More changed pages than this take too long to compare on a thread that is only lent.
const FEW_PAGES: usize = 256;

pub(crate) struct Assembler {
    definitions: Arc<[Arc<dyn Definition>]>,
    /// The latest frame, and the summaries of it.
    frame: Option<Arc<Frame>>,
    summaries: Vec<Box<dyn Summary>>,
}

impl Assembler {
    pub fn new(definitions: Arc<[Arc<dyn Definition>]>) -> Self {
        let summaries = definitions.iter().map(|definition| definition.summary()).collect();
        Self { definitions, frame: None, summaries }
    }

    pub fn is_laborious(&self, parts: &[Part]) -> bool {
        self.frame.as_ref().is_none_or(|frame| {
            let results = parts.iter().zip(&frame.parts).flat_map(|(new, old)| new.results.iter().zip(&old.results));
            results.flat_map(|(new, old)| new.values.unshared(&old.values)).nth(FEW_PAGES).is_some()
        })
    }

    pub fn assemble(&mut self, query: &Asked, settled: bool, parts: Vec<Part>) -> Result<Snapshot> {
        let now = Arc::new(Frame::new(parts, settled));
        let before = self.frame.replace(now.clone());
        let earlier = |shard: usize| before.as_ref().map(|frame| &frame.parts[shard]);
        let (blank, mut own_bytes, mut summaries) = (Paged::new(f64::NAN), 0, Vec::new());
        for (algorithm, summary) in self.summaries.iter_mut().enumerate() {
            for (shard, part) in now.parts.iter().enumerate() {
                let old = earlier(shard).map_or(&blank, |part| &part.results[algorithm].values);
                let new = &part.results[algorithm].values;
                own_bytes += new.own_bytes(old);
                old.zip_unshared(new, |old, new| {
                    if old.to_bits() != new.to_bits() {
                        summary.change(old, new);
                    }
                });
            }
            let figure = now.parts.iter().map(|part| part.results[algorithm].figure).sum();
            summaries.push((self.definitions[algorithm].meaning(), summary.figures(figure)));
        }
        for (shard, Part { directory, .. }) in now.parts.iter().enumerate() {
            own_bytes += directory.own_bytes(earlier(shard).map(|old| &old.directory));
        }

        let total = |count: fn(&Part) -> u64| now.parts.iter().map(count).sum::<u64>();
        let (vertices, edges, missed) =
            (total(|part| part.vertices), total(|part| part.half_edges) / 2, total(|part| part.missed));
        let snapshot = Snapshot {
            position: query.position,
            vertices,
            edges,
            missed,
            own_bytes: 2 * own_bytes,
            summaries,
            now,
            before,
        };
        if let Some(expected) = &query.expected {
            let failed = |problem| format!("the check failed after event {}: {problem}", query.position.events);
            self.check(&snapshot, expected).map_err(|problem| Error::new(Code::Check, failed(problem)))?;
        }
        Ok(snapshot)
    }

    fn check(&self, snapshot: &Snapshot, graph: &PlainGraph) -> std::result::Result<(), String> {
        let got = (snapshot.vertices, snapshot.edges, snapshot.missed);
        let expected = (graph.ids.len() as u64, graph.edges.len() as u64, graph.missed);
        if got != expected {
            return Err(format!(
                "the counts of vertices, edges and missed events are {got:?}, and should be {expected:?}"
            ));
        }
        let frame = &snapshot.now;
        let locations: Vec<_> = frame.born_after(-1.0).collect();
        for (index, &location) in locations.iter().enumerate() {
            let (id, expected) = (frame.name(location).to_string(), &graph.ids[index]);
            if id != *expected || frame.birth(location) != graph.births[index] {
                return Err(format!(
                    "vertex {index} in birth order is {id:?}, and should be {expected:?} as in the model"
                ));
            }
        }
        for (algorithm, definition) in self.definitions.iter().enumerate().filter(|_| frame.settled) {
            let values = locations.iter().map(|&location| frame.number(algorithm, location)).collect();
            definition.verify(graph, &Answer { values, figures: snapshot.summaries[algorithm].1.clone() })?;
        }
        Ok(())
    }
}
