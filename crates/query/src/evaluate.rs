//! Finds an expression's value for one edge, match or row. It never fails: what has no value is `null`.

use edgetide_event::Scalar;

use crate::elements::Elements;
use crate::expression::{Exact, Expression, Field, Function};
use crate::source::Constant;
use crate::syntax::{Comparison, Connective, Quantifier};
use crate::value::{List, Value, compare_alike, decide};

/// The items that the quantifiers around an expression are at.
struct Variables<'v, 'a> {
    innermost: Value<'a>,
    outer: Option<&'v Self>,
}

/// What an expression is about. Binding sees to it that it asks only for what is there.
pub(crate) trait Context<'a> {
    fn field(&self, _field: Field) -> Option<Scalar<'a>> {
        unreachable!("only a condition on one edge has fields")
    }

    fn input(&self, _input: usize) -> Value<'a> {
        unreachable!("a condition on one edge has no inputs")
    }

    fn elements(&self) -> &'a dyn Elements {
        unreachable!("a condition on one edge has no vertices")
    }
}

impl<'a, F: Fn(Field) -> Option<Scalar<'a>>> Context<'a> for F {
    #[inline(always)]
    fn field(&self, field: Field) -> Option<Scalar<'a>> {
        self(field)
    }
}

/// A row of values, as the inputs of an expression.
pub(crate) struct Row<'r, 'a>(pub &'r [Value<'a>], pub &'a dyn Elements);

impl<'a> Context<'a> for Row<'_, 'a> {
    fn input(&self, input: usize) -> Value<'a> {
        self.0[input].clone()
    }

    fn elements(&self) -> &'a dyn Elements {
        self.1
    }
}

/// What the names in an expression stand for.
pub(crate) struct Scope<'v, 'a, C> {
    context: &'v C,
    variables: Option<&'v Variables<'v, 'a>>,
}

impl<'v, 'a, E: Fn(Field) -> Option<Scalar<'a>>> Scope<'v, 'a, E> {
    pub fn of(edge: &'v E) -> Self {
        Self::within(edge)
    }
}

impl<'v, 'a, C: Context<'a>> Scope<'v, 'a, C> {
    pub fn within(context: &'v C) -> Self {
        Self { context, variables: None }
    }

    /// The truth of the condition of a quantifier, for one item.
    pub fn truth_for(&self, innermost: Value<'a>, condition: &'a Expression) -> Option<bool> {
        let variables = Variables { innermost, outer: self.variables };
        Scope { context: self.context, variables: Some(&variables) }.truth(condition)
    }

    /// The usual test is inlined, so that a condition of such tests makes one call for each connective.
    #[inline(always)]
    pub fn truth(&self, expression: &'a Expression) -> Option<bool> {
        let Expression::CompareField(field, comparison, Exact(constant)) = expression else {
            return self.compound_truth(expression);
        };
        match (self.context.field(*field)?, constant) {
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
                let truths = list.items().map(|item| self.truth_for(item, condition));
                decide(*quantifier != Quantifier::All, truths).map(|flag| flag != (*quantifier == Quantifier::None))
            }
            _ => self.value(expression).truth(),
        }
    }

    #[inline(always)]
    pub fn value(&self, expression: &'a Expression) -> Value<'a> {
        match expression {
            Expression::Constant(Exact(constant)) => constant.into(),
            Expression::Field(field) => self.context.field(*field).into(),
            Expression::Input(input) => self.context.input(*input),
            _ => self.compound_value(expression),
        }
    }

    fn compound_value(&self, expression: &'a Expression) -> Value<'a> {
        match expression {
            Expression::Constant(_) | Expression::Field(_) | Expression::Input(_) => {
                unreachable!("`value` reads these")
            }
            Expression::Aggregate(_) => unreachable!("binding replaces it"),
            Expression::Property(operand, field) => match self.value(operand) {
                Value::Edge(edge) => self.context.elements().edge(edge).field(*field).into(),
                _ => Value::Null,
            },
            Expression::HasLabels(operand, labels) => match self.value(operand) {
                Value::Vertex(vertex) => Value::Boolean(self.context.elements().labels(vertex) & labels == *labels),
                _ => Value::Null,
            },
            Expression::Variable(index) => {
                let variables = std::iter::successors(self.variables, |it| it.outer).nth(*index);
                variables.expect("a variable is bound only within its quantifier").innermost.clone()
            }
            Expression::List(items) => Value::List(List::Built(items.iter().map(|item| self.value(item)).collect())),
            Expression::Call(function, operand) => match self.value(operand) {
                Value::Vertex(vertex) => call_on_vertex(*function, vertex, self.context.elements()),
                Value::Path(path) => call_on_path(*function, &path, self.context.elements()),
                operand => call(*function, &operand),
            },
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

fn call_on_vertex(function: Function, vertex: u32, elements: &dyn Elements) -> Value<'_> {
    match function {
        Function::Id => Value::Text(elements.id(vertex).into()),
        Function::Degree => Value::Number(elements.degree(vertex) as f64),
        _ => Value::Null,
    }
}

fn call_on_path(function: Function, path: &[u32], elements: &dyn Elements) -> Value<'static> {
    let edges = || path.iter().copied().skip(1).step_by(2);
    let times = || edges().map(|edge| elements.edge(edge).time);
    match function {
        Function::Length => Value::Number((path.len() / 2) as f64),
        Function::Nodes => Value::List(List::Built(path.iter().copied().step_by(2).map(Value::Vertex).collect())),
        Function::Relationships => Value::List(List::Built(edges().map(Value::Edge).collect())),
        Function::InOrder => {
            let rises = |(time, next): (f64, f64)| {
                time.partial_cmp(&next).map(|_| compare_alike(&time, Comparison::Less, &next))
            };
            decide(false, times().zip(times().skip(1)).map(rises)).into()
        }
        Function::Span if path.len() == 1 => Value::Number(0.0),
        Function::Span if times().any(f64::is_nan) => Value::Null,
        Function::Span => Value::Number(times().fold(f64::MIN, f64::max) - times().fold(f64::MAX, f64::min)),
        _ => Value::Null,
    }
}

fn call(function: Function, operand: &Value<'_>) -> Value<'static> {
    Value::Number(match (function, operand) {
        (Function::Abs, Value::Number(number)) => number.abs(),
        (Function::Log, Value::Number(number)) => number.ln(),
        (Function::Sqrt, Value::Number(number)) => number.sqrt(),
        // Adding zero drops the sign of a zero.
        (Function::Text, Value::Number(number)) => return Value::Text((number + 0.0).to_string().into_bytes().into()),
        (Function::Size, Value::List(list)) => list.len() as f64,
        // Each code point has one byte that does not continue another.
        (Function::Size, Value::Text(text)) => text.iter().filter(|&byte| byte & 0xc0 != 0x80).count() as f64,
        _ => return Value::Null,
    })
}
