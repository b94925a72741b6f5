//! The thread of all subscriptions: it takes the stream one event at a time.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use edgetide_event::{Block, LABEL, Name, Op, Schema, TYPE};

use super::arrival::{Arrival, Values};
use super::audience::{Audience, Verdict};
use super::gate::{Gate, Kept};
use super::member::{LITTLE_MEMORY, SUBJECT};
use super::replica::Shared;
use super::subscriber::Subscriber;
use crate::checkpoint::{Capture, WholeEdge};
use crate::common::{Code, Error, Position, Result, Span};
use crate::model::Model;
use crate::patterns::Workers;
use crate::protocol::CapturedShard;
use crate::topology::{Numbered, Pick};

/// So many events at a time are judged ahead of their turns.
const STRETCH: usize = 128;

/// The index in its block of an event whose edge an audience keeps, and the index of that audience.
type Taken = (usize, usize, Verdict);

/// What the shards were asked at the same point of the stream.
pub(super) type Coming<T> = Receiver<Result<Vec<T>>>;

pub(super) enum Message {
    /// With the live edges, unless an audience has those that it needs.
    Subscribe(Box<Subscriber>, Option<Coming<CapturedShard>>),
    Unsubscribe(u64),
    /// With the picks of its deletes and updates, if it has any.
    Events(Arc<Numbered>, Option<Coming<Pick>>),
    Advance(Position),
    /// The graph, which has had no event, has no direction.
    MakeUndirected,
    /// It is called once all earlier messages are dealt with.
    Then(Box<dyn FnOnce() + Send>),
}

pub(super) struct Follower {
    workers: Arc<Workers>,
    shared: Shared,
    window: Option<Span>,
    undirected: bool,
    position: Position,
    audiences: Vec<Audience>,
    /// `None` until it is made for the audiences that there are now.
    gate: Option<Gate>,
    /// The earliest [`Audience::next_expiry`].
    next_expiry: (f64, f64),
    /// When checking, it follows the stream too.
    model: Option<Model>,
}

fn wait_for<T>(coming: &Coming<T>) -> Result<Vec<T>> {
    coming.recv().unwrap_or_else(|_| Err(Error::closed()))
}

impl Follower {
    pub fn new(
        workers: Arc<Workers>,
        (schema, window, undirected): (Schema, Option<Span>, bool),
        position: Position,
        model: Option<Model>,
    ) -> Self {
        let (shared, next_expiry) =
            (Shared { schema, given: Default::default(), kept: Kept::new() }, (f64::INFINITY, f64::INFINITY));
        Self { workers, shared, window, undirected, position, audiences: Vec::new(), gate: None, next_expiry, model }
    }

    /// Runs until there are no more messages, or the graph halts.
    pub fn run(mut self, messages: &Receiver<Message>) {
        let outcome = messages.iter().try_for_each(|message| self.take(message));
        let cause = outcome.err().or(self.workers.control.running().err()).unwrap_or_else(Error::closed);
        self.audiences.iter_mut().flat_map(|it| &mut it.members).for_each(|member| member.fail(cause.clone()));
        for message in messages {
            if let Message::Subscribe(subscriber, _) = message {
                subscriber.pages.end(Err(cause.clone()));
            }
        }
    }

    fn take(&mut self, message: Message) -> Result<()> {
        match message {
            Message::Subscribe(subscriber, edges) => self.subscribe(*subscriber, edges),
            Message::Unsubscribe(number) => self.unsubscribe(number),
            Message::Events(events, picks) => {
                self.apply(&events, picks.as_ref().map(wait_for).transpose()?.unwrap_or_default())
            }
            Message::Advance(position) => {
                self.position = position;
                if self.expire() {
                    self.tell();
                }
                self.verify();
            }
            Message::MakeUndirected => {
                self.undirected = true;
                self.audiences.iter_mut().for_each(|audience| audience.orient(true));
                self.model.iter_mut().for_each(|model| model.undirected = true);
            }
            Message::Then(callback) => {
                callback();
                return Ok(());
            }
        }
        self.audiences.iter_mut().flat_map(|it| &mut it.members).for_each(|member| member.flush());
        self.make_room();
        self.workers.control.running()
    }

    fn clock(&self) -> f64 {
        self.position.clock.unwrap_or(f64::NAN)
    }

    fn subscribe(&mut self, subscriber: Subscriber, edges: Option<Coming<CapturedShard>>) {
        if let Some(edges) = edges {
            let mut audience = Audience::new(subscriber.interest.clone(), self.window, self.undirected);
            if let Err(cause) = wait_for(&edges).and_then(|shards| self.fill(&mut audience, shards)) {
                audience.fail(cause, &mut self.shared);
            }
            self.audiences.push(audience);
            self.gate = None;
        }
        let audience = self
            .audiences
            .iter_mut()
            .find(|it| it.interest == subscriber.interest)
            .expect("the relay knows who has edges");
        audience.join(subscriber, self.workers.clone(), self.position);
        self.tell();
        self.verify();
    }

