//! A checkpoint on disk.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek};
use std::path::Path;

use super::capture::Capture;
use super::image::Image;
use super::replace::replace;
use crate::common::{Code, Error, Result};

impl Capture {
    /// Replaces the file at `path`, atomically and durably. On any error the old file is whole.
    pub fn save(&self, note: &str, path: &Path) -> Result<()> {
        replace(path, |file| self.write(note, file))
            .map_err(|error| Error::new(Code::Io, format!("cannot save the checkpoint {}: {error}", path.display())))
    }

    /// What a new graph with this memory limit can start from. It goes through a temporary file that has no name.
    pub fn into_image(self, max_memory: Option<usize>) -> Result<Image> {
        let write = || {
            let mut file = BufWriter::new(tempfile::tempfile()?);
            self.write("", &mut file)?;
            file.rewind()?;
            file.into_inner().map_err(io::Error::from)
        };
        let lost = |problem| Error::new(Code::Io, format!("a temporary copy of the graph {problem}"));
        let file = write().map_err(|error| lost(format!("cannot be written: {error}")))?;
        drop(self);
        Image::read_within(BufReader::new(file), max_memory).map_err(lost)
    }
}

impl Image {
    /// Reads and checks the file at `path`, for a graph with this memory limit.
    pub fn open(path: &Path, max_memory: Option<usize>) -> Result<Self> {
        let name = path.display();
        let file = File::open(path)
            .map_err(|error| Error::new(Code::Io, format!("cannot open the checkpoint {name}: {error}")))?;
        Self::read_within(BufReader::new(file), max_memory)
            .map_err(|problem| Error::new(Code::Checkpoint, format!("{name} {problem}")))
    }
}
