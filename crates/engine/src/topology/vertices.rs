//! A shard's vertices: their ids, their slots and their birth order.

use std::sync::{Arc, Mutex};

use edgetide_event::{Block, Id, Name};

use super::Side;
use super::id_table::IdTable;
use crate::control::lock;
use crate::error::{Code, Error, Result};
use crate::memory::{bytes_of, prefetch};
use crate::snapshot::Paged;

/// The text of long ids lies in chunks of this size, and no id crosses from one to the next.
const CHUNK: usize = 1 << 16;
const LIVE: u8 = 4;

#[derive(Clone, Default)]
struct Texts(Arc<Vec<Arc<Vec<u8>>>>);

impl Texts {
    #[inline]
    fn get(&self, id: Id) -> &[u8] {
        let range = id.text_range();
        &self.0[range.start / CHUNK][range.start % CHUNK..][..range.len()]
    }

    fn bytes(&self) -> usize {
        self.0.last().map_or(0, |last| (self.0.len() - 1) * CHUNK + last.len())
    }

    fn store(&mut self, name: Name<'_>) -> Id {
        let text = match name {
            Name::Word(id) => return id,
            Name::Text(text) => text,
        };
        let chunks = Arc::make_mut(&mut self.0);
        if chunks.last().is_none_or(|chunk| chunk.len() + text.len() > CHUNK) {
            chunks.push(Arc::default());
        }
        let last = chunks.len() - 1;
        let chunk = Arc::make_mut(&mut chunks[last]);
        chunk.extend_from_slice(text);
        Id::long(last * CHUNK + chunk.len() - text.len(), text.len())
    }
}

/// `==` for long ids. Most fit two words, and `memcmp` would wait for cache lines past their end.
#[inline]
fn same_text(a: &[u8], b: &[u8]) -> bool {
    let words = |text: &[u8]| Some((text.len(), *text.first_chunk::<8>()?, *text.last_chunk::<8>()?));
    words(a) == words(b) && (a.len() <= 16 || a == b)
}

#[derive(Clone, Copy)]
pub(crate) struct Record {
    id: Id,
    /// NaN while the vertex is not in the graph.
    birth: f64,
}

/// What a snapshot keeps of a shard's vertices. Cloning shares the pages.
#[derive(Clone)]
pub(crate) struct Roster {
    pub records: Paged<Record>,
    texts: Texts,
    /// The first `born` items are each birth since the last reclaim with its slot, in order.
    births: Paged<(f64, u32)>,
    born: usize,
    /// The live table. It serves this roster for as long as its era is `era`.
    pub table: Arc<Mutex<IdTable>>,
    pub era: u64,
}

impl Roster {
    #[inline]
    pub fn birth(&self, slot: u32) -> f64 {
        self.records.get(slot as usize).birth
    }

    #[inline]
    pub fn name(&self, slot: u32) -> Name<'_> {
        let id = self.records.get(slot as usize).id;
        if id.is_long() { Name::Text(self.texts.get(id)) } else { Name::Word(id) }
    }

    /// The births and slots of the live vertices born after `birth`, in order.
    pub fn born_after(&self, birth: f64) -> impl Iterator<Item = (f64, u32)> + '_ {
        let later = (self.born_by(birth)..self.born).map(|index| self.births.get(index));
        later.filter(|&(birth, slot)| self.birth(slot) == birth)
    }

    /// The slot of the vertex that had this birth. It may have left since.
    pub fn born_at(&self, birth: f64) -> Option<u32> {
        let (found, slot) = self.births.get(self.born_by(birth).checked_sub(1)?);
        (found == birth).then_some(slot)
    }

    /// The bytes that it does not share with an `earlier` one.
    pub fn own_bytes(&self, earlier: Option<&Self>) -> usize {
        let Some(earlier) = earlier else { return self.bytes() };
        let text =
            if self.era == earlier.era { self.texts.bytes() - earlier.texts.bytes() } else { self.texts.bytes() };
        self.records.own_bytes(&earlier.records) + self.births.own_bytes(&earlier.births) + text
    }

    fn bytes(&self) -> usize {
        self.records.bytes() + self.births.bytes() + self.texts.bytes()
    }

    /// How many of the listed births are `birth` or earlier.
    fn born_by(&self, birth: f64) -> usize {
        let (mut low, mut high) = (0, self.born);
        while low < high {
            let middle = low.midpoint(high);
            if self.births.get(middle).0 <= birth { low = middle + 1 } else { high = middle }
        }
        low
    }
}

pub(super) struct Vertices {
    roster: Roster,
    /// By slot: [`LIVE`], and a bit for each side that has edges. Unlike births and lists, it fits the cache.
    flags: Vec<u8>,
    live_count: usize,
    free: Vec<u32>,
    max_slots: usize,
    table_bytes: usize,
}

impl Vertices {
    pub fn new(max_slots: usize) -> Self {
        let roster = Roster {
            records: Paged::new(Record { id: Id::default(), birth: f64::NAN }),
            texts: Texts::default(),
            births: Paged::new((f64::NAN, 0)),
            born: 0,
            table: Arc::new(Mutex::new(IdTable::new(0, 0))),
            era: 0,
        };
        Self { roster, flags: Vec::new(), live_count: 0, free: Vec::new(), max_slots, table_bytes: 0 }
    }

    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    #[inline]
    pub fn slots(&self) -> usize {
        self.flags.len()
    }

