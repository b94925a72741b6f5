//! What zip and tar share: which of an archive's files count, and the refusal of more or fewer than one.

use crate::base::error::{Error, quote_all};

/// What notes on the data are called, in lower case and less any extension.
pub(crate) const NOTES: [&str; 3] = ["readme", "license", "licence"];

/// Whether a file may be the data. Hidden files, macOS's attributes, and notes on the data are not.
pub(super) fn is_data(path: &str) -> bool {
    let name = path.rsplit(['/', '\\']).next().unwrap_or_default().to_ascii_lowercase();
    let stem = name.split('.').next().unwrap_or_default();
    !stem.is_empty() && !stem.starts_with('_') && !NOTES.contains(&stem)
}

/// The error for an archive that holds at least `files`, which are not just one.
pub(super) fn not_one_file(name: &str, kind: &str, files: &[String]) -> Error {
    if files.is_empty() {
        return Error::input(name, format!("the {kind} archive holds no data file"));
    }
    let mend = "unpack it, and give the file or the folder to read";
    Error::input(name, format!("the {kind} archive holds more than one file ({}); {mend}", quote_all(files)))
}
