//! The lists of one side, derived from the log when something reads them: edge by edge if little has changed, and by a
//! counting sort if much has.

mod forking;

use std::collections::VecDeque;
use std::ops::Range;

use super::address::Side;
use super::adjacency::Adjacency;
use super::column::{Demand, Width, scatter};
use super::layout::{ByField, Field, Layout};
use super::list_copy::ListCopy;
use super::log::{Cursor, Log, Revision};
use super::segment::Run;
use super::vertices::Vertices;
use crate::common::{Result, prefetch};

/// How far ahead to fetch a list's bounds, and then its entries.
const FAR: usize = 48;
const NEAR: usize = 24;
/// Changing one entry of a list costs about as much as sorting so many into theirs.
const SORTED_PER_CHANGE: usize = 4;
/// Appending one costs about as much as moving so many apart, which makes room for all new ones at once.
const MOVED_PER_APPEND: usize = 8;
/// Moving so many within their list, to insert one, costs about as much as a change.
const SHIFTED_PER_CHANGE: usize = 256;

pub(super) struct Listing {
    side: Side,
    /// The columns that the lists have.
    layout: Layout,
    pub lists: Adjacency,
    /// `None` while there are no lists.
    cursor: Option<Cursor>,
    /// The copies that are being made for forks, oldest first. There are none while the log is whole.
    copies: VecDeque<ListCopy>,
    /// Scratch space.
    indexes: Vec<u16>,
}

impl Listing {
    pub fn new(side: Side, layout: Layout) -> Self {
        Self { side, layout, lists: Adjacency::new(), cursor: None, copies: VecDeque::new(), indexes: Vec::new() }
    }

    #[inline]
    pub fn cursor(&self) -> Option<Cursor> {
        self.cursor
    }

    #[inline]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Drops the lists. The log must be whole.
    pub fn close(&mut self) {
        *self = Self::new(self.side, self.layout);
    }

    /// Gives the lists more columns. Where the log is not whole, the entries that they have already get blanks.
    pub fn keep(&mut self, layout: Layout, log: &Log) {
        if !self.layout.covers(layout) {
            self.layout = self.layout | layout;
            if log.is_whole() {
                self.close();
            }
        }
    }

    /// Gives the lists more columns, of these widths. The caller must set the numbers of every entry.
    pub fn keep_unfilled(&mut self, layout: Layout, widths: ByField<Width>) -> Result<()> {
        let len = self.lists.arena.others.len();
        layout.fields().try_for_each(|field| self.lists.arena.columns[field].widen(widths[field], len))?;
        self.layout = self.layout | layout;
        Ok(())
    }

    /// Notes that the lists, which were current, have themselves made the log's latest revisions.
    #[inline]
    pub fn keep_up(&mut self, log: &Log) {
        self.cursor = Some(log.cursor());
    }

    /// [`Log::mend_cursor`].
    pub fn mend_cursor(&mut self, log: &Log) {
        self.cursor.iter_mut().for_each(|cursor| log.mend_cursor(cursor));
    }

