//! Errors, and the pieces that their messages are made of.

use std::{fmt, io};

use edgetide_message::{Message, message, option};

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// An option makes no sense, whatever the input.
    Usage,
    /// The input's content is bad, or unclear.
    Input,
    /// The system could not read or write.
    Io,
    /// The input may be good, but needs more memory than it is allowed.
    Memory,
    /// The caller canceled the reading.
    Canceled,
}

/// Why an input could not be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Whose fault it is.
    pub kind: ErrorKind,
    /// The file, the line, the cause and the mend. It holds no control character from the input.
    pub message: Message,
    /// The line at fault, from 1.
    pub line: Option<u64>,
}

impl Error {
    pub(crate) fn usage(message: impl Into<Message>) -> Self {
        Self { kind: ErrorKind::Usage, message: message.into(), line: None }
    }

    pub(crate) fn input(name: &str, cause: impl Into<Message>) -> Self {
        Self { kind: ErrorKind::Input, message: located(name, None, cause), line: None }
    }

    pub(crate) fn at(name: &str, line: u64, cause: impl Into<Message>) -> Self {
        Self { kind: ErrorKind::Input, message: located(name, Some(line), cause), line: Some(line) }
    }

    pub(crate) fn memory(name: &str, line: Option<u64>, cause: impl Into<Message>) -> Self {
        Self { kind: ErrorKind::Memory, message: located(name, line, cause), line }
    }

    pub(crate) fn io(doing: impl fmt::Display, error: &io::Error) -> Self {
        Self { kind: ErrorKind::Io, message: format!("{doing}: {error}").into(), line: None }
    }

    /// A failure to use a temporary file.
    pub(crate) fn temporary(doing: &str, error: &io::Error) -> Self {
        let (directory, variable) = (std::env::temp_dir(), if cfg!(windows) { "TMP" } else { "TMPDIR" });
        Self::io(format!("{doing} in {} (set {variable} to use another place)", directory.display()), error)
    }

    pub(crate) fn canceled(name: &str) -> Self {
        Self { kind: ErrorKind::Canceled, message: located(name, None, "reading was canceled"), line: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {}

/// What is wrong with a row, before the input's name and the line are known.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The next row can still be found, so this one may be skipped.
    Bad(Message),
    /// Going on would lose or misread other rows.
    Fatal(Message),
}

impl Fault {
    pub fn bad(cause: impl Into<Message>) -> Self {
        Self::Bad(cause.into())
    }

    pub fn fatal(cause: impl Into<Message>) -> Self {
        Self::Fatal(cause.into())
    }
}

/// The `cause` of a bad row with its mends: `advice` on another reading, and `skipBad` if that `would_help`.
pub(crate) fn with_mends(cause: Message, advice: Option<&Message>, would_help: bool) -> Message {
    let cause = advice.into_iter().fold(cause, |cause, advice| message![cause, ". ", advice.clone()]);
    if would_help { message![cause, ". To skip and count bad rows, give ", option("skipBad")] } else { cause }
}

/// `cause`, after the input's name and the line, if there is one.
pub(crate) fn located(name: &str, line: Option<u64>, cause: impl Into<Message>) -> Message {
    message![line.map_or_else(|| format!("{name}: "), |line| format!("{name}, line {line}: ")), cause]
}

/// Text from the input as a message shows it: quoted, short, and safe for a terminal.
pub(crate) fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 48;
    let text = text.as_ref();
    let head = String::from_utf8_lossy(&text[..text.len().min(4 * SHOWN + 4)]);
    let mut shown = String::from('"');
    for (i, c) in head.chars().enumerate() {
        match c {
            _ if i == SHOWN => {
                shown.push_str("...");
                break;
            }
            '"' | '\'' | '\\' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    shown + "\""
}

/// The words of a library, which may quote the input, cut short and safe for a terminal.
pub(crate) fn printable(error: &impl fmt::Display) -> String {
    error.to_string().chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The first few of `items`, quoted, with commas between them.
pub(crate) fn quote_all<T: AsRef<[u8]>>(items: &[T]) -> String {
    const SHOWN: usize = 20;
    let list = items.iter().take(SHOWN).map(quote).collect::<Vec<_>>().join(", ");
    if items.len() > SHOWN { format!("{list} and {} more", items.len() - SHOWN) } else { list }
}
