//! A source's bytes: counted, and decompressed if their first bytes say so.

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use edgetide_message::Message;

use crate::error::Error;
use crate::options::{Progress, Source};

pub(crate) type Bytes = Box<dyn Read + Send>;

const COMPRESSED_BUFFER: usize = 1 << 16;

/// Where bytes come from, and who watches them.
#[derive(Clone)]
pub(crate) struct Origin {
    pub name: String,
    /// Set if the bytes can be read again.
    pub path: Option<PathBuf>,
    pub compression: Option<&'static str>,
    pub progress: Arc<Progress>,
}

impl Origin {
    pub fn check_canceled(&self) -> Result<(), Error> {
        if self.progress.canceled.load(Relaxed) { Err(Error::canceled(&self.name)) } else { Ok(()) }
    }

    pub fn warn(&self, line: Option<u64>, cause: impl Into<Message>) {
        self.progress.warn(&self.name, line, cause);
    }

    /// The error for a failed read of the decompressed bytes.
    pub fn explain(&self, error: io::Error) -> Error {
        match (error.downcast::<Error>(), self.compression) {
            (Ok(error), _) => error,
            (Err(error), Some(format)) if error.kind() == ErrorKind::UnexpectedEof => {
                Error::input(&self.name, format!("the {format} data is cut off; get a whole copy"))
            }
            (Err(error), Some(format)) => {
                Error::input(&self.name, format!("the {format} data is damaged ({error}); get a whole copy"))
            }
            (Err(error), None) => Error::io(format!("cannot read {}", self.name), &error),
        }
    }
}

/// The raw bytes. Its errors wrap an [`Error`], which tells them from a decompressor's own.
struct Raw {
    bytes: Bytes,
    origin: Origin,
    counted: bool,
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

/// Opens `source`. A pass that is `counted` starts the progress anew.
pub(crate) fn open(source: Source, progress: Arc<Progress>, counted: bool) -> Result<(Origin, Bytes), Error> {
    let (name, path, size, bytes): (_, _, _, Bytes) = match source {
        Source::Stream { name, bytes } => (name, None, 0, bytes),
        Source::File(path) => {
            let name = path.display().to_string();
            let cannot_open = |error| Error::io(format!("cannot open {name}"), &error);
            let about = path.metadata().map_err(cannot_open)?;
            if about.is_dir() {
                return Err(cannot_open(io::Error::other("it is a directory; name a file in it")));
            }
            let file = File::open(&path).map_err(cannot_open)?;
            // A named pipe has a path, but passes only once.
            (name, about.is_file().then_some(path), if about.is_file() { about.len() } else { 0 }, Box::new(file))
        }
    };
    if counted {
        progress.bytes_read.store(0, Relaxed);
        progress.bytes_total.store(size, Relaxed);
    }
    let mut origin = Origin { name, path, compression: None, progress };
    let raw = Box::new(Raw { bytes, origin: origin.clone(), counted });
    let (head, bytes) = peek(raw).map_err(|error| origin.explain(error))?;
    let bytes: Bytes = match head[..] {
        [0x1F, 0x8B, ..] => {
            origin.compression = Some("gzip");
            Box::new(flate2::bufread::MultiGzDecoder::new(BufReader::with_capacity(COMPRESSED_BUFFER, bytes)))
        }
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            origin.compression = Some("zstd");
            Box::new(zstd::Decoder::new(bytes).map_err(|error| origin.explain(error))?)
        }
        _ => bytes,
    };
    Ok((origin, bytes))
}

/// At least the first four bytes if there are as many, and all the bytes again. No row is shorter than that with its
/// line end, so this never holds up a live stream.
pub(crate) fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let (mut head, mut len) = (vec![0; 1 << 16], 0);
    while len < 4 {
        match bytes.read(&mut head[len..])? {
            0 => {
                // A terminal would wait for more if it were read past its end.
                bytes = Box::new(io::empty());
                break;
            }
            count => len += count,
        }
    }
    head.truncate(len);
    Ok((head[..len.min(16)].to_vec(), Box::new(Cursor::new(head).chain(bytes))))
}
