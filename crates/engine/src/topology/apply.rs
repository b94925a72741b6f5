//! How events change a shard: observing their ends, then applying them in order, with expiry in between.
//!
//! An add touches no list. The two ends of an edge see the same events of their pair in the same order and under the same
//! clock, so they pick the same edge to delete, update or expire without a message.

use edgetide_event::{Op, TYPE};

use super::address::{ListId, Vertex, shard_of};
use super::events::{Located, Numbered, RestoredVertices};
use super::expiry::{MAX_STRUCK, Moment};
use super::graph::Topology;
use super::layout::{ByField, Field, Layout};
use super::log::Revision;
use super::segment::Entry;
use super::vertex_delete::{VertexDelete, complete};
use super::vertices::{UNKNOWN, Vertices};
use super::widening::Widenings;
use crate::common::{Position, Result, members, retain};

/// How far ahead to fetch a list's bounds, and then its entries.
const FAR: usize = 48;
const NEAR: usize = 24;
/// Fewer adds in a row than this are applied one by one.
const LEAST_RUN: usize = 16;

/// A block, with the vertex at both ends of each event that this shard has an end of.
#[derive(Clone, Copy)]
struct Resolved<'a> {
    events: &'a Numbered,
    vertices: &'a [Vertex],
}

impl Resolved<'_> {
    #[inline]
    fn other(self, located: Located) -> Vertex {
        self.vertices[located.end as usize ^ 1]
    }

    #[inline]
    fn op(self, located: Located) -> Op {
        self.events.block.op(located.end as usize / 2)
    }
}

impl Topology {
    /// Finds or makes the vertex at each of this shard's ends.
    pub(crate) fn observe(&mut self, events: &Numbered, ends: &[u16]) -> Result<Vec<Located>> {
        let (addresses, block) = (self.addresses, &events.block);
        let append_only = self.is_append_only() && self.schema().labels.is_empty();
        // Where no vertex leaves, first sight is birth, and a destination has nothing to apply.
        let created = |vertices: &mut Vertices, end, slot| {
            if append_only {
                vertices.record_birth(slot, events.place(end));
            }
        };
        let slots = self.vertices.resolve(
            block,
            ends,
            |end| block.makes_edge(end / 2) || block.op(end / 2) == Op::Label,
            created,
        )?;
        let vertex = |slot| if slot == UNKNOWN { Vertex::NONE } else { addresses.vertex(slot) };
        Ok(ends.iter().zip(slots).map(|(&end, slot)| Located { end: end.into(), vertex: vertex(slot) }).collect())
    }

    /// Brings back this shard's vertices from a checkpoint, ahead of their edges.
    pub(crate) fn restore(&mut self, restored: &RestoredVertices) -> Result<()> {
        let (shard, shards) = (self.addresses.own_shard(), self.addresses.shards());
        let hashes = (0..).zip(restored.ids.hashes());
        let ends: Vec<u16> = hashes.filter(|&(_, &hash)| shard_of(hash, shards) == shard).map(|(end, _)| end).collect();
        let created = |vertices: &mut Vertices, end: usize, slot| {
            restored.births.get(end).into_iter().for_each(|&birth| vertices.record_birth(slot, birth));
        };
        let slots = self.vertices.resolve(&restored.ids, &ends, |_| true, created)?;
        for (&end, slot) in ends.iter().zip(slots).take_while(|_| !restored.labels.is_empty()) {
            self.vertices.relabel(slot, self.labels(slot) | restored.labels[usize::from(end)]);
        }
        if shard == 0 {
            self.missed = restored.missed as i64;
        }
        Ok(())
    }

    /// Makes a graph that has had no event undirected.
    pub(crate) fn make_undirected(&mut self) {
        self.undirected = true;
    }

    /// Whether more than about so `many` entries expire by a point of the stream.
    #[inline]
    pub(crate) fn expires_more_than(&self, many: usize, number: u64, clock: f64) -> bool {
        self.expiry.exceeds(many, self.expiry.moment(number, clock), &self.log)
    }

    /// No entry expires before the window's horizon has reached this. It is NaN if one may at any time.
    #[inline]
    pub(crate) fn next_age(&self) -> f64 {
        self.expiry.next_age(&self.log)
    }

