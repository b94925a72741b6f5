//! Values, and what Cypher's operators make of them. All truth has three values, of which `None` is `null`.

use std::borrow::Cow;
use std::sync::Arc;

use edgetide_event::Scalar;

use crate::source::Constant;
use crate::syntax::{Comparison, Operator};

/// It borrows from the edge and from the expression. Only a text or a list that is built for one edge is allocated.
#[derive(Clone)]
pub(crate) enum Value<'a> {
    Null,
    Boolean(bool),
    Number(f64),
    /// UTF-8, whose bytes are in the order of its code points.
    Text(Cow<'a, [u8]>),
    List(List<'a>),
    /// Its index in the graph that is searched.
    Vertex(u32),
    /// Likewise.
    Edge(u32),
    /// A vertex, and then each edge with the vertex that it leads to.
    Path(Arc<[u32]>),
}

#[derive(Clone)]
pub(crate) enum List<'a> {
    Constant(&'a [Constant]),
    Built(Arc<[Value<'a>]>),
}

impl<'a> List<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Constant(items) => items.len(),
            Self::Built(items) => items.len(),
        }
    }

    pub fn items(&self) -> impl Iterator<Item = Value<'a>> {
        (0..self.len()).map(move |index| match self {
            Self::Constant(items) => Value::from(&items[index]),
            Self::Built(items) => items[index].clone(),
        })
    }
}

impl<'a> From<&'a Constant> for Value<'a> {
    #[inline]
    fn from(constant: &'a Constant) -> Self {
        match constant {
            Constant::Null => Self::Null,
            Constant::Boolean(flag) => Self::Boolean(*flag),
            Constant::Number(number) => Self::Number(*number),
            Constant::Text(text) => Self::Text(text.as_bytes().into()),
            Constant::List(items) => Self::List(List::Constant(items)),
        }
    }
}

impl<'a> From<Option<Scalar<'a>>> for Value<'a> {
    #[inline]
    fn from(scalar: Option<Scalar<'a>>) -> Self {
        match scalar {
            None => Self::Null,
            Some(Scalar::Boolean(flag)) => Self::Boolean(flag),
            Some(Scalar::Number(number)) => Self::Number(number),
            Some(Scalar::Text(text)) => Self::Text(text.into()),
        }
    }
}

impl From<Option<bool>> for Value<'_> {
    #[inline]
    fn from(truth: Option<bool>) -> Self {
        truth.map_or(Self::Null, Self::Boolean)
    }
}

impl From<Value<'_>> for Constant {
    fn from(value: Value<'_>) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Boolean(flag) => Self::Boolean(flag),
            Value::Number(number) => Self::Number(number),
            Value::Text(text) => Self::Text(String::from_utf8_lossy(&text).into_owned()),
            Value::List(list) => Self::List(list.items().map(Self::from).collect()),
            Value::Vertex(_) | Value::Edge(_) | Value::Path(_) => unreachable!("it follows from no constant"),
        }
    }
}

/// An OR of `truths` if true is `decisive`, and else their AND. It reads none after the first that decides.
#[inline]
pub(crate) fn decide(decisive: bool, truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for truth in truths {
        match truth {
            None => result = None,
            Some(flag) if flag == decisive => return truth,
            Some(_) => {}
        }
    }
    result
}

/// Compares two values of one kind.
#[inline]
pub(crate) fn compare_alike<T: PartialOrd + ?Sized>(left: &T, comparison: Comparison, right: &T) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::Unequal => left != right,
        Comparison::Less => left < right,
        Comparison::AtMost => left <= right,
        Comparison::Greater => left > right,
        Comparison::AtLeast => left >= right,
    }
}

impl<'a> Value<'a> {
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        if let Self::Boolean(flag) = self { Some(*flag) } else { None }
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// Values of different kinds are unequal, and have no order.
    pub fn compare(&self, comparison: Comparison, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::Null, _) | (_, Self::Null) => None,
            (Self::Boolean(left), Self::Boolean(right)) => Some(compare_alike(left, comparison, right)),
            (Self::Number(left), Self::Number(right)) => Some(compare_alike(left, comparison, right)),
            (Self::Text(left), Self::Text(right)) => Some(compare_alike(left, comparison, right)),
            (Self::List(left), Self::List(right)) => compare_lists(left, comparison, right),
            (Self::Vertex(left), Self::Vertex(right)) | (Self::Edge(left), Self::Edge(right)) => {
                comparison.is_equality().then(|| compare_alike(left, comparison, right))
            }
            (Self::Path(left), Self::Path(right)) => {
                comparison.is_equality().then(|| compare_alike(left, comparison, right))
            }
            _ => comparison.is_equality().then_some(comparison == Comparison::Unequal),
        }
    }

    /// It is `null` for operands that the operator does not take.
    #[inline]
    pub fn apply(self, operator: Operator, other: Self) -> Self {
        let (&Self::Number(left), &Self::Number(right)) = (&self, &other) else {
            return self.apply_to_others(operator, other);
        };
        Self::Number(match operator {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide => left / right,
            Operator::Remainder => left % right,
            Operator::Power => left.powf(right),
            _ => return Self::Null,
        })
    }

    fn apply_to_others(self, operator: Operator, other: Self) -> Self {
        let built = |items| Self::List(List::Built(items));
        match (self, operator, other) {
            (left, Operator::Is, _) => Self::Boolean(left.is_null()),
            (left, Operator::IsNot, _) => Self::Boolean(!left.is_null()),
            (left, Operator::In, Self::List(list)) => {
                decide(true, list.items().map(|item| left.compare(Comparison::Equal, &item))).into()
            }
            (Self::Null, _, _) | (_, _, Self::Null) => Self::Null,
            (Self::Text(text), Operator::StartsWith, Self::Text(part)) => Self::Boolean(text.starts_with(&part)),
            (Self::Text(text), Operator::EndsWith, Self::Text(part)) => Self::Boolean(text.ends_with(&part)),
            (Self::Text(text), Operator::Contains, Self::Text(part)) => {
                Self::Boolean(memchr::memmem::find(&text, &part).is_some())
            }
            (Self::Text(mut left), Operator::Add, Self::Text(right)) => {
                left.to_mut().extend_from_slice(&right);
                Self::Text(left)
            }
            (Self::List(left), Operator::Add, Self::List(right)) => built(left.items().chain(right.items()).collect()),
            (Self::List(list), Operator::Add, item) => built(list.items().chain([item]).collect()),
            (item, Operator::Add, Self::List(list)) => built([item].into_iter().chain(list.items()).collect()),
            _ => Self::Null,
        }
    }
}

/// Lists are equal item by item, and are ordered by the first items that are not sure to be equal.
fn compare_lists<'a>(left: &List<'a>, comparison: Comparison, right: &List<'a>) -> Option<bool> {
    let mut pairs = left.items().zip(right.items());
    let are_equal = |(left, right): &(Value<'a>, Value<'a>)| left.compare(Comparison::Equal, right);
    if comparison.is_equality() {
        let is_equal = left.len() == right.len() && decide(false, pairs.map(|pair| are_equal(&pair)))?;
        return Some(is_equal == (comparison == Comparison::Equal));
    }
    match pairs.find(|pair| are_equal(pair) != Some(true)) {
        Some((left, right)) => left.compare(comparison, &right),
        None => Some(compare_alike(&left.len(), comparison, &right.len())),
    }
}
