//! Thin forms of the exchange: all-reduce, gather, scatter, flood and request.

use serde::{Deserialize, Serialize};

use super::exchange::{Comm, Outbox};
use super::packet::Data;
use super::reduce::{Gather, Reduce};
use crate::common::{Result, set_aside};
use crate::topology::Vertex;

/// The items, and pieces of mail, to cover in one turn of work.
const TURN: usize = 8192;

impl Comm<'_> {
    /// Gives every shard the total of all shards' values.
    pub async fn all_reduce<V: Reduce>(&mut self, value: V) -> Result<V> {
        let mut value = Some(value);
        // With no mail there is only one turn.
        self.exchange(&mut (), |(), _: &[()], _| {}, |(), _| Ok(value.take())).await
    }

    /// Hold this across an all-reduce that gathers many items, and drop it right after. Each shard copies those of all
    /// shards when the phase has ended, which is too late to find that the memory limit leaves no room.
    #[must_use]
    pub fn room_to_gather<T>(&self, own: &[T]) -> impl Sized + Send + use<T> {
        set_aside((self.addresses().shards() + 2) * size_of_val(own))
    }

    /// The items of all shards, in shard order, within the memory limit.
    pub async fn gather<T: Data>(&mut self, own: Vec<T>) -> Result<Vec<T>> {
        let _room = self.room_to_gather(&own);
        Ok(self.all_reduce(Gather(own)).await?.0)
    }

    /// An exchange in which mail causes no more mail. `send` mails what one item calls for, and tells what that cost,
    /// in edges or pieces of mail. Mail may be received before this shard's items are all sent.
    pub fn scatter<I: IntoIterator<IntoIter: Send>, M: Data>(
        &mut self,
        items: I,
        mut send: impl FnMut(I::Item, &mut Outbox<M>) -> usize + Send,
        mut receive: impl FnMut(&[M]) + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        let mut items = items.into_iter().fuse();
        let work = move |(): &mut (), outbox: &mut Outbox<M>| {
            Ok(turn(|| items.next().map(|item| send(item, outbox))).then_some(()))
        };
        async move { self.exchange(&mut (), move |(), mail, _| receive(mail), work).await }
    }

    /// An exchange in which mail gives vertices work, and their work sends more mail. `receive` takes one piece. `step`
    /// does one vertex's work and tells how many edges that covered, or `None` if no vertex has any.
    pub fn flood<S: Send, M: Data + Copy, V: Reduce>(
        &mut self,
        state: &mut S,
        mut receive: impl FnMut(&mut S, M, &mut Outbox<M>) + Send,
        mut step: impl FnMut(&mut S, &mut Outbox<M>) -> Option<usize> + Send,
        vote: impl Fn(&S) -> V + Send,
    ) -> impl Future<Output = Result<V>> + Send {
        self.exchange(
            state,
            move |state, mail, outbox| mail.iter().for_each(|&piece| receive(state, piece, outbox)),
            move |state, outbox| Ok(turn(|| step(state, outbox)).then(|| vote(state))),
        )
    }

    /// Puts each question to the owner of its vertex, where `answer` gets the vertex's slot and the question.
    /// The answers come back in the order of the questions.
    pub fn request<Q: Data, A: Data>(
        &mut self,
        questions: impl IntoIterator<Item = (Vertex, Q), IntoIter: Send>,
        mut answer: impl FnMut(u32, &Q) -> A + Send,
    ) -> impl Future<Output = Result<Vec<A>>> + Send {
        let (addresses, mut questions) = (self.addresses(), questions.into_iter().fuse());
        let receive = move |answers: &mut Vec<Option<A>>, mail: &[RequestMail<Q, A>], outbox: &mut Outbox<_>| {
            for piece in mail {
                match piece {
                    RequestMail::Question { shard, index, slot, question } => {
                        let answer = answer(*slot, question);
                        outbox.to_shard(usize::from(*shard)).push(RequestMail::Answer { index: *index, answer });
                    }
                    RequestMail::Answer { index, answer } => answers[*index as usize] = Some(answer.clone()),
                }
            }
        };
        let work = move |answers: &mut Vec<Option<A>>, outbox: &mut Outbox<RequestMail<Q, A>>| {
            let ask = || {
                let ((vertex, question), shard) = (questions.next()?, addresses.own_shard() as u8);
                let index = u32::try_from(answers.len()).expect("fewer questions than a shard has entries");
                outbox.send(vertex, RequestMail::Question { shard, index, slot: addresses.slot(vertex), question });
                answers.push(None);
                Some(1)
            };
            Ok(turn(ask).then_some(()))
        };
        async move {
            let mut answers = Vec::new();
            self.exchange(&mut answers, receive, work).await?;
            Ok(answers.into_iter().map(|answer| answer.expect("no mail is left when a phase ends")).collect())
        }
    }
}

/// Takes steps, each of which tells its cost, for one turn. Tells whether they ran out.
#[inline]
fn turn(mut step: impl FnMut() -> Option<usize>) -> bool {
    let mut spent = 0;
    while spent < TURN {
        let Some(cost) = step() else { return true };
        spent += 1 + cost;
    }
    false
}

#[derive(Clone, Serialize, Deserialize)]
enum RequestMail<Q, A> {
    Question { shard: u8, index: u32, slot: u32, question: Q },
    Answer { index: u32, answer: A },
}
