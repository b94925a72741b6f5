//! The operations that need no handler of the caller's: all-reduce, scatter and request.

use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use super::exchange::{Comm, Handler, Outbox};
use super::packet::Data;
use super::reduce::{Gather, Reduce};
use crate::common::{Result, set_aside};
use crate::topology::{Addresses, Vertex};

/// The items, and pieces of mail, to cover in one turn of work.
const TURN: usize = 8192;

impl Comm<'_> {
    /// Gives every shard the total of all shards' values.
    pub async fn all_reduce<V: Reduce>(&mut self, value: V) -> Result<V> {
        self.exchange_and_reduce(&mut Silent, |_| value.clone()).await
    }

    /// Hold this across an all-reduce that gathers many items, and drop it right after. Each shard copies those of all
    /// shards when the phase has ended, which is too late to find that the memory limit leaves no room.
    #[must_use]
    pub fn room_to_gather<T>(&self, own: &[T]) -> impl Sized + use<T> {
        set_aside((self.addresses().shards() + 2) * size_of_val(own))
    }

    /// The items of all shards, in shard order, within the memory limit.
    pub async fn gather<T: Data>(&mut self, own: Vec<T>) -> Result<Vec<T>> {
        let _room = self.room_to_gather(&own);
        Ok(self.all_reduce(Gather(own)).await?.0)
    }

    /// An exchange and an all-reduce whose handler is two closures that share `state`. `work` does one turn, as
    /// [`Handler::work`] does, and gives this shard's vote once nothing remains.
    pub async fn exchange_with<S, M: Data, V: Reduce>(
        &mut self,
        state: &mut S,
        receive: impl FnMut(&mut S, &[M]),
        work: impl FnMut(&mut S, &mut Outbox<M>) -> Result<Option<V>>,
    ) -> Result<V> {
        let mut handler = Closures { state, receive, work, vote: None, mail: PhantomData };
        self.exchange_and_reduce(&mut handler, |handler| handler.vote.clone().expect("it has run out of work")).await
    }

    /// An exchange in which mail causes no more mail. `send` mails what one item calls for, and tells what that cost,
    /// in edges or pieces of mail. Mail may be received before this shard's items are all sent.
    pub async fn scatter<I: IntoIterator, M: Data>(
        &mut self,
        items: I,
        send: impl FnMut(I::Item, &mut Outbox<M>) -> usize,
        receive: impl FnMut(&[M]),
    ) -> Result<()> {
        self.exchange(&mut Scatter { items: items.into_iter().fuse(), send, receive, mail: PhantomData }).await
    }

    /// Puts each question to the owner of its vertex, where `answer` gets the vertex's slot and the question.
    /// The answers come back in the order of the questions.
    pub async fn request<Q: Data, A: Data>(
        &mut self,
        questions: impl IntoIterator<Item = (Vertex, Q)>,
        answer: impl FnMut(u32, &Q) -> A,
    ) -> Result<Vec<A>> {
        let (addresses, questions) = (self.addresses(), questions.into_iter().fuse());
        let mut request = Request { addresses, questions, answer, answers: Vec::new() };
        self.exchange(&mut request).await?;
        Ok(request.answers.into_iter().map(|answer| answer.expect("no mail is left when a phase ends")).collect())
    }
}

struct Silent;

impl Handler for Silent {
    type Mail = ();

    fn receive(&mut self, _: &[()], _: &mut Outbox<()>) -> Result<()> {
        Ok(())
    }

    fn work(&mut self, _: &mut Outbox<()>) -> Result<bool> {
        Ok(false)
    }
}

struct Closures<'a, S, R, W, M, V> {
    state: &'a mut S,
    receive: R,
    work: W,
    vote: Option<V>,
    mail: PhantomData<M>,
}

impl<S, R, W, M: Data, V> Handler for Closures<'_, S, R, W, M, V>
where
    R: FnMut(&mut S, &[M]),
    W: FnMut(&mut S, &mut Outbox<M>) -> Result<Option<V>>,
{
    type Mail = M;

    fn receive(&mut self, mail: &[M], _: &mut Outbox<M>) -> Result<()> {
        (self.receive)(self.state, mail);
        Ok(())
    }

    fn work(&mut self, outbox: &mut Outbox<M>) -> Result<bool> {
        self.vote = (self.work)(self.state, outbox)?;
        Ok(self.vote.is_none())
    }
}

struct Scatter<I, S, R, M> {
    items: I,
    send: S,
    receive: R,
    mail: PhantomData<M>,
}

impl<I: Iterator, M: Data, S: FnMut(I::Item, &mut Outbox<M>) -> usize, R: FnMut(&[M])> Handler for Scatter<I, S, R, M> {
    type Mail = M;

    fn receive(&mut self, mail: &[M], _: &mut Outbox<M>) -> Result<()> {
        (self.receive)(mail);
        Ok(())
    }

    fn work(&mut self, outbox: &mut Outbox<M>) -> Result<bool> {
        let mut cost = 0;
        while cost < TURN {
            let Some(item) = self.items.next() else { return Ok(false) };
            cost += 1 + (self.send)(item, outbox);
        }
        Ok(true)
    }
}

#[derive(Clone, Serialize, Deserialize)]
enum RequestMail<Q, A> {
    Question { shard: u8, index: u32, slot: u32, question: Q },
    Answer { index: u32, answer: A },
}

struct Request<I, F, A> {
    addresses: Addresses,
    questions: I,
    answer: F,
    answers: Vec<Option<A>>,
}

impl<Q: Data, A: Data, I: Iterator<Item = (Vertex, Q)>, F: FnMut(u32, &Q) -> A> Handler for Request<I, F, A> {
    type Mail = RequestMail<Q, A>;

    fn receive(&mut self, mail: &[Self::Mail], outbox: &mut Outbox<Self::Mail>) -> Result<()> {
        for piece in mail {
            match piece {
                RequestMail::Question { shard, index, slot, question } => {
                    let answer = (self.answer)(*slot, question);
                    outbox.to_shard(usize::from(*shard)).push(RequestMail::Answer { index: *index, answer });
                }
                RequestMail::Answer { index, answer } => self.answers[*index as usize] = Some(answer.clone()),
            }
        }
        Ok(())
    }

    fn work(&mut self, outbox: &mut Outbox<Self::Mail>) -> Result<bool> {
        let shard = self.addresses.own_shard() as u8;
        for _ in 0..TURN / 2 {
            let Some((vertex, question)) = self.questions.next() else { return Ok(false) };
            let index = u32::try_from(self.answers.len()).expect("fewer questions than a shard has entries");
            outbox.send(vertex, RequestMail::Question { shard, index, slot: self.addresses.slot(vertex), question });
            self.answers.push(None);
        }
        Ok(true)
    }
}
