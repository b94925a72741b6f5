//! A shard's log: an entry for each end of an edge that it owns, in stream order, in segments of columns.
//!
//! An entry is known by its *position*. A window moves the log's *head* past the entries that expire. Any other loss of
//! an edge, and a change of its weight, is a [`Revision`]. A [`Cursor`] is all that a reader needs to find out what
//! changed since it last looked.
//!
//! Where edges expire or have attributes, or a view is derived from it, the log *retains* them: it has each for as long as that is live, and strikes it out if it leaves
//! early. Other entries are never changed, and are freed once the lists hold them, so a graph that only grows does not
//! hold its edges twice.

mod described;
mod forking;
mod insertion;

use std::collections::VecDeque;
use std::ops::Range;

use edgetide_event::Schema;
use triomphe::Arc;

use super::address::{ListId, Vertex};
use super::arena::Edge;
use super::attributes::Vocabulary;
use super::layout::{Field, Layout};
use super::segment::{Entry, Run, SEGMENT, Segment};
use crate::common::Result;

/// An edge left before the window passed it, came back with a new weight, or entered a view out of order.
#[derive(Clone, Copy)]
pub(super) struct Revision {
    pub list: ListId,
    pub added: bool,
    pub edge: Edge,
}

/// How far a reader has followed the log.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Cursor {
    pub head: u64,
    /// The position of the next entry.
    pub tail: u64,
    /// The number of revisions so far.
    pub revisions: u64,
    /// Every entry before the tail has a lower place than this, and no later one does.
    pub place: f64,
}

/// Where an entry lies until the log is next tidied: its segment, and its index there.
pub(super) type Location = (usize, usize);

/// About where an entry lies, and how many its segment has for each place.
struct Guess {
    segment: usize,
    index: usize,
    density: f64,
}

pub(super) struct Log {
    /// A fork shares the full ones, and a change to one of those copies it.
    segments: VecDeque<Arc<Segment>>,
    /// For each segment, a place that is no later than its entries', and later than those of the one before.
    first_places: VecDeque<f64>,
    pub layout: Layout,
    pub vocabulary: Vocabulary,
    now: Cursor,
    /// The latest revisions, up to `now`.
    revisions: VecDeque<Revision>,
    /// The number of revisions up to the latest that is an addition.
    last_addition: u64,
    /// How many entries have been freed.
    freed: u64,
    /// The place and the position from which on entries are retained.
    retains_from: (f64, u64),
    /// Whether the entries from the head on that are not struck out are exactly the live edges.
    is_whole: bool,
    /// The positions of segments that are mostly struck out.
    sparse: Vec<u64>,
}

impl Log {
    pub fn new(layout: Layout, schema: std::sync::Arc<Schema>) -> Self {
        let (segments, first_places, now, revisions, sparse) = Default::default();
        Self {
            segments,
            first_places,
            layout,
            vocabulary: Vocabulary::new(schema),
            now,
            revisions,
            last_addition: 0,
            freed: 0,
            retains_from: (f64::INFINITY, u64::MAX),
            is_whole: true,
            sparse,
        }
    }

    /// Retains the entries to come, which must be the same ones on all shards. Their places start at `place`.
    pub fn retain_from(&mut self, place: f64) {
        self.layout = self.layout.with(Field::Place, true);
        if !self.retains(place) {
            self.retains_from = (place, self.now.tail);
            // A segment is searched by place, which the earlier entries may lack.
            self.segments.back_mut().into_iter().for_each(|last| Arc::make_mut(last).lists.shrink_to_fit());
        }
    }

    #[inline]
    pub fn retains(&self, place: f64) -> bool {
        place >= self.retains_from.0
    }

    /// Whether every entry so far is retained, so that lists can always be dropped.
    #[inline]
    pub fn retains_all(&self) -> bool {
        self.retains_from.1 == 0
    }

    #[inline]
    pub fn cursor(&self) -> Cursor {
        self.now
    }

    /// How many entries it holds, live or not.
    pub fn held(&self) -> usize {
        (self.now.tail - self.freed) as usize
    }

