//! A list of edges in the order of their times, and then of their numbers. Most come at its back and leave at its front.

use edgetide_query::Entry;

/// So many entries of room are kept however few a list has.
const SLACK: usize = 8;

#[derive(Default)]
pub(super) struct List {
    /// Those before `start` have left.
    entries: Vec<Entry>,
    start: usize,
}

impl List {
    #[inline]
    pub fn entries(&self) -> &[Entry] {
        &self.entries[self.start..]
    }

    /// The index at which an entry is, or belongs. `number_of` gives the number of an edge.
    fn position(&self, entry: Entry, number_of: impl Fn(u32) -> u64) -> usize {
        let number = number_of(entry.edge);
        self.start
            + self
                .entries()
                .partition_point(|it| it.time < entry.time || (it.time == entry.time && number_of(it.edge) < number))
    }

    /// An edge that `is_newest` has a higher number than all others.
    #[inline]
    pub fn insert(&mut self, entry: Entry, is_newest: bool, number_of: impl Fn(u32) -> u64) {
        if self.entries.len() == self.entries.capacity() && 4 * self.start > self.entries.len() {
            self.close_up();
        }
        if is_newest && self.entries().last().is_none_or(|last| last.time <= entry.time) {
            self.entries.push(entry);
        } else {
            self.entries.insert(self.position(entry, number_of), entry);
        }
    }

    #[inline]
    pub fn remove(&mut self, entry: Entry, number_of: impl Fn(u32) -> u64) {
        let at = if self.entries[self.start].edge == entry.edge { self.start } else { self.position(entry, number_of) };
        debug_assert_eq!(self.entries[at].edge, entry.edge);
        if at == self.start {
            self.start += 1;
        } else if at - self.start < self.entries.len() - at {
            self.entries.copy_within(self.start..at, self.start + 1);
            self.start += 1;
        } else {
            self.entries.remove(at);
        }
        let len = self.entries().len();
        if len == 0 || self.entries.capacity() > 4 * len + SLACK {
            self.close_up();
            self.entries.shrink_to(2 * len + SLACK);
        }
    }

    fn close_up(&mut self) {
        self.entries.drain(..std::mem::take(&mut self.start));
    }
}

/// The edges from one vertex to another, of which there is mostly one.
pub(super) enum Parallel {
    One(Entry),
    Many(Box<List>),
}

impl Parallel {
    #[inline]
    pub fn entries(&self) -> &[Entry] {
        match self {
            Self::One(entry) => std::slice::from_ref(entry),
            Self::Many(list) => list.entries(),
        }
    }

    /// The same edges, as a list that can change.
    pub fn list(&mut self) -> &mut List {
        if let Self::One(entry) = *self {
            let mut entries = Vec::with_capacity(4);
            entries.push(entry);
            *self = Self::Many(List { entries, start: 0 }.into());
        }
        match self {
            Self::Many(list) => list,
            Self::One(_) => unreachable!("it has just been replaced"),
        }
    }
}