    /// About how many entries [`Self::apply`] passes over to find the edges that these ends name.
    pub(crate) fn cost_of_finding(&self, events: &Numbered, own: &[Located]) -> usize {
        if events.block.has_keys() && self.keys.is_outgrown_by(own.len()) {
            return self.size() + events.block.len();
        }
        let named = own
            .iter()
            .take_while(|_| !events.block.ops.is_empty())
            .filter(|located| events.names_pair(located.end as usize / 2));
        let lists = named.map(|&located| self.list_of(located));
        let unindexed =
            lists.map(|list| self.listings[list.side() as usize].lists.unindexed(list.slot())).reduce(|a, b| a + b);
        let follows = self.is_eager || unindexed.is_some();
        if !follows {
            return 0;
        }
        let (Widenings(widenings), costs) = (Widenings::of_block(&events.block, events.first), self.widening_costs());
        let widened: usize = members(widenings.into()).map(|bit| costs[bit] / 8).sum();
        unindexed.unwrap_or(0) + widened + self.lag(self.sides(), self.layout_for_edits(events))
    }

    /// Applies this shard's ends of a block, and all its vertex deletes. `vertices` has the vertex at both ends of each
    /// event that this shard has an end of.
    pub(crate) fn apply(
        &mut self,
        events: &Numbered,
        mut own: Vec<Located>,
        vertices: &[Vertex],
        mut deletes: Vec<VertexDelete>,
    ) -> Result<()> {
        let block = Resolved { events, vertices };
        let is_calm = self.prepare(events);
        if !self.keeps_both_ends() {
            retain(&mut own, |located| located.end & 1 == 0);
        } else if self.undirected {
            retain(&mut own, |located| (located.end & 1 == 0) | (block.other(located) != located.vertex));
        }
        if !deletes.is_empty() {
            complete(self, &mut deletes, events, &own, vertices);
        }
        let keyed = if events.block.has_keys() { self.enter_keys(events, &own)? } else { Vec::new() };
        let (mut rest, mut deletes, mut keyed) =
            (&own[..], deletes.into_iter().peekable(), keyed.into_iter().peekable());
        // Vertex deletes and events with keys also concern shards that own neither of their ends, so they are applied
        // here, between the runs of own ends. The ends of a vertex delete do nothing themselves.
        while let Some(event) =
            deletes.peek().map(|it| it.event).into_iter().chain(keyed.peek().map(|it| it.event)).min()
        {
            let (before, after) = rest.split_at(rest.partition_point(|located| located.end / 2 <= event));
            self.apply_ends(block, before, is_calm)?;
            self.expire(self.moment(events, event as usize))?;
            deletes.next_if(|it| it.event == event).map_or(Ok(()), |delete| self.delete_vertex(delete))?;
            keyed.next_if(|it| it.event == event).map_or(Ok(()), |edit| self.edit_by_key(events, edit))?;
            rest = after;
        }
        self.apply_ends(block, rest, is_calm)?;
        self.follow_if_eager()
    }

    /// Expires what the stream has passed. A shard that gets no event learns the clock this way.
    pub(crate) fn move_to(&mut self, position: Position) -> Result<()> {
        let moment = self.expiry.moment(position.events, position.clock.unwrap_or(f64::NAN));
        self.first_time = position.first_time;
        self.expiry.turn_to(moment.clock);
        self.expire(moment)?;
        self.follow_if_eager()
    }

    #[inline]
    pub(super) fn follow_if_eager(&mut self) -> Result<()> {
        if self.is_eager && self.has_lists { self.follow(self.sides(), Layout::NONE) } else { Ok(()) }
    }

    /// The columns that lists need for this block. An entry that the log retains is matched to its list's by its place.
    fn layout_for_edits(&self, events: &Numbered) -> Layout {
        let edits = || self.has_whole_log && (0..events.block.ops.len()).any(|event| events.names_pair(event));
        Layout::NONE.with(Field::Place, events.follows_lifetimes || edits())
    }

