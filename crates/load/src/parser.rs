//! The thread that parses ahead of a load.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use edgetide_engine::{Code, Error, Result, describe_panic, start_thread};
use edgetide_input::{ErrorKind, Reader, Rows};

use crate::notes::Notes;

/// The blocks that may be parsed ahead, so that parsing goes on while a snapshot is taken and read.
const AHEAD: usize = 8;

/// The engine's error for a reader's.
pub fn input_error(error: edgetide_input::Error) -> Error {
    let code = match error.kind {
        ErrorKind::Usage => Code::Option,
        ErrorKind::Input => Code::Input,
        ErrorKind::Io => Code::Io,
        ErrorKind::Memory => Code::Memory,
        ErrorKind::Canceled => Code::Aborted,
    };
    Error::new(code, error.message)
}

/// Dropping it waits for the thread, so a reader that may block must be canceled first.
pub(crate) struct Parser {
    /// `None` only while dropping.
    blocks: Option<Receiver<Result<Rows>>>,
    /// The next block, if it was received already.
    peeked: Option<Result<Rows>>,
    thread: Option<JoinHandle<()>>,
}

impl Parser {
    pub fn start(reader: Reader, sort: bool, notes: Arc<Notes>) -> Result<Self> {
        let (sender, blocks) = sync_channel(AHEAD);
        let life = move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| parse(reader, sort, &notes, &sender).map_err(input_error)));
            if let Err(error) = outcome.unwrap_or_else(|panic| Err(describe_panic("the parser", &*panic))) {
                // If the load is gone, nobody wants to know.
                let _ = sender.send(Err(error));
            }
        };
        Ok(Self { blocks: Some(blocks), peeked: None, thread: Some(start_thread("parser", life)?) })
    }

    /// The next block, or `None` at the end of the input.
    pub fn next(&mut self) -> Result<Option<Rows>> {
        self.peeked.take().or_else(|| self.blocks.as_ref()?.recv().ok()).transpose()
    }

    /// Whether a block is there to be had without waiting.
    pub fn is_ready(&mut self) -> bool {
        self.peeked = self.peeked.take().or_else(|| self.blocks.as_ref()?.try_recv().ok());
        self.peeked.is_some()
    }
}

fn parse(
    mut reader: Reader,
    sort: bool,
    notes: &Notes,
    blocks: &SyncSender<Result<Rows>>,
) -> std::result::Result<(), edgetide_input::Error> {
    if sort && reader.sort_by_time()? {
        notes.sorted.get_or_init(|| ());
    }
    loop {
        let rows = reader.read();
        if notes.first_skipped.get().is_none()
            && let Some(skipped) = reader.first_skipped()
        {
            notes.first_skipped.get_or_init(|| skipped);
        }
        if rows?.is_none_or(|rows| blocks.send(Ok(rows)).is_err()) {
            return Ok(());
        }
    }
}

impl Drop for Parser {
    fn drop(&mut self) {
        self.blocks = None;
        // The thread catches its own panics.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
