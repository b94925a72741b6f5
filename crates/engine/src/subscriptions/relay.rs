//! The emitter's end of the way to the subscriptions. Their thread lives only while there are any.
//!
//! The emitter never waits for that thread, so no query or read does. What waits for it counts as backlog, which is what
//! slows the input.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

use edgetide_event::Schema;

use super::follower::{Coming, Follower, Message};
use super::subscriber::{Interest, Subscriber};
use crate::common::{Config, Position, Result, Span};
use crate::model::Model;
use crate::patterns::Workers;
use crate::protocol::CapturedShard;
use crate::topology::{Numbered, Pick};

pub(crate) struct Relay {
    pub workers: Arc<Workers>,
    /// The graph's schema and window, and whether it is undirected.
    graph: (Schema, Option<Span>, bool),
    follower: Option<Sender<Message>>,
    /// Each subscription's, after its number.
    interests: Vec<(u64, Arc<Interest>)>,
}

impl Relay {
    pub fn new(workers: Arc<Workers>, config: &Config) -> Self {
        Self {
            workers,
            graph: (config.schema.clone(), config.window, config.undirected),
            follower: None,
            interests: Vec::new(),
        }
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.follower.is_some()
    }

    #[inline]
    fn send(&self, message: Message) {
        if let Some(follower) = &self.follower {
            // If the follower is gone the graph has halted, and every call has been told why.
            let _ = follower.send(message);
        }
    }

    /// Whether others keep the edges that it needs already.
    pub fn can_join(&self, subscriber: &Subscriber) -> bool {
        self.interests.iter().any(|(_, interest)| *interest == subscriber.interest)
    }

    /// It needs the live `edges` unless it [can join](Self::can_join).
    pub fn subscribe(
        &mut self,
        subscriber: Subscriber,
        edges: Option<Coming<CapturedShard>>,
        position: Position,
        model: Option<&Model>,
    ) -> Result<()> {
        if self.follower.is_none() {
            let ((sender, messages), workers, graph, model) =
                (channel(), self.workers.clone(), self.graph.clone(), model.cloned());
            self.workers
                .spawn("subscriptions", move || Follower::new(workers, graph, position, model).run(&messages))?;
            self.follower = Some(sender);
        }
        self.interests.push((subscriber.number, subscriber.interest.clone()));
        self.send(Message::Subscribe(subscriber.into(), edges));
        Ok(())
    }

    pub fn unsubscribe(&mut self, number: u64) {
        self.interests.retain(|&(own, _)| own != number);
        self.send(Message::Unsubscribe(number));
        if self.interests.is_empty() {
            self.follower = None;
        }
    }

    /// `then` is called once the subscriptions have had the events.
    pub fn events(&self, events: Arc<Numbered>, picks: Option<Coming<Pick>>, then: impl FnOnce() + Send + 'static) {
        self.send(Message::Events(events, picks));
        self.once_caught_up(then);
    }

    #[inline]
    pub fn advance(&self, position: Position) {
        self.send(Message::Advance(position));
    }

    pub fn make_undirected(&mut self) {
        self.graph.2 = true;
        self.send(Message::MakeUndirected);
    }

    /// Calls back once the subscriptions have had all events so far, which is at once if there are none.
    #[inline]
    pub fn once_caught_up(&self, callback: impl FnOnce() + Send + 'static) {
        if self.is_open() { self.send(Message::Then(Box::new(callback))) } else { callback() }
    }
}
