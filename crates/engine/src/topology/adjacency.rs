//! The edge lists of one side of a shard's vertices. A list stays in stream order: adds append, expiry takes from the
//! front, and a delete leaves a gap that is closed once gaps outnumber edges.

use std::ops::Range;

use foldhash::HashMap;

use super::address::Vertex;
use super::arena::{Arena, Columns, Edge, Edges, block_size, class_for};
use super::column::Width;
use super::pair_index::PairIndex;
use super::staging::Staging;
use crate::common::Result;
use crate::common::{bytes_of, prefetch};

/// Lists up to this long are searched without an index.
const SCAN: usize = 64;
const CLASS_BITS: u32 = 6;
const MAX_GAPS: usize = (u32::MAX >> CLASS_BITS) as usize;

/// Entries `start..end` of a block that ends at `limit`. The first entry is live. An empty list has no block.
#[derive(Clone, Copy, Default)]
struct List {
    start: u32,
    end: u32,
    limit: u32,
    gaps_and_class: u32,
}

impl List {
    #[inline]
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    fn gaps(self) -> usize {
        (self.gaps_and_class >> CLASS_BITS) as usize
    }

    #[inline]
    fn degree(self) -> usize {
        (self.end - self.start) as usize - self.gaps()
    }

    fn class(self) -> usize {
        (self.gaps_and_class & ((1 << CLASS_BITS) - 1)) as usize
    }

    fn block_start(self) -> usize {
        self.limit as usize - block_size(self.class())
    }
}

pub(super) struct Adjacency {
    lists: Vec<List>,
    arena: Arena,
    /// The columns to keep once an event has something other than the default to put there.
    kept: Columns<bool>,
    /// The columns that algorithms read.
    needed: Columns<bool>,
    /// Whether every entry has all its numbers.
    is_complete: bool,
    indexes: HashMap<u32, PairIndex>,
    index_bytes: usize,
    entries: usize,
}

impl Adjacency {
    pub fn new(kept: Columns<bool>, needed: Columns<bool>) -> Self {
        let (is_complete, indexes) = (kept.weights && kept.times && kept.places, HashMap::default());
        Self { lists: Vec::new(), arena: Arena::new(), kept, needed, is_complete, indexes, index_bytes: 0, entries: 0 }
    }

    /// Makes ready for a block with these slots, whose numbers need these widths.
    pub fn prepare(&mut self, slots: usize, widths: Columns<Width>) -> Result<()> {
        self.lists.resize(slots, List::default());
        self.tidy();
        self.arena.widen(self.kept_of(widths), false)
    }

    fn kept_of(&self, Columns { weights, times, places }: Columns<Width>) -> Columns<Width> {
        let keep = |kept, width| if kept { width } else { Width::Unused };
        Columns {
            weights: keep(self.kept.weights, weights),
            times: keep(self.kept.times, times),
            places: keep(self.kept.places, places),
        }
    }

    pub fn would_widen(&self, widths: Columns<Width>) -> bool {
        self.arena.cost_of_widening(self.kept_of(widths)) > 0
    }

    /// The entries that a change of a list may move or, if it `searches` the list, index. Moving one costs far less.
    pub fn cost_of_changing(&self, slot: u32, searches: bool) -> usize {
        let list = self.list(slot);
        let may_move = list.end == list.limit || (searches && (list.gaps() + 2 >= list.degree()));
        let indexed = if searches && list.range().len() > SCAN { self.unindexed(slot) } else { 0 };
        indexed + if may_move { list.range().len() / 16 } else { 0 }
    }

    /// At most the bytes that [`Self::prepare`] takes for numbers of these widths, if `more` columns are kept too.
    pub fn growth(&self, widths: Columns<Width>, more: Columns<bool>) -> usize {
        let (now, kept) = (self.arena.widths(), self.kept);
        // A column that is widened is copied, and one that comes into use late is wide.
        let cost = |now: Width, wanted: Width, is_kept: bool, is_wanted: bool| {
            usize::from(if is_kept { wanted > now } else { is_wanted && now == Width::Unused })
        };
        let columns = cost(now.weights, widths.weights, kept.weights, more.weights)
            + cost(now.times, widths.times, kept.times, more.times)
            + cost(now.places, widths.places, kept.places, more.places);
        columns * Width::Wide.bytes() * self.arena.used
    }

    /// Free blocks of one size are no use to lists of another, so they must not pile up.
    pub fn needs_compaction(&self) -> bool {
        self.arena.spare > (self.arena.used + self.lists.len()) / 4 + 1024
    }

    pub fn tidy(&mut self) {
        if self.needs_compaction() {
            self.compact();
        }
    }

