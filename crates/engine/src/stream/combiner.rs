//! Turns the replies of all shards to one request into its answer.

use edgetide_ring::hand_over;

use super::calls::Response;
use crate::algorithm::Define;
use crate::comm::expect_work;
use crate::common::{Code, Error, Result};
use crate::protocol::{Asked, Found, Query, Read, Reply, Request};
use crate::reads::Subgraph;
use crate::shard::Setup;
use crate::snapshot::{Assembler, Snapshot};

pub(super) struct Combiner {
    pub assembler: Assembler,
    define: Define,
}

/// The refusal among some replies. The error of a shard where an algorithm failed is preferred to that of one which
/// only stopped with it.
fn refusal(replies: &[Reply]) -> Result<()> {
    let refusals =
        replies.iter().filter_map(|reply| if let Reply::Refused(error) = reply { Some(error) } else { None });
    refusals.min_by_key(|error| error.code != Code::Algorithm).map_or(Ok(()), |error| Err(Error::clone(error)))
}

impl Combiner {
    pub fn new(setup: &Setup, shards: usize) -> Self {
        Self { assembler: Assembler::new(setup.blueprint.definitions.clone(), shards), define: setup.define }
    }

    /// The snapshot for a `query`, which is the one that was asked or a part of that.
    pub async fn combine_for(&mut self, asked: &Asked, query: &Query, replies: Vec<Reply>) -> Result<Snapshot> {
        refusal(&replies).inspect_err(|_| self.assembler.forget_last())?;
        let part = |reply| if let Reply::Query(part) = reply { part } else { unreachable!("it answers a query") };
        let parts = Vec::from_iter(replies.into_iter().map(part));
        if asked.expected.is_some() || self.assembler.is_laborious(&parts) {
            hand_over().await;
        }
        self.assembler.assemble(asked.position, query, parts, asked.expected.as_ref())
    }

    pub async fn combine(&mut self, asked: &Asked, replies: Vec<Reply>) -> Result<Response> {
        if let Request::Query(query) = &asked.request {
            return self.combine_for(asked, query, replies).await.map(Response::Snapshot);
        }
        refusal(&replies)?;
        let (mut parts, mut found, mut captured, mut lists) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut picks = Vec::new();
        for reply in replies {
            match reply {
                Reply::Run(part) => parts.push(part),
                Reply::Read(part) => found.push(part),
                Reply::Capture(shard) => captured.push(shard),
                Reply::Picks(own) => picks.extend(own),
                Reply::Lists(vertices) => lists.extend(vertices),
                Reply::Query(_) | Reply::Probe(_) | Reply::Refused(_) | Reply::Moved(_) | Reply::Lane(_) => {
                    unreachable!("it has been dealt with")
                }
            }
        }
        Ok(match &asked.request {
            Request::Read(_, Read::Match(_), _) => {
                Response::Candidates(found.into_iter().filter_map(|part| Some(*part.candidates?)).collect())
            }
            Request::Read(..) => {
                expect_work(found.iter().map(Found::size).sum()).await;
                Response::Subgraph(Subgraph::new(found))
            }
            Request::Run(_, spec, _) => {
                let assembler = Assembler::new([(self.define)(spec)?].into(), parts.len());
                if asked.expected.is_some() || assembler.is_laborious(&parts) {
                    hand_over().await;
                }
                Response::Snapshot(assembler.assemble_run(asked.position, parts, asked.expected.as_ref())?)
            }
            Request::Capture(_) => Response::Capture(captured),
            Request::Picks { .. } => Response::Picks(picks),
            Request::Lists => Response::Lists(lists),
            Request::Query(_) | Request::Probe(_) | Request::Panic { .. } => unreachable!("it has no such replies"),
        })
    }
}
