//! An edge as the whole graph has it, before any subscription has judged it.

use edgetide_event::{Attributes, Block, LABEL, Name, Scalar, read_row, write_row};
use edgetide_query::Field;

#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    /// Those of the event with this index.
    Block(&'a Attributes, usize),
    Row(&'a [u8]),
}

#[derive(Clone, Copy)]
pub(super) struct Arrival<'a> {
    /// That of the event that added it.
    pub number: u64,
    pub ends: [Name<'a>; 2],
    pub weight: f64,
    pub time: f64,
    pub until: f64,
    pub values: Values<'a>,
}

impl<'a> Arrival<'a> {
    /// The edge that an event of a block would add, if it has this number.
    #[inline]
    pub fn of(block: &'a Block, event: usize, number: u64) -> Self {
        let (ends, values) =
            ([block.name(2 * event), block.name(2 * event + 1)], Values::Block(&block.attributes, event));
        Self { number, ends, weight: block.weight(event), time: block.time(event), until: block.until(event), values }
    }

    #[inline]
    pub fn field(&self, field: Field) -> Option<Scalar<'a>> {
        match (field, self.values) {
            (Field::Weight, _) => Some(Scalar::Number(self.weight)),
            (Field::Time, _) => (!self.time.is_nan()).then_some(Scalar::Number(self.time)),
            (Field::Attribute(column), Values::Block(attributes, event)) => attributes.get(event, column),
            (Field::Attribute(column), Values::Row(row)) => {
                read_row(row).flatten().find(|it| it.0 == column).map(|it| it.1)
            }
        }
    }

    /// Appends its attributes.
    #[inline]
    pub fn write_row(&self, out: &mut Vec<u8>) {
        match self.values {
            Values::Block(attributes, event) => write_row(attributes.of_event(event).filter(|it| it.0 != LABEL), out),
            Values::Row(row) => out.extend_from_slice(row),
        }
    }
}
