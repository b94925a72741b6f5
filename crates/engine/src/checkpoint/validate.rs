//! Checks all that the shards take for granted of a checkpoint, since checksums do not stop a file that was made wrong.

use std::hash::BuildHasher;

use edgetide_event::{KEY, Scalar, TYPE, read_row};
use foldhash::HashSet;
use foldhash::quality::RandomState;

use super::frames::{Refused, damaged, unreadable};
use super::image::Image;
use crate::common::{Position, RowPiece, Span};

impl Image {
    pub(super) fn validate(&self) -> Refused<()> {
        let Position { events, clock, first_time, late, dropped, skipped } = self.position;
        if [events, self.missed, late, dropped, skipped].iter().any(|&count| count >= 1 << 52)
            || self.window.is_some_and(|window| !window.is_valid())
            || [clock, first_time].iter().flatten().any(|time| time.is_infinite())
        {
            return damaged("its header is out of range");
        }
        let mut names = HashSet::default();
        if !self.births.is_sorted_by(|a, b| a < b)
            || self.births.last().is_some_and(|&birth| birth > 2 * events + 1)
            || !(0..self.births.len()).all(|index| names.insert(self.ids.name(index)))
        {
            return damaged("its vertices are out of order or repeated");
        }
        let timed = matches!(self.window, Some(Span::Time(_)));
        let (mut has_edge, mut number) = (vec![false; self.births.len()], 0);
        let mut lifetimes = self.lifetimes.iter().peekable();
        for edge in self.edges.iter() {
            let edge = edge.map_err(unreadable)?;
            let in_time = edge.time.is_finite() && clock.is_some_and(|clock| edge.time <= clock);
            let in_order = number < edge.number && (in_time || (!timed && edge.time.is_nan()));
            let in_range =
                edge.number <= events && edge.weight.is_finite() && (edge.src.max(edge.dst) as usize) < has_edge.len();
            if !(in_order && in_range) {
                return damaged("an edge is out of order or out of range");
            }
            let lifetime = lifetimes.next_if(|next| !next.as_ref().is_ok_and(|next| next.0 != edge.number));
            let until = lifetime.transpose().map_err(unreadable)?.map(|(_, until)| until);
            if until.is_some_and(|until| until != f64::INFINITY && !clock.is_some_and(|clock| clock < until)) {
                return damaged("an edge's lifetime is over");
            }
            let expired = match self.window.filter(|_| until.is_none()) {
                Some(Span::Events(span)) => edge.number + span <= events,
                Some(Span::Time(span)) => clock.is_some_and(|clock| edge.time <= clock - span && edge.time < clock),
                None => false,
            };
            if expired {
                return damaged("an edge lies outside the window");
            }
            (has_edge[edge.src as usize], has_edge[edge.dst as usize]) = (true, true);
            number = edge.number;
        }
        if lifetimes.next().is_some() {
            return damaged("a lifetime has no edge");
        }
        if has_edge.contains(&false) {
            return damaged("a vertex has no edge");
        }
        self.validate_rows()?;
        let (given, mut ids) =
            (((1_u64 << self.schema.labels.len()) - 1) as u32 & !self.schema.prefixed(), HashSet::default());
        let is_good = |(id, labels): &(String, u32)| *labels != 0 && labels & !given == 0 && ids.insert(id.clone());
        if self.labeled.iter().all(is_good) { Ok(()) } else { damaged("its labels are out of range or repeated") }
    }

    fn validate_rows(&self) -> Refused<()> {
        // Two hashes stand for each key, which take far less room than a set of them.
        let (hashers, mut keys) = ([RandomState::default(), RandomState::default()], Vec::new());
        let mut numbers = self.edges.iter().map(|edge| edge.map(|edge| edge.number));
        for row in RowPiece::join(self.rows.iter()) {
            let ((number, row), mut next_column) = (row.map_err(unreadable)?, 0);
            let edge = numbers.find(|edge| !edge.as_ref().is_ok_and(|&edge| edge < number));
            if edge.transpose().map_err(unreadable)? != Some(number) {
                return damaged("a row has no edge");
            }
            for value in read_row(&row) {
                let is_good = |&(column, value): &(usize, Scalar<'_>)| {
                    let is_in_range = match value {
                        Scalar::Number(number) => number.is_finite(),
                        Scalar::Text(text) if column == TYPE && self.schema.check_type(text).is_err() => false,
                        Scalar::Text(text) => str::from_utf8(text).is_ok(),
                        Scalar::Boolean(_) => true,
                    };
                    is_in_range && column >= next_column && self.schema.kind_of(column) == Some(value.kind())
                };
                let Some((column, value)) = value.filter(is_good) else {
                    return damaged("a row does not fit the schema");
                };
                if let (KEY, Scalar::Text(key)) = (column, value) {
                    keys.push(hashers.each_ref().map(|hasher| hasher.hash_one(key)));
                }
                next_column = column + 1;
            }
        }
        keys.sort_unstable();
        if keys.is_sorted_by(|a, b| a < b) { Ok(()) } else { damaged("two edges have one key") }
    }
}
