//! The two ways in which a read ends without an answer.

use edgetide_message::Message;

use crate::common::{Code, Error, Result};

pub(super) enum Stop {
    /// All shards have come to the same end, and the graph goes on.
    Refused(Error),
    /// The graph is over.
    Halted(Error),
}

pub(super) type Attempt<T> = std::result::Result<T, Stop>;

impl Stop {
    pub fn refuse<T>(message: impl Into<Message>) -> Attempt<T> {
        Err(Self::Refused(Error::new(Code::Option, message)))
    }

    /// The outer error is that the graph has halted, and the inner one that the read was refused.
    pub fn into_result<T>(attempt: Attempt<T>) -> Result<Result<T>> {
        match attempt {
            Ok(answer) => Ok(Ok(answer)),
            Err(Self::Refused(error)) => Ok(Err(error)),
            Err(Self::Halted(error)) => Err(error),
        }
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Halted(error)
    }
}
