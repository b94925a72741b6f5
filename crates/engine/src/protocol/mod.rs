//! All that crosses between threads, as plain data. Rings move it as it is, and `codec` is for other transports.

mod abort;
mod codec;
mod messages;
mod patterns;
mod query;
mod reads;
mod replies;
mod results;
mod sparse;

pub use abort::Abort;
pub(crate) use codec::{ReplyDecoder, ReplyEncoder};
pub use codec::{decode, encode};
pub(crate) use messages::{Asked, Call, Marker, Notice, On, Remit, Request, ShardMessage, Share};
pub(crate) use patterns::{Candidates, Pattern};
pub(crate) use query::Occasion;
pub use query::{Query, Selection};
pub use reads::{Direction, FoundEdge, Read};
pub(crate) use reads::{Found, FoundVertex};
pub use replies::{AlgorithmStats, Bound, ImageEdge, VertexLists};
pub(crate) use replies::{CapturedShard, CopiedEdges, LaneReply, Part, Probed, Reply};
pub use results::Results;
pub(crate) use results::Viewed;
pub(crate) use sparse::{decode_message, encode_message};
