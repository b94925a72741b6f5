//! Tells with a few tests that an event concerns no subscription, however many there are. It errs only the other way.

use std::hash::BuildHasher;

use edgetide_event::{Id, Name, Scalar};
use edgetide_query::{Field, Guard};
use foldhash::HashSet;
use foldhash::fast::FixedState;

use super::arrival::Arrival;

/// The union of some guards, ready to be tested.
enum Test {
    Texts(Field, HashSet<Vec<u8>>),
    /// In order, and apart.
    Ranges(Field, Vec<(f64, f64)>),
    /// The ids that fit a word, and the others.
    Ids(HashSet<Id>, HashSet<Vec<u8>>),
}

impl Test {
    fn of(guard: Guard) -> Self {
        match guard {
            Guard::Texts(field, texts) => Self::Texts(field, texts.into_iter().map(String::into_bytes).collect()),
            Guard::Ranges(field, mut ranges) => {
                ranges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                ranges.dedup_by(|later, earlier| {
                    let overlaps = later.0 <= earlier.1;
                    earlier.1 = if overlaps { earlier.1.max(later.1) } else { earlier.1 };
                    overlaps
                });
                Self::Ranges(field, ranges)
            }
            Guard::Ids(ids) => {
                let (mut words, mut texts) = (HashSet::default(), HashSet::default());
                for id in ids {
                    _ = if let Name::Word(word) = Name::of(id.as_bytes()) {
                        words.insert(word)
                    } else {
                        texts.insert(id.into_bytes())
                    };
                }
                Self::Ids(words, texts)
            }
        }
    }

    #[inline]
    fn passes(&self, edge: &Arrival<'_>) -> bool {
        match self {
            Self::Texts(field, texts) => matches!(edge.field(*field), Some(Scalar::Text(text)) if texts.contains(text)),
            Self::Ranges(field, ranges) => {
                let number = match edge.field(*field) {
                    Some(Scalar::Number(number)) => number,
                    Some(Scalar::Boolean(flag)) => flag.into(),
                    _ => return false,
                };
                ranges.get(ranges.partition_point(|range| range.1 < number)).is_some_and(|range| range.0 <= number)
            }
            Self::Ids(words, texts) => edge.ends.iter().any(|end| match *end {
                Name::Word(word) => words.contains(&word),
                Name::Text(text) => texts.contains(text),
            }),
        }
    }
}

/// Which new edges any subscription may keep: those that pass all tests of one of its lists.
#[derive(Default)]
pub(super) struct Gate(Vec<Vec<Test>>);

impl Gate {
    /// Lists of guards that are about the same fields become one, which passes all that either does.
    pub fn of(lists: impl Iterator<Item = Vec<Guard>>) -> Self {
        let mut joined = Vec::<Vec<Guard>>::new();
        for list in lists {
            let is_alike = |known: &&mut Vec<Guard>| {
                known.len() == list.len() && known.iter().zip(&list).all(|(a, b)| a.is_like(b))
            };
            match joined.iter_mut().find(is_alike) {
                Some(known) => known.iter_mut().zip(&list).for_each(|(own, more)| _ = own.widen(more)),
                None => joined.push(list),
            }
        }
        joined.sort_by_key(Vec::len);
        Self(joined.into_iter().map(|list| list.into_iter().map(Test::of).collect()).collect())
    }

    #[inline]
    pub fn passes(&self, edge: &Arrival<'_>) -> bool {
        self.0.iter().any(|tests| tests.iter().all(|test| test.passes(edge)))
    }
}

/// How many ids and keys all subscriptions keep, by their hashes. An event that takes edges away concerns only those who
/// keep what it names.
pub(super) struct Kept(Vec<u32>);

impl Kept {
    const BUCKETS: usize = 1 << 16;

    pub fn new() -> Self {
        Self(vec![0; Self::BUCKETS])
    }

    #[inline]
    fn bucket(name: Name<'_>) -> usize {
        FixedState::default().hash_one(name) as usize % Self::BUCKETS
    }

    #[inline]
    pub fn count(&mut self, name: Name<'_>, change: i32) {
        let count = &mut self.0[Self::bucket(name)];
        *count = count.wrapping_add_signed(change);
    }

    #[inline]
    pub fn may_have(&self, name: Name<'_>) -> bool {
        self.0[Self::bucket(name)] != 0
    }
}
