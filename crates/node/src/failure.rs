//! Errors and notices as data, which TypeScript words for its front end.

use edgetide_engine::{Code, Error};
use edgetide_message::{Message, Part};
use napi::{Either, Env, Status};
use napi_derive::napi;

/// An option that a message names, with the value that it advises.
#[napi(object, object_from_js = false)]
pub struct NamedOption {
    pub option: String,
    pub value: Option<String>,
}

pub fn parts(message: impl Into<Message>) -> Vec<Either<String, NamedOption>> {
    let convert = |part: &Part| match part.clone() {
        Part::Text(text) => Either::A(text),
        Part::Option { name, value } => Either::B(NamedOption { option: name, value }),
    };
    message.into().parts().iter().map(convert).collect()
}

/// What a call throws, or a ticket is answered with, when it fails.
#[napi(object, object_from_js = false)]
pub struct Failure {
    /// An `ErrorCode`.
    pub code: &'static str,
    pub parts: Vec<Either<String, NamedOption>>,
}

impl From<Error> for Failure {
    fn from(Error { code, message }: Error) -> Self {
        let code = match code {
            Code::Option => "INVALID_OPTION",
            Code::Input => "INVALID_INPUT",
            Code::Query => "INVALID_QUERY",
            Code::Late => "LATE_EVENT",
            Code::Closed => "CLOSED",
            Code::Aborted => "ABORTED",
            Code::Limit => "LIMIT",
            Code::Memory => "OUT_OF_MEMORY",
            Code::Algorithm => "ALGORITHM_FAILED",
            Code::Check => "CHECK_FAILED",
            Code::Checkpoint => "BAD_CHECKPOINT",
            Code::Busy => "BUSY",
            Code::Io => "IO",
            Code::Cluster => "CLUSTER",
            Code::Internal => "INTERNAL",
        };
        Self { code, parts: parts(message) }
    }
}

/// For `map_err`: has the running call throw the error as a [`Failure`].
pub fn thrown(env: &Env) -> impl Fn(Error) -> napi::Error {
    |error| env.throw(Failure::from(error)).err().unwrap_or_else(|| napi::Error::from_status(Status::PendingException))
}