    /// Gives a new audience the live edges.
    fn fill(&mut self, audience: &mut Audience, shards: Vec<CapturedShard>) -> Result<()> {
        let (position, undirected, window, clock) = (self.position, self.undirected, self.window, self.clock());
        let capture = Capture { position, undirected, window, schema: self.shared.schema.clone(), shards, _turn: None };
        if self.audiences.is_empty() {
            self.shared.given = capture
                .labeled()
                .into_iter()
                .map(|(name, labels)| (name.to_string().into_bytes().into(), labels))
                .collect();
        }
        for (count, edge) in capture.whole_edges().enumerate() {
            let unreadable = |error| Error::new(Code::Io, format!("cannot read back a copy of the edges: {error}"));
            let WholeEdge { edge, until, row } = edge.map_err(unreadable)?;
            let (ends, values) = ([edge.src, edge.dst].map(|end| capture.name(end)), Values::Row(&row));
            audience.offer(
                &Arrival { number: edge.number, ends, weight: edge.weight, time: edge.time, until, values },
                clock,
                &mut self.shared,
            );
            if count % 4096 == 0 {
                self.workers.control.running()?;
                if audience.bytes() >= LITTLE_MEMORY {
                    self.workers.check_room(audience.bytes() / 2, SUBJECT)?;
                }
            }
        }
        Ok(())
    }

    fn unsubscribe(&mut self, number: u64) {
        self.audiences
            .iter_mut()
            .for_each(|audience| audience.members.retain(|member| member.subscriber.number != number));
        if let Some(index) = self.audiences.iter().position(|audience| audience.members.is_empty()) {
            self.audiences.swap_remove(index).fail(Error::aborted(), &mut self.shared);
            self.gate = None;
        }
    }

    /// While the memory limit leaves too little for their tables to grow, it ends the subscriptions that hold the most.
    fn make_room(&mut self) {
        let bytes =
            |audience: &Audience| audience.bytes() + audience.members.iter().map(|it| it.bytes()).max().unwrap_or(0);
        if self.workers.check_room(self.workers.bytes() / 2, SUBJECT).is_ok() {
            return;
        }
        let Some(audience) =
            self.audiences.iter_mut().max_by_key(|it| bytes(it)).filter(|it| bytes(it) >= LITTLE_MEMORY)
        else {
            return;
        };
        let (Err(cause), own) = (self.workers.check_room(bytes(audience) / 2, SUBJECT), audience.bytes()) else {
            return;
        };
        match audience.members.iter_mut().max_by_key(|it| it.bytes()).filter(|it| it.bytes() > own) {
            Some(member) => member.fail(cause),
            None => audience.fail(cause, &mut self.shared),
        }
    }

    fn apply(&mut self, events: &Numbered, mut picks: Vec<Pick>) {
        let gate =
            self.gate.take().unwrap_or_else(|| Gate::of(self.audiences.iter().flat_map(|it| it.interest.guards())));
        picks.sort_unstable_by_key(|pick| (pick.event, pick.place));
        let (block, mut picks) = (&events.block, &picks[..]);
        let (takes_any_away, mut taken) = (!block.ops.is_empty() || block.has_keys(), Vec::new());
        for event in 0..block.len() {
            if event % STRETCH == 0 {
                self.judge(events, event..block.len().min(event + STRETCH), &gate, &mut taken);
            }
            let (number, time) = (events.number(event), block.time(event));
            self.position.events = number;
            self.position.clock = if time.is_nan() { self.position.clock } else { Some(self.clock().max(time)) };
            let mut is_news = self.expire();
            if takes_any_away {
                let own = picks.split_off(..picks.iter().take_while(|pick| pick.event == number).count());
                is_news |= self.edit(block, event, own.unwrap_or_default(), &gate);
            }
            while let Some((_, audience, verdict)) = taken.pop_if(|next| next.0 == event) {
                let clock = self.clock();
                self.audiences[audience].keep(&Arrival::of(block, event, number), verdict, clock, &mut self.shared);
                is_news = true;
            }
            if is_news {
                self.tell();
            }
            if let Some(model) = &mut self.model {
                model.apply(&block.slice(event..event + 1), number..);
                self.verify();
            }
        }
        self.gate = Some(gate);
    }

