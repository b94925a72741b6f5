//! Keeps the answers of a timed run, to verify them afterward.

use std::collections::HashMap;

use edgetide_bench::Failure;
use edgetide_engine::{Answer, Definition, Meaning, PlainGraph, Position, Snapshot, Value};

/// What a snapshot said, in less room than the snapshot takes.
pub struct Record {
    pub position: Position,
    /// The vertices that have a value, in birth order.
    ids: Vec<u32>,
    answer: Answer,
}

impl Record {
    pub fn of(snapshot: &Snapshot) -> Result<Self, Failure> {
        let outcome = snapshot.outcomes().next().ok_or("the snapshot has no result")?;
        let (mut ids, mut values) = (Vec::new(), Vec::new());
        for (id, value) in outcome.entries() {
            ids.push(id.to_string().parse()?);
            values.push(match value {
                Value::Number(number) => number,
                Value::Vertex(id) => id.to_string().parse()?,
            });
        }
        Ok(Self { position: snapshot.position, ids, answer: Answer { values, figures: outcome.figures().clone() } })
    }

    pub fn verify(self, definition: &dyn Definition, graph: &PlainGraph) -> Result<(), Failure> {
        let mut entries = self.ids.into_iter().zip(self.answer.values).peekable();
        let value = |id: &String| entries.next_if(|entry| id.parse() == Ok(entry.0)).map_or(f64::NAN, |entry| entry.1);
        let mut values: Vec<f64> = graph.ids.iter().map(value).collect();
        if definition.meaning() == Meaning::Vertex {
            let births: HashMap<_, _> = graph.ids.iter().zip(&graph.births).collect();
            values.iter_mut().for_each(|id| *id = births.get(&id.to_string()).map_or(f64::NAN, |&&birth| birth));
        }
        let verdict = match entries.next() {
            Some((id, _)) => Err(format!("vertex {id} has a value, and is not in the graph or is out of birth order")),
            None => definition.verify(graph, &Answer { values, figures: self.answer.figures }),
        };
        Ok(verdict.map_err(|problem| format!("after event {}: {problem}", self.position.events))?)
    }
}
