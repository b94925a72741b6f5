//! Puts the shards' parts together, and brings the summaries up to date.

use std::sync::Arc;

use super::check::check;
use super::frame::Frame;
use super::groups::GroupCounter;
use super::outcome::Published;
use super::whole::Snapshot;
use crate::algorithm::{Definition, Facts, Meaning, Summary};
use crate::common::{Code, Error, Paged, Position, Result};
use crate::model::Expected;
use crate::protocol::{Bound, Part, Probed, Query, Selection};
use crate::topology::Addresses;

/// More changed pages than this take too long to compare on a thread that is only lent.
const FEW_PAGES: usize = 128;

/// What is kept of one algorithm from snapshot to snapshot.
struct Tracker {
    algorithm: usize,
    meaning: Meaning,
    summary: Box<dyn Summary>,
    groups: Option<GroupCounter>,
    /// Each shard's values that the summary and the groups are of.
    values: Vec<Paged<f64>>,
    /// The frame that the next plain changes compare with.
    baseline: Option<Arc<Frame>>,
}

impl Tracker {
    fn changed_pages<'a>(&'a self, parts: &'a [Part]) -> impl Iterator + 'a {
        let results = parts.iter().filter_map(|part| part.results[self.algorithm].as_ref());
        results.zip(&self.values).flat_map(|(new, old)| new.values.unshared(old))
    }

    /// Brings the summary and the groups up to a new frame. It also gives the bytes of the values that changed.
    fn publish(&mut self, frame: &Arc<Frame>, is_baseline: bool) -> (Published, usize) {
        let view = frame.of_view(self.algorithm).map(Arc::new);
        let (frame, mut figure, mut own_bytes) = (view.as_ref().unwrap_or(frame), 0.0, 0);
        for (shard, values) in self.values.iter_mut().enumerate() {
            let results = frame.results(self.algorithm, shard);
            figure += results.figure;
            own_bytes += values.zip_differing(&results.values, |old, new| {
                self.summary.change(old, new);
                self.groups.iter_mut().for_each(|groups| groups.change(old, new));
            });
            values.clone_from(&results.values);
        }
        let (sizes, groups, largest_group) = match self.groups.as_mut().map(GroupCounter::finish) {
            Some((sizes, groups, largest)) => (Some(sizes), groups as f64, largest.into()),
            None => (None, 0.0, 0.0),
        };
        let figures = self.summary.figures(Facts { figure, groups, largest_group, vertices: frame.vertices() as f64 });
        let before = if is_baseline { self.baseline.replace(frame.clone()) } else { None };
        (Published { meaning: self.meaning, figures, groups: sizes, view, before }, own_bytes)
    }
}

pub(crate) struct Assembler {
    definitions: Arc<[Arc<dyn Definition>]>,
    trackers: Vec<Tracker>,
    latest: Option<Arc<Frame>>,
    /// The latest query's snapshot, unless it failed, with each shard's half edges and missed events as last told.
    last: Option<(Snapshot, Vec<[i64; 2]>)>,
}

impl Assembler {
    pub fn new(definitions: Arc<[Arc<dyn Definition>]>, shards: usize) -> Self {
        let tracker = |(algorithm, definition): (usize, &Arc<dyn Definition>)| Tracker {
            algorithm,
            meaning: definition.meaning(),
            summary: definition.summary(),
            groups: definition.meaning().names_groups().then(GroupCounter::new),
            values: vec![Paged::new(f64::NAN); shards],
            baseline: None,
        };
        Self { trackers: definitions.iter().enumerate().map(tracker).collect(), definitions, latest: None, last: None }
    }

    pub fn is_laborious(&self, parts: &[Part]) -> bool {
        self.trackers.iter().any(|tracker| tracker.changed_pages(parts).nth(FEW_PAGES).is_some())
    }

    /// Makes a query's snapshot from the shards' parts. With `expected` graphs, it also checks it.
    pub fn assemble(
        &mut self,
        position: Position,
        query: &Query,
        parts: Vec<Part>,
        expected: Option<&Expected>,
    ) -> Result<Snapshot> {
        let frame = Arc::new(Frame::new(parts, query.settle));
        let earlier = self.latest.replace(frame.clone());
        let counts = frame.parts.iter().map(|part| [part.half_edges as i64, part.missed]).collect();
        self.last = None;
        let snapshot = self.publish(position, query, frame, earlier, expected)?;
        self.last = Some((snapshot.clone().without_history(), counts));
        Ok(snapshot)
    }

