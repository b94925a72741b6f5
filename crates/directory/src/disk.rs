//! All that is asked of a file system, so that tests can put in its place one that fails or loses power.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use edgetide_engine::{Code, Error, Result, flush_folder};

/// Where a folder cannot be locked, this file in it is.
const LOCK: &str = "graph.lock";

/// A file that is being read.
pub trait Input: Read + Seek {}

impl<T: Read + Seek> Input for T {}

/// A file that is being appended to.
pub trait Output: Write + Send {
    /// Drops all but so many bytes, and goes on from there.
    fn cut(&mut self, len: u64) -> io::Result<()>;

    /// Makes its bytes and its length durable.
    fn sync(&mut self) -> io::Result<()>;
}

/// One folder, which nobody else uses meanwhile.
pub trait Disk: Send + Sync {
    /// What messages call it.
    fn path(&self) -> &Path;

    /// The names of all that it holds.
    fn list(&self) -> io::Result<Vec<String>>;

    /// A file, with its length.
    fn read(&self, name: &str) -> io::Result<(Box<dyn Input>, u64)>;

    /// A file to be [cut](Output::cut) and then written. It is made if there is none.
    fn write(&self, name: &str) -> io::Result<Box<dyn Output>>;

    /// Gives a file another name, in one step.
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;

    /// Removes a file.
    fn remove(&self, name: &str) -> io::Result<()>;

    /// Makes the names durable.
    fn sync(&self) -> io::Result<()>;
}

impl Output for File {
    fn cut(&mut self, len: u64) -> io::Result<()> {
        self.set_len(len)?;
        self.seek(SeekFrom::Start(len)).map(drop)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}

/// A folder of the file system. It is locked until this is dropped, or the process ends.
pub struct Folder {
    path: PathBuf,
    /// The folder itself, or else its [`LOCK`].
    lock: File,
}

impl Folder {
    /// Locks the folder at `path`, which is made if there is none.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display();
        let failed = |error| Error::new(Code::Io, format!("cannot open the directory {name}: {error}"));
        if path.metadata().is_ok_and(|found| !found.is_dir()) {
            let mend = "give the path of a folder, or open a checkpoint with restore";
            return Err(Error::new(Code::Option, format!("the directory {name} is a file; {mend}")));
        }
        make(path).map_err(failed)?;
        let lock = if cfg!(unix) { File::open(path) } else { File::create(path.join(LOCK)) }.map_err(failed)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), lock }),
            Err(TryLockError::WouldBlock) => {
                let mend = "close that graph or end its process, or give another folder";
                Err(Error::new(Code::Busy, format!("the directory {name} is in use by another graph; {mend}")))
            }
            Err(TryLockError::Error(error)) => {
                Err(Error::new(Code::Io, format!("cannot lock the directory {name}: {error}; use a local disk")))
            }
        }
    }
}

/// Makes a folder and those above it, durably. One that is empty may be from a process that was killed before its flush.
fn make(path: &Path) -> io::Result<()> {
    let is_empty = match path.read_dir() {
        Ok(mut entries) => entries.next().is_none(),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            path.parent().filter(|parent| !parent.exists()).map_or(Ok(()), make)?;
            fs::create_dir(path).or_else(|error| if path.is_dir() { Ok(()) } else { Err(error) }).map(|()| true)?
        }
        Err(error) => return Err(error),
    };
    if is_empty && cfg!(unix) { flush_folder(&path.join(".."), &File::open(path)?) } else { Ok(()) }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // A child process shares the lock for the moment between its fork and its exec, so closing would not be enough.
        let _ = self.lock.unlock();
    }
}

impl Disk for Folder {
    fn path(&self) -> &Path {
        &self.path
    }

    fn list(&self) -> io::Result<Vec<String>> {
        let names = self.path.read_dir()?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
        names.filter(|name| !name.as_ref().is_ok_and(|name| name == LOCK)).collect()
    }

    fn read(&self, name: &str) -> io::Result<(Box<dyn Input>, u64)> {
        let path = self.path.join(name);
        // Opening a pipe would wait for ever.
        let found = Some(path.metadata()?).filter(fs::Metadata::is_file);
        let len = found.ok_or_else(|| io::Error::other("it is not a regular file"))?.len();
        Ok((Box::new(File::open(path)?), len))
    }

    fn write(&self, name: &str) -> io::Result<Box<dyn Output>> {
        Ok(Box::new(File::options().write(true).create(true).truncate(false).open(self.path.join(name))?))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.path.join(from), self.path.join(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.path.join(name))
    }

    fn sync(&self) -> io::Result<()> {
        flush_folder(&self.path, &self.lock)
    }
}
