//! An item that counts its drops.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Makes items, and remembers how often each was dropped.
#[derive(Default)]
pub struct Ledger(Vec<Arc<AtomicUsize>>);

impl Ledger {
    pub fn item(&mut self) -> Counted {
        let drops = Arc::<AtomicUsize>::default();
        self.0.push(drops.clone());
        Counted(drops)
    }

    pub fn assert_each_dropped_once(&self) {
        for (index, drops) in self.0.iter().enumerate() {
            assert_eq!(drops.load(Relaxed), 1, "drops of item {index}");
        }
    }
}

pub struct Counted(Arc<AtomicUsize>);

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}
