//! The snapshots that a load has asked for and not yet handed on.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use edgetide_engine::{Error, Feed, Result, Snapshot};

/// The oldest comes first.
#[derive(Default)]
pub(crate) struct Snapshots {
    asked: VecDeque<Receiver<Result<Snapshot>>>,
    /// The number and clock of the latest one.
    latest: Option<(u64, Option<f64>)>,
}

impl Snapshots {
    pub fn ask(&mut self, feed: &Feed) {
        let ((sender, receiver), position) = (channel(), feed.position());
        feed.query(true, move |snapshot| drop(sender.send(snapshot)));
        self.asked.push_back(receiver);
        self.latest = Some((position.events, position.clock));
    }

    /// Whether one asked for now would repeat the latest.
    pub fn would_repeat(&self, feed: &Feed) -> bool {
        let position = feed.position();
        self.latest == Some((position.events, position.clock))
    }

    pub fn len(&self) -> usize {
        self.asked.len()
    }

    /// The oldest, if it comes within `patience`.
    pub fn take(&mut self, patience: Duration) -> Result<Option<Snapshot>> {
        match self.asked.front().map(|oldest| oldest.recv_timeout(patience)) {
            Some(Ok(snapshot)) => {
                self.asked.pop_front();
                snapshot.map(Some)
            }
            Some(Err(RecvTimeoutError::Disconnected)) => Err(Error::closed()),
            Some(Err(RecvTimeoutError::Timeout)) | None => Ok(None),
        }
    }
}
