//! The journal that is being appended to.

use std::io;

use crate::disk::{Disk, Output};
use crate::format::{HEADER_BYTES, Header, Record};
use crate::names::Kind;

/// So many bytes are written with no commit.
const BUFFER_BYTES: usize = 1 << 19;

pub(crate) struct JournalFile {
    file: Box<dyn Output>,
    header: Header,
    /// Frames that follow the `written` bytes.
    buffer: Vec<u8>,
    written: u64,
    /// The end of the last commit that was flushed, or else of the header.
    committed: u64,
}

impl JournalFile {
    /// Makes a journal, durably. Its header is flushed alone, so a longer file whose header is not whole is damaged.
    pub fn create(disk: &dyn Disk, number: u64, previous_len: u64) -> io::Result<Self> {
        let (mut file, header) =
            (disk.write(&Kind::Journal.name(number))?, Header { number, previous_len, salt: fastrand::u64(..) });
        file.cut(0)?;
        file.write_all(&header.to_bytes())?;
        file.sync()?;
        disk.sync()?;
        Ok(Self { file, header, buffer: Vec::new(), written: HEADER_BYTES, committed: HEADER_BYTES })
    }

    /// Goes on after the `committed` bytes of a journal. A process that was killed may not have flushed those.
    pub fn resume(disk: &dyn Disk, header: Header, committed: u64) -> io::Result<Self> {
        let mut file = disk.write(&Kind::Journal.name(header.number))?;
        file.cut(committed)?;
        let mut journal = Self { file, header, buffer: Vec::new(), written: committed, committed };
        journal.flush()?;
        journal.mark_flushed().map(|()| journal)
    }

    /// The journal after this one, which ends at its last commit.
    pub fn next(&self, disk: &dyn Disk) -> io::Result<Self> {
        Self::create(disk, self.header.number + 1, self.committed)
    }

    pub fn number(&self) -> u64 {
        self.header.number
    }

    pub fn len(&self) -> u64 {
        self.written + self.buffer.len() as u64
    }

    /// `fill` appends a record's bytes.
    pub fn append(&mut self, fill: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        self.header.write_frame(self.len(), &mut self.buffer, fill);
        if self.buffer.len() >= BUFFER_BYTES { self.write() } else { Ok(()) }
    }

    fn write(&mut self) -> io::Result<()> {
        self.file.write_all(&self.buffer)?;
        self.written = self.len();
        self.buffer.clear();
        self.buffer.shrink_to(2 * BUFFER_BYTES);
        Ok(())
    }

    /// Makes all so far durable. The last record must be a commit.
    pub fn flush(&mut self) -> io::Result<()> {
        self.write()?;
        self.file.sync()?;
        self.committed = self.written;
        Ok(())
    }

    /// Leaves the proof that the flush just now succeeded. The proof itself need not be durable.
    pub fn mark_flushed(&mut self) -> io::Result<()> {
        self.append(|out| out.extend(Record::FLUSHED))?;
        self.write()
    }

    /// After a failure, takes back all that was not flushed. The system's cache may go on showing those bytes though the
    /// disk will never have them, and the next graph must not build on them.
    pub fn retract(&mut self) -> io::Result<()> {
        self.buffer.clear();
        self.written = self.committed;
        self.file.cut(self.committed)?;
        self.mark_flushed()?;
        self.file.sync()
    }
}
