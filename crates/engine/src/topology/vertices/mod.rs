//! A shard's vertices: their ids, slots, degrees, births and labels.

mod forking;

use std::hint::select_unpredictable;
use std::sync::{Arc, OnceLock};

use edgetide_event::{Block, Id, Name, Schema};

use super::address::{ListId, Side};
use super::column::try_resize;
use super::directory::{Birth, Directory};
use super::id_table::IdTable;
use super::slot_log::SlotLog;
use super::texts::{Texts, same_text};
use crate::common::{Code, Error, Result, prefetch};

/// How far ahead to fetch what a pass will need.
const AHEAD: usize = 32;
/// In place of the slot of an id that has none.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// It is greater than any word that holds two degrees, and marks a vertex that is leaving.
const LEAVING: u64 = (u32::MAX as u64) << 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Absent,
    Live,
    /// It has lost its last edge, but may have gained another before that one was due.
    Leaving,
}

/// What one entry adds to the two degrees of its vertex, which share a word.
#[inline]
fn unit(list: ListId) -> u64 {
    1 << (32 * list.side() as u32)
}

/// The labels that an id has by its prefixes.
pub(super) fn labels_of_id(schema: &Schema, name: Name<'_>) -> u32 {
    match name {
        Name::Text(text) => schema.labels_of_id(text),
        Name::Word(_) => {
            let mut text = Vec::with_capacity(20);
            name.write_to(&mut text);
            schema.labels_of_id(&text)
        }
    }
}

pub(super) struct Vertices {
    directory: Directory,
    /// Whether each slot is live. The births tell that too, but this is far smaller, and so stays in the cache.
    states: Vec<State>,
    /// By slot. For a vertex that is [leaving](State::Leaving), [`LEAVING`] plus its index in `leaving`.
    degrees: Vec<u64>,
    /// The slots of the vertices that are leaving, each with the time or place at which its last edge is due.
    leaving: Vec<(u32, f64)>,
    /// By [`Side`], the sum of the degrees.
    entries: [usize; 2],
    live_count: usize,
    last_birth: f64,
    /// The births and departures.
    pub turnover: SlotLog,
    pub relabelings: SlotLog,
    /// Whether these are a view's. It has the slots of the whole graph, and shares its ids and its order of births.
    pub is_derived: bool,
    /// Only a fork and its views have it. The shard goes on changing the table of ids, so they look an id up as a
    /// snapshot does, which may take a table of their own.
    spare_table: Option<OnceLock<IdTable>>,
    schema: Arc<Schema>,
    /// How many slots the last reclaim left only for their labels.
    labeled: usize,
    free: Vec<u32>,
    max_slots: usize,
}

impl Vertices {
    pub fn new(max_slots: usize, schema: Arc<Schema>) -> Self {
        let (directory, states, degrees, leaving, turnover, relabelings, free) = Default::default();
        Self {
            directory,
            states,
            degrees,
            leaving,
            entries: [0; 2],
            live_count: 0,
            last_birth: -1.0,
            turnover,
            relabelings,
            is_derived: false,
            spare_table: None,
            schema,
            labeled: 0,
            free,
            max_slots,
        }
    }

    pub fn directory(&self) -> &Directory {
        &self.directory
    }

