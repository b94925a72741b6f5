//! The ids and births of a shard's vertices, as a snapshot keeps them.

use std::sync::OnceLock;

use edgetide_event::{Id, Name};
use serde::{Deserialize, Serialize};

use super::id_table::IdTable;
use super::texts::Texts;
use crate::common::{Paged, PagedDelta};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(super) id: Id,
    /// NaN while the vertex is not in the graph.
    pub(super) birth: f64,
}

/// What a snapshot keeps of a shard's vertices. Cloning shares the pages.
#[derive(Clone)]
pub(crate) struct Directory {
    pub records: Paged<Record>,
    pub(super) texts: Texts,
    /// The first `born` items are each birth since the last reclaim with its slot, in order.
    pub(super) births: Paged<(f64, u32)>,
    pub(super) born: usize,
    pub(super) table: IdTable,
}

/// How a [`Directory`] differs from an earlier one.
#[derive(Serialize, Deserialize)]
pub(crate) struct DirectoryDelta {
    records: PagedDelta<Record>,
    texts: Vec<(usize, Vec<u8>)>,
    births: PagedDelta<(f64, u32)>,
    born: usize,
    era: u64,
}

impl Default for Directory {
    fn default() -> Self {
        Self {
            records: Paged::new(Record { id: Id::default(), birth: f64::NAN }),
            texts: Texts::default(),
            births: Paged::new((f64::NAN, 0)),
            born: 0,
            table: IdTable::new(0, 0),
        }
    }
}

impl Directory {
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
        let text = self.texts.bytes() - self.text_shared_with(earlier);
        self.records.own_bytes(&earlier.records) + self.births.own_bytes(&earlier.births) + text
    }

    fn text_shared_with(&self, earlier: &Self) -> usize {
        if self.table.era == earlier.table.era { earlier.texts.bytes() } else { 0 }
    }

    /// The slot of the live vertex with this id. `spare` gets a table if the shard's own has moved on to a later era.
    pub fn find(&self, name: Name<'_>, spare: &OnceLock<IdTable>) -> Option<u32> {
        let find = |table: &IdTable| {
            table.find(table.hash(name), |_, slot| !self.birth(slot).is_nan() && self.name(slot) == name)
        };
        if spare.get().is_none() {
            let found = find(&self.table);
            if self.table.is_current() {
                return found;
            }
        }
        find(spare.get_or_init(|| {
            let mut table = IdTable::new(self.born, self.table.era);
            self.born_after(-1.0).for_each(|(_, slot)| table.insert(Id::default(), table.hash(self.name(slot)), slot));
            table
        }))
    }

    pub fn delta(&self, earlier: &Self) -> DirectoryDelta {
        DirectoryDelta {
            records: self.records.delta(&earlier.records),
            texts: self.texts.since(self.text_shared_with(earlier)),
            births: self.births.delta(&earlier.births),
            born: self.born,
            era: self.table.era,
        }
    }

    /// Turns a copy of the earlier directory into one of the later, with a table of its own.
    pub fn patch(&mut self, delta: DirectoryDelta) {
        if self.table.era != delta.era {
            (self.texts, self.born, self.table) = (Texts::default(), 0, IdTable::new(delta.born, delta.era));
        }
        self.records.patch(delta.records);
        self.texts.extend(delta.texts);
        self.births.patch(delta.births);
        for index in std::mem::replace(&mut self.born, delta.born)..delta.born {
            let slot = self.births.get(index).1;
            let hash = self.table.hash(self.name(slot));
            if self.table.find(hash, |_, known| known == slot).is_none() {
                self.table.insert(Id::default(), hash, slot);
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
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

/// The live vertices of all shards that were born later than `after`, as shard and slot, in birth order.
pub(crate) fn in_birth_order<'a>(
    directories: impl Iterator<Item = &'a Directory>,
    after: f64,
) -> impl Iterator<Item = (usize, u32)> {
    let vertices = move |(shard, directory): (usize, &'a Directory)| {
        directory.born_after(after).map(move |(birth, slot)| (birth, shard, slot))
    };
    itertools::kmerge_by(directories.enumerate().map(vertices), |a: &(f64, usize, u32), b: &(f64, usize, u32)| {
        a.0 < b.0
    })
    .map(|(_, shard, slot)| (shard, slot))
}