    /// Makes ready for a block, and tells whether its adds can be applied in bulk, after all that expires among them.
    #[inline]
    fn prepare(&mut self, events: &Numbered) -> bool {
        if events.follows_lifetimes && !self.expiry.has_lifetimes() {
            self.expiry.admit_lifetimes();
            self.log.retain_from(self.log.cursor().place);
            self.log.layout = self.log.layout.with(Field::Until, true);
        }
        let layout = self.layout_for_edits(events);
        self.listings.iter_mut().for_each(|listing| listing.keep(layout, &self.log));
        self.note_weights(&events.block.weights);
        self.log.vocabulary.begin_block(&events.block.attributes);
        let last = self.moment(events, events.block.len() - 1);
        if !self.expiry.has_lifetimes() {
            // Here a block has clocks only if an event is late.
            return events.clocks.is_empty() && (last.horizon < self.expiry.next_late() || last.horizon.is_nan());
        }
        // The revisions of the lifetimes that end all wait until the block is over, which a memory limit may have no
        // room for.
        let most = if self.is_eager { MAX_STRUCK } else { 16 * MAX_STRUCK };
        let is_calm = self.expiry.age().is_none() && !self.expiry.exceeds(most, last, &self.log);
        self.expiry.turn_to(last.clock);
        is_calm
    }

    #[inline]
    fn moment(&self, events: &Numbered, event: usize) -> Moment {
        self.expiry.moment(events.number(event), events.clock(event))
    }

    /// Expires entries that are due, counts them, and tells whether that was all of them.
    fn expire_some(&mut self, moment: Moment) -> bool {
        let before = self.half_edges();
        let is_done = self.expiring(|expiry, target| expiry.expire(moment, target));
        self.half_expired += before - self.half_edges();
        is_done
    }

    #[inline]
    pub(super) fn expire(&mut self, moment: Moment) -> Result<()> {
        while self.expiry.is_due(moment) {
            let is_done = self.expire_some(moment);
            self.vertices.finish_departures();
            if is_done {
                break;
            }
            // One move of the clock can end all lifetimes, and their revisions must not pile up.
            self.drop_laggards(MAX_STRUCK * size_of::<Revision>());
            self.follow_if_eager()?;
            self.trim()?;
            self.upkeep()?;
        }
        Ok(())
    }

    fn apply_ends(&mut self, block: Resolved<'_>, own: &[Located], is_calm: bool) -> Result<()> {
        let (mut done, edits) = (0, !block.events.block.ops.is_empty());
        while done < own.len() {
            let run = if is_calm && own.len() >= LEAST_RUN { self.count_plain_adds(block, &own[done..]) } else { 0 };
            if run >= LEAST_RUN {
                self.add_all(block, &own[done..done + run])?;
            } else {
                for index in done..done + run.max(1) {
                    own.get(index + FAR).inspect(|&&far| self.prefetch_end(far, edits));
                    own.get(index + NEAR).filter(|_| edits).inspect(|&&near| self.prefetch_list_at(block, near));
                    self.apply_end(block, own[index])?;
                }
            }
            done += run.max(1);
        }
        Ok(())
    }

    #[inline]
    fn prefetch_end(&self, located: Located, edits: bool) {
        let list = self.list_of(located);
        self.vertices.prefetch_degree(list.slot());
        if edits {
            self.listings[list.side() as usize].lists.prefetch_list(list.slot());
        }
    }

    /// Starts fetching the entries of its list that an end will touch.
    #[inline]
    fn prefetch_list_at(&self, block: Resolved<'_>, located: Located) {
        let list = self.list_of(located);
        let listing = &self.listings[list.side() as usize];
        if block.op(located) == Op::Add {
            listing.lists.prefetch_back(list.slot(), listing.layout());
        } else {
            listing.lists.prefetch_entries(list.slot(), listing.layout());
        }
    }

    /// How many of the first ends are adds, none of which expires before the last has come.
    #[inline]
    fn count_plain_adds(&self, block @ Resolved { events, .. }: Resolved<'_>, mut own: &[Located]) -> usize {
        if !events.block.ops.is_empty() || events.block.has_lifetimes() {
            let mut first_until = f64::INFINITY;
            let is_plain = |&&located: &&Located| {
                let event = located.end as usize / 2;
                first_until = first_until.min(events.block.until(event));
                let has_expired = first_until == f64::NEG_INFINITY || first_until <= events.clock(event);
                block.op(located) == Op::Add && !has_expired
            };
            // Under a small window only the first few can pass, so this looks no further than is worth it.
            own = &own[..own.iter().take(self.vertices.all_entries() + 4 * LEAST_RUN).take_while(is_plain).count()];
        }
        let Some((age, first)) = self.expiry.age().zip(own.first()) else { return own.len() };
        let first_age = events.field(age, first.end as usize);
        own.partition_point(|located| self.moment(events, located.end as usize / 2).horizon < first_age)
    }

