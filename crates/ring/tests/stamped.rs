//! The stamped ring, alone and among threads.
#![cfg(not(loom))]

#[path = "common/ledger.rs"]
mod ledger;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use edgetide_ring::{Bell, PushError, stamped};
use ledger::Ledger;

#[test]
fn later_stamps_wait_for_a_missing_one() {
    let (producer, mut consumer) = stamped(5);
    for stamp in [4, 2, 1] {
        producer.try_push(stamp, stamp).unwrap();
    }
    assert!(!consumer.is_ready());
    assert_eq!(consumer.pop(), None);
    producer.try_push(0, 0).unwrap();
    assert!(consumer.is_ready());
    let mut popped = VecDeque::new();
    assert_eq!([0, 2, 9].map(|max| consumer.pop_batch(&mut popped, max)), [0, 2, 1]);
    assert_eq!(popped, [0, 1, 2]);
}

#[test]
fn the_window_of_stamps_moves_with_each_pop() {
    for capacity in [1, 2, 3, 8] {
        let (producer, mut consumer) = stamped(capacity as usize);
        for popped in 0..30 {
            assert!(producer.has_room(popped + capacity - 1));
            for beyond in [popped + capacity, popped + 2 * capacity, u64::MAX] {
                assert!(!producer.has_room(beyond));
                assert_eq!(producer.try_push(beyond, 0), Err(PushError::Full(0)));
            }
            producer.try_push(popped, popped).unwrap();
            assert_eq!(consumer.pop(), Some(popped));
        }
    }
}

#[test]
#[should_panic(expected = "at least 1")]
fn a_capacity_of_zero_is_refused() {
    stamped::<u8>(0);
}

#[test]
fn a_stamp_used_twice_panics_and_spares_the_ring() {
    let (producer, mut consumer) = stamped(1);
    let repeat_panics = || catch_unwind(AssertUnwindSafe(|| producer.try_push(0, "again"))).is_err();
    producer.try_push(0, "first").unwrap();
    assert!(repeat_panics());
    assert_eq!(consumer.pop(), Some("first"));
    assert!(repeat_panics());
    producer.try_push(1, "second").unwrap();
    assert_eq!(consumer.pop(), Some("second"));
}

#[test]
fn the_last_producer_closes_the_ring_and_leaves_its_items() {
    let (producer, mut consumer) = stamped(2);
    let other = producer.clone();
    drop(producer);
    assert!(!consumer.is_closed());
    other.try_push(0, 'a').unwrap();
    drop(other);
    assert!(consumer.is_closed());
    assert_eq!(consumer.pop(), Some('a'));
}

#[test]
fn losing_the_consumer_ends_a_wait_for_room() {
    let (producer, consumer) = stamped(1);
    assert!(!producer.is_closed());
    drop(consumer);
    assert!(producer.is_closed() && producer.has_room(5));
    assert_eq!(producer.try_push(5, 'a'), Err(PushError::Closed('a')));
}

#[test]
fn items_on_both_sides_of_a_gap_are_dropped_once() {
    let mut ledger = Ledger::default();
    let (producer, mut consumer) = stamped(4);
    for stamp in [0, 1, 3] {
        producer.try_push(stamp, ledger.item()).unwrap();
    }
    consumer.pop().unwrap();
    producer.try_push(4, ledger.item()).unwrap();
    assert!(producer.try_push(5, ledger.item()).is_err());
    drop((consumer, producer));
    ledger.assert_each_dropped_once();
}

#[test]
fn sleeping_producers_keep_the_order_through_tiny_rings() {
    const ITEMS: u64 = 5_000;
    const PRODUCERS: usize = 3;
    for capacity in [1, 2, 5, 64] {
        let (producer, mut consumer) = stamped(capacity);
        let (filled, vacated) = (&Bell::new(), <[Bell; PRODUCERS]>::default());
        thread::scope(|scope| {
            for (index, bell) in vacated.iter().enumerate() {
                let producer = producer.clone();
                scope.spawn(move || {
                    // Every producer draws the same owners, so each stamp has one.
                    let mut owners = fastrand::Rng::with_seed(1);
                    for stamp in (0..ITEMS).filter(|_| owners.usize(..PRODUCERS) == index) {
                        while !producer.has_room(stamp) {
                            bell.wait(1, None, || producer.has_room(stamp));
                        }
                        producer.try_push(stamp, Box::new(stamp)).unwrap();
                        filled.ring(1);
                    }
                });
            }
            let mut popped = VecDeque::new();
            while popped.len() < ITEMS as usize {
                filled.wait(1, None, || consumer.is_ready());
                consumer.pop_batch(&mut popped, 3);
                vacated.iter().for_each(|bell| bell.ring(1));
            }
            assert!(popped.into_iter().map(|item| *item).eq(0..ITEMS), "capacity {capacity}");
        });
    }
}
