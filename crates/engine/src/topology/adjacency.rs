//! The edge lists of one side of a shard's vertices. A list stays in stream order: adds append, expiry takes from the
//! front, and a delete leaves a gap that is closed once gaps outnumber edges.

use std::ops::Range;

use foldhash::HashMap;

use super::address::Vertex;
use super::arena::{Arena, Edge, Edges, block_size, class_for};
use super::column::try_resize;
use super::compaction::Compaction;
use super::layout::{ByField, Field, Layout};
use super::pair_index::PairIndex;
use crate::common::{Result, has_room, prefetch};

/// A list of up to so many entries is searched without an index, which would cost more to keep than its scans do.
const SCAN: usize = 2048;
/// So many entries at the front of a longer one are scanned before its index is asked.
const FRONT: usize = 64;
const CLASS_BITS: u32 = 9;
/// The most entries that may be erased from a list before it is [mended](Adjacency::mend).
pub(super) const MAX_ERASED: usize = 1 << 16;
const MAX_GAPS: usize = (u32::MAX >> CLASS_BITS) as usize - MAX_ERASED;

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
    fn new(start: usize, len: usize, class: usize) -> Self {
        let [start, end, limit] = [0, len, block_size(class)].map(|offset| (start + offset) as u32);
        Self { start, end, limit, gaps_and_class: class as u32 }
    }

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

    #[inline]
    fn class(self) -> usize {
        (self.gaps_and_class & ((1 << CLASS_BITS) - 1)) as usize
    }

    fn block(self) -> Range<usize> {
        self.limit as usize - block_size(self.class())..self.limit as usize
    }
}

/// The lists of one side. Entries are known by their positions in the arena, which hold until their list is next pushed
/// to or mended.
pub(super) struct Adjacency {
    lists: Vec<List>,
    pub arena: Arena,
    indexes: HashMap<u32, PairIndex>,
    /// While there is one, blocks that are freed where it has not yet come are left for it to close up.
    compaction: Option<Compaction>,
    /// The entries of all blocks that were freed since compaction last had a turn.
    freed: usize,
}

impl Adjacency {
    pub fn new() -> Self {
        Self { lists: Vec::new(), arena: Arena::new(), indexes: HashMap::default(), compaction: None, freed: 0 }
    }

    /// Makes sure that there are lists for so many slots.
    #[inline]
    pub fn fit(&mut self, slots: usize) -> Result<()> {
        if slots > self.lists.len() { try_resize(&mut self.lists, slots, List::default()) } else { Ok(()) }
    }

    #[inline]
    fn list(&self, slot: u32) -> List {
        self.lists.get(slot as usize).copied().unwrap_or_default()
    }

    /// Where a list lies, with its gaps.
    #[inline]
    pub fn range(&self, slot: u32) -> Range<usize> {
        self.list(slot).range()
    }

