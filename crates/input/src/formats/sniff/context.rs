//! What the rules of sniffing are given, and how they fail.

use edgetide_message::Message;

use crate::base::columns::Columns;
use crate::base::options::Options;

/// Why a sample gives no plan.
pub(super) struct SniffError {
    pub line: u64,
    pub cause: Message,
}

impl SniffError {
    pub fn at(line: u64, cause: impl Into<Message>) -> Self {
        Self { line, cause: cause.into() }
    }
}

pub(crate) struct Sniffer<'a> {
    pub name: &'a str,
    pub options: &'a Options,
    pub columns: &'a Columns,
}
