//! Which edge each delete or update has picked, for subscriptions.
//!
//! A subscription keeps only the edges that it could match. So it cannot tell which of a pair's edges is the oldest, and
//! it lacks an edge that an update makes it want.

use edgetide_event::Op;

use super::arena::Edge;
use super::graph::Topology;
use super::pick::Pick;

impl Topology {
    /// The picks since the last call, oldest first. From now on they are noted only if it is to `keep` them.
    pub(crate) fn take_picks(&mut self, keep: bool) -> Vec<Pick> {
        std::mem::replace(&mut self.picks, keep.then(Vec::new)).unwrap_or_default()
    }

    /// Notes the live entry that an event is about to change. Its `edge` may lack the time if the log has that.
    #[cold]
    pub(super) fn note_pick(&mut self, event: u64, op: Op, slot: u32, edge: Edge) {
        let mut pick =
            Pick { event, place: edge.place as u64, time: edge.time, id: Vec::new(), until: f64::NAN, row: Vec::new() };
        if op == Op::Update {
            self.name(slot).write_to(&mut pick.id);
            pick.time = self.entry_at(edge.place).map_or(edge.time, |(_, logged)| logged.time);
            pick.until = self.write_row(pick.place / 2, &mut pick.row);
        }
        self.picks.get_or_insert_default().push(pick);
    }
}
