//! Values that shards combine.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::packet::Data;

/// A value of which each shard gives one. They are combined in shard order, so all shards get the very same total.
/// A tuple or a `Vec` is combined item by item, and a struct of such values says so field by field.
pub trait Reduce: Data {
    /// Takes in the next shard's value.
    fn reduce(&mut self, next: &Self);
}

/// The sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sum<T>(pub T);

/// The greatest; of equal ones, the first shard's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Max<T>(pub T);

/// The least; of equal ones, the first shard's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Min<T>(pub T);

/// Whether any is true.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Any(pub bool);

/// The items of all shards, in shard order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Gather<T>(pub Vec<T>);

impl<T: Data + AddAssign> Reduce for Sum<T> {
    fn reduce(&mut self, next: &Self) {
        self.0 += next.0.clone();
    }
}

impl<T: Data + PartialOrd> Reduce for Max<T> {
    fn reduce(&mut self, next: &Self) {
        if next.0 > self.0 {
            self.clone_from(next);
        }
    }
}

impl<T: Data + PartialOrd> Reduce for Min<T> {
    fn reduce(&mut self, next: &Self) {
        if next.0 < self.0 {
            self.clone_from(next);
        }
    }
}

impl Reduce for Any {
    fn reduce(&mut self, next: &Self) {
        self.0 |= next.0;
    }
}

impl<T: Data> Reduce for Gather<T> {
    fn reduce(&mut self, next: &Self) {
        self.0.extend_from_slice(&next.0);
    }
}

impl Reduce for () {
    fn reduce(&mut self, (): &Self) {}
}

/// A shard that has no value gives `None`.
impl<T: Reduce> Reduce for Option<T> {
    fn reduce(&mut self, next: &Self) {
        match (self.as_mut(), next) {
            (Some(own), Some(next)) => own.reduce(next),
            (None, _) => self.clone_from(next),
            (_, None) => {}
        }
    }
}

impl<T: Reduce> Reduce for Vec<T> {
    fn reduce(&mut self, next: &Self) {
        self.iter_mut().zip(next).for_each(|(own, next)| own.reduce(next));
        self.extend_from_slice(next.get(self.len()..).unwrap_or_default());
    }
}

macro_rules! reduce_tuple {
    ($($item:ident $index:tt),*) => {
        impl<$($item: Reduce),*> Reduce for ($($item,)*) {
            fn reduce(&mut self, next: &Self) {
                $(self.$index.reduce(&next.$index);)*
            }
        }
    };
}

reduce_tuple!(A 0, B 1);
reduce_tuple!(A 0, B 1, C 2);
reduce_tuple!(A 0, B 1, C 2, D 3);
reduce_tuple!(A 0, B 1, C 2, D 3, E 4);