    #[inline]
    pub fn edges(&self, slot: u32) -> Edges<'_> {
        self.arena.edges(self.range(slot))
    }

    #[inline]
    pub fn prefetch_list(&self, slot: u32) {
        prefetch(&self.lists, slot as usize);
    }

    /// Some columns at both ends of a list, which for most lists is all of it.
    #[inline]
    pub fn prefetch_entries(&self, slot: u32, layout: Layout) {
        let List { start, end, .. } = self.list(slot);
        self.arena.prefetch(start as usize, layout);
        self.arena.prefetch(end.wrapping_sub(1) as usize, layout);
    }

    /// Some columns where a list's next entry will go.
    #[inline]
    pub fn prefetch_back(&self, slot: u32, layout: Layout) {
        self.arena.prefetch(self.list(slot).end as usize, layout);
    }

    /// Makes a list one entry longer, and gives that entry's position for the caller to fill.
    #[inline]
    pub fn push(&mut self, slot: u32) -> Result<usize> {
        if self.lists[slot as usize].end == self.lists[slot as usize].limit {
            self.relocate(slot)?;
        }
        self.lists[slot as usize].end += 1;
        Ok(self.lists[slot as usize].end as usize - 1)
    }

    /// Gives an empty list so many entries, and tells where they start for the caller to fill.
    #[inline]
    pub fn open(&mut self, slot: u32, len: usize) -> Result<usize> {
        self.fit(slot as usize + 1)?;
        let (class, start) = (class_for(len), self.arena.allocate(class_for(len))?);
        self.lists[slot as usize] = List::new(start, len, class);
        Ok(start)
    }

    /// By slot, how many edges each list has.
    pub fn degrees(&self) -> Vec<u32> {
        self.lists.iter().map(|list| list.degree() as u32).collect()
    }

    /// Whether a deleted edge has left a gap in a list.
    #[inline]
    pub fn has_gaps(&self, slot: u32) -> bool {
        self.list(slot).gaps() > 0
    }

    /// Puts an edge at its place in a list that keeps places.
    pub fn insert(&mut self, slot: u32, edge: Edge, layout: Layout) -> Result<()> {
        let (mut at, list) = (self.find_place(slot, edge.place), self.list(slot));
        if at < list.range().end && self.arena.others[at] == Vertex::NONE {
            self.lists[slot as usize].gaps_and_class -= 1 << CLASS_BITS;
        } else {
            let last = self.push(slot)?;
            at = self.arena.columns[Field::Place].search(self.range(slot).start..last, |other| other < edge.place);
            self.arena.copy(at..last, at + 1);
        }
        self.drop_index(slot, self.list(slot));
        self.set(at, edge, layout)
    }

    /// Replaces the entry at a position. The columns are widened if need be.
    pub fn set(&mut self, at: usize, Edge { other, weight, time, place }: Edge, layout: Layout) -> Result<()> {
        let (numbers, len) = (ByField([weight, time, place, f64::NAN]), self.arena.others.len());
        self.arena.others[at] = other;
        layout.fields().try_for_each(|field| self.arena.columns[field].replace(at, numbers[field], len))
    }

    /// Drops all lists, and lays out new ones of these lengths in the order of their slots. Gives where each starts.
    pub fn lay_out(&mut self, lengths: impl ExactSizeIterator<Item = usize>) -> Result<Vec<u32>> {
        self.fit(lengths.len())?;
        self.compaction = None;
        self.indexes.clear();
        let mut used = 0;
        let place = |(list, length): (&mut List, usize)| {
            let (start, class) = (used, class_for(length));
            *list = std::hint::select_unpredictable(length > 0, List::new(start, length, class), List::default());
            used += usize::from(length > 0) * block_size(class);
            start as u32
        };
        let starts = self.lists.iter_mut().zip(lengths).map(place).collect();
        self.arena.reset(0);
        self.arena.grow_to(used)?;
        self.arena.shrink();
        Ok(starts)
    }

    /// Makes each list as long as its `degree`, and gives where its new entries start. The blocks are moved apart in
    /// place, so it takes no memory but what they gain.
    pub fn lengthen(&mut self, degree: impl Fn(u32) -> usize) -> Result<Vec<u32>> {
        self.compact();
        let order = self.block_order();
        let size =
            |list: List, slot| (class_for(degree(slot) + list.gaps()).max(list.class()), degree(slot) + list.gaps());
        let sizes = (0..).zip(&self.lists).map(|(slot, &list)| size(list, slot));
        let mut limit = sizes.map(|(class, len)| usize::from(len > 0) * block_size(class)).sum();
        self.arena.grow_to(limit)?;
        let mut starts = vec![0; self.lists.len()];
        for slot in order.into_iter().rev().filter(|&slot| degree(slot) > 0) {
            let old = self.lists[slot as usize];
            let (class, len) = size(old, slot);
            limit -= block_size(class);
            if old.limit > 0 {
                self.arena.copy(old.range(), limit);
            }
            let gaps_and_class = (old.gaps() << CLASS_BITS | class) as u32;
            self.lists[slot as usize] = List { gaps_and_class, ..List::new(limit, len, class) };
            starts[slot as usize] = (limit + old.range().len()) as u32;
        }
        self.indexes.clear();
        Ok(starts)
    }

    /// All slots, those with blocks in the order of these. That is the order of the slots until a list is moved alone.
    fn block_order(&self) -> Vec<u32> {
        let slots = 0..self.lists.len() as u32;
        if self.lists.iter().map(|list| list.limit).filter(|&limit| limit > 0).is_sorted() {
            return slots.collect();
        }
        let key = |(list, slot): (&List, u32)| u64::from(list.limit.wrapping_sub(1)) << 32 | u64::from(slot);
        let mut keys: Vec<u64> = self.lists.iter().zip(slots).map(key).collect();
        keys.sort_unstable();
        keys.into_iter().map(|key| key as u32).collect()
    }

    /// The position of the oldest live edge to `other`.
    pub fn find(&mut self, slot: u32, other: Vertex) -> Option<usize> {
        let range = self.range(slot);
        let others = &self.arena.others;
        if range.len() <= SCAN {
            return scan(others, range, other);
        }
        scan(others, range.start..range.start + FRONT, other).or_else(|| {
            match index_of(&mut self.indexes, slot, range.clone()) {
                Some(index) => index.find(others, range, other),
                None => scan(others, range, other),
            }
        })
    }

    /// Replaces `found` by the positions of the oldest live edges to `other` whose place is wanted, up to `most` of them.
    pub fn find_all(
        &mut self,
        slot: u32,
        other: Vertex,
        is_wanted: impl Fn(f64) -> bool,
        most: usize,
        found: &mut Vec<usize>,
    ) {
        let (range, Arena { others, columns, .. }) = (self.range(slot), &self.arena);
        let matches = |&at: &usize| others[at] == other && is_wanted(columns[Field::Place].get(at));
        found.clear();
        match (range.len() > SCAN).then(|| index_of(&mut self.indexes, slot, range.clone())).flatten() {
            Some(index) => {
                let oldest = index.find(others, range, other);
                found.extend(index.chain(oldest).filter(matches).take(most));
            }
            None => {
                let from = |start: usize| scan(others, start..range.end, other);
                found.extend(std::iter::successors(from(range.start), |at| from(at + 1)).filter(matches).take(most));
            }
        }
    }

    /// The position of the entry with this place. Gaps keep their places, so places never fall along a list.
    #[inline]
    pub fn find_place(&self, slot: u32, place: f64) -> usize {
        self.arena.columns[Field::Place].search(self.range(slot), |other| other < place)
    }

    /// The entries that a search of a list may have to pass over first.
    pub fn unindexed(&self, slot: u32) -> usize {
        let range = self.range(slot);
        if range.len() <= SCAN { 0 } else { range.end - self.indexes.get(&slot).map_or(range.start, PairIndex::known) }
    }

    /// Frees the indexes of long lists, and tells whether there were any.
    pub fn drop_indexes(&mut self) -> bool {
        !std::mem::take(&mut self.indexes).is_empty()
    }

    /// Leaves a gap. The list must be [mended](Self::mend) before anything else is done to it.
    #[inline]
    pub fn erase(&mut self, slot: u32, at: usize) {
        self.arena.others[at] = Vertex::NONE;
        self.lists[slot as usize].gaps_and_class += 1 << CLASS_BITS;
    }

    /// Removes a list's first entry. Most often it need not fetch it.
    #[inline]
    pub fn pop_front(&mut self, slot: u32) -> Result<()> {
        let list = &mut self.lists[slot as usize];
        // Only an index, which a short list lacks, ever looks before a list's start.
        if !self.indexes.is_empty() && block_size(list.class()) > SCAN {
            self.arena.others[list.start as usize] = Vertex::NONE;
        }
        list.start += 1;
        self.mend(slot)
    }

    /// Moves a list's start past its gaps, and gives up the room that it no longer needs.
    #[inline]
    pub fn mend(&mut self, slot: u32) -> Result<()> {
        let list = &mut self.lists[slot as usize];
        while list.gaps() > 0 && self.arena.others[list.start as usize] == Vertex::NONE {
            list.start += 1;
            list.gaps_and_class -= 1 << CLASS_BITS;
        }
        let (degree, gaps) = (list.degree(), list.gaps());
        if degree == 0 {
            let list = std::mem::take(list);
            self.release(list.block());
            self.drop_index(slot, list);
        } else if gaps > degree || gaps >= MAX_GAPS || block_size(list.class()) > 3 * degree + 5 {
            self.relocate(slot)?;
        }
        Ok(())
    }

    /// Moves a list, without its gaps, to a block with room to spare, which is a part of its own if that has enough.
    #[inline(never)]
    fn relocate(&mut self, slot: u32) -> Result<()> {
        let old = self.lists[slot as usize];
        let spare = old.degree() / if old.degree() < 1 << 16 { 4 } else { 16 };
        let wanted = class_for(old.degree() + spare + 1);
        // Under a window a list creeps through its block at a steady length, and need only slide back.
        let stays = old.limit > 0 && old.degree() + spare / 2 < block_size(old.class());
        let class = if stays { old.class().min(wanted) } else { wanted };
        self.drop_index(slot, old);
        if !stays && old.gaps() < MAX_GAPS && block_size(class) > (self.arena.used / 16).max(1 << 16) {
            return self.widen_block(slot, class);
        }
        let start = if stays { old.block().start } else { self.arena.allocate(class)? };
        if old.gaps() > 0 {
            self.arena.copy_live(old.range(), start);
        } else if old.limit > 0 {
            self.arena.copy(old.range(), start);
        }
        let new = List::new(start, old.degree(), class);
        if old.limit > 0 {
            self.release(if stays { new.limit as usize..old.limit as usize } else { old.block() });
        }
        self.lists[slot as usize] = new;
        if let Some(compaction) = self.compaction.as_mut().filter(|it| !stays && start >= it.packed_to) {
            compaction.file(start, slot);
        }
        Ok(())
    }

    fn release(&mut self, block: Range<usize>) {
        self.freed += block.len();
        if self.compaction.as_ref().is_none_or(|compaction| block.end <= compaction.packed_to) {
            self.arena.release(block);
        }
    }

    /// Makes a list's block larger where it lies, by moving all later ones. A copy of a list that holds much of the arena
    /// would take more memory than a limit has to spare.
    fn widen_block(&mut self, slot: u32, class: usize) -> Result<()> {
        self.compact();
        let (old, used) = (self.lists[slot as usize], self.arena.used);
        let gain = block_size(class) - block_size(old.class());
        self.arena.grow_to(used + gain)?;
        self.arena.copy(old.limit as usize..used, old.limit as usize + gain);
        for list in self.lists.iter_mut().filter(|list| list.limit > old.limit) {
            [list.start, list.end, list.limit] = [list.start, list.end, list.limit].map(|at| at + gain as u32);
        }
        let gaps_and_class = (old.gaps() << CLASS_BITS | class) as u32;
        self.lists[slot as usize] = List { limit: old.limit + gain as u32, gaps_and_class, ..old };
        self.indexes.clear();
        Ok(())
    }

    fn drop_index(&mut self, slot: u32, list: List) {
        if !self.indexes.is_empty() && block_size(list.class()) > SCAN {
            self.indexes.remove(&slot);
        }
    }

    /// How many slots and entries compaction is to cover now. Free blocks of one size are no use to lists of another, so
    /// they must not pile up, and it goes several times as fast as they do.
    #[inline]
    pub fn compaction_due(&self) -> usize {
        let is_due = self.compaction.is_some() || self.arena.spare > (self.arena.used + self.lists.len()) / 4 + 1024;
        if is_due { 512 + 16 * self.freed } else { 0 }
    }

    /// Gives compaction its turn.
    #[inline]
    pub fn tidy(&mut self) {
        let quota = self.compaction_due();
        self.freed = 0;
        if quota > 0 && self.compact_some(quota) {
            self.arena.shrink();
        }
    }

    /// Slides all blocks together, in place.
    fn compact(&mut self) {
        while self.compaction.is_some() || self.arena.spare > 0 {
            self.compact_some(usize::MAX);
        }
    }

    /// Covers about so many slots and entries, and tells whether that finished it.
    fn compact_some(&mut self, mut quota: usize) -> bool {
        let Self { lists, arena, indexes, compaction, .. } = self;
        let progress = compaction.get_or_insert_with(|| {
            arena.reset(arena.used);
            Compaction::default()
        });
        let unfiled = progress.filed..lists.len().min(progress.filed.saturating_add(quota));
        (progress.filed, quota) = (progress.filed.max(unfiled.end), quota - unfiled.len());
        unfiled
            .filter(|&slot| lists[slot].limit > 0)
            .for_each(|slot| progress.file(lists[slot].block().start, slot as u32));
        // Slots that come later get their blocks at the end, or below the compaction's.
        if quota > 0 {
            progress.filed = usize::MAX;
        }
        while quota > 0 {
            let Some((start, slot)) = progress.take() else {
                arena.used = progress.packed_to;
                *compaction = None;
                return true;
            };
            let list = &mut lists[slot as usize];
            quota = quota.saturating_sub(4);
            if list.limit > 0 && list.block().start == start && start >= progress.packed_to {
                if list.start as usize != progress.packed_to {
                    arena.copy(list.range(), progress.packed_to);
                    quota = quota.saturating_sub(list.range().len() / 4);
                    indexes.remove(&slot);
                }
                *list = List {
                    gaps_and_class: list.gaps_and_class,
                    ..List::new(progress.packed_to, list.range().len(), list.class())
                };
                progress.packed_to = list.limit as usize;
            }
        }
        false
    }
}

