//! Where bytes come from, and how a failure to read them is told.

use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use edgetide_message::Message;

use crate::base::allowance::{Allowance, Shortfall};
use crate::base::error::Error;
use crate::base::options::Options;
use crate::base::progress::Progress;

pub(crate) type Bytes = Box<dyn Read + Send>;

pub(crate) type Partition = Arc<[(String, Option<String>)]>;

/// The bytes that are read at once to tell a format.
pub(super) const PEEK_BYTES: usize = 1 << 16;

/// Where bytes come from, and who watches them.
#[derive(Clone)]
pub(crate) struct Origin {
    pub name: String,
    /// Set if the bytes can be read again.
    pub path: Option<PathBuf>,
    /// The innermost compression.
    pub compression: Option<&'static str>,
    /// The quoted path of the file that the bytes are in an archive.
    pub member: Option<String>,
    /// The bytes are those of an xlsx workbook.
    pub is_workbook: bool,
    /// The columns that the names of the folders above the file give, each with its value unless that is null.
    pub partition: Partition,
    pub progress: Arc<Progress>,
    pub allowance: Allowance,
}

impl Origin {
    /// That of bytes which pass once, as they are.
    pub fn new(name: String, progress: Arc<Progress>, options: &Options) -> Self {
        let allowance = options.allowance.clone();
        Self {
            name,
            path: None,
            compression: None,
            member: None,
            is_workbook: false,
            partition: Partition::default(),
            progress,
            allowance,
        }
    }

    pub fn check_canceled(&self) -> Result<(), Error> {
        if self.progress.canceled.load(Relaxed) { Err(Error::canceled(&self.name)) } else { Ok(()) }
    }

    pub fn warn(&self, line: Option<u64>, cause: impl Into<Message>) {
        self.progress.warn(&self.name, line, cause);
    }

    /// Refuses a piece of a document that has so many `bytes` so far, if the allowance could not hold a few copies of it.
    pub fn afford(&self, bytes: usize, line: impl Into<Option<u64>>) -> Result<(), Error> {
        const COPIES: usize = 8;
        let claim = self.allowance.claim(bytes.saturating_sub(PEEK_BYTES) * COPIES);
        let refusal = |cause| Error::memory(&self.name, line.into(), cause);
        claim.map(drop).map_err(|shortfall| refusal(shortfall.explain("the text here", "give shorter texts")))
    }

    /// The path, if the bytes are those of a regular file as it stands.
    pub fn plain_path(&self) -> Option<&PathBuf> {
        self.path.as_ref().filter(|_| self.compression.is_none() && self.member.is_none())
    }

    /// The error for a failed read of the decompressed bytes.
    pub fn explain(&self, error: io::Error) -> Error {
        if let Some(shortfall) = Shortfall::within(&error) {
            let mend = "unpack the file, or compress it without --long and --ultra";
            return Error::memory(&self.name, None, shortfall.explain("the zstd data's window", mend));
        }
        match (error.downcast::<Error>(), self.compression) {
            (Ok(error), _) => error,
            (Err(error), Some(format)) if error.kind() == ErrorKind::UnexpectedEof => {
                Error::input(&self.name, format!("the {format} data is cut off; get a whole copy"))
            }
            // The library tells its errors by their text alone.
            (Err(error), Some("zstd")) if error.to_string().contains("too much memory") => Error::input(
                &self.name,
                "the zstd data needs a window longer than the limit of 128 MiB; unpack it with zstd -d --long=31",
            ),
            (Err(error), Some(format)) => {
                Error::input(&self.name, format!("the {format} data is damaged ({error}); get a whole copy"))
            }
            (Err(error), None) => Error::io(format!("cannot read {}", self.name), &error),
        }
    }
}

/// A source's own bytes. Its errors wrap an [`Error`], which tells them from a decompressor's own.
pub(super) struct Raw {
    pub bytes: Bytes,
    pub origin: Origin,
    /// Whether the bytes show as progress.
    pub counted: bool,
}

impl Read for Raw {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.origin.check_canceled().map_err(io::Error::other)?;
            match self.bytes.read(buffer) {
                Ok(count) => {
                    if self.counted {
                        self.origin.progress.bytes_read.fetch_add(count as u64, Relaxed);
                    }
                    return Ok(count);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                // An inherited pipe may be non-blocking.
                Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(Duration::from_millis(2)),
                Err(error) => {
                    self.origin.check_canceled().map_err(io::Error::other)?;
                    return Err(io::Error::other(Error::io(format!("cannot read {}", self.origin.name), &error)));
                }
            }
        }
    }
}
