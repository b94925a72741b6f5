//! The order of all values, by which rows are sorted, grouped and told apart. Unlike `=` and `<` it always decides:
//! `null` is the same as `null`, and NaN as NaN.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use crate::elements::Elements;
use crate::value::{List, Value};

impl Value<'_> {
    /// The place of its kind, as in Cypher.
    fn rank(&self) -> u8 {
        match self {
            Self::Vertex(_) => 0,
            Self::Edge(_) => 1,
            Self::List(_) => 2,
            Self::Path(_) => 3,
            Self::Text(_) => 4,
            Self::Boolean(_) => 5,
            Self::Number(_) => 6,
            Self::Null => 7,
        }
    }

    /// A copy that borrows nothing.
    pub fn owned(&self) -> Value<'static> {
        match self {
            Self::Null => Value::Null,
            Self::Boolean(flag) => Value::Boolean(*flag),
            Self::Number(number) => Value::Number(canonical(*number)),
            Self::Text(text) => Value::Text(text.to_vec().into()),
            Self::List(list) => Value::List(List::Built(list.items().map(|item| item.owned()).collect())),
            Self::Vertex(vertex) => Value::Vertex(*vertex),
            Self::Edge(edge) => Value::Edge(*edge),
            Self::Path(path) => Value::Path(path.clone()),
        }
    }

    /// What it is sorted as: a vertex as its id, and an edge as the number of its event. Their indexes differ between runs.
    pub fn sort_key(&self, elements: &dyn Elements) -> Value<'static> {
        match self {
            Self::Vertex(vertex) => Value::Text(elements.id(*vertex).to_vec().into()),
            Self::Edge(edge) => Value::Number(elements.edge(*edge).number as f64),
            Self::List(list) => Value::List(List::Built(list.items().map(|item| item.sort_key(elements)).collect())),
            Self::Path(path) => {
                let element =
                    |(at, &it): (usize, &u32)| if at.is_multiple_of(2) { Value::Vertex(it) } else { Value::Edge(it) };
                Value::List(List::Built(path.iter().enumerate().map(|it| element(it).sort_key(elements)).collect()))
            }
            _ => self.owned(),
        }
    }

    /// About how many bytes a copy takes.
    pub fn bytes(&self) -> isize {
        size_of::<Self>() as isize
            + match self {
                Self::Text(text) => 16 + text.len() as isize,
                Self::List(list) => 16 + list.items().map(|item| item.bytes()).sum::<isize>(),
                Self::Path(path) => 16 + 4 * path.len() as isize,
                _ => 0,
            }
    }
}

/// One number for both zeros, and one for all NaNs, which is above all others.
fn canonical(number: f64) -> f64 {
    if number.is_nan() { f64::NAN.abs() } else { number + 0.0 }
}

impl Ord for Value<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Boolean(left), Self::Boolean(right)) => left.cmp(right),
            (Self::Number(left), Self::Number(right)) => canonical(*left).total_cmp(&canonical(*right)),
            (Self::Text(left), Self::Text(right)) => left.cmp(right),
            (Self::List(left), Self::List(right)) => left.items().cmp(right.items()),
            (Self::Vertex(left), Self::Vertex(right)) | (Self::Edge(left), Self::Edge(right)) => left.cmp(right),
            (Self::Path(left), Self::Path(right)) => left.cmp(right),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl PartialOrd for Value<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value<'_> {}

impl Hash for Value<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Null => state.write_u8(2),
            Self::Boolean(flag) => flag.hash(state),
            Self::Number(number) => canonical(*number).to_bits().hash(state),
            Self::Text(text) => text.hash(state),
            Self::List(list) => list.items().for_each(|item| item.hash(state)),
            Self::Vertex(index) | Self::Edge(index) => index.hash(state),
            Self::Path(path) => path.hash(state),
        }
    }
}

/// The order of two rows by their [sort keys](Value::sort_key), each of which may be `descending`.
pub(crate) fn compare_keys(left: &[Value<'_>], right: &[Value<'_>], descending: &[bool]) -> Ordering {
    let mut orders = left
        .iter()
        .zip(right)
        .zip(descending)
        .map(|((a, b), &is_descending)| if is_descending { b.cmp(a) } else { a.cmp(b) });
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
