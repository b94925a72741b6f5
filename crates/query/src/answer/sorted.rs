//! The rows of a query with `ORDER BY`. Under a `LIMIT` it keeps only those that may still be among the first.

use super::pages::Rows;
use crate::elements::Elements;
use crate::plan::Plan;
use crate::rows::{compare_keys, write_row};
use crate::value::Value;

struct SortedRow {
    keys: Vec<Value<'static>>,
    /// It breaks ties, so that the answer does not depend on the order in which matches were found.
    json: Vec<u8>,
    times: i64,
}

impl SortedRow {
    fn bytes(&self) -> usize {
        size_of::<Self>() + self.json.capacity() + self.keys.iter().map(Value::bytes).sum::<isize>() as usize
    }
}

#[derive(Default)]
pub(super) struct Sorted {
    rows: Vec<SortedRow>,
    /// If so many of the first rows are in order and fill the limit, none that sorts after them can be in the answer.
    enough: usize,
    pub bytes: usize,
}

impl Sorted {
    pub fn push(&mut self, plan: &Plan, row: &[Value<'_>], elements: &dyn Elements, times: i64) {
        let keys = Vec::from_iter(row[plan.row_keys.len()..].iter().map(|value| value.sort_key(elements)));
        if self.rows[..self.enough]
            .last()
            .is_some_and(|last| compare_keys(&keys, &last.keys, &plan.output.descending).is_gt())
        {
            return;
        }
        let mut row_out = SortedRow { keys, json: Vec::new(), times };
        write_row(plan, row, elements, &mut row_out.json);
        self.bytes += row_out.bytes();
        self.rows.push(row_out);
        if self.rows.len() as u64 >= Self::wanted(plan).saturating_mul(2).max(256) {
            self.sort(plan);
        }
    }

    fn wanted(plan: &Plan) -> u64 {
        plan.output.limit.map_or(u64::MAX, |limit| limit.saturating_add(plan.output.skip))
    }

    /// Sorts the rows, and drops those past the limit.
    fn sort(&mut self, plan: &Plan) {
        self.rows.sort_unstable_by(|a, b| {
            compare_keys(&a.keys, &b.keys, &plan.output.descending).then_with(|| a.json.cmp(&b.json))
        });
        let mut count = 0;
        let fills_limit = |row: &SortedRow| {
            count += row.times as u64;
            count >= Self::wanted(plan)
        };
        self.enough = self.rows.iter().position(fills_limit).map_or(0, |last| last + 1);
        if self.enough > 0 {
            self.bytes -= self.rows.drain(self.enough..).map(|row| row.bytes()).sum::<usize>();
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.rows.extend(other.rows);
        self.bytes += other.bytes;
    }

    pub fn finish(mut self, plan: &Plan, rows: &mut Rows) {
        self.sort(plan);
        self.rows.into_iter().for_each(|row| rows.push(row.times, |json| json.extend(row.json)));
    }
}
