//! A shard's vertices: their ids, their slots and their birth order.

use edgetide_event::{Block, Id, Name};

use super::address::Side;
use super::directory::{Directory, Record};
use super::texts::{Texts, same_text};
use crate::common::{Code, Error, Paged, Result, bytes_of, prefetch};

const LIVE: u8 = 4;

pub(super) struct Vertices {
    directory: Directory,
    /// By slot: [`LIVE`], and a bit for each side that has edges. Unlike births and lists, it fits the cache.
    flags: Vec<u8>,
    live_count: usize,
    free: Vec<u32>,
    max_slots: usize,
}

impl Vertices {
    pub fn new(max_slots: usize) -> Self {
        Self { directory: Directory::default(), flags: Vec::new(), live_count: 0, free: Vec::new(), max_slots }
    }

    pub fn directory(&self) -> &Directory {
        &self.directory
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
        self.directory.born - self.live_count
    }

    pub fn find(&self, name: Name<'_>) -> Option<u32> {
        self.lookup(name, self.directory.table.hash(name))
    }

    #[inline]
    fn lookup(&self, name: Name<'_>, hash: u32) -> Option<u32> {
        let table = &self.directory.table;
        match name {
            Name::Word(word) => table.find(hash, |id, _| id == word),
            Name::Text(text) => table.find(hash, |id, _| id.is_long() && same_text(self.directory.texts.get(id), text)),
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
        let hashes: Vec<u32> = ends.iter().map(|&end| self.directory.table.hash(block.name(end.into()))).collect();
        let has_text = block.text_bytes() > 0;
        hashes.iter().take(64).for_each(|&first| self.directory.table.prefetch(first));
        for (index, &end) in ends.iter().enumerate() {
            let table = &self.directory.table;
            if let Some(&far) = hashes.get(index + 64) {
                table.prefetch(far);
            }
            if has_text && let Some(&near) = hashes.get(index + 24) {
                table.find(near, |id, _| {
                    if id.is_long() {
                        let text = self.directory.texts.get(id);
                        prefetch(text, 0);
                        prefetch(text, text.len() - 1);
                    }
                    true
                });
            }
            let end = usize::from(end);
            let name = block.name(end);
            match self.lookup(name, hashes[index]) {
                None if creates(end) => found(end, Some(self.create(name, hashes[index])?), true),
                slot => found(end, slot, false),
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn create(&mut self, name: Name<'_>, hash: u32) -> Result<u32> {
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
        let id = self.directory.texts.store(name);
        self.directory.records.set(slot as usize, Record { id, birth: f64::NAN });
        self.directory.table.insert(id, hash, slot);
        Ok(slot)
    }

    /// Births must come in order.
    pub fn record_birth(&mut self, slot: u32, birth: f64) {
        self.set_birth(slot, birth);
        self.directory.births.set(self.directory.born, (birth, slot));
        self.directory.born += 1;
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
        self.directory.records.get_mut(slot as usize).birth = birth;
    }

    /// Takes back the slots and ids of departed vertices. Nothing in flight may name them.
    pub fn reclaim(&mut self) {
        let old = self.directory.clone();
        let directory = &mut self.directory;
        (directory.texts, directory.births, directory.born) =
            (Texts::default(), Paged::new((f64::NAN, 0)), self.live_count);
        old.born_after(-1.0).enumerate().for_each(|(index, birth)| directory.births.set(index, birth));

        directory.table.retain(|mut id, slot| {
            if self.flags[slot as usize] == 0 {
                directory.records.get_mut(slot as usize).id = Id::default();
                return None;
            }
            if id.is_long() {
                id = directory.texts.store(old.name(slot));
                directory.records.get_mut(slot as usize).id = id;
            }
            Some(id)
        });
        // Low slots are used first, so a graph that shrank stays dense.
        self.free.clear();
        self.free.extend((0..self.flags.len() as u32).rev().filter(|&slot| self.flags[slot as usize] == 0));
    }

    pub fn bytes(&self) -> usize {
        self.directory.bytes() + self.directory.table.bytes() + bytes_of(&self.flags) + bytes_of(&self.free)
    }
}
