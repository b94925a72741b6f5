//! A copy of a log that is only read, and costs a pointer for each segment.

use triomphe::Arc;

use super::super::segment::Segment;
use super::Log;

impl Log {
    /// A copy that has all revisions but the first `revisions` of them.
    pub(in super::super) fn fork(&self, revisions: u64) -> Self {
        // A copy has no room, so the segment that is being filled must stay the original.
        let share = |it: &Arc<Segment>| if it.room() == 0 { it.clone() } else { Arc::new(it.copy()) };
        let unseen = self.revisions.len() - (self.now.revisions - revisions) as usize..;
        Self {
            segments: self.segments.iter().map(share).collect(),
            first_places: self.first_places.clone(),
            vocabulary: self.vocabulary.fork(),
            revisions: self.revisions.range(unseen).copied().collect(),
            sparse: Vec::new(),
            ..*self
        }
    }

    /// Lets go of all that a fork shares. Only its cursor may be read afterward.
    pub(in super::super) fn release(&mut self) {
        (self.segments, self.first_places, self.revisions) = Default::default();
    }
}
