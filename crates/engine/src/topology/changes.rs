//! What changed in a shard since an algorithm last settled, read from the log.

use foldhash::HashMap;

use super::address::Side;
use super::arena::Edge;
use super::log::{Cursor, Log, Revision, Runs};
use super::segment::Run;

/// An edge came to or left one list. An update is a removal at the old weight and then an addition at the new one.
/// The shards at the two ends of an edge are told the same of it.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// The vertex whose list changed.
    pub slot: u32,
    /// Which list.
    pub side: Side,
    /// Whether the edge came.
    pub added: bool,
    /// The edge. Only the parts that an algorithm needs are sure to be there.
    pub edge: Edge,
}

impl Change {
    #[inline]
    fn of(run: Run<'_>, index: usize, added: bool) -> Self {
        let list = run.segment.lists[index];
        Self { slot: list.slot(), side: list.side(), added, edge: run.segment.edge(index) }
    }
}

impl From<&Revision> for Change {
    #[inline]
    fn from(&Revision { list, added, edge }: &Revision) -> Self {
        Self { slot: list.slot(), side: list.side(), added, edge }
    }
}

/// What changed in a shard since an algorithm last settled.
#[derive(Clone, Copy)]
pub struct Changes<'a> {
    pub(super) log: &'a Log,
    pub(super) cursor: Cursor,
    pub(super) vertices: &'a [u32],
    pub(super) relabeled: &'a [u32],
}

impl<'a> Changes<'a> {
    fn added(&self) -> Runs<'a> {
        self.log.runs(self.log.added_since(self.cursor))
    }

    fn expired(&self) -> Runs<'a> {
        self.log.runs(self.log.expired_since(self.cursor))
    }

    /// The changes to edges. An edge may both come and go here, and then its changes are in that order.
    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = Change> + Send + use<'a> {
        let of = |runs: Runs<'a>, added| runs.flat_map(move |run| run.live().map(move |at| Change::of(run, at, added)));
        of(self.added(), true)
            .chain(self.log.revised_since(self.cursor).map(Change::from))
            .chain(of(self.expired(), false))
    }

    /// At most how many of those there are.
    pub fn len(&self) -> usize {
        self.log.distance(self.cursor).0
    }

    /// Whether the shard's edges and labels are sure to be as they were.
    pub fn is_empty(&self) -> bool {
        self.len() == 0 && self.relabeled.is_empty()
    }

    /// At most how many of them are removals.
    pub fn removals(&self) -> usize {
        self.log.distance(self.cursor).1
    }

    /// The slot and edge of each addition, or each removal, on one of `sides`, some thousands at a time.
    pub fn select(&self, added: bool, sides: &'a [Side]) -> impl Iterator<Item = Vec<(u32, Edge)>> + Send + use<'a> {
        let (mut runs, mut indexes) = (if added { self.added() } else { self.expired() }, Vec::new());
        let is_wanted = move |revision: &&Revision| revision.added == added && sides.contains(&revision.list.side());
        let mut revised = self.log.revised_since(self.cursor).filter(is_wanted).map(|it| (it.list.slot(), it.edge));
        std::iter::from_fn(move || match runs.next() {
            Some(run @ Run { segment, .. }) => {
                run.select(sides, &mut indexes);
                let entry = |&at: &u16| (segment.lists[usize::from(at)].slot(), segment.edge(at.into()));
                Some(indexes.iter().map(entry).collect())
            }
            None => Some(Vec::from_iter(revised.by_ref().take(4096))).filter(|batch| !batch.is_empty()),
        })
    }

    /// The changes to edges, less each addition that was undone and its removal. Removals are thus of edges that the
    /// last settle saw, and additions of edges that are live. Both are in the order of their edges' arrival.
    /// It needs [`Needs::every_change`](crate::Needs).
    pub fn net(&self) -> Vec<Change> {
        if self.removals() == 0 {
            return self.edges().collect();
        }
        let (mut kept, mut additions) = (Vec::new(), HashMap::default());
        for (place, change) in self.edges().map(|change| (change.edge.place, change)) {
            if change.added {
                additions.insert(place as u64, change);
            } else if additions.remove(&(place as u64)).is_none() {
                kept.push((place as u64, change));
            }
        }
        kept.extend(additions);
        kept.sort_unstable_by_key(|&(place, change)| (place, change.added));
        kept.into_iter().map(|(_, change)| change).collect()
    }

    /// The slots whose vertex was born, left, or both, each once and in order.
    /// One that is live now is a new vertex, whatever the slot held before. In a view it may have been here before,
    /// with the same birth.
    pub fn vertices(&self) -> &'a [u32] {
        self.vertices
    }

    /// The slots whose labels changed, each once and in order. One need not be live, and may be among the vertices too.
    pub fn relabeled(&self) -> &'a [u32] {
        self.relabeled
    }
}