    #[inline]
    pub fn is_live(&self, slot: u32) -> bool {
        self.flags.get(slot as usize).is_some_and(|&flags| flags != 0)
    }

    pub fn live(&self) -> usize {
        self.live_count
    }

    /// The departures since the last reclaim.
    pub fn stale(&self) -> usize {
        self.roster.born - self.live_count
    }

    pub fn find(&self, name: Name<'_>) -> Option<u32> {
        self.lookup(&lock(&self.roster.table), name, name.hash32())
    }

    #[inline]
    fn lookup(&self, table: &IdTable, name: Name<'_>, hash: u32) -> Option<u32> {
        match name {
            Name::Word(word) => table.find(hash, |id, _| id == word),
            Name::Text(text) => table.find(hash, |id, _| id.is_long() && same_text(self.roster.texts.get(id), text)),
        }
    }

    /// Finds the slot at each of `ends`, in order. An unknown id gets a slot if `creates` its end.
    /// `found` gets the end, the slot, and whether the slot is new.
    #[inline]
    pub fn resolve(
        &mut self,
        block: &Block,
        ends: &[u16],
        creates: impl Fn(usize) -> bool,
        mut found: impl FnMut(usize, Option<u32>, bool),
    ) -> Result<()> {
        let shared = self.roster.table.clone();
        let mut table = lock(&shared);
        let (hashes, has_text) = (block.hashes(), block.text_bytes() > 0);
        for (index, &end) in ends.iter().enumerate() {
            if let Some(&far) = ends.get(index + 64) {
                table.prefetch(hashes[usize::from(far)]);
            }
            if has_text && let Some(&near) = ends.get(index + 24) {
                table.find(hashes[usize::from(near)], |id, _| {
                    if id.is_long() {
                        let text = self.roster.texts.get(id);
                        prefetch(text, 0);
                        prefetch(text, text.len() - 1);
                    }
                    true
                });
            }
            let end = usize::from(end);
            let name = block.name(end);
            match self.lookup(&table, name, hashes[end]) {
                None if creates(end) => found(end, Some(self.create(&mut table, name, hashes[end])?), true),
                slot => found(end, slot, false),
            }
        }
        self.table_bytes = table.bytes();
        Ok(())
    }

    #[inline(never)]
    fn create(&mut self, table: &mut IdTable, name: Name<'_>, hash: u32) -> Result<u32> {
        let slot = match self.free.pop() {
            Some(slot) => slot,
            None if self.slots() < self.max_slots => {
                self.flags.push(0);
                self.slots() as u32 - 1
            }
            None => {
                let message = format!("a shard holds at most {} vertices; keep fewer with a window", self.max_slots);
                return Err(Error::new(Code::Limit, message));
            }
        };
        let id = self.roster.texts.store(name);
        self.roster.records.set(slot as usize, Record { id, birth: f64::NAN });
        table.insert(id, hash, slot);
        Ok(slot)
    }

    /// Births must come in order.
    pub fn bear(&mut self, slot: u32, birth: f64) {
        self.set_birth(slot, birth);
        self.roster.births.set(self.roster.born, (birth, slot));
        self.roster.born += 1;
        self.live_count += 1;
    }

    /// Notes that a live vertex's list has edges.
    #[inline]
    pub fn fill_list(&mut self, slot: u32, side: Side) {
        self.flags[slot as usize] |= 1 << side as u8;
    }

    /// Notes that a list has lost its last edge, and tells whether the vertex left with it.
    /// It then keeps its slot and id until the next reclaim.
    #[inline]
    pub fn empty_list(&mut self, slot: u32, side: Side) -> bool {
        self.flags[slot as usize] &= !(1 << side as u8);
        let departs = self.flags[slot as usize] == LIVE;
        if departs {
            self.set_birth(slot, f64::NAN);
            self.live_count -= 1;
        }
        departs
    }

    fn set_birth(&mut self, slot: u32, birth: f64) {
        self.flags[slot as usize] = if birth.is_nan() { 0 } else { LIVE };
        self.roster.records.get_mut(slot as usize).birth = birth;
    }

    /// Takes back the slots and ids of departed vertices. Nothing in flight may name them.
    pub fn reclaim(&mut self) {
        let old = self.roster.clone();
        let roster = &mut self.roster;
        (roster.texts, roster.births, roster.born) = (Texts::default(), Paged::new((f64::NAN, 0)), self.live_count);
        old.born_after(-1.0).enumerate().for_each(|(index, birth)| roster.births.set(index, birth));

        let mut table = lock(&old.table);
        table.retain(|mut id, slot| {
            if self.flags[slot as usize] == 0 {
                roster.records.get_mut(slot as usize).id = Id::default();
                return None;
            }
            if id.is_long() {
                id = roster.texts.store(old.name(slot));
                roster.records.get_mut(slot as usize).id = id;
            }
            Some(id)
        });
        (roster.era, self.table_bytes) = (table.era, table.bytes());
        // Low slots are used first, so a graph that shrank stays dense.
        self.free.clear();
        self.free.extend((0..self.flags.len() as u32).rev().filter(|&slot| self.flags[slot as usize] == 0));
    }

    pub fn bytes(&self) -> usize {
        self.roster.bytes() + self.table_bytes + bytes_of(&self.flags) + bytes_of(&self.free)
    }
}
