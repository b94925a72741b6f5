//! The words and signs of changes.

use edgetide_event::Op;

const WORDS: [(Op, &[&str]); 5] = [
    // `+I` and `+U` are Flink's, and an update's two images are Delta Lake's.
    (
        Op::Add,
        &[
            "add",
            "insert",
            "added",
            "addition",
            "ins",
            "inserted",
            "create",
            "created",
            "+i",
            "+u",
            "update_postimage",
            "follow",
            "link",
            "connect",
            "subscribe",
        ],
    ),
    (
        Op::Delete,
        &[
            "del",
            "delete",
            "deleted",
            "deletion",
            "remove",
            "removed",
            "removal",
            "rm",
            "retract",
            "-d",
            "-u",
            "update_preimage",
            "unfollow",
            "unlink",
            "disconnect",
            "unsubscribe",
        ],
    ),
    (Op::Update, &["update", "updated"]),
    (Op::Set, &["set", "upsert"]),
    (Op::DeleteVertex, &["delete-vertex", "dv"]),
];

/// The op that `text` is in a file, whatever its column is called.
#[inline]
pub fn parse_op(text: &[u8]) -> Option<Op> {
    match text {
        b"a" | b"A" | b"i" | b"I" | b"+" | b"+1" | b"1" => Some(Op::Add),
        b"d" | b"D" | b"-" | b"-1" | b"0" => Some(Op::Delete),
        b"u" | b"U" => Some(Op::Update),
        b"s" | b"S" => Some(Op::Set),
        _ => WORDS.iter().find(|(_, words)| is_among(text, words)).map(|&(op, _)| op),
    }
}

/// The op that `text` is if it gives or takes a label. These words are ops only where labels are read.
pub(crate) fn labeling(text: &[u8]) -> Option<Op> {
    [Op::Label, Op::Unlabel].into_iter().find(|&op| is_among(text, &[op_word(op)]))
}

/// The truth that `text` stands for.
pub(super) fn flag(text: &[u8]) -> Option<bool> {
    match text {
        _ if is_among(text, &["true", "t", "yes", "y", "1"]) => Some(true),
        _ => is_among(text, &["false", "f", "no", "n", "0"]).then_some(false),
    }
}

/// The shortest word for `op`.
pub(crate) fn op_word(op: Op) -> &'static str {
    match op {
        Op::Add => "a",
        Op::Delete => "d",
        Op::Update => "u",
        Op::Set => "s",
        Op::DeleteVertex => "dv",
        Op::Label => "label",
        Op::Unlabel => "unlabel",
    }
}

fn is_among(text: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether `text` is an op that is rarely anything else, as `create` and `follow` are in a log of activity.
pub(crate) fn is_sure_op(text: &[u8]) -> bool {
    is_among(text, &["add", "insert", "del", "delete", "update"])
}

pub(crate) fn deletes(op: Op) -> bool {
    matches!(op, Op::Delete | Op::DeleteVertex)
}

/// How a column writes its ops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum OpStyle {
    #[default]
    Plain,
    /// Only its first values make it a column of ops, so a row with another word is an add.
    Guessed,
    /// `r` is a row that was read for a snapshot. Elsewhere it may mean remove.
    Debezium,
    /// It says whether the row is deleted.
    Deleted,
}

impl OpStyle {
    pub fn parse(self, text: &[u8]) -> Option<Op> {
        match (self, text) {
            (Self::Deleted, b"") => Some(Op::Add),
            (Self::Deleted, _) => flag(text).map(|is_deleted| if is_deleted { Op::Delete } else { Op::Add }),
            (_, b"c" | b"C") | (Self::Debezium, b"r" | b"R") => Some(Op::Add),
            // These are votes too, so they count as flags and not as words.
            _ if is_among(text, &["up"]) => Some(Op::Add),
            _ if is_among(text, &["down"]) => Some(Op::Delete),
            _ => parse_op(text).or_else(|| flag(text).map(|is_live| if is_live { Op::Add } else { Op::Delete })),
        }
    }
}
