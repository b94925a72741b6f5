//! The growable ring, alone and between two threads.
#![cfg(not(loom))]

#[path = "common/ledger.rs"]
mod ledger;

use std::collections::VecDeque;
use std::thread;

use edgetide_ring::{PushError, growable};
use ledger::Ledger;

#[test]
fn a_burst_grows_the_ring_to_exactly_its_cap() {
    for (initial, cap) in [(0, 1), (1, 1), (8, 1), (1, 2), (2, 7), (3, 100), (64, 64)] {
        let (mut producer, mut consumer) = growable(initial, cap);
        for item in 0..cap {
            assert!(producer.has_room());
            producer.try_push(item).unwrap();
        }
        assert!(!producer.has_room());
        assert_eq!(producer.try_push(cap), Err(PushError::Full(cap)));
        assert_eq!(consumer.pop(), Some(0));
        producer.try_push(cap).unwrap();
        assert_eq!(consumer.len(), cap);
        assert!(std::iter::from_fn(|| consumer.pop()).eq(1..=cap));
    }
}

#[test]
fn an_unlimited_cap_costs_nothing_until_it_is_used() {
    let (mut producer, mut consumer) = growable(1, usize::MAX);
    for round in 0..3 {
        assert_eq!(producer.push_batch(&mut (0..1000).collect()), 1000, "round {round}");
        assert!(std::iter::from_fn(|| consumer.pop()).eq(0..1000));
    }
}

#[test]
#[should_panic(expected = "at least 1")]
fn a_cap_of_zero_is_refused() {
    growable::<u8>(1, 0);
}

#[test]
fn random_operations_agree_with_a_deque() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let cap = random.usize(1..40);
        let (mut producer, mut consumer) = growable(random.usize(0..5), cap);
        let (mut model, mut items) = (VecDeque::new(), 0..);
        for _ in 0..300 {
            let room = cap - model.len();
            match random.u8(0..4) {
                0 => {
                    let item = items.next().unwrap();
                    assert_eq!(producer.try_push(item).is_ok(), room > 0, "seed {seed}");
                    model.extend((room > 0).then_some(item));
                }
                1 => {
                    let mut batch: VecDeque<_> = items.by_ref().take(random.usize(0..12)).collect();
                    let mut left = batch.clone();
                    let fit = room.min(batch.len());
                    model.extend(left.drain(..fit));
                    assert_eq!((producer.push_batch(&mut batch), batch), (fit, left), "seed {seed}");
                }
                2 => assert_eq!(consumer.pop(), model.pop_front(), "seed {seed}"),
                _ => {
                    let (max, mut batch) = (random.usize(0..12), VecDeque::from([-1]));
                    let held = max.min(model.len());
                    assert_eq!(consumer.pop_batch(&mut batch, max), held, "seed {seed}");
                    assert!(batch.into_iter().eq([-1].into_iter().chain(model.drain(..held))), "seed {seed}");
                }
            }
            let seen = (consumer.len(), consumer.is_empty(), producer.has_room());
            assert_eq!(seen, (model.len(), model.is_empty(), model.len() < cap), "seed {seed}");
        }
    }
}

#[test]
fn items_outlive_the_producer() {
    let (mut producer, mut consumer) = growable(1, 8);
    producer.push_batch(&mut (0..5).collect());
    assert!(!consumer.is_closed());
    drop(producer);
    assert!(consumer.is_closed());
    assert!(std::iter::from_fn(|| consumer.pop()).eq(0..5));
}

#[test]
fn losing_the_consumer_ends_a_wait_for_room() {
    let (mut producer, consumer) = growable(1, 1);
    producer.try_push(1).unwrap();
    assert!(!producer.is_closed());
    drop(consumer);
    assert!(producer.is_closed() && producer.has_room());
    assert_eq!(producer.try_push(2), Err(PushError::Closed(2)));
    assert_eq!(producer.push_batch(&mut VecDeque::from([3])), 0);
}

#[test]
fn every_item_is_dropped_once_wherever_the_ends_stop() {
    for (popped, producer_first) in (0..=20).flat_map(|popped| [(popped, false), (popped, true)]) {
        let mut ledger = Ledger::default();
        let (mut producer, mut consumer) = growable(1, 20);
        assert_eq!(producer.push_batch(&mut (0..22).map(|_| ledger.item()).collect()), 20);
        assert_eq!(consumer.pop_batch(&mut VecDeque::new(), popped), popped);
        producer.push_batch(&mut (0..5).map(|_| ledger.item()).collect());
        if producer_first {
            drop((producer, consumer));
        } else {
            drop((consumer, producer));
        }
        ledger.assert_each_dropped_once();
    }
}

#[test]
fn items_may_be_empty_or_overaligned() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(1024))]
    struct Wide(u8);

    fn round_trip<T: Send + Copy + PartialEq>(item: T) {
        let (mut producer, mut consumer) = growable(1, 9);
        assert_eq!(producer.push_batch(&mut VecDeque::from([item; 10])), 9);
        assert!(std::iter::from_fn(|| consumer.pop()).eq([item; 9]));
    }
    round_trip(());
    round_trip(Wide(7));
}

#[test]
fn two_threads_keep_the_order_through_tiny_rings() {
    const ITEMS: usize = 5_000;
    for cap in [1, 2, 3, 17, 1000] {
        let (mut producer, mut consumer) = growable(1, cap);
        let pusher = thread::spawn(move || {
            let mut items: VecDeque<_> = (0..ITEMS).map(Box::new).collect();
            while let Some(item) = items.pop_front() {
                match producer.try_push(item) {
                    Ok(()) => drop(producer.push_batch(&mut items)),
                    Err(refused) => {
                        items.push_front(refused.into_inner());
                        thread::yield_now();
                    }
                }
            }
        });
        let mut popped = VecDeque::new();
        while !(consumer.is_closed() && consumer.is_empty()) {
            assert!(consumer.len() <= cap);
            popped.extend(consumer.pop());
            if consumer.pop_batch(&mut popped, 5) == 0 {
                thread::yield_now();
            }
        }
        pusher.join().unwrap();
        assert!(popped.into_iter().map(|item| *item).eq(0..ITEMS), "cap {cap}");
    }
}
