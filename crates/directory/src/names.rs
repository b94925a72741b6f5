//! The names of a folder's files. Checkpoint N holds the graph as it was at the start of journal N, and journal 1 starts
//! from an empty graph.

/// What file systems and file managers put in a folder by themselves.
const TOLERATED: [&str; 2] = ["lost+found", ".DS_Store"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Checkpoint,
    Journal,
    /// A checkpoint that is still being written.
    Draft,
}

impl Kind {
    /// The name of the file with this number.
    pub fn name(self, number: u64) -> String {
        format!("graph-{number:010}.{}", ["checkpoint", "journal", "draft"][self as usize])
    }
}

/// The kind and the number of one of a graph's files.
pub(crate) fn parse(name: &str) -> Option<(Kind, u64)> {
    let digits = name.strip_prefix("graph-")?.split_once('.')?.0;
    let number = digits.parse().ok().filter(|number| (1..1 << 52).contains(number))?;
    let kind = [Kind::Checkpoint, Kind::Journal, Kind::Draft].into_iter().find(|kind| kind.name(number) == name)?;
    Some((kind, number))
}

/// Whether a file shows that the folder is someone else's.
pub(crate) fn is_foreign(name: &str) -> bool {
    parse(name).is_none() && !TOLERATED.contains(&name)
}
