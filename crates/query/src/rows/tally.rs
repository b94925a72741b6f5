//! The state of one aggregate in one group.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::sum::ExactSum;
use crate::elements::Elements;
use crate::stage::Aggregate;
use crate::syntax::Fold;
use crate::value::{List, Value};

pub(super) enum Tally {
    Count(i64),
    /// With how many numbers it has.
    Sum(Box<ExactSum>, i64),
    /// The least or the greatest value, where none is ever taken back.
    Best(Value<'static>),
    /// All values, each with how often it is there.
    Bag(BTreeMap<Value<'static>, i64>),
    /// The same, and a tally that has each once.
    Distinct(Box<(HashMap<Value<'static>, i64>, Self)>),
}

impl Tally {
    pub fn new(aggregate: &Aggregate, takes_back: bool) -> Self {
        let plain = match aggregate.fold {
            Fold::Count => Self::Count(0),
            Fold::Sum | Fold::Avg => Self::Sum(Box::default(), 0),
            Fold::Min | Fold::Max if !takes_back => Self::Best(Value::Null),
            Fold::Min | Fold::Max | Fold::Collect => Self::Bag(BTreeMap::new()),
        };
        if aggregate.is_distinct { Self::Distinct(Box::new((HashMap::default(), plain))) } else { plain }
    }

    /// Adds a value that is not `null` so many times, or takes it back. It gives about how many bytes that took.
    #[inline]
    pub fn add(&mut self, fold: Fold, value: &Value<'_>, times: i64) -> isize {
        match self {
            Self::Count(count) => *count += times,
            Self::Sum(sum, count) => {
                if let Value::Number(number) = value {
                    sum.add(*number, times);
                    *count += times;
                }
            }
            Self::Best(best) => {
                let known: &Value<'_> = best;
                if known.is_null() || if fold == Fold::Min { value < known } else { value > known } {
                    *best = value.owned();
                }
            }
            Self::Bag(bag) => {
                let count = bag.entry(value.owned()).or_default();
                *count += times;
                let gained = i64::from(*count == times) - i64::from(*count == 0);
                if *count == 0 {
                    bag.remove(&value.owned());
                }
                return 2 * value.bytes() * if fold == Fold::Collect { times } else { gained } as isize;
            }
            Self::Distinct(distinct) => {
                let (counts, plain) = &mut **distinct;
                let count = counts.entry(value.owned()).or_default();
                *count += times;
                let gained = i64::from(*count == times) - i64::from(*count == 0);
                if *count == 0 {
                    counts.remove(&value.owned());
                }
                return if gained == 0 {
                    0
                } else {
                    2 * value.bytes() * gained as isize + plain.add(fold, value, gained)
                };
            }
        }
        0
    }

    /// Adds all that another tally of the same aggregate has.
    pub fn merge(&mut self, fold: Fold, other: Self) {
        match (self, other) {
            (Self::Count(count), Self::Count(more)) => *count += more,
            (Self::Sum(sum, count), Self::Sum(other, more)) => {
                sum.merge(&other);
                *count += more;
            }
            (_, Self::Best(Value::Null)) => {}
            (own, Self::Best(value)) => _ = own.add(fold, &value, 1),
            (own, Self::Bag(bag)) => bag.into_iter().for_each(|(value, times)| _ = own.add(fold, &value, times)),
            (own, Self::Distinct(other)) => {
                other.0.into_iter().for_each(|(value, times)| _ = own.add(fold, &value, times))
            }
            (_, Self::Count(_) | Self::Sum(..)) => unreachable!("both are of one aggregate"),
        }
    }

    pub fn value(&self, fold: Fold, elements: &dyn Elements) -> Value<'static> {
        match (self, fold) {
            (Self::Count(count), _) => Value::Number(*count as f64),
            (Self::Sum(_, 0), Fold::Avg) => Value::Null,
            (Self::Sum(sum, count), Fold::Avg) => Value::Number(sum.value() / *count as f64),
            (Self::Sum(sum, _), _) => Value::Number(sum.value()),
            (Self::Best(best), _) => best.clone(),
            (Self::Bag(bag), Fold::Min) => bag.keys().next().cloned().unwrap_or(Value::Null),
            (Self::Bag(bag), Fold::Max) => bag.keys().next_back().cloned().unwrap_or(Value::Null),
            (Self::Bag(bag), _) => {
                let mut values = Vec::from_iter(bag);
                values.sort_by_cached_key(|(value, _)| value.sort_key(elements));
                let repeated =
                    values.into_iter().flat_map(|(value, &times)| std::iter::repeat_n(value, times as usize));
                Value::List(List::Built(repeated.cloned().collect()))
            }
            (Self::Distinct(distinct), _) => distinct.1.value(fold, elements),
        }
    }
}