/// The first position in a range that holds `other`. It compares a cache line at a time, with vector instructions.
#[inline]
fn scan(others: &[Vertex], range: Range<usize>, other: Vertex) -> Option<usize> {
    const LINE: usize = 16;
    let lacks = |line: &&[Vertex; LINE]| !line.iter().fold(false, |has, &far| has | (far == other));
    let start = range.start + LINE * others[range.clone()].as_chunks().0.iter().take_while(lacks).count();
    others[start..range.end].iter().position(|&far| far == other).map(|index| start + index)
}

/// The index of a long list, unless the memory limit leaves no room for it.
fn index_of(indexes: &mut HashMap<u32, PairIndex>, slot: u32, list: Range<usize>) -> Option<&mut PairIndex> {
    let known = indexes.get(&slot).map_or(list.start, PairIndex::known);
    if known < list.end && !has_room(PairIndex::MOST_BYTES * list.len()) {
        indexes.remove(&slot);
        return None;
    }
    Some(indexes.entry(slot).or_insert_with(|| PairIndex::new(list.start)))
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn searches_agree_with_a_plain_list_as_lists_outgrow_their_scans_and_shrink_again() {
        let (mut lists, mut model) = (Adjacency::new(), vec![Vec::new(); 3]);
        let (mut rng, mut found, mut indexed) = (fastrand::Rng::with_seed(1), Vec::new(), 0);
        lists.fit(model.len()).unwrap();
        for step in 0..80 * SCAN {
            let (slot, other) = (rng.u32(..3), Vertex(rng.u32(..600)));
            let plain = &mut model[slot as usize];
            let range = lists.range(slot);
            let wanted = Vec::from_iter(range.filter(|&at| lists.arena.others[at] == other));
            if rng.u8(..10) < [8, 1][step / (10 * SCAN) % 2] {
                let at = lists.push(slot).unwrap();
                lists.arena.others[at] = other;
                plain.push(other);
            } else if rng.u8(..4) == 0 && !plain.is_empty() {
                plain.remove(0);
                lists.pop_front(slot).unwrap();
            } else {
                lists.find_all(slot, other, |_| true, usize::MAX, &mut found);
                assert_eq!((&found, lists.find(slot, other)), (&wanted, wanted.first().copied()));
                if let Some(index) = plain.iter().position(|&far| far == other) {
                    plain.remove(index);
                    lists.erase(slot, found[0]);
                    lists.mend(slot).unwrap();
                }
            }
            lists.tidy();
            indexed += usize::from(lists.indexes.contains_key(&slot));
        }
        let live = |slot| lists.edges(slot).others.iter().filter(|&&far| far != Vertex::NONE);
        assert!((0..).zip(&model).all(|(slot, list)| live(slot).eq(list)));
        assert!((10 * SCAN..70 * SCAN).contains(&indexed), "{indexed}");
    }

    #[test]
    fn lists_go_on_changing_while_their_arena_is_compacted_in_many_short_turns() {
        let (mut lists, mut model) = (Adjacency::new(), vec![VecDeque::new(); 20_000]);
        let (mut rng, mut turns, mut longest_turn, mut finished) = (fastrand::Rng::with_seed(1), 0, 0, 0);
        lists.fit(model.len()).unwrap();
        for step in 0..1_200_000 {
            let slot = rng.usize(..model.len());
            // The lists grow, shrink, and do both again.
            if rng.u8(..10) < [9, 1][step / 300_000 % 2] {
                let at = lists.push(slot as u32).unwrap();
                lists.arena.others[at] = Vertex(step as u32);
                model[slot].push_back(Vertex(step as u32));
            } else if model[slot].pop_front().is_some() {
                lists.pop_front(slot as u32).unwrap();
            }
            let due = lists.compaction_due();
            lists.tidy();
            (turns, longest_turn) = (turns + usize::from(due > 0), longest_turn.max(due));
            finished += usize::from(due > 0 && lists.compaction.is_none());
            assert!(lists.edges(slot as u32).others.iter().eq(&model[slot]));
        }
        assert!((0..).zip(&model).all(|(slot, list)| lists.edges(slot).others.iter().eq(list)));
        assert!(finished >= 2 && turns > 50 * finished && longest_turn < 2000, "{finished}, {turns}, {longest_turn}");
    }
}
