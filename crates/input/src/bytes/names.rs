//! Which files of a folder or an archive count as data.

/// What notes on the data are called, and the extensions that they have. A `license.csv` may well be data.
const NOTES: [&str; 3] = ["readme", "license", "licence"];
const PROSE: [&str; 6] = ["", "txt", "md", "rst", "html", "pdf"];

/// Whether a file or a folder of this name is left out: it is hidden, a program's own, or prose about the data.
pub(crate) fn is_left_out(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let (stem, extension) = name.split_once('.').unwrap_or((&name, ""));
    // A folder such as `__op=d` holds the rows that have this value.
    name.starts_with('.')
        || (name.starts_with('_') && !name.contains('='))
        || (NOTES.contains(&stem) && PROSE.contains(&extension))
}
