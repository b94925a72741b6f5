//! How shards talk: the typed operations of [`Comm`], over a [`Transport`].

mod collectives;
mod control;
mod copies;
mod credit;
mod encoding;
mod exchange;
mod interruption;
mod lanes;
mod limited;
mod network;
mod networked;
mod packet;
mod reduce;
mod relay;
mod rings;
mod service;
mod stats;
mod transport;

pub(crate) use control::{Control, reason, supervise};
pub(crate) use encoding::Encoding;
pub(crate) use exchange::expect_work;
pub use exchange::{Comm, Outbox};
pub(crate) use interruption::{Deadline, Interruption};
pub(crate) use lanes::{LaneLink, Mailboxes};
pub use network::{Connect, Machine, Network};
pub(crate) use networked::Unconnected;
pub use packet::{Data, Packet};
pub use reduce::{Any, Gather, Max, Min, Reduce, Sum};
pub(crate) use rings::Rings;
pub use service::{Envelope, Requests, Service};
pub use stats::ShardStats;
pub(crate) use transport::{Peers, Report, Transport, Wait, wait};
