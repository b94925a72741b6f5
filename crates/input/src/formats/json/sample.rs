//! The first objects of an input as a table, with a column for each key that any of them has.

use super::object::Object;
use crate::base::columns::Columns;
use crate::base::options::Options;
use crate::cells::Cells;
use crate::roles::Evidence;

const MAX_KEYS: usize = 256;

pub(super) struct Sample {
    pub keys: Vec<String>,
    pub rows: Vec<Cells>,
}

impl Sample {
    pub fn of(objects: &[Object]) -> Self {
        let mut keys = Vec::new();
        for key in objects.iter().flat_map(Object::names) {
            if keys.len() < MAX_KEYS && !keys.contains(&key) {
                keys.push(key);
            }
        }
        let row = |object: &Object| {
            let mut cells = Cells::default();
            let values = keys.iter().map(|key| object.position(key).and_then(|at| object.value(at)));
            values.for_each(|value| cells.push(value.unwrap_or_default(), true));
            cells
        };
        Self { rows: objects.iter().map(row).collect(), keys }
    }

    pub fn with_evidence<T>(&self, options: &Options, columns: &Columns, look: impl FnOnce(&Evidence<'_>) -> T) -> T {
        look(&Evidence::keyed(options, columns, &self.keys, &Vec::from_iter(&self.rows)))
    }
}
