//! The vertices that an algorithm starts from: some ids, or all that have a label.

use edgetide_engine::{PlainGraph, Topology};
use edgetide_event::{Name, Schema};
use foldhash::HashSet;
use serde::{Deserialize, Serialize};

/// Where paths start, or rank teleports to. Those that are not in the graph do not count.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sources {
    /// The vertices with these ids.
    Ids(Vec<String>),
    /// The vertices that have this label, as they gain and lose it.
    Label(String),
}

impl From<&str> for Sources {
    fn from(id: &str) -> Self {
        Self::Ids(vec![id.to_owned()])
    }
}

impl Sources {
    /// Refuses a label that the schema lacks.
    pub(crate) fn check(&self, schema: &Schema) -> Result<(), String> {
        if let Self::Label(name) = self { schema.label(name.as_bytes()).map(drop) } else { Ok(()) }
    }

    /// They must have passed the [check](Self::check).
    pub(crate) fn resolve(&self, schema: &Schema) -> SourceSet {
        match self {
            Self::Ids(ids) => SourceSet::Ids(ids.iter().map(|id| id.as_bytes().to_vec()).collect()),
            Self::Label(name) => SourceSet::Label(schema.label(name.as_bytes()).expect("the label was checked")),
        }
    }

    /// Their indexes in a plain graph, in order.
    pub(crate) fn in_plain(&self, graph: &PlainGraph) -> Vec<usize> {
        let is_source = |&vertex: &usize| match self {
            Self::Ids(ids) => ids.contains(&graph.ids[vertex]),
            Self::Label(name) => graph.schema.label(name.as_bytes()).is_ok_and(|bit| graph.labels[vertex] & bit != 0),
        };
        (0..graph.ids.len()).filter(is_source).collect()
    }
}

/// [`Sources`] as a shard looks them up.
#[derive(Clone)]
pub(crate) enum SourceSet {
    Ids(HashSet<Vec<u8>>),
    /// The label's bit.
    Label(u32),
}

impl SourceSet {
    /// Whether a live vertex is one of them.
    pub fn has(&self, graph: &Topology, slot: u32) -> bool {
        match self {
            Self::Ids(ids) => ids.contains(graph.name(slot).to_string().as_bytes()),
            Self::Label(bit) => graph.labels(slot) & bit != 0,
        }
    }

    /// The slots of those that this shard has, in order. For a label, that is a pass over all its vertices.
    pub fn slots(&self, graph: &Topology) -> Vec<u32> {
        let Self::Ids(ids) = self else { return graph.live_slots().filter(|&slot| self.has(graph, slot)).collect() };
        let mut slots = Vec::from_iter(ids.iter().filter_map(|id| graph.find(Name::of(id))));
        slots.sort_unstable();
        slots
    }

    /// For each of some live vertices, `key` if it is one of them, and else NaN. It looks up the ids or the slots,
    /// whichever are fewer.
    pub fn starts(&self, key: f64, graph: &Topology, slots: &[u32]) -> Vec<f64> {
        let found = matches!(self, Self::Ids(ids) if ids.len() <= slots.len()).then(|| self.slots(graph));
        let has = |slot| found.as_ref().map_or_else(|| self.has(graph, slot), |it| it.binary_search(&slot).is_ok());
        slots.iter().map(|&slot| if has(slot) { key } else { f64::NAN }).collect()
    }
}
