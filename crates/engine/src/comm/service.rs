//! Requests between vertices, where a question may follow from an answer, and an answer may come late or never.

use serde::{Deserialize, Serialize};

use super::exchange::{Comm, Outbox};
use super::packet::Data;
use super::reduce::Reduce;
use crate::common::Result;
use crate::topology::{Addresses, Vertex};

/// How many messages ahead [`Service::prefetch`] is called.
const AHEAD: usize = 48;

/// One shard's side of [`Comm::serve`]. Questions and answers from one shard to another keep their order.
pub trait Service: Send {
    /// What a vertex asks.
    type Question: Data + Copy;
    /// What it is told.
    type Answer: Data + Copy;

    /// A message for this slot comes soon.
    fn prefetch(&self, _slot: u32) {}

    /// Takes a question, which may come before the first turn of work.
    fn on_question(&mut self, envelope: Envelope, question: Self::Question, requests: &mut RequestsOf<'_, Self>);

    /// Takes an answer.
    fn on_answer(&mut self, envelope: Envelope, answer: Self::Answer, requests: &mut RequestsOf<'_, Self>);

    /// Does one turn of work, as in [`Comm::exchange`], and tells whether more remains. One follows any messages.
    fn work(&mut self, requests: &mut RequestsOf<'_, Self>) -> Result<bool>;
}

/// The two ends of a question or an answer.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Envelope {
    /// The receiver's slot.
    pub to: u32,
    /// The sender.
    pub from: Vertex,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Body<Q, A> {
    Question(Q),
    Answer(A),
}

/// Where a [`Service`] puts questions and answers.
pub struct Requests<'a, Q, A> {
    outbox: &'a mut Outbox<(Envelope, Body<Q, A>)>,
    addresses: Addresses,
}

type RequestsOf<'a, S> = Requests<'a, <S as Service>::Question, <S as Service>::Answer>;

impl<Q, A> Requests<'_, Q, A> {
    /// Asks `to`, for the vertex in one of this shard's slots.
    #[inline]
    pub fn ask(&mut self, slot: u32, to: Vertex, question: Q) {
        self.send(slot, to, Body::Question(question));
    }

    /// Answers `to`, for the vertex in one of this shard's slots.
    #[inline]
    pub fn answer(&mut self, slot: u32, to: Vertex, answer: A) {
        self.send(slot, to, Body::Answer(answer));
    }

    #[inline]
    fn send(&mut self, slot: u32, to: Vertex, body: Body<Q, A>) {
        self.outbox.send(to, (Envelope { to: self.addresses.slot(to), from: self.addresses.vertex(slot) }, body));
    }
}

type Letter<S> = (Envelope, Body<<S as Service>::Question, <S as Service>::Answer>);

impl Comm<'_> {
    /// Lets questions and answers flow until all shards are quiet, and combines their votes.
    /// Where all questions are known beforehand and answered at once, [`Self::request`] is simpler.
    pub fn serve<S: Service, V: Reduce>(
        &mut self,
        service: &mut S,
        vote: impl Fn(&S) -> V + Send,
    ) -> impl Future<Output = Result<V>> + Send {
        let addresses = self.addresses();
        let receive = move |service: &mut S, mail: &[Letter<S>], outbox: &mut Outbox<_>| {
            let mut requests = Requests { outbox, addresses };
            mail.iter().take(AHEAD).for_each(|(first, _)| service.prefetch(first.to));
            for (index, &(envelope, body)) in mail.iter().enumerate() {
                mail.get(index + AHEAD).inspect(|(ahead, _)| service.prefetch(ahead.to));
                match body {
                    Body::Question(question) => service.on_question(envelope, question, &mut requests),
                    Body::Answer(answer) => service.on_answer(envelope, answer, &mut requests),
                }
            }
        };
        self.exchange(service, receive, move |service, outbox| {
            Ok((!service.work(&mut Requests { outbox, addresses })?).then(|| vote(service)))
        })
    }
}
