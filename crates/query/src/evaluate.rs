//! Finds an expression's value for one edge. It never fails: what has no value is `null`.

use edgetide_event::Scalar;

use crate::expression::{Exact, Expression, Field, Function};
use crate::source::Constant;
use crate::syntax::{Connective, Quantifier};
use crate::value::{List, Value, compare_alike, decide};

/// The items that the quantifiers around an expression are at.
struct Variables<'v, 'a> {
    innermost: Value<'a>,
    outer: Option<&'v Self>,
}

/// What the names in an expression stand for.
pub(crate) struct Scope<'v, 'a, E> {
    edge: &'v E,
    variables: Option<&'v Variables<'v, 'a>>,
}

impl<'v, 'a, E: Fn(Field) -> Option<Scalar<'a>>> Scope<'v, 'a, E> {
    pub fn of(edge: &'v E) -> Self {
        Self { edge, variables: None }
    }

    /// The usual test is inlined, so that a condition of such tests makes one call for each connective.
    #[inline(always)]
    pub fn truth(&self, expression: &'a Expression) -> Option<bool> {
        let Expression::CompareField(field, comparison, Exact(constant)) = expression else {
            return self.compound_truth(expression);
        };
        match ((self.edge)(*field)?, constant) {
            (Scalar::Number(left), Constant::Number(right)) => Some(compare_alike(&left, *comparison, right)),
            (Scalar::Text(left), Constant::Text(right)) => Some(compare_alike(left, *comparison, right.as_bytes())),
            (left, right) => Value::from(Some(left)).compare(*comparison, &right.into()),
        }
    }

    fn compound_truth(&self, expression: &'a Expression) -> Option<bool> {
        match expression {
            Expression::Not(operand) => self.truth(operand).map(|flag| !flag),
            Expression::Logic(Connective::Xor, operands) => {
                operands.iter().try_fold(false, |sum, operand| Some(sum ^ self.truth(operand)?))
            }
            Expression::Logic(connective, operands) => {
                decide(*connective == Connective::Or, operands.iter().map(|operand| self.truth(operand)))
            }
            Expression::Compare(first, rest) => {
                let mut last = self.value(first);
                let truths = rest.iter().map(|(comparison, operand)| {
                    std::mem::replace(&mut last, self.value(operand)).compare(*comparison, &last)
                });
                decide(false, truths)
            }
            Expression::InSet(operand, set) => match self.value(operand) {
                Value::Null => None,
                Value::Number(number) => Some(set.has_number(number)),
                Value::Text(text) => Some(set.has_text(&text)),
                _ => Some(false),
            },
            Expression::Quantify(quantifier, operands) => {
                let [list, condition] = &**operands;
                let Value::List(list) = self.value(list) else { return None };
                let truths = list.items().map(|innermost| {
                    let variables = Variables { innermost, outer: self.variables };
                    Scope { edge: self.edge, variables: Some(&variables) }.truth(condition)
                });
                decide(*quantifier != Quantifier::All, truths).map(|flag| flag != (*quantifier == Quantifier::None))
            }
            _ => self.value(expression).truth(),
        }
    }

    #[inline(always)]
    pub fn value(&self, expression: &'a Expression) -> Value<'a> {
        match expression {
            Expression::Constant(Exact(constant)) => constant.into(),
            Expression::Field(field) => (self.edge)(*field).into(),
            _ => self.compound_value(expression),
        }
    }

    fn compound_value(&self, expression: &'a Expression) -> Value<'a> {
        match expression {
            Expression::Constant(_) | Expression::Field(_) => unreachable!("`value` reads these"),
            Expression::Variable(index) => {
                let variables = std::iter::successors(self.variables, |it| it.outer).nth(*index);
                variables.expect("a variable is bound only within its quantifier").innermost.clone()
            }
            Expression::List(items) => Value::List(List::Built(items.iter().map(|item| self.value(item)).collect())),
            Expression::Call(function, operand) => call(*function, &self.value(operand)),
            Expression::Coalesce(operands) => {
                operands.iter().map(|operand| self.value(operand)).find(|it| !it.is_null()).unwrap_or(Value::Null)
            }
            Expression::Chain(first, rest) => {
                rest.iter().fold(self.value(first), |left, (operator, right)| left.apply(*operator, self.value(right)))
            }
            Expression::Not(_)
            | Expression::Logic(..)
            | Expression::Compare(..)
            | Expression::CompareField(..)
            | Expression::InSet(..)
            | Expression::Quantify(..) => self.truth(expression).into(),
        }
    }

    /// False only if the expression is sure not to have the `wanted` truth, whatever the unknown fields are.
    pub fn may_be(&self, wanted: bool, expression: &'a Expression, is_known: &impl Fn(Field) -> bool) -> bool {
        match expression {
            Expression::Not(operand) => self.may_be(!wanted, operand, is_known),
            Expression::Logic(connective @ (Connective::And | Connective::Or), operands) => {
                let mut each = operands.iter().map(|operand| self.may_be(wanted, operand, is_known));
                if wanted == (*connective == Connective::Or) { each.any(|may| may) } else { each.all(|may| may) }
            }
            _ => expression.reads(&|field| !is_known(field)) || self.truth(expression) == Some(wanted),
        }
    }
}

fn call(function: Function, operand: &Value<'_>) -> Value<'static> {
    Value::Number(match (function, operand) {
        (Function::Abs, Value::Number(number)) => number.abs(),
        (Function::Log, Value::Number(number)) => number.ln(),
        (Function::Sqrt, Value::Number(number)) => number.sqrt(),
        (Function::Size, Value::List(list)) => list.len() as f64,
        // Each code point has one byte that does not continue another.
        (Function::Size, Value::Text(text)) => text.iter().filter(|&byte| byte & 0xc0 != 0x80).count() as f64,
        _ => return Value::Null,
    })
}
