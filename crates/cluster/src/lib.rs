//! One graph on many machines. Timely dataflow carries all that crosses between them, and detects the end of each phase.
//!
//! The caller [`open`]s a session on some [`Worker`]s. Each module imports only those below it:
//!
//! | Module | Job |
//! |---|---|
//! | `worker`, `caller` | The two sides of setting a session up |
//! | `session` | One machine's part in one graph |
//! | `startup` | Start timely once all of a machine's shards have their threads |
//! | `endpoint`, `phases`, `pieces` | The engine's `Network`, on timely |
//! | `link`, `fate` | Heartbeats and failure, which timely never sees |
//! | `setup` | What is said before timely starts |
//! | `access`, `tls`, `connection` | The proof of the secret; encryption; frames |
#![forbid(unsafe_code)]

mod access;
mod caller;
mod connection;
mod endpoint;
mod fate;
mod link;
mod phases;
mod pieces;
mod session;
mod setup;
mod startup;
mod tls;
mod worker;

pub use access::Access;
pub use caller::open;
pub use session::{Session, Traffic};
pub use worker::{Event, Worker};
