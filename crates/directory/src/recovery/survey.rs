//! Finds the files that make up a folder's graph, and checks them.

use std::io::{self, BufReader, Read};
use std::sync::Arc;

use edgetide_engine::{Code, Error, Image, Position, Result};

use super::scan::{File, Scanned};
use crate::disk::Disk;
use crate::effort::Size;
use crate::format::{Commit, Setup};
use crate::names::{Kind, is_foreign, parse};

/// What a folder's last commit says of its graph.
#[derive(Clone, Debug)]
pub struct Head {
    /// The options that a graph must have to take it. Its schema may have more.
    pub setup: Setup,
    /// The commit's point of the stream.
    pub position: Position,
    /// The text that was kept with it.
    pub note: String,
}

/// What a folder holds, read and checked but for the content of its events.
pub struct Stored {
    pub(crate) disk: Arc<dyn Disk>,
    pub(crate) head: Option<Head>,
    pub(super) image: Option<Image>,
    pub(crate) checkpoint: Size,
    /// The number of the checkpoint and of the first journal, whether or not there are such.
    pub(crate) first: u64,
    pub(crate) journals: Vec<Scanned>,
    /// The files that a crash left, and that nothing needs.
    pub(crate) leftovers: Vec<String>,
    pub(super) max_memory: Option<usize>,
}

/// Counts the bytes that are read, and keeps the system's error apart from damage.
struct Counted<R> {
    input: R,
    count: u64,
    error: Option<io::Error>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.input.read(bytes) {
            Err(error) if error.kind() != io::ErrorKind::Interrupted => Err(self.error.insert(error).kind().into()),
            read => read.inspect(|&count| self.count += count as u64),
        }
    }
}

fn read_checkpoint(file: &File<'_>, max_memory: Option<usize>) -> Result<(Image, Size)> {
    let (input, bytes) = file.disk.read(&file.name).map_err(|error| file.unreadable(error))?;
    let mut input = Counted { input: BufReader::new(input), count: 0, error: None };
    let image = Image::read_within(&mut input, max_memory).map_err(|problem| match input.error {
        Some(error) => file.unreadable(error),
        None => file.refused(&format!("(read up to byte {}) {problem}", input.count)),
    })?;
    let edges = image.edges.len() as u64;
    Ok((image, Size { bytes, edges }))
}

/// The folder's files, in order.
fn list(disk: &dyn Disk) -> Result<Vec<(Kind, u64)>> {
    let path = disk.path().display();
    let names =
        disk.list().map_err(|error| Error::new(Code::Io, format!("cannot read the directory {path}: {error}")))?;
    if let Some(foreign) = names.iter().filter(|name| is_foreign(name)).min() {
        let mend = "give a folder that is new or empty, or one that holds only a graph";
        return Err(Error::new(
            Code::Option,
            format!("the directory {path} holds other files, such as {foreign:?}; {mend}"),
        ));
    }
    let mut files = Vec::from_iter(names.iter().filter_map(|name| parse(name)));
    files.sort_unstable();
    Ok(files)
}

impl Stored {
    /// Reads a folder, for a graph with this memory limit.
    pub fn open(disk: Arc<dyn Disk>, max_memory: Option<usize>) -> Result<Self> {
        let files = list(&*disk)?;
        let latest = |kind| files.iter().rev().find(|file| file.0 == kind).map(|file| file.1);
        let base = latest(Kind::Checkpoint);
        let (first, file) = (base.unwrap_or(1), |kind, number| File::new(&*disk, kind, number));
        let last = latest(Kind::Journal).max(base).unwrap_or(0);

        let mut headers = Vec::new();
        for number in first..=last {
            if !files.contains(&(Kind::Journal, number)) {
                // With no journal from the empty graph on, it is the checkpoint of the earliest one that is gone.
                let earliest = files.iter().find(|file| file.0 == Kind::Journal && base.is_none() && number == 1);
                let gone = earliest.map_or(file(Kind::Journal, number), |&(_, number)| file(Kind::Checkpoint, number));
                return Err(gone.refused("is missing; restore the directory from a backup"));
            }
            headers.extend(file(Kind::Journal, number).header(number, number == last)?);
        }
        let mut journals = Vec::new();
        for (index, &header) in headers.iter().enumerate() {
            let end = headers.get(index + 1).map(|next| next.previous_len);
            journals.push(file(Kind::Journal, header.number).scan(header, end)?);
        }
        let read = base.map(|number| read_checkpoint(&file(Kind::Checkpoint, number), max_memory));
        let (image, checkpoint) = read.transpose()?.unzip();

        let of_journal = journals.iter().rev().find_map(|journal| journal.last.clone());
        let head = of_journal.map(|(Commit { position, note }, setup)| Head { setup, position, note }).or_else(|| {
            let Image { undirected, window, ref schema, position, ref note, .. } = *image.as_ref()?;
            Some(Head { setup: Setup { undirected, window, schema: schema.clone() }, position, note: note.clone() })
        });
        // A torn journal that is the only one is written anew in place, since its checkpoint must never lack one.
        let needed = first..first + journals.len().max(1) as u64;
        let leftovers = files.iter().filter(|(kind, number)| *kind == Kind::Draft || !needed.contains(number));
        let leftovers = leftovers.map(|(kind, number)| kind.name(*number)).collect();
        Ok(Self {
            disk,
            head,
            image,
            checkpoint: checkpoint.unwrap_or_default(),
            first,
            journals,
            leftovers,
            max_memory,
        })
    }

    /// `None` if it holds no commit.
    pub fn head(&self) -> Option<&Head> {
        self.head.as_ref()
    }
}
