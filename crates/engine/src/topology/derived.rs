//! A graph that gets no events, and follows the log of another, its *parent*, through one step of a view.
//!
//! It has the parent's slots and births, and each of its entries has the place that it has in the parent. So no shard
//! need tell another of a new edge, and any other change is mended by comparing the two logs at one place.

use std::cell::Cell;
use std::sync::Arc;

use edgetide_query::Field as QueryField;

use super::address::{ListId, Side};
use super::expiry::{Expiry, Moment};
use super::graph::Topology;
use super::layout::{ByField, Field, Layout};
use super::log::{Cursor, Log};
use super::segment::{Entry, Run};
use super::sieve::Sieve;
use crate::common::{Orientation, Result, Span, Step, has_room};

impl Topology {
    /// An empty graph that is to follow this one through a step. Its log is to keep these columns, and its lists
    /// those that are `needed`.
    pub(crate) fn derive(&self, step: &Step, kept: Layout, needed: Layout) -> Self {
        let window = step.filter.window;
        let mut log = Log::new(kept.with(Field::Time, window.is_some()), self.log.vocabulary.schema.clone());
        log.retain_from(0.0);
        let mut expiry = Expiry::new(window.map(Span::Time));
        // An update can bring in an old edge, which must not land behind the head.
        expiry.moves_head = !step.filter.reads(QueryField::Weight);
        let mut graph = Self::empty(self.addresses, log, expiry, [needed; 2], needed, self.slack);
        graph.undirected = self.undirected || step.orientation == Orientation::Undirected;
        graph.append_only = self.append_only && step.vertices.is_none() && window.is_none();
        graph.vertices.is_derived = true;
        graph
    }

    /// Takes the place of an earlier graph of the same step, whose followers must all start over.
    pub(crate) fn succeeding(mut self, earlier: &Self) -> Self {
        self.vertices.turnover = earlier.vertices.turnover.after_break();
        // This must stay the same on all shards, of which only some may start over.
        if earlier.has_in_columns {
            self.has_in_columns = true;
            self.listings[Side::In as usize].keep(Layout::READABLE, &self.log);
        }
        self
    }

    /// Whether the log keeps these columns.
    pub(crate) fn keeps(&self, layout: Layout) -> bool {
        self.log.layout.covers(layout)
    }

    /// Catches up with the parent, of which it is this `follower`; if it is none, it must be empty. `suspects` are the
    /// places of entries that the parent has had all along, and that may have begun or ceased to pass.
    ///
    /// If it `may_give_up`, it does so at the memory limit, and must then be dropped. It tells whether it caught up.
    pub(crate) fn follow_parent(
        &mut self,
        sieve: &Sieve<'_>,
        follower: usize,
        mut suspects: Vec<f64>,
        may_give_up: bool,
    ) -> Result<bool> {
        let (parent, followed) = (sieve.parent, sieve.parent.follower(follower));
        let cursor = followed.map_or_else(Cursor::default, |followed| followed.cursor);
        self.first_time = parent.first_time;
        self.vertices.fit_to(&parent.vertices, followed.map(|followed| followed.relabelings))?;
        if followed.is_some() {
            let expired = parent.log.runs(parent.log.expired_since(cursor)).filter(|run| run.start < run.end);
            if let Some(Run { segment, end, .. }) = expired.last() {
                self.expire_up_to(segment.columns[Field::Place].get(end - 1));
            }
            self.expire(Moment { clock: f64::NAN, ..self.expiry.moment(0, sieve.clock) })?;
            suspects.extend(parent.log.revised_since(cursor).map(|revision| revision.edge.place));
            suspects.retain(|&place| place < cursor.place);
            self.reconcile(sieve, suspects)?;
        }
        let mut indexes = Vec::new();
        for run in parent.log.runs(parent.log.added_since(cursor)) {
            // Lists that are yet to be made need room too.
            if may_give_up && !has_room(if followed.is_some() { 0 } else { 16 * self.size() }) {
                return Ok(false);
            }
            sieve.select(run, &mut indexes);
            if !indexes.is_empty() {
                self.append(sieve, run, &indexes)?;
            }
        }
        self.log.move_place(parent.log.cursor().place);
        Ok(true)
    }

