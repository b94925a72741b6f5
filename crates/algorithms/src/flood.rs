//! An exchange in which mail gives vertices work, and their work sends more mail.

use std::marker::PhantomData;

use edgetide_engine::{Comm, Data, Handler, Outbox, Reduce, Result, Vertex};

use crate::worklist::TURN;

/// `receive` takes one piece of mail. `step` does one vertex's work and tells how many edges that covered, or `None`
/// if no vertex has any. The shards' votes are combined once all are quiet.
pub(crate) async fn flood<S, M: Data + Copy, V: Reduce>(
    comm: &mut Comm<'_>,
    state: &mut S,
    receive: impl FnMut(&mut S, M, &mut Outbox<M>),
    step: impl FnMut(&mut S, &mut Outbox<M>) -> Option<usize>,
    vote: impl Fn(&S) -> V,
) -> Result<V> {
    comm.exchange_and_reduce(&mut Flood { state, receive, step, mail: PhantomData }, |flood| vote(flood.state)).await
}

struct Flood<'a, S, R, W, M> {
    state: &'a mut S,
    receive: R,
    step: W,
    mail: PhantomData<M>,
}

impl<S, R, W, M: Data + Copy> Handler for Flood<'_, S, R, W, M>
where
    R: FnMut(&mut S, M, &mut Outbox<M>),
    W: FnMut(&mut S, &mut Outbox<M>) -> Option<usize>,
{
    type Mail = M;

    fn receive(&mut self, mail: &[M], outbox: &mut Outbox<M>) -> Result<()> {
        mail.iter().for_each(|&piece| (self.receive)(self.state, piece, outbox));
        Ok(())
    }

    fn work(&mut self, outbox: &mut Outbox<M>) -> Result<bool> {
        let mut cost = 0;
        while cost < TURN {
            let Some(edges) = (self.step)(self.state, outbox) else { return Ok(false) };
            cost += 1 + edges;
        }
        Ok(true)
    }
}

/// A vertex's bid to be a root, which has the vertex in its low half. All spread their bids, and each keeps the least
/// that it hears. Many edges win, since such a root lasts. Among those with about as many, the order is one that no
/// graph is likely to follow, so that a vertex is expected to change its mind a logarithmic number of times.
#[inline]
pub(crate) fn bid(Vertex(vertex): Vertex, edges: usize) -> u64 {
    u64::from((edges as u32).leading_zeros() << 26 | scramble(vertex) >> 6) << 32 | u64::from(vertex)
}

/// A hash whose high bits are good.
#[inline]
pub(crate) fn scramble(number: u32) -> u32 {
    let mixed = (number ^ (number >> 16)).wrapping_mul(0x9e37_79b1);
    (mixed ^ (mixed >> 15)).wrapping_mul(0x85eb_ca6b)
}