    /// About how many entries the lists are behind, or `None` if to follow, with these columns, they must all be touched.
    #[inline]
    pub fn lag(&self, layout: Layout, log: &Log) -> Option<usize> {
        let cursor = self.cursor.filter(|_| self.layout.covers(layout) && !self.lacks_places(log))?;
        let fits = |run: Run<'_>| {
            self.layout.fields().all(|it| run.segment.columns[it].width() <= self.lists.arena.columns[it].width())
        };
        log.runs(log.added_since(cursor)).take(2).all(fits).then(|| log.distance(cursor).0)
    }

    /// Brings the lists up to date.
    #[inline]
    pub fn follow(&mut self, log: &Log, vertices: &Vertices) -> Result<()> {
        if self.cursor == Some(log.cursor()) { Ok(()) } else { self.catch_up(log, vertices) }
    }

    /// Whether revisions wait that the lists cannot follow, since those name their entries by place.
    #[inline]
    fn lacks_places(&self, log: &Log) -> bool {
        let is_revised = |cursor: Cursor| cursor.revisions < log.cursor().revisions;
        !self.layout.has(Field::Place) && log.retains_all() && self.cursor.is_some_and(is_revised)
    }

    fn catch_up(&mut self, log: &Log, vertices: &Vertices) -> Result<()> {
        if self.lacks_places(log) {
            self.keep(Layout::NONE.with(Field::Place, true), log);
        }
        let (side, size) = (self.side, vertices.all_entries() + vertices.slots());
        let is_much = |count: usize, cost: usize| count > 64 && cost * count > size;
        let cursor = self.cursor.replace(log.cursor());
        let Some(cursor) =
            cursor.filter(|&cursor| !(log.is_whole() && is_much(self.changes_since(cursor, log), SORTED_PER_CHANGE)))
        else {
            return self.make(log, vertices, &mut drop);
        };
        self.lists.fit(vertices.slots())?;
        // A list's first entry is the next to expire only once those that were struck out have left it.
        if cursor.revisions < log.cursor().revisions {
            self.revise(log, cursor)?;
        }
        log.runs(log.expired_since(cursor)).try_for_each(|run| self.expire(run))?;
        let added = log.added_since(cursor);
        if is_much((added.end - added.start) as usize, MOVED_PER_APPEND) {
            let starts = self.lists.lengthen(|slot| vertices.degree(slot, side))?;
            return self.sort_in(log, added, starts, true, &mut drop);
        }
        self.widen(log, added.clone(), self.lists.arena.used > 0)?;
        log.runs(added).try_for_each(|run| self.append(run))
    }

    /// About how many changes it takes to follow one by one. An old edge that enters a long list counts as many.
    fn changes_since(&self, cursor: Cursor, log: &Log) -> usize {
        let (mut shifted, mut last_place) = (0, f64::NAN);
        for revision in log.revised_since(cursor).take_while(|_| log.has_restored_since(cursor)) {
            // One that follows its own removal only changes a weight.
            if std::mem::replace(&mut last_place, revision.edge.place) != revision.edge.place && revision.added {
                shifted += self.lists.range(revision.list.slot()).len();
            }
        }
        log.distance(cursor).0 + shifted / SHIFTED_PER_CHANGE
    }

    /// Makes the columns wide enough for some entries of the log, beside those of their own if they `have_entries`.
    #[inline]
    fn widen(&mut self, log: &Log, positions: Range<u64>, have_entries: bool) -> Result<()> {
        let arena = &mut self.lists.arena;
        for field in self.layout.fields() {
            let column = &mut arena.columns[field];
            let own = if have_entries || column.width() > Width::Unused {
                Demand::of(column.width())
            } else {
                Demand::default()
            };
            let all = log
                .runs(positions.clone())
                .fold(own, |all, run| all.and(Demand::of(run.segment.columns[field].width())));
            column.widen(all.width(field.blank()), arena.others.len())?;
        }
        Ok(())
    }

    /// Writes entries of the log to their lists, which have room for them from `next` on. It tells `progress` how many
    /// it has passed, some thousands at a time.
    fn sort_in(
        &mut self,
        log: &Log,
        positions: Range<u64>,
        mut next: Vec<u32>,
        have_entries: bool,
        progress: &mut dyn FnMut(usize),
    ) -> Result<()> {
        self.widen(log, positions.clone(), have_entries)?;
        let (Self { side, layout, indexes, lists, .. }, mut to) = (self, Vec::new());
        for run @ Run { segment, .. } in log.runs(positions) {
            progress(run.range().len());
            run.select(&[*side], indexes);
            to.clear();
            to.extend(indexes.iter().map(|&index| segment.lists[usize::from(index)].slot()));
            for index in 0..to.len() {
                to.get(index + FAR).inspect(|&&ahead| prefetch(&next, ahead as usize));
                let next = &mut next[to[index] as usize];
                to[index] = std::mem::replace(next, *next + 1);
            }
            scatter(&mut lists.arena.others, &to, indexes, |index| segment.others[index]);
            for field in layout.fields() {
                lists.arena.columns[field].scatter(&to, &segment.columns[field], indexes);
            }
        }
        Ok(())
    }

    /// Makes the lists anew. If `progress` does not return, there are none.
    pub fn make(&mut self, log: &Log, vertices: &Vertices, progress: &mut dyn FnMut(usize)) -> Result<()> {
        self.cursor = None;
        let starts = self.lists.lay_out(vertices.degrees(self.side))?;
        self.sort_in(log, log.added_since(Cursor::default()), starts, false, progress)?;
        self.cursor = Some(log.cursor());
        Ok(())
    }

    #[inline]
    fn expire(&mut self, run: Run<'_>) -> Result<()> {
        run.select(&[self.side], &mut self.indexes);
        let slot = |index: &u16| run.segment.lists[usize::from(*index)].slot();
        self.indexes.iter().take(FAR).for_each(|first| self.lists.prefetch_list(slot(first)));
        for (count, index) in self.indexes.iter().enumerate() {
            self.indexes.get(count + FAR).inspect(|far| self.lists.prefetch_list(slot(far)));
            self.lists.pop_front(slot(index))?;
        }
        Ok(())
    }

    /// Follows the revisions that the lists did not make themselves.
    fn revise(&mut self, log: &Log, cursor: Cursor) -> Result<()> {
        let (side, places) = (self.side, Layout::NONE.with(Field::Place, true));
        let mut revisions = log.revised_since(cursor).filter(|revision| revision.list.side() == side);
        loop {
            let group = Vec::from_iter(revisions.by_ref().take(FAR));
            group.iter().for_each(|revision| self.lists.prefetch_list(revision.list.slot()));
            group.iter().for_each(|revision| self.lists.prefetch_entries(revision.list.slot(), places));
            let mut rest = group.iter().peekable();
            while let Some(&&Revision { list, added, edge }) = rest.next() {
                self.before_edit(list.slot())?;
                let at = self.lists.find_place(list.slot(), edge.place);
                if added {
                    self.lists.insert(list.slot(), edge, self.layout)?;
                } else if let Some(back) = rest.next_if(|next| next.edge.place == edge.place) {
                    self.lists.set(at, back.edge, self.layout)?;
                } else {
                    self.lists.erase(list.slot(), at);
                    self.lists.mend(list.slot())?;
                }
            }
            if group.len() < FAR {
                return Ok(());
            }
        }
    }

    #[inline]
    fn append(&mut self, run @ Run { segment, .. }: Run<'_>) -> Result<()> {
        let Self { side, layout, lists, indexes, .. } = self;
        run.select(&[*side], indexes);
        let slot = |index: &u16| segment.lists[usize::from(*index)].slot();
        if indexes.len() > 1 {
            indexes.iter().take(FAR).for_each(|first| lists.prefetch_list(slot(first)));
            indexes.iter().take(NEAR).for_each(|first| lists.prefetch_back(slot(first), *layout));
        }
        for (count, index) in indexes.iter().enumerate() {
            indexes.get(count + FAR).inspect(|far| lists.prefetch_list(slot(far)));
            indexes.get(count + NEAR).inspect(|near| lists.prefetch_back(slot(near), *layout));
            let (at, index) = (lists.push(slot(index))?, usize::from(*index));
            lists.arena.others[at] = segment.others[index];
            layout.fields().for_each(|field| lists.arena.columns[field].set(at, segment.columns[field].get(index)));
        }
        Ok(())
    }
}