    /// Notes that no entry with a lower place than this will be appended.
    #[inline]
    pub fn move_place(&mut self, place: f64) {
        self.now.place = self.now.place.max(place);
    }

    #[inline]
    pub fn segment(&self, index: usize) -> &Segment {
        &self.segments[index]
    }

    pub fn edge_at(&self, (segment, index): Location) -> Edge {
        self.segments[segment].edge(index)
    }

    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// How many entries from a position on are not retained.
    pub fn unretained_after(&self, position: u64) -> u64 {
        self.now.tail.min(self.retains_from.1).saturating_sub(position)
    }

    /// The last segment, with room for an entry at this place. A small graph gets small segments.
    #[inline]
    fn open_segment(&mut self, place: f64, live: usize) -> &mut Segment {
        if self.segments.back().is_none_or(|last| last.room() == 0) {
            self.segments.push_back(Arc::new(Segment::new(self.now.tail, (live / 8).clamp(64, SEGMENT))));
            self.first_places.push_back(place);
        }
        Arc::make_mut(self.segments.back_mut().expect("there is one now"))
    }

    /// Appends an entry to a log that has about so many `live` ones.
    #[inline]
    pub fn push(&mut self, entry: &Entry, live: usize) -> Result<()> {
        let (place, layout) = (entry.numbers[Field::Place], self.layout);
        self.open_segment(place, live).push(entry, layout)?;
        (self.now.tail, self.now.place) = (self.now.tail + 1, place + 1.0);
        Ok(())
    }

    /// Appends an entry to each of `lists`. By their indexes, `others` gives the far end of one, and `numbers` replaces
    /// its last argument by one field of some.
    pub fn extend(
        &mut self,
        lists: &[ListId],
        live: usize,
        others: impl Fn(usize) -> Vertex,
        numbers: impl Fn(Field, Range<usize>, &mut Vec<f64>),
    ) -> Result<()> {
        let (layout, mut column, mut done) = (self.layout, Vec::new(), 0);
        while done < lists.len() {
            numbers(Field::Place, done..done + 1, &mut column);
            let segment = self.open_segment(column[0], live);
            let (piece, len, capacity) =
                (done..lists.len().min(done + segment.room()), segment.len(), segment.lists.capacity());
            for field in layout.fields() {
                numbers(field, piece.clone(), &mut column);
                segment.column_mut(field).extend(&column, len, capacity)?;
            }
            segment.lists.extend_from_slice(&lists[piece.clone()]);
            segment.others.extend(piece.clone().map(&others));
            done = piece.end;
            self.now.tail += piece.len() as u64;
        }
        numbers(Field::Place, done - 1..done, &mut column);
        self.now.place = column[0] + 1.0;
        Ok(())
    }

    /// The index of the first segment that ends after a position. Most readers are at one end of the log.
    #[inline]
    fn segment_at(&self, position: u64) -> usize {
        match (self.segments.front(), self.segments.back()) {
            (_, Some(last)) if last.first <= position => self.segments.len() - 1,
            (Some(first), _) if position < first.end() => 0,
            _ => self.segments.partition_point(|segment| segment.end() <= position),
        }
    }

