//! Copies the lists of one side as they were at one moment, a few at a time, while they go on changing.
//!
//! An add only makes a list longer, so the copy takes as many edges of each as it had then. Before any other change, that
//! list is copied out of turn.

use super::address::Vertex;
use super::adjacency::Adjacency;
use super::layout::Layout;
use crate::common::{Meter, Result, on_small_pages};

/// How many lists ahead to fetch.
const AHEAD: usize = 8;
/// What a list costs beside its entries, in entries.
const PER_LIST: usize = 16;

pub(super) struct ListCopy {
    layout: Layout,
    /// By slot, how many edges are still to be copied.
    degrees: Vec<u32>,
    /// The slots before this have had their turn.
    next: usize,
    pub lists: Adjacency,
    /// Whose memory the copy is.
    meter: Meter,
}

impl ListCopy {
    /// It is to have these columns.
    pub fn begin(source: &Adjacency, layout: Layout, meter: Meter) -> Self {
        Self { layout, degrees: source.degrees(), next: 0, lists: Adjacency::new(), meter }
    }

    /// Copies a list that is about to change, unless that is done.
    pub fn secure(&mut self, source: &Adjacency, slot: u32) -> Result<()> {
        if self.degrees.get(slot as usize).is_none_or(|&degree| degree == 0) {
            return Ok(());
        }
        self.copying(source, |this| this.copy(source, slot).map(drop))
    }

    /// Copies about so many entries, and tells whether that finished it.
    pub fn go_on(&mut self, source: &Adjacency, mut quota: usize) -> Result<bool> {
        self.copying(source, |this| {
            while quota > 0 && this.next < this.degrees.len() {
                source.prefetch_entries((this.next + AHEAD) as u32, this.layout);
                quota = quota.saturating_sub(PER_LIST + this.copy(source, this.next as u32)?);
                this.next += 1;
            }
            Ok(this.next == this.degrees.len())
        })
    }

    /// Runs `work` in the copy's own memory, once its columns are as wide as those of the `source`.
    fn copying<T>(&mut self, source: &Adjacency, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.meter.clone().scope(|| on_small_pages(|| self.widen(source).and_then(|()| work(self))))
    }

    fn widen(&mut self, source: &Adjacency) -> Result<()> {
        let (arena, len) = (&source.arena, self.lists.arena.others.len());
        self.layout.fields().try_for_each(|it| self.lists.arena.columns[it].widen(arena.columns[it].width(), len))
    }

    /// Tells how many entries that was.
    #[inline]
    fn copy(&mut self, source: &Adjacency, slot: u32) -> Result<usize> {
        let degree = std::mem::take(&mut self.degrees[slot as usize]) as usize;
        if degree == 0 {
            return Ok(0);
        }
        let (mut to, mut from) = (self.lists.open(slot, degree)?, source.range(slot).start);
        let (end, others, arena) = (to + degree, &source.arena.others, &mut self.lists.arena);
        while to < end {
            let wanted = &others[from..from + end - to];
            let gap = source.has_gaps(slot).then(|| wanted.iter().position(|&other| other == Vertex::NONE));
            let len = gap.flatten().unwrap_or(wanted.len());
            arena.others[to..to + len].copy_from_slice(&wanted[..len]);
            for field in self.layout.fields() {
                arena.columns[field].copy_from(to, &source.arena.columns[field], from..from + len);
            }
            (to, from) = (to + len, from + len + 1);
        }
        Ok(degree)
    }
}