    /// Applies such adds in a few passes with no branch to miss: first all that expires until the last, then the adds.
    fn add_all(&mut self, block @ Resolved { events, .. }: Resolved<'_>, own: &[Located]) -> Result<()> {
        let last = self.moment(events, own[own.len() - 1].end as usize / 2);
        while self.expiry.is_due(last) && !self.expire_some(last) {}
        let lists: Vec<ListId> = own.iter().map(|&located| self.list_of(located)).collect();
        let Self { vertices, expiry, .. } = self;
        let is_past = |index: usize, due: f64| {
            let event = own[index].end as usize / 2;
            let Moment { horizon, clock } = expiry.moment(events.number(event), events.clock(event));
            due <= if expiry.has_lifetimes() { clock } else { horizon }
        };
        vertices.gain_all(&lists, |index| events.place(own[index].end as usize), is_past);
        let others = |index: usize| block.other(own[index]);
        self.log.extend(&lists, self.vertices.all_entries(), others, |field, range, column| {
            events.gather(field, &own[range], column)
        })?;
        self.describe(block, own);
        let newest = own[own.len() - 1].end as usize;
        self.expiry.note_time(events.place(newest), events.block.time(newest / 2));
        if self.undirected {
            self.self_loops += own.iter().filter(|&&located| block.other(located) == located.vertex).count();
        }
        for &Located { end, .. } in own.iter().take_while(|_| events.block.has_lifetimes()) {
            self.expiry.schedule(events.place(end as usize), events.block.until(end as usize / 2));
        }
        Ok(())
    }

    /// Gives the latest entries, which are those of these ends, their attributes.
    #[inline]
    fn describe(&mut self, block: Resolved<'_>, own: &[Located]) {
        let (addresses, given) = (self.addresses, &block.events.block.attributes);
        let has_key = |it: Located| (it.end & 1 == 0) | (addresses.shard(block.other(it)) != addresses.own_shard());
        if !given.is_empty() {
            self.log.describe(given, own, |located| (located.end as usize / 2, has_key(located)));
        }
    }

    #[inline]
    fn apply_end(&mut self, block @ Resolved { events, .. }: Resolved<'_>, located: Located) -> Result<()> {
        let (end, list, other) = (located.end as usize, self.list_of(located), block.other(located));
        self.expire(self.moment(events, end / 2))?;
        let makes_edge = events.block.makes_edge(end / 2);
        if makes_edge {
            let entry = Entry { list, other, numbers: ByField::of(|field| events.field(field, end)) };
            self.log.push(&entry, self.vertices.all_entries())?;
            self.vertices.gain(list, entry.numbers[Field::Place]);
            self.self_loops += usize::from(self.undirected && other == located.vertex);
            self.expiry.schedule(entry.numbers[Field::Place], entry.numbers[Field::Until]);
            self.expiry.note_time(entry.numbers[Field::Place], entry.numbers[Field::Time]);
            self.describe(block, &[located]);
        }
        let is_known = located.vertex != Vertex::NONE && other != Vertex::NONE;
        let of_type = || events.block.attributes.text(end / 2, TYPE);
        match block.op(located) {
            Op::Label | Op::Unlabel if is_known && end & 1 == 0 => self.apply_label(events, end / 2, list.slot()),
            // The new edge came first, so that neither end leaves.
            Op::Set if is_known => self.remove_pair(list, other, of_type(), makes_edge)?,
            op @ (Op::Delete | Op::Update) if events.names_pair(end / 2) => {
                let found = if is_known { self.find_oldest(list, other, of_type())? } else { None };
                if let Some(at) = found.filter(|_| self.picks.is_some() && end & 1 == 0) {
                    let edge = self.listings[list.side() as usize].lists.arena.edge(at);
                    self.note_pick(events.number(end / 2), op, list.slot(), edge);
                }
                match found {
                    Some(at) if op == Op::Delete => self.remove(list, &[at])?,
                    Some(at) => self.update(list, at, events.block.weight(end / 2))?,
                    None => self.missed += i64::from(end & 1 == 0),
                }
            }
            _ => {}
        }
        Ok(())
    }
}
