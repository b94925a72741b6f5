//! A checkpoint on disk: replacing the file safely, and opening it.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use super::image::Image;
use crate::common::{Code, Error, Result};

impl Image {
    /// Replaces the file at `path`, atomically and durably. On any error the old file is whole.
    pub fn save(&self, path: &Path) -> Result<()> {
        let replace = || -> io::Result<()> {
            // Through a link, it is the file behind it that is replaced.
            let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let folder = path.parent().unwrap_or(&path);
            let prefix = format!(".{}.saving-", path.file_name().unwrap_or_default().to_string_lossy());
            remove_abandoned(folder, &prefix);
            let create = |path: &Path| File::options().write(true).create_new(true).open(path);
            let mut file = tempfile::Builder::new().prefix(&prefix).make_in(folder, create)?;
            if let Ok(old) = path.metadata() {
                file.as_file().set_permissions(old.permissions())?;
            }
            self.write(file.as_file_mut())?;
            file.as_file().sync_all()?;
            file.persist(&path)?;
            #[cfg(unix)]
            File::open(folder)?.sync_all()?;
            Ok(())
        };
        replace()
            .map_err(|error| Error::new(Code::Io, format!("cannot save the checkpoint {}: {error}", path.display())))
    }

    /// Reads and checks the file at `path`.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display();
        let file = File::open(path)
            .map_err(|error| Error::new(Code::Io, format!("cannot open the checkpoint {name}: {error}")))?;
        Self::read(BufReader::new(file)).map_err(|problem| Error::new(Code::Checkpoint, format!("{name} {problem}")))
    }
}

/// Removes the unfinished files of saves that were killed. One that is still being written was touched just now.
fn remove_abandoned(folder: &Path, prefix: &str) {
    let is_old =
        |entry: &std::fs::DirEntry| Some(entry.metadata().ok()?.modified().ok()?.elapsed().ok()?.as_secs() > 600);
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(prefix) && is_old(&entry) == Some(true) {
            // Tidying is a courtesy, and no reason to fail a save.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}
