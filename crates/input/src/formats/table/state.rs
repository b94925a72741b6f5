//! What a table learns as it is read.

use edgetide_message::Message;

use crate::roles::Watch;

/// What the rows so far have changed in how the next are read.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct State {
    /// Some id has started with a comment mark.
    pub(super) marked_ids: bool,
    /// An id that starts with `'` is escaped.
    pub(super) escaped: bool,
    pub(super) watch: Option<Watch>,
    /// The warning that the latest row gave cause for. The caller takes it.
    pub warning: Option<Message>,
}
