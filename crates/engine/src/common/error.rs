//! The engine's one error type.

use std::any::Any;
use std::fmt;

use edgetide_message::Message;
use serde::{Deserialize, Serialize};

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Code {
    /// An option is out of range or contradicts another.
    Option,
    /// An event or a row of input is refused.
    Input,
    /// An expression is refused.
    Query,
    /// An event is earlier than the clock.
    Late,
    /// The graph is closed.
    Closed,
    /// The work was canceled.
    Aborted,
    /// A stated limit is reached.
    Limit,
    /// The memory limit is reached.
    Memory,
    /// An algorithm failed.
    Algorithm,
    /// A result differs from the sequential solver's.
    Check,
    /// A checkpoint or a directory cannot be opened.
    Checkpoint,
    /// Another graph has the directory.
    Busy,
    /// The system refused a read, a write or a thread.
    Io,
    /// Another machine cannot be reached, refuses, or is lost.
    Cluster,
    /// A thread panicked or died.
    Internal,
}

/// What went wrong, where, and how to mend it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Error {
    /// The kind.
    pub code: Code,
    /// The cause and the mend, for a person.
    pub message: Message,
}

/// A result with the engine's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error of one kind.
    pub fn new(code: Code, message: impl Into<Message>) -> Self {
        Self { code, message: message.into() }
    }

    pub(crate) fn aborted() -> Self {
        Self::new(Code::Aborted, "the call was aborted")
    }

    /// The error of a graph that was closed.
    pub fn closed() -> Self {
        Self::new(Code::Closed, "the graph is closed; open a new one")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {}

/// The error for a panic that was caught on `thread`.
pub fn describe_panic(thread: &str, panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    let text = text.unwrap_or("no message");
    Error::new(Code::Internal, format!("{thread} panicked: {text}. This is a bug in edgetide; please report it"))
}
