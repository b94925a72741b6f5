//! What else than a memory limit stops a settle or a read.

use std::time::Instant;

use crate::protocol::Abort;

/// Why work may come to be unwanted.
pub(crate) enum Interruption {
    /// Its caller has given up.
    Abort(Abort),
    /// It is a background settle, the stream has gone on, and this time has passed.
    Activity(Instant),
}
