//! Reads one journal, to find its last commit and to tell a torn tail from damage.
//!
//! A crash can garble only what was written after the last flush, and in any order: a commit's record may be whole while
//! the events before it are not. So a flaw is damage only if it is followed by the proof of a later flush.

use std::io::{self, Read};

use edgetide_engine::{Code, Error, Result};

use crate::disk::Disk;
use crate::format::{Commit, Flaw, FrameReader, HEADER_BYTES, Header, NotHeader, Record, Setup, VERSION};
use crate::names::Kind;

/// A file of the folder, for reading it and for telling what is wrong with it.
pub(super) struct File<'a> {
    pub disk: &'a dyn Disk,
    pub name: String,
}

/// What a journal holds up to its last commit.
pub(crate) struct Scanned {
    pub header: Header,
    /// The end of that commit, or else of the header.
    pub committed: u64,
    /// That commit, with the setup at it.
    pub(super) last: Option<(Commit, Setup)>,
}

impl<'a> File<'a> {
    pub fn new(disk: &'a dyn Disk, kind: Kind, number: u64) -> Self {
        Self { disk, name: kind.name(number) }
    }

    /// `problem` is the rest of a sentence that begins with its path.
    pub fn refused(&self, problem: &str) -> Error {
        Error::new(Code::Checkpoint, format!("{} {problem}", self.disk.path().join(&self.name).display()))
    }

    pub fn damaged(&self, offset: u64, what: &str) -> Error {
        self.refused(&format!("is damaged at byte {offset} ({what}); restore the directory from a backup"))
    }

    pub fn unreadable(&self, error: io::Error) -> Error {
        Error { code: Code::Io, ..self.refused(&format!("cannot be read: {error}")) }
    }

    pub fn flawed(&self, offset: u64, flaw: Flaw) -> Error {
        match flaw {
            Flaw::Unreadable(error) => self.unreadable(error),
            Flaw::Damaged(what) => self.damaged(offset, what),
        }
    }

    /// That of journal `number`. It is `None` if the file `may_be_torn`, and a crash came while it was made.
    pub fn header(&self, number: u64, may_be_torn: bool) -> Result<Option<Header>> {
        let ((input, len), mut bytes) =
            (self.disk.read(&self.name).map_err(|error| self.unreadable(error))?, Vec::new());
        input.take(HEADER_BYTES).read_to_end(&mut bytes).map_err(|error| self.unreadable(error))?;
        match Header::read(&bytes) {
            Ok(header) if header.number == number => Ok(Some(header)),
            Err(NotHeader::Newer(newer)) => Err(self.refused(&format!(
                "has format version {newer}, newer than this release's {VERSION}; upgrade edgetide"
            ))),
            _ if may_be_torn && len <= HEADER_BYTES => Ok(None),
            _ => Err(self.damaged(0, "its header is not that of this journal")),
        }
    }

    /// Its frames up to `end`, or else all.
    pub fn frames(&self, header: Header, end: Option<u64>) -> Result<FrameReader> {
        let (input, len) = self.disk.read(&self.name).map_err(|error| self.unreadable(error))?;
        if !(HEADER_BYTES..=len).contains(&end.unwrap_or(len)) {
            return Err(self.damaged(len, "it is cut off before its last commit"));
        }
        FrameReader::new(input, header, end.unwrap_or(len)).map_err(|error| self.unreadable(error))
    }

    /// `end` is where its last commit ends, if a later journal tells that.
    pub fn scan(&self, header: Header, end: Option<u64>) -> Result<Scanned> {
        let mut frames = self.frames(header, end)?;
        let (mut committed, mut commit) = (HEADER_BYTES, None);
        // The setup at that commit, and any that came after it.
        let (mut setup, mut next_setup) = (None, None);
        loop {
            let offset = frames.offset();
            match frames.next().map(|payload| payload.map(Record::read)) {
                Ok(None) => break,
                Ok(Some(None)) => return Err(self.damaged(offset, "a record is out of range")),
                Ok(Some(Some(Record::Setup(found)))) => next_setup = Some(found),
                Ok(Some(Some(Record::Commit(found)))) => {
                    setup = next_setup.take().or(setup);
                    if setup.is_none() {
                        return Err(self.damaged(offset, "a commit comes before the setup"));
                    }
                    (committed, commit) = (frames.offset(), Some(found));
                }
                Ok(Some(Some(_))) => {}
                Err(Flaw::Damaged(what)) if end.is_none() => {
                    if frames.finds(Record::FLUSHED).map_err(|error| self.unreadable(error))? {
                        return Err(self.damaged(offset, what));
                    }
                    break;
                }
                Err(flaw) => return Err(self.flawed(offset, flaw)),
            }
        }
        if end.is_some_and(|end| end != committed) {
            return Err(self.damaged(committed, "it does not end with a commit"));
        }
        Ok(Scanned { header, committed, last: commit.zip(setup) })
    }
}
