//! Why a text is refused, and where.

use std::fmt;

/// A cause with its mend, at an offset in the text.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    at: usize,
    message: String,
}

impl Fault {
    pub fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, message: message.into() }
    }

    /// Finds its line and column in the `text` that it came from.
    pub fn locate(self, text: &str) -> QueryError {
        /// How many characters are shown on either side.
        const SHOWN: usize = 48;
        let (before, after) = text.split_at(self.at);
        let line = 1 + before.matches('\n').count();
        let before = before.rsplit_once('\n').map_or(before, |(_, last)| last);
        let after = after.lines().next().unwrap_or_default();
        let preceding = before.chars().count();
        let hidden = preceding.saturating_sub(SHOWN);
        let lead = (hidden > 0).then_some('…').into_iter().chain(before.chars().skip(hidden));
        let rest = after.chars().take(SHOWN).chain(after.chars().nth(SHOWN).map(|_| '…'));
        QueryError {
            message: self.message,
            line,
            column: preceding + 1,
            indent: lead.clone().count(),
            excerpt: lead.chain(rest).map(|it| if it.is_control() { ' ' } else { it }).collect(),
        }
    }
}

/// A refused text. It displays as its line and column, the cause and the mend, and then that line with a mark under it.
#[derive(Clone, Debug, PartialEq)]
pub struct QueryError {
    message: String,
    line: usize,
    column: usize,
    excerpt: String,
    /// The characters of the excerpt that come before the fault.
    indent: usize,
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { message, line, column, excerpt, indent } = self;
        write!(f, "line {line}, column {column}: {message}\n  {excerpt}\n  {:indent$}^", "")
    }
}

impl std::error::Error for QueryError {}

/// A user's text as a message shows it: in quotes, escaped, and not too long.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}
