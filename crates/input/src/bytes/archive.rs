//! What zip and tar share: which of an archive's files count, and the refusal of more or fewer than one.

use super::names::is_left_out;
use crate::base::error::{Error, quote_all};

/// Whether the file at `path` would be read if the archive were unpacked into a folder.
pub(super) fn is_data(path: &str) -> bool {
    !path.ends_with(['/', '\\'])
        && !path.split(['/', '\\']).any(|name| !matches!(name, "." | "..") && is_left_out(name))
}

/// The error for an archive that holds at least `files`, which are not just one.
pub(super) fn not_one_file(name: &str, kind: &str, files: &[String]) -> Error {
    if files.is_empty() {
        return Error::input(name, format!("the {kind} archive holds no data file"));
    }
    let mend = "unpack it, and give the file or the folder to read";
    Error::input(name, format!("the {kind} archive holds more than one file ({}); {mend}", quote_all(files)))
}
