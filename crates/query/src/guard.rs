//! The simple parts of a condition, by which the edges that fail many conditions can be set aside with one test.

use crate::expression::{Exact, Expression, Field};
use crate::source::Constant;
use crate::syntax::{Comparison, Connective};

/// Something that is true of every edge which passes a condition.
#[derive(Clone, Debug, PartialEq)]
pub enum Guard {
    /// A field is one of these texts.
    Texts(Field, Vec<String>),
    /// A field is a number, or a boolean as 0 or 1, within one of these ranges, which have both their ends.
    Ranges(Field, Vec<(f64, f64)>),
    /// One of its ends has one of these ids.
    Ids(Vec<String>),
}

impl Guard {
    /// Whether both are about the same.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Texts(own, _), Self::Texts(field, _)) | (Self::Ranges(own, _), Self::Ranges(field, _)) => {
                own == field
            }
            (Self::Ids(_), Self::Ids(_)) => true,
            _ => false,
        }
    }

    /// Widens it to pass what the `other` does too, if both are about the same. It tells whether they are.
    pub fn widen(&mut self, other: &Self) -> bool {
        match (self, other) {
            (Self::Texts(field, own), Self::Texts(same, more)) if field == same => own.extend_from_slice(more),
            (Self::Ranges(field, own), Self::Ranges(same, more)) if field == same => own.extend_from_slice(more),
            (Self::Ids(own), Self::Ids(more)) => own.extend_from_slice(more),
            _ => return false,
        }
        true
    }
}

pub(crate) fn guards_of(condition: &Expression) -> Vec<Guard> {
    condition.conjuncts().into_iter().filter_map(guard_of).collect()
}

fn guard_of(condition: &Expression) -> Option<Guard> {
    let range = |field: &Field, least, most| Some(Guard::Ranges(*field, vec![(least, most)]));
    match condition {
        Expression::Field(field) => range(field, 1.0, 1.0),
        Expression::CompareField(field, comparison, Exact(constant)) => match (comparison, constant) {
            (Comparison::Equal, Constant::Text(text)) => Some(Guard::Texts(*field, vec![text.clone()])),
            (Comparison::Equal, &Constant::Boolean(flag)) => range(field, flag.into(), flag.into()),
            (_, Constant::Number(number)) if number.is_nan() => None,
            (Comparison::Equal, &Constant::Number(number)) => range(field, number, number),
            (Comparison::Less, Constant::Number(number)) => range(field, f64::NEG_INFINITY, number.next_down()),
            (Comparison::AtMost, &Constant::Number(number)) => range(field, f64::NEG_INFINITY, number),
            (Comparison::Greater, Constant::Number(number)) => range(field, number.next_up(), f64::INFINITY),
            (Comparison::AtLeast, &Constant::Number(number)) => range(field, number, f64::INFINITY),
            _ => None,
        },
        Expression::InSet(operand, set) => match **operand {
            Expression::Field(field) if set.numbers.is_empty() => Some(Guard::Texts(field, set.texts.clone())),
            Expression::Field(field) if set.texts.is_empty() => {
                Some(Guard::Ranges(field, set.numbers.iter().map(|&number| (number, number)).collect()))
            }
            _ => None,
        },
        Expression::Logic(Connective::Or, operands) => {
            let mut guard = guard_of(&operands[0])?;
            operands[1..].iter().all(|it| guard_of(it).is_some_and(|other| guard.widen(&other))).then_some(guard)
        }
        _ => None,
    }
}