    /// Notes that nobody got a snapshot, so that the next plain changes compare with the one before, unless a later one
    /// has been made.
    pub fn take_back(&mut self, snapshot: &Snapshot) {
        for (tracker, published) in self.trackers.iter_mut().zip(&snapshot.published) {
            let Some(Published { view, before, .. }) = published else { continue };
            if tracker.baseline.as_ref().is_some_and(|it| Arc::ptr_eq(it, view.as_ref().unwrap_or(&snapshot.frame))) {
                tracker.baseline.clone_from(before);
            }
        }
    }

    pub fn forget_last(&mut self) {
        self.last = None;
    }

    /// The last query's snapshot at a later point, if what some shards answered to a probe shows that it still holds.
    pub fn repeat(
        &mut self,
        position: Position,
        query: &Query,
        probed: impl Iterator<Item = (usize, Probed)>,
        expected: Option<&Expected>,
    ) -> Option<Result<Snapshot>> {
        let (last, counts) = self.last.as_mut()?;
        let addresses = Addresses::new(0, counts.len());
        let holds = |&(algorithm, Bound { vertex, least, most }): &(usize, Bound)| {
            (least..=most).contains(&last.frame.number(algorithm, (addresses.shard(vertex), addresses.slot(vertex))))
        };
        for (shard, Probed { bounds, half_edges, missed }) in probed {
            bounds?.iter().all(holds).then_some(())?;
            counts[shard] = [half_edges as i64, missed];
        }
        let [half_edges, missed] =
            counts.iter().fold([0, 0], |sum, own| [sum[0] + own[0], sum[1] + own[1]]).map(|sum| sum as u64);
        let mut snapshot = Snapshot { position, edges: half_edges / 2, missed, own_bytes: 0, ..last.clone() };
        for (tracker, published) in self.trackers.iter_mut().zip(&mut snapshot.published) {
            if let Some(published) = published.as_mut().filter(|_| query.is_baseline) {
                published.before = tracker.baseline.replace(last.frame.clone());
            }
        }
        Some(self.checked(snapshot, expected))
    }

    /// The snapshot of a single run. Only its values count as its own, since its vertices are those of the live graph.
    pub fn assemble_run(
        mut self,
        position: Position,
        parts: Vec<Part>,
        expected: Option<&Expected>,
    ) -> Result<Snapshot> {
        let frame = Arc::new(Frame::new(parts, true));
        let query = Query { settle: true, selection: Selection::of([0]), is_baseline: false };
        self.publish(position, &query, frame.clone(), Some(frame), expected)
    }

    fn publish(
        &mut self,
        position: Position,
        query: &Query,
        frame: Arc<Frame>,
        earlier: Option<Arc<Frame>>,
        expected: Option<&Expected>,
    ) -> Result<Snapshot> {
        let mut own_bytes = 0;
        let publish = |tracker: &mut Tracker| {
            let (published, bytes) =
                query.selection.contains(tracker.algorithm).then(|| tracker.publish(&frame, query.is_baseline))?;
            own_bytes += bytes;
            Some(published)
        };
        let published = self.trackers.iter_mut().map(publish).collect();
        for (shard, Part { directory, .. }) in frame.parts.iter().enumerate() {
            own_bytes += directory.own_bytes(earlier.as_ref().map(|earlier| &earlier.parts[shard].directory));
        }

        let edges = frame.parts.iter().map(|part| part.half_edges).sum::<u64>() / 2;
        let missed = frame.parts.iter().map(|part| part.missed).sum::<i64>() as u64;
        let snapshot = Snapshot {
            position,
            vertices: frame.vertices(),
            edges,
            missed,
            own_bytes: 2 * own_bytes,
            published,
            frame,
        };
        self.checked(snapshot, expected)
    }

    fn checked(&self, snapshot: Snapshot, expected: Option<&Expected>) -> Result<Snapshot> {
        if let Some(expected) = expected {
            let failed = |problem| format!("the check failed after event {}: {problem}", snapshot.position.events);
            check(&self.definitions, &snapshot, expected)
                .map_err(|problem| Error::new(Code::Check, failed(problem)))?;
        }
        Ok(snapshot)
    }
}