    /// Keeps these columns too, for the entries to come.
    pub fn keep(&mut self, Columns { weights, times, places }: Columns<bool>) {
        self.kept.weights |= weights;
        self.kept.times |= times;
        self.kept.places |= places;
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn arena(&self) -> &Arena {
        &self.arena
    }

    pub fn reserve_columns(&mut self, widths: Columns<Width>) -> bool {
        self.arena.reserve(widths)
    }

    /// Keeps all columns from now on. The caller must set the numbers of every entry.
    pub fn complete(&mut self, widths: Columns<Width>) -> Result<()> {
        (self.kept, self.is_complete) = (Columns { weights: true, times: true, places: true }, true);
        self.arena.widen(widths, true)
    }

    #[inline]
    pub fn set_numbers(&mut self, slot: u32, index: usize, weight: f64, time: f64, place: f64) {
        let at = self.list(slot).start as usize + index;
        self.arena.write(at, Edge { other: self.arena.others[at], weight, time }, place);
    }

    /// Starts keeping times, or else places. `marks` has each entry's, in stream order, and no list has a gap.
    pub fn keep_marks(&mut self, are_times: bool, marks: impl Iterator<Item = (u32, f64)>) -> Result<()> {
        if std::mem::replace(if are_times { &mut self.kept.times } else { &mut self.kept.places }, true) {
            return Ok(());
        }
        let mut next: Vec<u32> = self.lists.iter().map(|list| list.start).collect();
        let entries = marks.map(|(slot, mark)| {
            next[slot as usize] += 1;
            (next[slot as usize] as usize - 1, mark)
        });
        self.arena.fill_marks(are_times, entries)
    }

    #[inline]
    fn list(&self, slot: u32) -> List {
        self.lists.get(slot as usize).copied().unwrap_or_default()
    }

    #[inline]
    pub fn edges(&self, slot: u32) -> Edges<'_> {
        self.arena.edges(self.list(slot).range())
    }

