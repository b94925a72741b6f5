//! Lock-free rings, and the waiting that goes with them.
//!
//! - [`growable`]: one producer, one consumer. Starts small, grows up to a cap, then pushes back.
//! - [`stamped`]: many producers, one consumer. Items come out in the order of their stamps.
//! - [`Bell`]: where a thread sleeps until another has something for it.
//! - [`Quiescence`]: tells threads that send each other messages when all of them are done.
//! - [`Peer`]: the same for threads that share nothing, whose letters a [`Mailbox`] or a network carries.
//! - [`Scheduler`]: runs tasks on their own threads, or several on one while they have little to do.
//!
//! No ring blocks or wakes anyone, so one thread can serve many rings and sleep at a single bell.

mod bell;
mod error;
mod growable;
mod mailbox;
mod quiescence;
mod receipts;
mod scheduler;
mod slot;
mod stamped;
mod sync;

pub use bell::Bell;
pub use error::PushError;
pub use growable::{Consumer, Producer, growable};
pub use mailbox::Mailbox;
pub use quiescence::{Party, Quiescence};
pub use receipts::{Letter, Peer};
pub use scheduler::{Scheduler, Task, block_on, hand_over, is_carrying, suspend, yield_now};
pub use stamped::{StampedConsumer, StampedProducer, stamped};
