//! The labels of a shard's vertices. An id that has been given one keeps its slot, whether or not it has edges.

use edgetide_event::{LABEL, Name, Op};

use super::events::Numbered;
use super::graph::Topology;
use super::vertices::labels_of_id;

impl Topology {
    /// A vertex's labels, as bits in the order of the [schema](Self::schema).
    #[inline]
    pub fn labels(&self, slot: u32) -> u32 {
        self.directory().labels.get(slot as usize)
    }

    /// Those of an id that this shard would own.
    pub(crate) fn labels_of(&self, name: Name<'_>) -> u32 {
        self.vertices.find(name).map_or_else(|| labels_of_id(self.schema(), name), |slot| self.labels(slot))
    }

    /// Applies an event that gives or takes a label.
    pub(super) fn apply_label(&mut self, events: &Numbered, event: usize, slot: u32) {
        let name = events.block.attributes.text(event, LABEL).unwrap_or_default();
        let (label, old) = (self.schema().label(name).expect("admission has checked it"), self.labels(slot));
        self.vertices.relabel(slot, if events.block.op(event) == Op::Label { old | label } else { old & !label });
    }

    /// Takes all labels that events gave.
    pub(super) fn clear_labels(&mut self, slot: u32) {
        self.vertices.relabel(slot, self.labels(slot) & self.schema().prefixed());
    }
}
