//! Puts a checkpoint in place of the files before it.

use std::io::{self, Write};

use edgetide_engine::{Feed, Image};

use crate::disk::{Disk, Output};
use crate::effort::Size;
use crate::names::{Kind, parse};

/// A draft is flushed after so many bytes, since on many file systems a commit's flush waits for any other.
const FLUSH_BYTES: u64 = 4 << 20;

/// A checkpoint that is being written. It gives up when its graph ends.
pub(crate) struct Draft<'a> {
    file: Box<dyn Output>,
    feed: &'a Feed,
    written: u64,
    flushed: u64,
}

impl Write for Draft<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.feed.running().map_err(io::Error::other)?;
        if self.written - self.flushed >= FLUSH_BYTES {
            self.flush()?;
        }
        self.file.write(bytes).inspect(|&count| self.written += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flushed = self.written;
        self.file.sync()
    }
}

/// Has `write` fill checkpoint `number`, whose journal must be durable already, and removes all earlier files.
pub(crate) fn install(
    disk: &dyn Disk,
    feed: &Feed,
    number: u64,
    write: impl FnOnce(&mut Draft<'_>) -> io::Result<()>,
) -> io::Result<Size> {
    let [draft_name, name] = [Kind::Draft, Kind::Checkpoint].map(|kind| kind.name(number));
    let put_in_place = || {
        let mut draft = Draft { file: disk.write(&draft_name)?, feed, written: 0, flushed: 0 };
        draft.file.cut(0)?;
        write(&mut draft)?;
        draft.flush()?;
        drop(draft);
        disk.rename(&draft_name, &name)
    };
    // If the draft cannot be removed now, the next graph on this folder will.
    put_in_place().inspect_err(|_| _ = disk.remove(&draft_name))?;
    disk.sync()?;
    for old in disk.list()?.iter().filter(|name| parse(name).is_some_and(|(_, old)| old < number)) {
        disk.remove(old)?;
    }
    // What was erased must not come back after a power cut.
    disk.sync()?;
    let (file, bytes) = disk.read(&name)?;
    Ok(Size { bytes, edges: Image::count_edges(file).map_err(io::Error::other)? })
}
