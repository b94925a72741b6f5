//! The encoding of plain data. It is for one build talking to itself, and is never stored.

use std::mem::take;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::replies::{CapturedShard, LaneReply, Part, Reply};
use super::results::{Results, ResultsDelta};
use crate::common::{Code, Error, Result};
use crate::topology::{Directory, DirectoryDelta};

/// The bytes of plain data.
pub fn encode(data: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(data).expect("plain data encodes")
}

/// The data that [`encode`] made these bytes from.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|error| Error::new(Code::Internal, format!("a message is garbled: {error}")))
}

/// A shard's vertices and results as its last replies left them. The two ends of a wire each keep a copy.
#[derive(Default)]
struct Mirror {
    directory: Directory,
    results: Vec<Results>,
}

impl Mirror {
    fn results(&mut self, algorithm: usize) -> &mut Results {
        self.results.resize_with(self.results.len().max(algorithm + 1), Results::default);
        &mut self.results[algorithm]
    }
}

/// Converts a reply's vertices and results between their whole form and their difference from the `mirror`.
fn convert<D, R, E, S>(
    reply: Reply<D, R>,
    mirror: &mut Mirror,
    convert_directory: &impl Fn(&mut Directory, D) -> E,
    convert_results: &impl Fn(&mut Results, R) -> S,
) -> Reply<E, S> {
    match reply {
        Reply::Query(Part { directory, results, vertices, half_edges, missed }) => {
            let directory = convert_directory(&mut mirror.directory, directory);
            let each =
                |(algorithm, results): (usize, Option<R>)| Some(convert_results(mirror.results(algorithm), results?));
            let results = results.into_iter().enumerate().map(each).collect();
            Reply::Query(Part { directory, results, vertices, half_edges, missed })
        }
        Reply::Probe(probed) => Reply::Probe(probed),
        Reply::Read(found) => Reply::Read(found),
        Reply::Run(Part { directory, results, vertices, half_edges, missed }) => {
            let directory = convert_directory(&mut mirror.directory, directory);
            let results = results.into_iter().map(|it| Some(convert_results(&mut Results::default(), it?))).collect();
            Reply::Run(Part { directory, results, vertices, half_edges, missed })
        }
        Reply::Refused(error) => Reply::Refused(error),
        Reply::Capture(CapturedShard { directory, slots, missed, edges }) => {
            let directory = convert_directory(&mut mirror.directory, directory);
            Reply::Capture(CapturedShard { directory, slots, missed, edges })
        }
        Reply::Picks(picks) => Reply::Picks(picks),
        Reply::Lists(lists) => Reply::Lists(lists),
        Reply::Moved(Part { directory, vertices, half_edges, missed, .. }) => {
            let directory = convert_directory(&mut mirror.directory, directory);
            Reply::Moved(Part { directory, results: Vec::new(), vertices, half_edges, missed })
        }
        Reply::Lane(lane) => {
            let (LaneReply { number, lane, reply, bytes, algorithms }, own) = (*lane, take(&mut mirror.directory));
            let reply = convert(reply, mirror, convert_directory, convert_results);
            mirror.directory = own;
            Reply::Lane(Box::new(LaneReply { number, lane, reply, bytes, algorithms }))
        }
    }
}

/// Encodes one shard's replies, each at the cost of the pages that changed since the last.
#[derive(Default)]
pub(crate) struct ReplyEncoder(Mirror);

impl ReplyEncoder {
    pub fn encode(&mut self, reply: Reply) -> Vec<u8> {
        encode(&convert(
            reply,
            &mut self.0,
            &|sent, directory| directory.delta(&std::mem::replace(sent, directory.clone())),
            &|sent, results| results.delta(&std::mem::replace(sent, results.clone())),
        ))
    }
}

/// Decodes all that one [`ReplyEncoder`] gives, in order.
#[derive(Default)]
pub(crate) struct ReplyDecoder(Mirror);

impl ReplyDecoder {
    pub fn decode(&mut self, bytes: &[u8]) -> Result<Reply> {
        Ok(convert(
            decode::<Reply<DirectoryDelta, ResultsDelta>>(bytes)?,
            &mut self.0,
            &|directory, delta| {
                directory.patch(delta);
                directory.clone()
            },
            &|results, delta| {
                results.patch(delta);
                results.clone()
            },
        ))
    }
}
