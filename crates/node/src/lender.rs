//! Lets the JavaScript thread do a small request's work itself, and have the answer at once.

use std::sync::Arc;

use edgetide_engine::Feed;
use napi::bindgen_prelude::Function;
use napi_derive::napi;

use crate::port::{Payload, Port};

/// It stands apart from the graph, whose methods `start` calls while this one runs.
#[napi]
pub struct Lender {
    feed: Arc<Feed>,
    port: Port,
}

impl Lender {
    pub fn new(feed: Arc<Feed>, port: Port) -> Self {
        Self { feed, port }
    }
}

#[napi]
impl Lender {
    /// Calls `start`, which asks the graph for something under `ticket`. If that is done within the graph's budget, it
    /// returns the answer. Otherwise it returns `null`, and the answer comes through the port.
    #[napi(catch_unwind, ts_return_type = "unknown")]
    pub fn lend(&self, ticket: u32, start: Function<'_, (), napi::Unknown<'_>>) -> napi::Result<Option<Payload>> {
        let (started, answer) = self.port.intercept(ticket, || self.feed.lend(|| start.call(()).map(drop)));
        started.map(|()| answer)
    }
}
