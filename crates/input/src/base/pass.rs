//! An input may be read more than once.

/// What a pass is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pass {
    /// Its events are the result.
    Main,
    /// It shows as progress, but the rows that it skips will be counted by the main pass.
    Scan,
    /// It only looks ahead, and shows neither as progress nor in the count of skipped rows.
    Peek,
}
