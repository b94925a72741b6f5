//! Replaces a file atomically and durably: a draft beside it is written, flushed and renamed over it.
//!
//! A draft is locked for as long as its save lives, so one that can be locked was left by a save that was killed.

use std::fs::{File, Metadata, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;
/// The bytes of a name that go into its drafts' names, which must stay within 255.
const NAME_BYTES: usize = 200;
/// Where a file system has no locks, a draft that is untouched for so many seconds counts as abandoned.
const STALE_SECONDS: u64 = 600;

/// On any error the old file is whole. Through a link, it is the file behind it that is replaced or made.
pub(super) fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not a regular file; give the path of one"));
    }
    let path = behind_links(path)?;
    let folder = path.parent().unwrap_or(&path);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let start: String = name.char_indices().take_while(|&(at, _)| at < NAME_BYTES).map(|(_, letter)| letter).collect();
    let prefix = format!(".{start}.saving-");
    remove_abandoned(folder, &prefix);
    let mut draft = locked_draft(folder, &prefix)?;
    if let Some(old) = &old {
        inherit(draft.as_file(), old)?;
    }
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    flush_folder(folder, &draft.persist(&path)?)
}

/// Makes the names in `folder` durable. `inside` is an open file or folder that it holds.
///
/// A folder that may be written and not read cannot be opened, and so cannot be flushed by itself. Linux then flushes its
/// whole file system, and other systems the file, which on one with a journal takes the new name along.
pub fn flush_folder(folder: &Path, inside: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    if !cfg!(unix) {
        return inside.sync_all();
    }
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        #[cfg(target_os = "linux")]
        Err(error) if error.kind() == PermissionDenied => Ok(rustix::fs::syncfs(inside)?),
        #[cfg(not(target_os = "linux"))]
        Err(error) if error.kind() == PermissionDenied => inside.sync_all(),
        // Some file systems have no flush of a folder.
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        flushed => flushed,
    }
}

fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MOST_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn locked_draft(folder: &Path, prefix: &str) -> io::Result<NamedTempFile> {
    loop {
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let draft = tempfile::Builder::new().prefix(prefix).make_in(folder, create)?;
        // Until it was locked, another save may have taken it for abandoned.
        if draft.as_file().lock().is_err() || draft.path().try_exists()? {
            return Ok(draft);
        }
    }
}

fn inherit(draft: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only a privileged user may give a file away, but others may still keep its group.
        let _ = fchown(draft, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(draft, None, Some(old.gid())));
    }
    draft.set_permissions(old.permissions())
}

fn remove_abandoned(folder: &Path, prefix: &str) {
    let is_stale =
        |draft: &File| Some(draft.metadata().ok()?.modified().ok()?.elapsed().ok()?.as_secs() > STALE_SECONDS);
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(prefix)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(draft) = File::options().write(true).open(entry.path()).or_else(|_| File::open(entry.path()))
            && match draft.try_lock() {
                Ok(()) => true,
                Err(TryLockError::WouldBlock) => false,
                Err(TryLockError::Error(_)) => is_stale(&draft) == Some(true),
            }
        {
            // Tidying is a courtesy, and no reason to fail a save.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_draft_of_a_save_in_progress_is_spared() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("graph");
        let outer = |file: &mut File| {
            replace(&path, |file| file.write_all(b"inner"))?;
            file.write_all(b"outer")
        };
        replace(&path, outer).unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), b"outer");
    }
}
