//! The calls that put a request to all shards, at their point of the stream.

use std::sync::Arc;

use super::super::calls::Response;
use super::super::emitter::Command;
use super::{Feed, Stream};
use crate::checkpoint::Capture;
use crate::common::{Code, Error, Result, View, lock};
use crate::protocol::{Abort, On, Query, Read, Request, Selection, VertexLists};
use crate::reads::Subgraph;
use crate::snapshot::Snapshot;

impl Feed {
    /// Asks all shards at this point of the stream. `pick` takes the value out of the response to such a request.
    pub(super) fn request<T>(
        &self,
        request: Request,
        pick: impl FnOnce(Response) -> Option<T> + Send + 'static,
        reply: impl FnOnce(Result<T>) + Send + 'static,
    ) {
        let number = self.calls.add(|response| reply(response.map(|it| pick(it).expect("a response of its kind"))));
        self.queue(Command::Request(number, request));
    }

    /// Asks for a snapshot of exactly the events given so far.
    pub fn query(&self, settle: bool, reply: impl FnOnce(Result<Snapshot>) + Send + 'static) {
        self.query_with(Query { settle, selection: Selection::default(), is_baseline: true }, reply);
    }

    /// The same, for some of the algorithms.
    pub fn query_with(&self, query: Query, reply: impl FnOnce(Result<Snapshot>) + Send + 'static) {
        let pick = |response| if let Response::Snapshot(snapshot) = response { Some(snapshot) } else { None };
        self.request(Request::Query(query), pick, reply);
    }

    /// Reads the live graph as exactly the events given so far leave it. If it is refused, the graph goes on.
    pub fn read(&self, read: Read, reply: impl FnOnce(Result<Subgraph>) + Send + 'static) {
        self.read_on(&View::default(), read, None, reply);
    }

    /// The same, on a view. The edge with a key, and the labels of an id, are always the whole graph's. A read with an
    /// `abort` takes two more phases.
    pub fn read_on(
        &self,
        view: &View,
        read: Read,
        abort: Option<Abort>,
        reply: impl FnOnce(Result<Subgraph>) + Send + 'static,
    ) {
        let pick = |response| if let Response::Subgraph(subgraph) = response { Some(subgraph) } else { None };
        match self.check_readable(view) {
            Ok(_) if matches!(read, Read::Edge { .. } | Read::Labels { .. }) => {
                self.request(Request::Read(None, read, None), pick, reply)
            }
            Ok(on) => self.request(Request::Read(on, read, abort), pick, reply),
            Err(error) => reply(Err(error)),
        }
    }

    /// Runs an algorithm once on that graph, and keeps nothing of it. The engine's [`Define`](crate::Define) reads
    /// `spec`, and the snapshot has only this result. If it is refused or fails, the graph goes on.
    pub fn run(&self, spec: String, reply: impl FnOnce(Result<Snapshot>) + Send + 'static) {
        self.run_on(&View::default(), spec, None, reply);
    }

    /// The same, on a view, and until any `abort`.
    pub fn run_on(
        &self,
        view: &View,
        spec: String,
        abort: Option<Abort>,
        reply: impl FnOnce(Result<Snapshot>) + Send + 'static,
    ) {
        let pick = |response| if let Response::Snapshot(snapshot) = response { Some(snapshot) } else { None };
        match self.check_readable(view) {
            Ok(on) => self.request(Request::Run(on, spec, abort), pick, reply),
            Err(error) => reply(Err(error)),
        }
    }

    pub(super) fn check_readable(&self, view: &View) -> Result<On> {
        if !self.retain {
            return Err(Error::new(
                Code::Option,
                "this graph does not keep its edges' order, so it cannot be read out",
            ));
        }
        let is_whole = view.is_whole() || view.steps(self.schema(), self.is_undirected())?.is_empty();
        Ok((!is_whole).then(|| Arc::new(view.clone())))
    }

    /// Every vertex with its lists as they are stored, in no order, for tests of the structure.
    pub fn lists(&self, reply: impl FnOnce(Result<Vec<VertexLists>>) + Send + 'static) {
        let pick = |response| if let Response::Lists(lists) = response { Some(lists) } else { None };
        self.request(Request::Lists, pick, reply);
    }

    /// Makes a shard panic, or else the emitter, so that the handling of faults can be shown to work.
    pub fn inject_panic(&self, shard: Option<usize>) {
        match shard {
            Some(shard) => self.request(Request::Panic { shard }, Some, drop),
            None => self.queue(Command::Panic),
        }
    }

    /// Copies the live graph at this point of the stream.
    pub fn capture(&self, reply: impl FnOnce(Result<Capture>) + Send + 'static) {
        self.capture_with(false, reply);
    }

    /// Copies the live graph too. If it `takes_turns`, as a save does, the stream waits at this point until all but one
    /// of the earlier such captures are dropped.
    pub fn capture_with(&self, takes_turns: bool, reply: impl FnOnce(Result<Capture>) + Send + 'static) {
        self.capture_of(&View::default(), takes_turns, reply);
    }

    /// Copies the edges of a view, to be read out and not saved.
    pub fn capture_on(&self, view: &View, reply: impl FnOnce(Result<Capture>) + Send + 'static) {
        self.capture_of(view, false, reply);
    }

    fn capture_of(&self, view: &View, takes_turns: bool, reply: impl FnOnce(Result<Capture>) + Send + 'static) {
        match self.check_readable(view) {
            Ok(on) => self.capture_at(&lock(&self.stream), on, takes_turns, reply),
            Err(error) => reply(Err(error)),
        }
    }

    /// Runs `at_point` while the stream stands still, so it must not give events or ask for the position. If it returns
    /// a reply, that gets a copy of the live graph at the same point.
    pub fn capture_if<Reply: FnOnce(Result<Capture>) + Send + 'static>(
        &self,
        at_point: impl FnOnce() -> Option<Reply>,
    ) {
        let stream = lock(&self.stream);
        if let Some(reply) = at_point() {
            self.capture_at(&stream, None, false, reply);
        }
    }

    /// Asks for a capture at the position of the `stream`, whose lock the caller holds.
    fn capture_at(
        &self,
        stream: &Stream,
        on: On,
        takes_turns: bool,
        reply: impl FnOnce(Result<Capture>) + Send + 'static,
    ) {
        let schema = self.schema().clone();
        let turn = takes_turns.then(|| {
            let (line, turn) = self.turns.join(&self.control);
            self.queue(Command::Wait(line));
            Box::new(turn) as Box<dyn Send + Sync>
        });
        let (position, undirected, window) = (stream.admitted.position, stream.undirected, self.demands.window);
        let pick = move |response| {
            let Response::Capture(shards) = response else { return None };
            Some(Capture { position, undirected, window, schema, shards, _turn: turn })
        };
        self.request(Request::Capture(on), pick, reply);
    }
}