    /// Makes ready to be read, after so many `events`. It must have caught up, as on all other shards.
    ///
    /// An entry that comes later and has a lower place is then a revision on every shard, so both ends are told the same.
    pub(crate) fn align(&mut self, whole: &Self, events: u64) {
        self.log.move_place(2.0 * (events + 1) as f64);
        self.vertices.share_ids(&whole.vertices);
    }

    /// Makes the entries at these places what the parent and the step make them now.
    fn reconcile(&mut self, sieve: &Sieve<'_>, mut places: Vec<f64>) -> Result<()> {
        places.sort_unstable_by(f64::total_cmp);
        places.dedup();
        let (parent, mut entering) = (&sieve.parent.log, Vec::new());
        let (mut indexes, mut numbers) = (Vec::new(), Vec::new());
        for place in places {
            let wanted = parent.find(place).and_then(|(segment, index)| {
                let segment = parent.segment(segment);
                sieve.select(Run { segment, start: index, end: index + 1 }, &mut indexes);
                indexes.first()?;
                let numbers = ByField::of(|field| {
                    sieve.gather(segment, field, &indexes, &mut numbers);
                    if self.log.layout.has(field) { numbers[0] } else { field.blank() }
                });
                Some(Entry { list: sieve.list(segment.lists[index]), other: segment.others[index], numbers })
            });
            match (self.log.find(place), wanted) {
                (Some(location), None) => self.strike(location),
                (Some(location), Some(Entry { numbers, .. })) => {
                    if self.log.edge_at(location).weight.to_bits() != numbers[Field::Weight].to_bits() {
                        self.reweigh(location, numbers[Field::Weight])?;
                    }
                }
                (None, Some(entry)) => entering.push(entry),
                (None, None) => {}
            }
        }
        for &Entry { list, other, numbers } in &entering {
            self.vertices.gain(list, sieve.parent.birth(list.slot()));
            self.self_loops += usize::from(self.undirected && other == self.addresses.vertex(list.slot()));
            self.expiry.note_time(numbers[Field::Place], numbers[Field::Time]);
            self.note_weights(&[numbers[Field::Weight]]);
        }
        self.insert(&entering)
    }

    /// Appends some entries of a run of the parent's.
    fn append(&mut self, sieve: &Sieve<'_>, Run { segment, .. }: Run<'_>, indexes: &[u16]) -> Result<()> {
        let at = |index: usize| usize::from(indexes[index]);
        let lists: Vec<ListId> = indexes.iter().map(|&index| sieve.list(segment.lists[usize::from(index)])).collect();
        self.vertices.gain_all(&lists, |index| sieve.parent.birth(lists[index].slot()), |_, _| true);
        let (others, has_negative) = (|index: usize| segment.others[at(index)], Cell::new(false));
        self.log.extend(&lists, self.vertices.all_entries(), others, |field, range, numbers| {
            sieve.gather(segment, field, &indexes[range], numbers);
            has_negative.set(has_negative.get() || field == Field::Weight && numbers.iter().any(|&it| it < 0.0));
        })?;
        self.negative_from = if has_negative.get() { Some(0) } else { self.negative_from };
        if self.undirected {
            let is_loop = |&index: &usize| others(index) == self.addresses.vertex(lists[index].slot());
            self.self_loops += (0..lists.len()).filter(is_loop).count();
        }
        for index in 0..if self.expiry.age().is_some() { lists.len() } else { 0 } {
            let [place, time] = [Field::Place, Field::Time].map(|field| segment.columns[field].get(at(index)));
            self.expiry.note_time(place, time);
        }
        Ok(())
    }

    /// Takes the log of the `whole` graph, so as to tell [attributes](Self::attribute), until [`Self::return_log`].
    pub(crate) fn borrow_log(&mut self, whole: &mut Self) {
        self.borrowed = Some(Box::new(std::mem::replace(&mut whole.log, Log::new(Layout::NONE, Arc::default()))));
    }

    pub(crate) fn return_log(&mut self, whole: &mut Self) {
        self.borrowed.take().into_iter().for_each(|log| whole.log = *log);
    }
}
