//! Why the fields of a row make no event.

use edgetide_message::Message;

use crate::base::role::Role;

/// A column of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbers {
    Role(Role),
    /// That of the property at this place.
    Property(usize),
}

/// What one cell leaves open and another may resolve.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ambiguity {
    DateOrder,
    /// Whether `mark` is the decimal mark of this column.
    DecimalMark {
        column: Numbers,
        mark: u8,
    },
}

/// Why fields made no event.
pub(crate) enum Rejection {
    Bad(Message),
    /// With what to say if nothing resolves it.
    Ambiguous(Ambiguity, Message),
}

impl Rejection {
    pub fn bad(cause: impl Into<Message>) -> Self {
        Self::Bad(cause.into())
    }
}