    #[inline]
    pub fn degree(&self, slot: u32) -> usize {
        self.list(slot).degree()
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    #[inline]
    pub fn prefetch_list(&self, slot: u32) {
        prefetch(&self.lists, slot as usize);
    }

    #[inline]
    pub fn prefetch_front(&self, slot: u32) {
        self.arena.prefetch(self.list(slot).start as usize);
    }

    /// What algorithms read at both ends, which for most lists is all.
    #[inline]
    pub fn prefetch_entries(&self, slot: u32) {
        let List { start, end, .. } = self.list(slot);
        self.arena.prefetch_some(start as usize, self.needed);
        self.arena.prefetch_some(end.wrapping_sub(1) as usize, self.needed);
    }

    #[inline]
    pub fn prefetch_back(&self, slot: u32) {
        self.arena.prefetch(self.list(slot).end as usize);
    }

    #[inline]
    pub fn push(&mut self, slot: u32, edge: Edge, place: f64) -> Result<()> {
        let list = self.lists[slot as usize];
        if list.end == list.limit {
            self.relocate(slot)?;
        }
        let list = &mut self.lists[slot as usize];
        self.arena.write(list.end as usize, edge, place);
        list.end += 1;
        self.entries += 1;
        Ok(())
    }

    /// Moves all staged entries to their lists. Nothing but this may have changed the lists so far, so their blocks lie
    /// side by side in the order of their slots, and each can only move up.
    pub fn merge(&mut self, staging: &mut Staging) -> Result<()> {
        // A staged column may be the wider one, to hold the blanks of entries that came before its first number.
        self.arena.widen(staging.arena.widths(), false)?;
        let mut lengths: Vec<u32> = self.lists.iter().map(|list| list.end - list.start).collect();
        staging.slots.iter().for_each(|&slot| lengths[slot as usize] += 1);
        let class = |length: u32| (length > 0).then(|| class_for(length as usize));
        let mut limit = lengths.iter().filter_map(|&length| class(length)).map(block_size).sum();
        self.arena.grow_to(limit)?;
        for (list, &length) in self.lists.iter_mut().zip(&lengths).rev() {
            let Some(class) = class(length) else { continue };
            let start = limit - block_size(class);
            if list.end > list.start {
                self.arena.copy(list.range(), start);
            }
            *list = List {
                start: start as u32,
                end: start as u32 + list.end - list.start,
                limit: limit as u32,
                gaps_and_class: class as u32,
            };
            limit = start;
        }

        let staged = staging.arena.edges(0..staging.slots.len());
        for (index, &slot) in staging.slots.iter().enumerate() {
            staging.slots.get(index + 64).inspect(|&&far| self.prefetch_list(far));
            staging.slots.get(index + 32).inspect(|&&near| self.prefetch_back(near));
            let list = &mut self.lists[slot as usize];
            self.arena.write(list.end as usize, staged.get(index), staged.place(index));
            list.end += 1;
        }
        self.entries += staging.slots.len();
        staging.slots.clear();
        Ok(())
    }

    /// The index in [`Self::edges`] of the oldest live edge to `other`.
    pub fn find(&mut self, slot: u32, other: Vertex) -> Option<usize> {
        let range = self.list(slot).range();
        let others = &self.arena.others;
        if range.len() <= SCAN {
            return others[range].iter().position(|&far| far == other);
        }
        if others[range.start] == other {
            return Some(0);
        }
        self.look_up(slot, other).map(|at| at - range.start)
    }

    /// The position in the arena of the oldest live edge to `other`, by the index of a list longer than [`SCAN`].
    fn look_up(&mut self, slot: u32, other: Vertex) -> Option<usize> {
        let range = self.list(slot).range();
        debug_assert!(range.len() > SCAN);
        let index = self.indexes.entry(slot).or_insert_with(|| PairIndex::new(range.start));
        self.index_bytes -= index.bytes();
        let found = index.find(&self.arena.others, range, other);
        self.index_bytes += index.bytes();
        found
    }

    /// Appends the indexes of all live edges to `other` in a list longer than [`SCAN`].
    pub fn find_all(&mut self, slot: u32, other: Vertex, found: &mut Vec<usize>) {
        let Some(oldest) = self.look_up(slot, other) else { return };
        let live = self.indexes[&slot].chain(oldest).filter(|&at| self.arena.others[at] != Vertex::NONE);
        found.extend(live.map(|at| at - self.list(slot).start as usize));
    }

    /// The entries of a list that its index has yet to see.
    pub fn unindexed(&self, slot: u32) -> usize {
        let range = self.list(slot).range();
        range.end - self.indexes.get(&slot).map_or(range.start, PairIndex::known)
    }

    pub fn set_weight(&mut self, slot: u32, index: usize, weight: f64) {
        self.arena.set_weight(self.list(slot).start as usize + index, weight);
    }

    #[inline]
    pub fn remove(&mut self, slot: u32, index: usize) -> Result<()> {
        let list = &mut self.lists[slot as usize];
        // Only an index, which a short list lacks, ever looks before a list's start.
        if index > 0 || block_size(list.class()) > SCAN {
            self.arena.others[list.start as usize + index] = Vertex::NONE;
        }
        self.entries -= 1;
        if index > 0 {
            list.gaps_and_class += 1 << CLASS_BITS;
        } else {
            list.start += 1;
            while list.gaps() > 0 && self.arena.others[list.start as usize] == Vertex::NONE {
                list.start += 1;
                list.gaps_and_class -= 1 << CLASS_BITS;
            }
        }
        let (degree, gaps) = (list.degree(), list.gaps());
        if degree == 0 {
            self.vacate(slot);
        } else if gaps > degree || gaps == MAX_GAPS || block_size(list.class()) > 3 * degree + 5 {
            self.relocate(slot)?;
        }
        Ok(())
    }

    /// Moves a list, without its gaps, to a block with a quarter to spare, or within its own if that has an eighth.
    #[inline(never)]
    fn relocate(&mut self, slot: u32) -> Result<()> {
        // Only a long run of removals with no block between them frees so much, and it must not grow the arena.
        if self.arena.spare > (self.arena.used + self.lists.len()) / 3 + (1 << 16) {
            self.compact();
        }
        let old = self.lists[slot as usize];
        let wanted = class_for(old.degree() + old.degree() / 4 + 1);
        // Under a window a list creeps through its block at a steady length, and need only slide back.
        let stays = old.limit > 0 && wanted >= old.class() && old.degree() + old.degree() / 8 < block_size(old.class());
        let class = if stays { old.class() } else { wanted };
        let start = if stays { old.block_start() } else { self.arena.allocate(class)? };
        if old.gaps() == 0 {
            self.arena.copy(old.range(), start);
        } else {
            let mut to = start;
            for from in old.range() {
                if self.arena.others[from] != Vertex::NONE {
                    self.arena.copy(from..from + 1, to);
                    to += 1;
                }
            }
        }
        if stays {
            self.drop_index(slot, old)
        } else {
            self.vacate(slot)
        }
        let (end, limit) = ((start + old.degree()) as u32, (start + block_size(class)) as u32);
        self.lists[slot as usize] = List { start: start as u32, end, limit, gaps_and_class: class as u32 };
        Ok(())
    }

    fn vacate(&mut self, slot: u32) {
        let list = std::mem::take(&mut self.lists[slot as usize]);
        if list.limit > 0 {
            self.arena.release(list.block_start(), list.class());
            self.drop_index(slot, list);
        }
    }

    fn drop_index(&mut self, slot: u32, list: List) {
        if block_size(list.class()) > SCAN
            && let Some(index) = self.indexes.remove(&slot)
        {
            self.index_bytes -= index.bytes();
        }
    }

    /// Slides all blocks together, in place.
    fn compact(&mut self) {
        let occupied = (0..).zip(&self.lists).filter(|(_, list)| list.limit > 0);
        let mut order: Vec<(u32, u32)> = occupied.map(|(slot, list)| (list.limit, slot)).collect();
        order.sort_unstable();
        let mut next = 0;
        for (_, slot) in order {
            let list = &mut self.lists[slot as usize];
            let len = list.range().len();
            self.arena.copy(list.range(), next);
            (list.start, list.end) = (next as u32, (next + len) as u32);
            next += block_size(list.class());
            list.limit = next as u32;
        }
        self.arena.cut(next);
        self.indexes.clear();
        self.index_bytes = 0;
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.lists) + self.arena.bytes() + self.index_bytes
    }
}