    /// Fills `taken` with the edges of some events that audiences keep, the last first, and has those make ready for them.
    fn judge(&mut self, events: &Numbered, stretch: Range<usize>, gate: &Gate, taken: &mut Vec<Taken>) {
        let block = &events.block;
        for event in stretch.rev().filter(|&event| block.makes_edge(event)) {
            let edge = Arrival::of(block, event, events.number(event));
            if gate.passes(&edge) {
                for (index, audience) in self.audiences.iter_mut().enumerate() {
                    taken.extend(audience.judge(&edge, &self.shared.schema).map(|verdict| (event, index, verdict)));
                }
            }
        }
        for (index, audience) in self.audiences.iter().enumerate().take_while(|_| taken.len() > 1) {
            let own = taken.iter().rev().filter(|it| it.1 == index);
            audience.prefetch(own.map(|&(event, ..)| [block.name(2 * event), block.name(2 * event + 1)]));
        }
    }

    /// Like those below, it tells whether any audience may have changed.
    #[inline]
    fn expire(&mut self) -> bool {
        let (number, clock) = (self.position.events, self.clock());
        let is_due = clock >= self.next_expiry.0 || number as f64 >= self.next_expiry.1;
        if is_due {
            self.audiences.iter_mut().for_each(|audience| audience.expire(number, clock, &mut self.shared));
        }
        is_due
    }

    #[inline]
    fn offer(&mut self, edge: &Arrival<'_>, gate: &Gate) -> bool {
        let (passes, clock) = (gate.passes(edge), self.clock());
        if passes {
            self.audiences.iter_mut().for_each(|audience| audience.offer(edge, clock, &mut self.shared));
        }
        passes
    }

    /// Has all audiences `act`, if any may keep this id or key.
    #[inline]
    fn if_kept(&mut self, name: Name<'_>, mut act: impl FnMut(&mut Audience, &mut Shared)) -> bool {
        let is_kept = self.shared.kept.may_have(name);
        if is_kept {
            self.audiences.iter_mut().for_each(|audience| act(audience, &mut self.shared));
        }
        is_kept
    }

    /// Does all that an event does but add its own edge.
    fn edit(&mut self, block: &Block, event: usize, picks: &[Pick], gate: &Gate) -> bool {
        let (op, key, ends) = (block.op(event), block.key(event), [block.name(2 * event), block.name(2 * event + 1)]);
        let by_key =
            key.is_some_and(|key| self.if_kept(Name::Text(key), |audience, shared| audience.remove_key(key, shared)));
        let by_ends = match (op, picks.first().filter(|_| key.is_none())) {
            (Op::Set, _) => {
                self.if_kept(ends[0], |it, shared| it.remove_pair(ends, block.attributes.text(event, TYPE), shared))
            }
            (Op::Delete | Op::Update, Some(pick)) => {
                self.if_kept(ends[0], |it, shared| it.remove_numbered(ends, pick.place / 2, shared))
            }
            (Op::DeleteVertex, _) => {
                self.give_labels(ends[0], |_| 0);
                self.if_kept(ends[0], |audience, shared| audience.remove_vertex(ends[0], shared))
            }
            (Op::Label | Op::Unlabel, _) => {
                let name = block.attributes.text(event, LABEL).unwrap_or_default();
                let label = self.shared.schema.label(name).expect("admission has checked it");
                self.give_labels(ends[0], |labels| if op == Op::Label { labels | label } else { labels & !label });
                self.if_kept(ends[0], |audience, _| audience.relabel(ends[0], label, op == Op::Label))
            }
            (Op::Add | Op::Delete | Op::Update, _) => false,
        };
        // An edge that is updated has left, and comes back with its new weight.
        let (Op::Update, [first, ..], Some(last)) = (op, picks, picks.last()) else { return by_key || by_ends };
        let ends = match (key, first.place % 2) {
            (Some(_), _) => [Name::of(&first.id), Name::of(&last.id)],
            (None, 0) => ends,
            (None, _) => [ends[1], ends[0]],
        };
        let Pick { time, until, .. } = *first;
        let updated = Arrival {
            number: first.place / 2,
            ends,
            weight: block.weight(event),
            time,
            until,
            values: Values::Row(&first.row),
        };
        self.offer(&updated, gate) || by_key || by_ends
    }

    fn give_labels(&mut self, name: Name<'_>, change: impl FnOnce(u32) -> u32) {
        let mut id = Vec::new();
        name.write_to(&mut id);
        let labels = change(self.shared.given.remove(&id[..]).unwrap_or(0));
        self.shared.given.extend((labels != 0).then(|| (id.into(), labels)));
    }

    /// Ends the event at hand.
    #[inline]
    fn tell(&mut self) {
        self.next_expiry = (f64::INFINITY, f64::INFINITY);
        for audience in &mut self.audiences {
            audience.tell(self.position);
            let (clock, number) = audience.next_expiry();
            self.next_expiry = (self.next_expiry.0.min(clock), self.next_expiry.1.min(number));
        }
    }

    fn verify(&mut self) {
        let Some(model) = &mut self.model else { return };
        self.audiences.iter_mut().flat_map(|it| &mut it.members).for_each(|member| member.verify(model, self.position));
    }
}
