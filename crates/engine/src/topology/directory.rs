//! The ids, births and labels of a shard's vertices, as a snapshot keeps them.

use std::sync::OnceLock;

use edgetide_event::{Id, Name};
use serde::{Deserialize, Serialize};

use super::id_table::IdTable;
use super::texts::Texts;
use crate::common::{Paged, PagedDelta};

/// A birth and its slot.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[repr(C, packed(4))]
pub(super) struct Birth(pub f64, pub u32);

/// What a snapshot keeps of a shard's vertices. Cloning shares the pages.
#[derive(Clone)]
pub(crate) struct Directory {
    pub(super) ids: Paged<Id>,
    /// By slot; NaN while the vertex is not in the graph.
    pub births: Paged<f64>,
    /// By slot, also of ids that are not in the graph.
    pub labels: Paged<u32>,
    pub(super) texts: Texts,
    /// The first `born` items are the births of all live vertices and of some that have left, in order.
    pub(super) order: Paged<Birth>,
    pub(super) born: usize,
    /// How often those that have left were dropped from `order`.
    prunings: u64,
    pub(super) table: IdTable,
}

/// How a [`Directory`] differs from an earlier one.
#[derive(Serialize, Deserialize)]
pub(crate) struct DirectoryDelta {
    ids: PagedDelta<Id>,
    births: PagedDelta<f64>,
    labels: PagedDelta<u32>,
    texts: Vec<(usize, Vec<u8>)>,
    order: PagedDelta<Birth>,
    born: usize,
    prunings: u64,
    era: u64,
}

impl Default for Directory {
    fn default() -> Self {
        Self {
            ids: Paged::new(Id::default()),
            births: Paged::new(f64::NAN),
            labels: Paged::new(0),
            texts: Texts::default(),
            order: Paged::new(Birth(f64::NAN, 0)),
            born: 0,
            prunings: 0,
            table: IdTable::new(0, 0),
        }
    }
}

impl Directory {
    /// The directory of a view. It shares these ids, and its vertices are those that have `births`.
    pub fn within(&self, births: Paged<f64>) -> Self {
        Self { births, ..self.clone() }
    }

    #[inline]
    pub fn birth(&self, slot: u32) -> f64 {
        self.births.get(slot as usize)
    }

    #[inline]
    pub fn name(&self, slot: u32) -> Name<'_> {
        let id = self.ids.get(slot as usize);
        if id.is_long() { Name::Text(self.texts.get(id)) } else { Name::Word(id) }
    }

    /// The births and slots of the live vertices born after `birth`, in order.
    pub fn born_after(&self, birth: f64) -> impl Iterator<Item = (f64, u32)> + '_ {
        let later = (self.born_by(birth)..self.born).map(|index| self.order.get(index));
        later.map(|Birth(birth, slot)| (birth, slot)).filter(|&(birth, slot)| self.birth(slot) == birth)
    }

    /// Drops the births of vertices that have left from the order.
    pub(super) fn prune(&mut self) {
        let (mut live, mut count) = (vec![Birth(f64::NAN, 0); self.born], 0);
        for (first, page) in self.order.pages() {
            let page = &page[..page.len().min(self.born.saturating_sub(first))];
            page.iter().for_each(|&Birth(_, slot)| self.births.prefetch(slot as usize));
            for &Birth(birth, slot) in page {
                live[count] = Birth(birth, slot);
                count += usize::from(self.birth(slot) == birth);
            }
        }
        live.truncate(count);
        (self.order, self.born, self.prunings) = (Paged::new(Birth(f64::NAN, 0)), live.len(), self.prunings + 1);
        self.order.fill(live.len(), |index| live[index]);
    }

    /// The slot of the vertex that had this birth. It may have left since.
    pub fn born_at(&self, birth: f64) -> Option<u32> {
        let Birth(found, slot) = self.order.get(self.born_by(birth).checked_sub(1)?);
        (found == birth).then_some(slot)
    }

    /// The bytes that it does not share with an `earlier` one.
    pub fn own_bytes(&self, earlier: Option<&Self>) -> usize {
        let Some(earlier) = earlier else { return self.bytes() };
        let text = self.texts.bytes() - self.text_shared_with(earlier);
        self.ids.own_bytes(&earlier.ids)
            + self.births.own_bytes(&earlier.births)
            + self.labels.own_bytes(&earlier.labels)
            + self.order.own_bytes(&earlier.order)
            + text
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
            ids: self.ids.delta(&earlier.ids),
            order: self.order.delta(&earlier.order),
            prunings: self.prunings,
            texts: self.texts.since(self.text_shared_with(earlier)),
            births: self.births.delta(&earlier.births),
            labels: self.labels.delta(&earlier.labels),
            born: self.born,
            era: self.table.era,
        }
    }

    /// Turns a copy of the earlier directory into one of the later, with a table of its own.
    pub fn patch(&mut self, delta: DirectoryDelta) {
        if self.table.era != delta.era {
            (self.texts, self.born, self.table) = (Texts::default(), 0, IdTable::new(delta.born, delta.era));
        }
        if std::mem::replace(&mut self.prunings, delta.prunings) != delta.prunings {
            self.born = 0;
        }
        self.ids.patch(delta.ids);
        self.order.patch(delta.order);
        self.texts.extend(delta.texts);
        self.births.patch(delta.births);
        self.labels.patch(delta.labels);
        for index in std::mem::replace(&mut self.born, delta.born)..delta.born {
            let slot = self.order.get(index).1;
            let hash = self.table.hash(self.name(slot));
            if self.table.find(hash, |_, known| known == slot).is_none() {
                self.table.insert(Id::default(), hash, slot);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.ids.bytes() + self.births.bytes() + self.labels.bytes() + self.order.bytes() + self.texts.bytes()
    }

    /// How many of the listed births are `birth` or earlier.
    fn born_by(&self, birth: f64) -> usize {
        let (mut low, mut high) = (0, self.born);
        while low < high {
            let middle = low.midpoint(high);
            if self.order.get(middle).0 <= birth { low = middle + 1 } else { high = middle }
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
