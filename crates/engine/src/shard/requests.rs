//! A shard's reply to each request.

use super::serve::Shard;
use crate::comm::{Any, Comm, Deadline, Interruption, Peers, expect_work};
use crate::common::{Error, Position, Result, release_memory};
use crate::protocol::{Occasion, On, Part, Probed, Read, Reply, Request, VertexLists, Viewed};
use crate::reads::Reader;
use crate::topology::{Layout, Side};
use crate::views::{Scope, retain_log};

impl Shard {
    /// Answers a request together with the other shards. A read or a run is refused once it is past the `deadline`.
    pub(super) async fn reply_to(
        &mut self,
        request: &Request,
        position: Position,
        deadline: Option<Deadline>,
        transport: &mut dyn Peers,
    ) -> Result<Option<Reply>> {
        if let Some(abort) = request.abort()
            && Comm::new(transport, self.graph.addresses()).all_reduce(Any(abort.is_raised())).await?.0
        {
            return Ok(Some(Reply::Refused(Error::aborted())));
        }
        let interruption = || Interruption { abort: request.abort().cloned(), deadline, by_fault: false };
        Ok(Some(match request {
            Request::Query(query) => {
                let occasion = Occasion::Query(query.selection.clone());
                if query.settle {
                    self.settle(&occasion, position, transport).await?;
                } else {
                    let mut comm = Comm::new(transport, self.graph.addresses());
                    self.algorithms.catch_up(&mut self.graph, &mut comm, position, &occasion).await?;
                }
                self.algorithms.keep_changes_for_probe(&mut self.graph);
                match self.algorithms.publish(&self.graph, &query.selection).await {
                    Ok(results) => Reply::Query(Part::of(&self.graph, results)),
                    Err(error) => Reply::Refused(error),
                }
            }
            Request::Probe(query) => {
                let bounds = self.algorithms.probe(&self.graph, &query.selection, position.events);
                self.algorithms.keep_changes_for_probe(&mut self.graph);
                Reply::Probe(Probed { bounds, half_edges: self.graph.half_edges(), missed: self.graph.missed() })
            }
            // These futures are boxed, since one that held them would be large, and is moved at every marker.
            Request::Read(on, read, _) => Box::pin(self.read(on, read, interruption(), position, transport)).await?,
            Request::Run(on, spec, _) => match Box::pin(self.open(on, position, transport)).await? {
                Ok(scope) => Box::pin(self.run_once(scope, spec, interruption(), transport)).await?,
                Err(refusal) => Reply::Refused(refusal),
            },
            Request::Capture(on) => match Box::pin(self.open(on, position, transport)).await? {
                Ok(scope) => {
                    expect_work(self.graph.size()).await;
                    self.graph.follow(if self.graph.is_all_in_log() { &[] } else { &[Side::Out] }, Layout::NONE)?;
                    let view = scope.map(|_| self.algorithms.views.graph(scope, &self.graph));
                    Reply::Capture(self.copier.capture(&self.graph, view, position))
                }
                Err(refusal) => Reply::Refused(refusal),
            },
            Request::Picks { keeps } => Reply::Picks(self.graph.take_picks(*keeps)),
            Request::Lists => {
                self.graph.follow(&[Side::In], Layout::NONE)?;
                self.graph.follow(&[Side::Out], Layout::READABLE)?;
                Reply::Lists(VertexLists::of(&self.graph))
            }
            Request::Panic { shard } => {
                assert_ne!(self.graph.addresses().own_shard(), *shard, "injected");
                return Ok(None);
            }
        }))
    }

    /// Brings the view that a request is about to its point of the stream, or gives the refusal if there is no room.
    async fn open(&mut self, on: &On, position: Position, transport: &mut dyn Peers) -> Result<Result<Scope>> {
        let Some(view) = on else { return Ok(Ok(None)) };
        let budget = self.account.as_ref().map(|account| account.budget.clone());
        let no_room = || {
            release_memory();
            Err(budget.expect("only a limit leaves no room").refusal("this view"))
        };
        if !self.graph.can_be_derived_from() {
            // The algorithms that cannot start over must have seen all of the log that is to be replaced.
            self.settle(&Occasion::Upkeep, position, transport).await?;
            while self.lanes.is_copying() {
                expect_work(self.graph.size()).await;
                self.lanes.copy(&mut self.graph, usize::MAX)?;
            }
            self.lanes.give_way(&mut self.graph, &self.setup)?;
            let mut comm = Comm::new(transport, self.graph.addresses());
            if !retain_log(&mut self.graph, &mut comm).await? {
                return Ok(no_room());
            }
        }
        let (views, mut comm) = (&mut self.algorithms.views, Comm::new(transport, self.graph.addresses()));
        let scope = views.open(view, &mut self.graph)?;
        let failed = views.catch_up(&[scope], &mut self.graph, position, &mut comm).await?;
        Ok(if failed.is_empty() { Ok(scope) } else { no_room() })
    }

    async fn read(
        &mut self,
        on: &On,
        read: &Read,
        interruption: Interruption,
        position: Position,
        transport: &mut dyn Peers,
    ) -> Result<Reply> {
        // The edges of one vertex can be tested one by one, which spares making a view that is not there.
        let filter = match on.as_deref().filter(|view| read.can_filter(view)) {
            Some(view)
                if self.algorithms.views.known(view, &self.graph)?.is_none() || !self.graph.can_be_derived_from() =>
            {
                Some(view.edge_filter(self.graph.schema())?)
            }
            _ => None,
        };
        let scope = match self.open(if filter.is_none() { on } else { &None }, position, transport).await? {
            Ok(scope) => scope,
            Err(refusal) => return Ok(Reply::Refused(refusal)),
        };
        let filter = filter.as_ref().map(|filter| (filter, position.clock.unwrap_or(f64::NAN)));
        let found = self.reader(scope, interruption, transport).await?.read(read, filter).await?;
        Ok(found.map_or_else(Reply::Refused, |mut found| {
            found.describe_edges(&self.graph);
            Reply::Read(found)
        }))
    }

    async fn run_once(
        &mut self,
        scope: Scope,
        spec: &str,
        interruption: Interruption,
        transport: &mut dyn Peers,
    ) -> Result<Reply> {
        let definition = (self.setup.define)(spec);
        let results = self.reader(scope, interruption, transport).await?.run(definition).await?;
        Ok(results.map_or_else(Reply::Refused, |mut results| {
            results.viewed = scope.map(|_| Viewed::of(self.algorithms.views.graph(scope, &self.graph)));
            Reply::Run(Part::of(&self.graph, vec![Some(results)]))
        }))
    }

    async fn reader<'a, 'c>(
        &'a mut self,
        scope: Scope,
        interruption: Interruption,
        transport: &'c mut dyn Peers,
    ) -> Result<Reader<'a, 'c>> {
        self.keep_up().await?;
        let comm = Comm::new(transport, self.graph.addresses());
        Ok(Reader {
            comm,
            graph: self.algorithms.views.graph_mut(scope, &mut self.graph),
            meter: &self.meter_of_reads,
            interruption,
            budget: self.account.as_ref().map(|account| &*account.budget),
        })
    }
}