    #[inline]
    pub fn slots(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub fn is_live(&self, slot: u32) -> bool {
        self.states.get(slot as usize).is_some_and(|&state| state != State::Absent)
    }

    pub fn live(&self) -> usize {
        self.live_count
    }

    pub fn last_birth(&self) -> f64 {
        self.last_birth
    }

    /// The vertices that have left and still have their slots.
    pub fn departed(&self) -> usize {
        (self.slots() - self.free.len() - self.live_count).saturating_sub(self.labeled)
    }

    #[inline]
    pub fn degree(&self, slot: u32, side: Side) -> usize {
        self.degrees.get(slot as usize).map_or(0, |&both| (both >> (32 * side as u32)) as u32 as usize)
    }

    #[inline]
    pub fn prefetch_degree(&self, slot: u32) {
        prefetch(&self.degrees, slot as usize);
    }

    /// By slot.
    pub fn degrees(&self, side: Side) -> impl ExactSizeIterator<Item = usize> {
        self.degrees.iter().map(move |&both| (both >> (32 * side as u32)) as u32 as usize)
    }

    #[inline]
    pub fn entries(&self, side: Side) -> usize {
        self.entries[side as usize]
    }

    #[inline]
    pub fn all_entries(&self) -> usize {
        self.entries[0] + self.entries[1]
    }

    /// A fork finds only live vertices.
    pub fn find(&self, name: Name<'_>) -> Option<u32> {
        match &self.spare_table {
            None => self.lookup(name, self.directory.table.hash(name)),
            Some(spare) => self.directory.find(name, spare),
        }
    }

    #[inline]
    fn lookup(&self, name: Name<'_>, hash: u32) -> Option<u32> {
        let table = &self.directory.table;
        match name {
            Name::Word(word) => table.find(hash, |id, _| id == word),
            Name::Text(text) => table.find(hash, |id, _| id.is_long() && same_text(self.directory.texts.get(id), text)),
        }
    }

    /// The slot at each of `ends`, or [`UNKNOWN`]. An unknown id gets a slot if `creates` its end, and `created` is told.
    #[inline]
    pub fn resolve(
        &mut self,
        block: &Block,
        ends: &[u16],
        creates: impl Fn(usize) -> bool,
        mut created: impl FnMut(&mut Self, usize, u32),
    ) -> Result<Vec<u32>> {
        let table = &self.directory.table;
        let mut slots: Vec<u32> = ends.iter().map(|&end| table.hash(block.name(end.into()))).collect();
        slots.iter().take(2 * AHEAD).for_each(|&first| table.prefetch(first));
        // Most short ids are found in a first pass, which turns their hashes into slots, and lists the others.
        let (mut others, mut count) = (vec![(0, 0); ends.len()], 0);
        for (index, &end) in ends.iter().enumerate() {
            slots.get(index + 2 * AHEAD).inspect(|&&far| table.prefetch(far));
            let hash = slots[index];
            slots[index] =
                if let Name::Word(id) = block.name(end.into()) { table.find_near(hash, id) } else { UNKNOWN };
            others[count] = (index as u32, hash);
            count += usize::from(slots[index] == UNKNOWN);
        }
        others.truncate(count);
        for (count, &(index, hash)) in others.iter().enumerate() {
            if let Some(&(_, near)) = others.get(count + AHEAD).filter(|_| block.text_bytes() > 0) {
                self.prefetch_text(near);
            }
            let end = usize::from(ends[index as usize]);
            slots[index as usize] = match self.lookup(block.name(end), hash) {
                None if creates(end) => self.create(block.name(end), hash).inspect(|&slot| created(self, end, slot))?,
                slot => slot.unwrap_or(UNKNOWN),
            };
        }
        Ok(slots)
    }

    #[inline]
    fn prefetch_text(&self, hash: u32) {
        self.directory.table.find(hash, |id, _| {
            if id.is_long() {
                let text = self.directory.texts.get(id);
                prefetch(text, 0);
                prefetch(text, text.len() - 1);
            }
            true
        });
    }

    #[inline(never)]
    fn create(&mut self, name: Name<'_>, hash: u32) -> Result<u32> {
        let slot = match self.free.pop() {
            Some(slot) => slot,
            None if self.slots() < self.max_slots => {
                let slots = self.slots() + 1;
                try_resize(&mut self.states, slots, State::Absent)?;
                try_resize(&mut self.degrees, slots, 0)?;
                slots as u32 - 1
            }
            None => {
                let message = format!("a shard holds at most {} vertices; keep fewer with a window", self.max_slots);
                return Err(Error::new(Code::Limit, message));
            }
        };
        let id = self.directory.texts.store(name);
        self.directory.ids.set(slot as usize, id);
        self.directory.table.insert(id, hash, slot);
        if !self.schema.labels.is_empty() {
            self.set_labels(slot, labels_of_id(&self.schema, name));
        }
        Ok(slot)
    }

    /// Sets a slot's labels, and tells whether they differ from those that it had.
    fn set_labels(&mut self, slot: u32, labels: u32) -> bool {
        let differs = self.directory.labels.get(slot as usize) != labels;
        if differs {
            self.directory.labels.set(slot as usize, labels);
        }
        differs
    }

    pub fn relabel(&mut self, slot: u32, labels: u32) {
        if self.set_labels(slot, labels) {
            self.relabelings.push(slot);
        }
    }

    /// Gives a view's vertices all slots of its `parent`, and the relabelings there after the first so many.
    pub fn fit_to(&mut self, parent: &Self, relabelings: Option<u64>) -> Result<()> {
        let relabeled = relabelings.and_then(|count| parent.relabelings.since(count));
        relabeled.into_iter().flatten().for_each(|slot| self.relabelings.push(slot));
        try_resize(&mut self.states, parent.slots(), State::Absent)?;
        try_resize(&mut self.degrees, parent.slots(), 0)
    }

    /// Gives a view's vertices the ids and labels that the `whole` graph has now.
    pub fn share_ids(&mut self, whole: &Self) {
        self.directory = whole.directory.within(self.directory.births.clone());
        self.last_birth = whole.last_birth;
        self.spare_table = whole.is_fork().then(OnceLock::new);
    }

    /// Births must come in order, except in a view.
    #[inline]
    pub fn record_birth(&mut self, slot: u32, birth: f64) {
        self.set_birth(slot, birth);
        self.live_count += 1;
        if !self.is_derived {
            self.directory.order.set(self.directory.born, Birth(birth, slot));
            self.directory.born += 1;
            self.last_birth = birth;
        }
    }

    /// The vertex keeps its slot and id until the next reclaim.
    #[inline]
    fn record_departure(&mut self, slot: u32) {
        self.set_birth(slot, f64::NAN);
        self.live_count -= 1;
    }

    #[inline]
    fn set_birth(&mut self, slot: u32, birth: f64) {
        self.states[slot as usize] = if birth.is_nan() { State::Absent } else { State::Live };
        self.directory.births.set(slot as usize, birth);
        self.turnover.push(slot);
    }

    /// Counts a new entry. If its vertex is new too, that is born at this place.
    #[inline]
    pub fn gain(&mut self, list: ListId, place: f64) {
        // The degrees were fetched ahead, and most often spare a look at the state.
        if self.degrees[list.slot() as usize] == 0 && !self.is_live(list.slot()) {
            self.record_birth(list.slot(), place);
        }
        self.degrees[list.slot() as usize] += unit(list);
        self.entries[list.side() as usize] += 1;
    }

    #[inline]
    pub fn lose(&mut self, list: ListId) {
        self.degrees[list.slot() as usize] -= unit(list);
        self.entries[list.side() as usize] -= 1;
        if self.degrees[list.slot() as usize] == 0 {
            self.record_departure(list.slot());
        }
    }

    /// Counts the loss of entries, each of which is `due` no earlier than the one before. A vertex that has none left
    /// is leaving until [`Self::gain_all`], in which it may get one in time, or [`Self::finish_departures`].
    pub fn lose_all(&mut self, lists: &[ListId], due: impl Fn(usize) -> f64, emptied: &mut Vec<u16>) {
        emptied.resize(lists.len(), 0);
        let (degrees, mut count, mut inward) = (&mut self.degrees[..], 0, 0);
        for (index, &list) in lists.iter().enumerate() {
            lists.get(index + AHEAD).inspect(|ahead| prefetch(degrees, ahead.slot() as usize));
            let degree = &mut degrees[list.slot() as usize];
            *degree -= unit(list);
            emptied[count] = index as u16;
            count += usize::from(*degree == 0);
            inward += list.side() as usize;
        }
        self.entries = [self.entries[0] - (lists.len() - inward), self.entries[1] - inward];
        emptied[..count].iter().for_each(|&index| prefetch(&self.states, lists[usize::from(index)].slot() as usize));
        for &index in &emptied[..count] {
            let slot = lists[usize::from(index)].slot();
            (self.states[slot as usize], degrees[slot as usize]) =
                (State::Leaving, LEAVING + self.leaving.len() as u64);
            self.leaving.push((slot, due(index.into())));
        }
    }

    /// Counts new entries. Of the one at each index, `place` gives its place, and `is_past` tells whether an edge that
    /// was due at some point had left when it came.
    pub fn gain_all(&mut self, lists: &[ListId], place: impl Fn(usize) -> f64, is_past: impl Fn(usize, f64) -> bool) {
        let (mut inward, mut newcomers) = (0, [(0, 0); 512]);
        for first in (0..lists.len()).step_by(newcomers.len()) {
            let (degrees, mut count) = (&mut self.degrees[..], 0);
            for (index, &list) in lists.iter().enumerate().skip(first).take(newcomers.len()) {
                lists.get(index + AHEAD).inspect(|ahead| prefetch(degrees, ahead.slot() as usize));
                let degree = &mut degrees[list.slot() as usize];
                let is_new = degree.wrapping_sub(1) >= LEAVING - 1;
                newcomers[count % newcomers.len()] = (index as u32, *degree as u32);
                count += usize::from(is_new);
                *degree = select_unpredictable(is_new, 0, *degree) + unit(list);
                inward += list.side() as usize;
            }
            for &(index, _) in &newcomers[..count] {
                prefetch(&self.states, lists[index as usize].slot() as usize);
                self.directory.births.prefetch(lists[index as usize].slot() as usize);
            }
            for &(index, leaving) in &newcomers[..count] {
                let (index, slot) = (index as usize, lists[index as usize].slot());
                if self.states[slot as usize] == State::Leaving {
                    let (_, due) = self.leaving[leaving as usize];
                    if is_past(index, due) {
                        self.record_departure(slot)
                    } else {
                        self.states[slot as usize] = State::Live
                    }
                }
                if self.states[slot as usize] == State::Absent {
                    self.record_birth(slot, place(index));
                }
            }
        }
        self.finish_departures();
        self.entries = [self.entries[0] + lists.len() - inward, self.entries[1] + inward];
    }

    /// Lets the vertices depart that have lost their last edges.
    #[inline]
    pub fn finish_departures(&mut self) {
        self.leaving.iter().for_each(|&(slot, _)| self.directory.births.prefetch(slot as usize));
        while let Some((slot, _)) = self.leaving.pop() {
            if self.states[slot as usize] == State::Leaving {
                self.degrees[slot as usize] = 0;
                self.record_departure(slot);
            }
        }
        self.leaving.shrink_to(1 << 14);
    }

    /// Whether the order of births lists more vertices that have left than it is worth keeping.
    #[inline]
    pub fn needs_pruning(&self) -> bool {
        !self.is_derived && !self.is_fork() && self.directory.born > self.live_count + self.live_count / 2 + 256
    }

    pub fn prune(&mut self) {
        self.directory.prune();
    }

    /// Takes back the slots and ids of departed vertices that were given no label. Nothing in flight may name them.
    pub fn reclaim(&mut self) {
        self.prune();
        let old = self.directory.clone();
        let (directory, given) = (&mut self.directory, !self.schema.prefixed());
        let is_unused =
            |slot: u32| self.states[slot as usize] == State::Absent && old.labels.get(slot as usize) & given == 0;
        directory.texts = Texts::default();
        directory.table.retain(|mut id, slot| {
            if is_unused(slot) {
                if id.is_long() {
                    directory.ids.set(slot as usize, Id::default());
                }
                return None;
            }
            if id.is_long() {
                id = directory.texts.store(old.name(slot));
                directory.ids.set(slot as usize, id);
            }
            Some(id)
        });
        // Low slots are used first, so a graph that shrank stays dense.
        self.free.clear();
        self.free.reserve_exact(self.states.len() - self.live_count);
        self.free.extend((0..self.states.len() as u32).rev().filter(|&slot| is_unused(slot)));
        self.labeled = self.states.len() - self.live_count - self.free.len();
    }
}
