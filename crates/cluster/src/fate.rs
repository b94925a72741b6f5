//! Whether a session has ended, and why. The first cause stands, and each machine passes it on to all the others.

use std::sync::{Condvar, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use edgetide_engine::{Code, Error, lock};
use edgetide_message::message;

type Listener = Box<dyn FnOnce(Error) + Send>;

pub(crate) struct Fate {
    /// This machine's name, if it is a worker.
    worker: Option<String>,
    ending: OnceLock<(Error, Instant)>,
    listener: Mutex<Option<Listener>>,
    ended: Condvar,
}

impl Fate {
    pub fn new(worker: Option<String>) -> Self {
        Self { worker, ending: OnceLock::new(), listener: Mutex::default(), ended: Condvar::new() }
    }

    /// Ends the session for a cause that is worded for all machines.
    pub fn end(&self, cause: Error) {
        if self.ending.set((cause.clone(), Instant::now())).is_ok() {
            let listener = lock(&self.listener).take();
            self.ended.notify_all();
            listener.into_iter().for_each(|listener| listener(cause.clone()));
        }
    }

    /// Ends it for a cause that arose on this machine.
    pub fn end_here(&self, cause: Error) {
        self.end(match (&self.worker, cause.code) {
            (None, _) => cause,
            (Some(worker), Code::Closed) => Error::new(Code::Cluster, format!("lost {worker}: it was stopped")),
            (Some(worker), code) => Error::new(code, message![format!("on {worker}, "), cause.message]),
        });
    }

    /// Ends it since the link to a peer failed.
    pub fn lose(&self, peer: &str, problem: &str) {
        let witness = self.worker.as_ref().map_or(String::new(), |worker| format!("{worker} "));
        self.end(Error::new(Code::Cluster, format!("{witness}lost {peer}: {problem}")));
    }

    /// Calls `listener` at the end, or at once if that is past.
    pub fn on_end(&self, listener: impl FnOnce(Error) + Send + 'static) {
        let mut slot = lock(&self.listener);
        let Some(cause) = self.cause() else { return *slot = Some(Box::new(listener)) };
        drop(slot);
        listener(cause.clone());
    }

    pub fn cause(&self) -> Option<&Error> {
        self.ending.get().map(|(cause, _)| cause)
    }

    pub fn ended_for(&self, span: Duration) -> bool {
        self.ending.get().is_some_and(|(_, at)| at.elapsed() >= span)
    }

    /// Waits for the end, for `patience` at most.
    pub fn wait(&self, patience: Duration) -> Option<&Error> {
        let waited = self.ended.wait_timeout_while(lock(&self.listener), patience, |_| self.cause().is_none());
        drop(waited.unwrap_or_else(PoisonError::into_inner));
        self.cause()
    }
}
