//! What conditions say of the times of a match's edges, so that the search reads only a stretch of each list.

use crate::expression::{Expression, Field, Function};
use crate::source::Constant;
use crate::syntax::{Comparison, Operator};

/// A share of a number that is far more than any rounding in a condition could move it by.
pub(crate) const SLACK: f64 = 1e-13;

/// Its numbers are inputs of the pattern.
#[derive(Clone, Copy)]
pub(crate) enum TimeRule {
    InOrder(usize),
    Span {
        path: usize,
        limit: f64,
        is_strict: bool,
    },
    /// The first edge is strictly earlier than the second.
    Before(usize, usize),
    /// The time of the second edge less that of the first is at most about this.
    Within(usize, usize, f64),
}

/// Adds the rules that follow from a condition, and tells whether they say all that it does.
pub(super) fn time_rules(condition: &Expression, rules: &mut Vec<TimeRule>) -> bool {
    if let Some(path) = argument_of(Function::InOrder, condition) {
        rules.push(TimeRule::InOrder(path));
        return true;
    }
    let Expression::Compare(first, rest) = condition else { return false };
    let (less, more, comparison) = match rest[..] {
        [(comparison @ (Comparison::Less | Comparison::AtMost | Comparison::Equal), ref second)] => {
            (&**first, second, comparison)
        }
        [(comparison @ (Comparison::Greater | Comparison::AtLeast), ref second)] => {
            (second, &**first, comparison.mirrored())
        }
        _ => return false,
    };
    let is_strict = comparison == Comparison::Less;
    if let (Some(path), Some(&Constant::Number(limit))) = (argument_of(Function::Span, less), more.constant())
        && comparison != Comparison::Equal
    {
        rules.push(TimeRule::Span { path, limit, is_strict });
        return true;
    }
    if let (Some(earlier), Some(later), true) = (edge_of(less), edge_of(more), is_strict) {
        rules.push(TimeRule::Before(earlier, later));
        return true;
    }
    match less {
        Expression::Call(Function::Abs, inner) => {
            rules.extend([1.0, -1.0].map(|sign| within(inner, sign, more)).into_iter().flatten())
        }
        _ => rules.extend(within(less, 1.0, more)),
    }
    rules.extend(within(more, 1.0, less).filter(|_| comparison == Comparison::Equal));
    false
}

fn argument_of(function: Function, expression: &Expression) -> Option<usize> {
    let Expression::Call(called, argument) = expression else { return None };
    if let (true, &Expression::Input(input)) = (*called == function, &**argument) { Some(input) } else { None }
}

/// The edge whose time it is.
fn edge_of(expression: &Expression) -> Option<usize> {
    let Expression::Property(owner, Field::Time) = expression else { return None };
    if let Expression::Input(input) = **owner { Some(input) } else { None }
}

/// The rule that `sign * less <= more` comes to, if that has only constants, one time that is added and one that is taken.
fn within(less: &Expression, sign: f64, more: &Expression) -> Option<TimeRule> {
    let mut sum = Terms::default();
    sum.add(less, sign)?;
    sum.add(more, -1.0)?;
    let most = sum.magnitude * SLACK - sum.constant;
    match sum.edges[..] {
        [(later, 1.0), (earlier, -1.0)] | [(earlier, -1.0), (later, 1.0)] if most.is_finite() && earlier != later => {
            Some(TimeRule::Within(earlier, later, most))
        }
        _ => None,
    }
}

/// A sum of times and constants.
#[derive(Default)]
struct Terms {
    /// Each with its sign.
    edges: Vec<(usize, f64)>,
    constant: f64,
    /// The sum of the constants' absolute values.
    magnitude: f64,
}

impl Terms {
    fn add(&mut self, expression: &Expression, sign: f64) -> Option<()> {
        if let Some(&Constant::Number(number)) = expression.constant() {
            (self.constant, self.magnitude) = (self.constant + sign * number, self.magnitude + number.abs());
        } else if let Expression::Chain(first, rest) = expression {
            self.add(first, sign)?;
            for (operator, operand) in rest {
                match operator {
                    Operator::Add => self.add(operand, sign)?,
                    Operator::Subtract => self.add(operand, -sign)?,
                    _ => return None,
                }
            }
        } else {
            self.edges.push((edge_of(expression)?, sign));
        }
        Some(())
    }
}