    /// The entries at some positions.
    #[inline]
    pub fn runs(&self, Range { start, end }: Range<u64>) -> Runs<'_> {
        Runs { log: self, next: if start < end { self.segment_at(start) } else { usize::MAX }, start, end }
    }

    /// The entries that came since a cursor, and have not expired.
    #[inline]
    pub fn added_since(&self, cursor: Cursor) -> Range<u64> {
        cursor.tail.max(self.now.head)..self.now.tail
    }

    /// The entries that were live at a cursor, and that the head has passed.
    #[inline]
    pub fn expired_since(&self, cursor: Cursor) -> Range<u64> {
        cursor.head..cursor.tail.min(self.now.head)
    }

    /// The revisions since a cursor. Those of a retained entry that came after the cursor are left out, since the
    /// reader sees that entry as it is now.
    #[inline]
    pub fn revised_since(&self, cursor: Cursor) -> impl Iterator<Item = &Revision> + Clone {
        let (seen, count) = (cursor.place.max(self.retains_from.0), (self.now.revisions - cursor.revisions) as usize);
        self.revisions.range(self.revisions.len() - count..).filter(move |revision| revision.edge.place < seen)
    }

    /// Whether any revision since a cursor is an addition.
    pub fn has_restored_since(&self, cursor: Cursor) -> bool {
        self.last_addition > cursor.revisions
    }

    /// At most how many entries came or went since a cursor, and at most how many of those went.
    #[inline]
    pub fn distance(&self, cursor: Cursor) -> (usize, usize) {
        let lost = self.now.head - cursor.head + self.now.revisions - cursor.revisions;
        ((lost + self.now.tail - cursor.tail) as usize, lost as usize)
    }

    pub fn move_head(&mut self, position: u64) {
        self.now.head = position;
    }

    /// The bytes that the next revision takes, which are none unless their queue must grow.
    #[inline]
    pub fn cost_of_revising(&self) -> usize {
        let len = self.revisions.len();
        if len == self.revisions.capacity() { len * size_of::<Revision>() } else { 0 }
    }

    #[inline]
    pub fn revise(&mut self, revision: Revision) {
        self.revisions.push_back(revision);
        self.now.revisions += 1;
        self.last_addition = if revision.added { self.now.revisions } else { self.last_addition };
    }

    /// The segment that would hold a retained entry, and about where.
    #[inline]
    fn guess(&self, place: f64) -> Option<Guess> {
        let segment = self.first_places.partition_point(|&first| first <= place).checked_sub(1)?;
        let (first, next) = (self.first_places[segment], self.first_places.get(segment + 1).unwrap_or(&self.now.place));
        let own = Some(&self.segments[segment]).filter(|own| own.first >= self.retains_from.1)?;
        let density = own.len() as f64 / (next - first);
        Some(Guess { segment, index: own.fetch_place((place - first) * density), density })
    }

    /// Where the entry with this place lies, if it is retained and live.
    #[inline]
    pub fn find(&self, place: f64) -> Option<Location> {
        self.find_near(place, self.guess(place)?)
    }

    #[inline]
    fn find_near(&self, place: f64, guess: Guess) -> Option<Location> {
        let segment = &self.segments[guess.segment];
        let index = segment.search(place, guess.index)?;
        let is_live = segment.others[index] != Vertex::NONE && segment.first + index as u64 >= self.now.head;
        is_live.then_some((guess.segment, index))
    }

    /// [`Self::find`] for the `place_of` each of some items. The searches go in step, so that their misses overlap.
    pub fn find_all<T: Copy>(
        &self,
        items: impl Iterator<Item = T>,
        place_of: impl Fn(T) -> f64,
        found: &mut Vec<(Location, T)>,
    ) {
        let mut guesses = Vec::from_iter(items.filter_map(|item| Some((self.guess(place_of(item))?, item))));
        for (Guess { segment, index, density }, item) in &mut guesses {
            let segment = &self.segments[*segment];
            let error = place_of(*item) - segment.columns[Field::Place].get(*index);
            *index = segment.fetch_place(*index as f64 + error * *density);
            segment.prefetch(*index);
        }
        let find = |(guess, item)| Some((self.find_near(place_of(item), guess)?, item));
        found.extend(guesses.into_iter().filter_map(find));
    }

    /// Where the entry at a position lies.
    pub fn locate(&self, position: u64) -> Location {
        let segment = self.segment_at(position);
        (segment, (position - self.segments[segment].first) as usize)
    }

    /// Strikes out a retained entry, and gives its removal. Given `only_place`, it reads none of the entry's numbers.
    #[inline]
    pub fn strike(&mut self, (segment, index): Location, only_place: Option<f64>) -> Revision {
        let segment = Arc::make_mut(&mut self.segments[segment]);
        let bare = |place| Edge { other: segment.others[index], weight: 1.0, time: f64::NAN, place };
        let (edge, was_sparse) = (only_place.map_or_else(|| segment.edge(index), bare), segment.is_sparse());
        segment.others[index] = Vertex::NONE;
        segment.struck += 1;
        if segment.is_sparse() && !was_sparse {
            self.sparse.push(segment.first);
        }
        Revision { list: segment.lists[index], added: false, edge }
    }

    pub fn set_weight(&mut self, (segment, index): Location, weight: f64) -> Result<()> {
        if !self.layout.has(Field::Weight) {
            return Ok(());
        }
        let len = self.segments[segment].len();
        Arc::make_mut(&mut self.segments[segment]).column_mut(Field::Weight).replace(index, weight, len)
    }

    /// Notes that the lists have removed the entry with this place, or given it a new `weight`.
    pub fn amend(&mut self, place: f64, weight: Option<f64>) -> Result<()> {
        if !self.retains(place) {
            self.is_whole = false;
            return Ok(());
        }
        let location = self.find(place).expect("a live entry is retained");
        match weight {
            None => _ = self.strike(location, Some(place)),
            Some(weight) => self.set_weight(location, weight)?,
        }
        Ok(())
    }

    /// Frees what no reader needs. None is behind `oldest`, and the lists hold all entries before the position `listed`.
    #[inline]
    pub fn trim(&mut self, oldest: Cursor, listed: u64) {
        self.vocabulary.note_held(self.held());
        let absorbed = listed.min(oldest.tail).min(self.retains_from.1);
        while let Some(first) = self.segments.front().filter(|first| first.room() == 0)
            && first.end() <= oldest.head.max(absorbed)
        {
            self.is_whole &= first.end() <= self.now.head;
            self.freed += first.len() as u64;
            self.segments.pop_front();
            self.first_places.pop_front();
        }
        let unneeded = self.revisions.len() - (self.now.revisions - oldest.revisions) as usize;
        if unneeded > 0 {
            // Room for as many again is kept; the room of a burst is not.
            let room = 2 * self.revisions.len() + 16;
            self.revisions.drain(..unneeded);
            self.revisions.shrink_to(if self.revisions.capacity() > 4 * room { room } else { usize::MAX });
        }
    }

    pub fn has_sparse_segments(&self) -> bool {
        !self.sparse.is_empty()
    }

    /// Rewrites the segments that are mostly struck out, each joined to the one before if that is small too. It moves
    /// entries to lower positions, so one that a reader has among its `positions` must wait.
    pub fn compact(&mut self, positions: &[u64]) -> Result<()> {
        for first in std::mem::take(&mut self.sparse) {
            let Ok(index) = self.segments.binary_search_by_key(&first, |segment| segment.first) else { continue };
            let end = self.segments[index].end();
            let is_free = |start: u64| !positions.iter().any(|&position| start < position && position < end);
            if self.segments[index].room() > 0 || !is_free(first) {
                self.sparse.push(first);
                continue;
            }
            let live = |index: usize| self.segments[index].len() - self.segments[index].struck;
            let joins = index > 0 && (live(index - 1) + live(index) <= SEGMENT / 4) && {
                let before = self.segments[index - 1].first;
                before >= self.retains_from.1 && is_free(before)
            };
            let index = index - usize::from(joins);
            let old: Vec<Arc<Segment>> = self.segments.drain(index..=index + usize::from(joins)).collect();
            let new = Segment::of_survivors(&old, self.layout)?;
            self.freed += (old.iter().map(|segment| segment.len()).sum::<usize>() - new.len()) as u64;
            self.sparse.retain(|&waiting| waiting != new.first);
            self.first_places.drain(index + usize::from(new.len() > 0)..index + old.len());
            if new.len() > 0 {
                self.segments.insert(index, Arc::new(new));
            }
        }
        Ok(())
    }
}

/// The entries at some positions, a segment at a time.
#[derive(Clone)]
pub(super) struct Runs<'a> {
    log: &'a Log,
    next: usize,
    start: u64,
    end: u64,
}

impl<'a> Iterator for Runs<'a> {
    type Item = Run<'a>;

    #[inline]
    fn next(&mut self) -> Option<Run<'a>> {
        let segment = self.log.segments.get(self.next).filter(|segment| segment.first < self.end)?;
        self.next += 1;
        let index = |position: u64| (position.saturating_sub(segment.first) as usize).min(segment.len());
        Some(Run { segment, start: index(self.start), end: index(self.end) })
    }
}
