//! The emitter's work for subscriptions: it passes the stream on to them, with what only the shards can tell.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, channel};

use edgetide_event::Op;

use super::calls::Response;
use super::emitter::Emitter;
use crate::common::Result;
use crate::protocol::Request;
use crate::subscriptions::Subscriber;
use crate::topology::{Numbered, Pick};

impl Emitter {
    /// Asks the shards at this point of the stream, for someone else to wait for.
    async fn ask_for<T: Send + 'static>(
        &mut self,
        request: Request,
        pick: fn(Response) -> Option<T>,
    ) -> Result<Receiver<Result<T>>> {
        let (sender, receiver) = channel();
        let reply = move |response: Result<Response>| {
            _ = sender.send(response.map(|it| pick(it).expect("a response of its kind")))
        };
        self.ask(self.calls.add(reply), request).await.map(|()| receiver)
    }

    async fn ask_for_picks(&mut self, keeps: bool) -> Result<Receiver<Result<Vec<Pick>>>> {
        self.ask_for(Request::Picks { keeps }, |it| if let Response::Picks(picks) = it { Some(picks) } else { None })
            .await
    }

    pub(super) async fn subscribe(&mut self, subscriber: Subscriber) -> Result<()> {
        if !self.relay.is_open() {
            self.ask_for_picks(true).await?;
        }
        let pick = |it| if let Response::Capture(shards) = it { Some(shards) } else { None };
        let edges = if self.relay.can_join(&subscriber) {
            None
        } else {
            Some(self.ask_for(Request::Capture(None), pick).await?)
        };
        self.relay.subscribe(subscriber, edges, self.position, self.model.as_ref())
    }

    pub(super) async fn unsubscribe(&mut self, number: u64) -> Result<()> {
        self.relay.unsubscribe(number);
        if !self.relay.is_open() {
            self.ask_for_picks(false).await?;
        }
        Ok(())
    }

    /// Passes on a block that the shards have been sent.
    pub(super) async fn relay_events(&mut self, events: Arc<Numbered>) -> Result<()> {
        let needs_pick =
            |(event, &op): (usize, &Op)| op == Op::Update || (op == Op::Delete && events.names_pair(event));
        let picks = if events.block.ops.iter().enumerate().any(needs_pick) {
            Some(self.ask_for_picks(true).await?)
        } else {
            None
        };
        let (backlog, count) = (self.backlog.clone(), events.block.len());
        self.relay.events(events, picks, move || _ = backlog.fetch_sub(count, Relaxed));
        Ok(())
    }
}
