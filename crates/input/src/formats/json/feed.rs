//! From a change of a table's row to the events of its edge.
//!
//! A row is an edge while both its ends have values. With a key, an update replaces that edge and a delete needs only
//! the key. With none, an edge is found by the ends that its row had, which not every feed tells.

use edgetide_message::{Message, message, option};

use super::debezium::{Change, ChangeOp, OP, SOURCE_TIME};
use super::object::Object;
use crate::base::role::{Role, Roles};
use crate::text::encoding::loosely;

/// The rows that stand for a change, in order, each with its op.
#[derive(Default)]
pub(super) struct Events {
    pub rows: Vec<Object>,
    /// The change may be of an edge that these rows do not reach.
    pub is_unmatched: bool,
}

pub(super) fn unmatched() -> Message {
    message![
        "the feed does not tell which edge this change is of, so that edge may stay as it was; name the table's \
         primary key with key= in ",
        option("columns"),
        " (a graph of the API needs keys in its schema), or give the table REPLICA IDENTITY FULL"
    ]
}

/// How the row of a change is read.
pub(super) struct Reading<'a> {
    /// Among the keys of that row.
    pub roles: &'a Roles,
    pub properties: &'a [Option<usize>],
    /// The key that times are read from, which the row of a delete may lack.
    pub time: Option<&'a str>,
    /// The key was not named, so rows of different tables may share it.
    pub is_key_inferred: bool,
}

impl Reading<'_> {
    pub fn events(&self, change: &Change) -> Events {
        let (images, row) = (Images { reading: self, change }, &change.row);
        let before = change.before.as_ref().filter(|before| images.is_whole(before));
        let is_nulled = Role::ENDS.into_iter().any(|end| self.roles[end].is_some_and(|at| row.value(at).is_none()));
        let key = images.value(row, self.roles[Role::Key]).filter(|key| !key.is_empty());
        // The image whose edge is deleted, and the op that the row then has.
        let (deleted, op) = match (change.op, key, before) {
            (ChangeOp::Create, ..) => (None, Some("c")),
            (ChangeOp::Delete, Some(_), _) => (Some(row).filter(|row| !(is_nulled && images.is_whole(row))), None),
            (ChangeOp::Delete, None, _) => (Some(row).filter(|row| images.is_edge(row)), None),
            (ChangeOp::Update, _, Some(before)) if !images.is_edge(before) => (None, Some("c")),
            (ChangeOp::Update, Some(key), _) => {
                let has_other_key =
                    |it: &&Object| images.value(it, self.roles[Role::Key]).is_some_and(|old| old != key);
                (change.before.as_ref().filter(has_other_key).or(Some(row).filter(|_| is_nulled)), Some("c"))
            }
            (ChangeOp::Update, None, Some(before)) if images.differs(before) => (Some(before), Some("c")),
            (ChangeOp::Update, None, _) => (None, Some("u")),
        };
        let is_told = match change.op {
            ChangeOp::Create => true,
            ChangeOp::Update => before.is_some(),
            ChangeOp::Delete => images.is_whole(row),
        };
        let rows = deleted.map(|image| (image, "d")).into_iter().chain(op.filter(|_| !is_nulled).map(|op| (row, op)));
        Events {
            rows: rows.map(|(image, op)| images.event(image, op)).collect(),
            is_unmatched: key.is_none() && !is_told,
        }
    }
}

/// The images of a row: as it was before a change, and as it is after.
struct Images<'a> {
    reading: &'a Reading<'a>,
    change: &'a Change,
}

/// Where a feed sends only the primary key of a row, it fills the other columns with nulls or zeros.
fn is_filler(value: &[u8]) -> bool {
    matches!(value, b"" | b"0" | b"null" | b"0.0" | b"false" | b"00000000-0000-0000-0000-000000000000")
        || value.starts_with(b"1970-01-01")
}

impl Images<'_> {
    /// What `image` has under the key that the change's own row has at `at`.
    fn value<'i>(&self, image: &'i Object, at: Option<usize>) -> Option<&'i [u8]> {
        let name = self.change.row.keys.get(at?)?;
        image.value(image.keys.iter().position(|key| key == name)?)
    }

    fn ends<'i>(&self, image: &'i Object) -> [Option<&'i [u8]>; 2] {
        Role::ENDS.map(|end| self.value(image, self.reading.roles[end]).filter(|id| !id.is_empty()))
    }

    fn is_edge(&self, image: &Object) -> bool {
        self.ends(image).iter().all(Option::is_some)
    }

    /// Whether `image` has more than a primary key: an end that is no filler, and another end or value beside it.
    fn is_whole(&self, image: &Object) -> bool {
        let is_own = |key: &[u8]| !key.starts_with(b"__") && !key.ends_with(b"ts_ms");
        let filled =
            image.keys.iter().zip(image.values.iter()).filter(|&(key, value)| is_own(key) && !is_filler(value));
        self.ends(image).iter().flatten().any(|id| !is_filler(id)) && (self.is_edge(image) || filled.count() > 1)
    }

    /// Whether an update changed more of an edge than its weight.
    fn differs(&self, before: &Object) -> bool {
        let Reading { roles, properties, .. } = self.reading;
        let mut told =
            [roles[Role::Src], roles[Role::Dst], roles[Role::Type]].into_iter().chain(properties.iter().copied());
        told.any(|at| self.value(before, at) != self.value(&self.change.row, at))
    }

    fn event(&self, image: &Object, op: &str) -> Object {
        let (Change { row, time, table, .. }, mut event) = (self.change, image.clone());
        let mut set = |key: &str, value: &[u8]| match event.position(key) {
            Some(at) => event.set(at, value, true),
            None => event.push(key, value),
        };
        set(OP, op.as_bytes());
        // The time in a row tells when that was made, not when it was deleted. A stamp of the feed's own does.
        let is_stamp = |key: &str| key == SOURCE_TIME || key.starts_with("__");
        if let Some(key) = self.reading.time.filter(|key| op == "d" && !is_stamp(key)) {
            set(key, time);
            let time_of_day = self.reading.roles[Role::TimeOfDay];
            time_of_day.into_iter().for_each(|at| set(&loosely(row.keys.cell(at)), b""));
        }
        let key = self.reading.roles[Role::Key].filter(|_| self.reading.is_key_inferred && !table.is_empty());
        if let (Some(at), Some(id)) = (key, self.value(image, key)) {
            set(&loosely(row.keys.cell(at)), &[table, id].join(&b':'));
        }
        event
    }
}
