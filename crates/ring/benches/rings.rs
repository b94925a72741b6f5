//! Items per second from producer threads to one consumer: our rings beside rtrb and crossbeam-queue.
//!
//! `cargo bench -p edgetide-ring --bench rings [-- ITEMS [ROUNDS]]`
//!
//! Every ring holds 1,024 items of 8 bytes. A side that cannot go on yields its core. The consumer keeps what it
//! pops, and that is checked once the clock has stopped.

use std::collections::VecDeque;
use std::ops::Range;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_queue::ArrayQueue;
use edgetide_ring::{growable, stamped};

const CAPACITY: usize = 1024;
const BATCH: usize = 64;

type Items = VecDeque<u64>;

struct Case {
    ring: &'static str,
    producers: u64,
    /// How many items one call may push, and pop.
    batch: (usize, usize),
    /// Whether the ring promises one order across its producers.
    ordered: bool,
    run: fn(&Case, u64, &mut Items) -> Duration,
}

const CASES: [Case; 10] = [
    Case { ring: "growable", producers: 1, batch: (1, 1), ordered: true, run: run_growable },
    Case { ring: "rtrb", producers: 1, batch: (1, 1), ordered: true, run: run_rtrb },
    Case { ring: "stamped", producers: 1, batch: (1, 1), ordered: true, run: run_stamped },
    Case { ring: "crossbeam ArrayQueue", producers: 1, batch: (1, 1), ordered: true, run: run_crossbeam },
    Case { ring: "growable", producers: 1, batch: (BATCH, BATCH), ordered: true, run: run_growable },
    Case { ring: "rtrb", producers: 1, batch: (BATCH, BATCH), ordered: true, run: run_rtrb },
    Case { ring: "stamped", producers: 1, batch: (1, BATCH), ordered: true, run: run_stamped },
    Case { ring: "stamped", producers: 2, batch: (1, 1), ordered: true, run: run_stamped },
    Case { ring: "stamped", producers: 2, batch: (1, BATCH), ordered: true, run: run_stamped },
    Case { ring: "crossbeam ArrayQueue", producers: 2, batch: (1, 1), ordered: false, run: run_crossbeam },
];

fn main() {
    // Cargo passes `--bench`.
    let mut numbers = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).map(|argument| {
        argument.parse::<u64>().ok().filter(|&number| number > 0).expect("ITEMS and ROUNDS are positive integers")
    });
    let (count, rounds) = (numbers.next().unwrap_or(4_000_000), numbers.next().unwrap_or(7));

    // Filled once, so that no round pays for page faults.
    let mut popped: Items = (0..count).collect();
    let mut times = CASES.map(|_| Vec::new());
    // Each round runs every case, so that a noisy moment does not fall on one alone.
    for _ in 0..rounds {
        for (case, times) in CASES.iter().zip(&mut times) {
            popped.clear();
            times.push((case.run)(case, count, &mut popped));
            if !case.ordered {
                popped.make_contiguous().sort();
            }
            assert!(popped.iter().copied().eq(0..count), "{} lost, repeated or reordered an item", case.ring);
        }
    }

    println!("{count} items, median of {rounds} rounds, in millions of items per second\n");
    println!("{:<22}{:>10}{:>10}{:>9}{:>9}{:>9}", "ring", "producers", "push/pop", "median", "worst", "best");
    for (case, mut times) in CASES.iter().zip(times) {
        times.sort();
        let [median, worst, best] =
            [times.len() / 2, times.len() - 1, 0].map(|rank| count as f64 / times[rank].as_secs_f64() / 1e6);
        let batch = format!("{}/{}", case.batch.0, case.batch.1);
        println!("{:<22}{:>10}{batch:>10}{median:>9.1}{worst:>9.1}{best:>9.1}", case.ring, case.producers);
    }
}

/// Runs each producer on a thread of its own, and calls `pop` until `count` items have come.
fn time(
    producers: impl IntoIterator<Item = impl FnOnce() + Send>,
    count: u64,
    popped: &mut Items,
    mut pop: impl FnMut(&mut Items) -> bool,
) -> Duration {
    thread::scope(|scope| {
        let start = Instant::now();
        for producer in producers {
            scope.spawn(producer);
        }
        while (popped.len() as u64) < count {
            retry(|| pop(popped));
        }
        start.elapsed()
    })
}

fn retry(mut attempt: impl FnMut() -> bool) {
    while !attempt() {
        thread::yield_now();
    }
}

fn keep(item: Option<u64>, popped: &mut Items) -> bool {
    item.map(|item| popped.push_back(item)).is_some()
}

fn batches(count: u64) -> impl Iterator<Item = Range<u64>> {
    (0..count).step_by(BATCH).map(move |start| start..count.min(start + BATCH as u64))
}

fn run_growable(case: &Case, count: u64, popped: &mut Items) -> Duration {
    let (mut producer, mut consumer) = growable(4, CAPACITY);
    if case.batch == (1, 1) {
        let push = move || (0..count).for_each(|item| retry(|| producer.try_push(item).is_ok()));
        return time([push], count, popped, |popped| keep(consumer.pop(), popped));
    }
    let push = move || {
        let mut staged = Items::new();
        for batch in batches(count) {
            staged.extend(batch);
            while !staged.is_empty() {
                retry(|| producer.push_batch(&mut staged) > 0);
            }
        }
    };
    time([push], count, popped, |popped| consumer.pop_batch(popped, BATCH) > 0)
}

fn run_rtrb(case: &Case, count: u64, popped: &mut Items) -> Duration {
    let (mut producer, mut consumer) = rtrb::RingBuffer::new(CAPACITY);
    if case.batch == (1, 1) {
        let push = move || (0..count).for_each(|item| retry(|| producer.push(item).is_ok()));
        return time([push], count, popped, |popped| keep(consumer.pop().ok(), popped));
    }
    // Staged in a deque like ours, so that both do the same work around the ring.
    let push = move || {
        let mut staged = Items::new();
        for batch in batches(count) {
            staged.extend(batch);
            retry(|| {
                producer.write_chunk_uninit(staged.len()).map(|chunk| chunk.fill_from_iter(staged.drain(..))).is_ok()
            });
        }
    };
    time([push], count, popped, |popped| {
        let run = consumer.slots().min(BATCH);
        run > 0 && consumer.read_chunk(run).map(|chunk| popped.extend(chunk)).is_ok()
    })
}

fn run_stamped(case: &Case, count: u64, popped: &mut Items) -> Duration {
    let (producer, mut consumer) = stamped(CAPACITY);
    let producer = &producer;
    let pushes = (0..case.producers).map(|first| {
        let stamps = (first..count).step_by(case.producers as usize);
        move || stamps.for_each(|stamp| retry(|| producer.try_push(stamp, stamp).is_ok()))
    });
    match case.batch.1 {
        1 => time(pushes, count, popped, |popped| keep(consumer.pop(), popped)),
        max => time(pushes, count, popped, |popped| consumer.pop_batch(popped, max) > 0),
    }
}

fn run_crossbeam(case: &Case, count: u64, popped: &mut Items) -> Duration {
    let queue = &ArrayQueue::new(CAPACITY);
    let pushes = (0..case.producers).map(|first| {
        let items = (first..count).step_by(case.producers as usize);
        move || items.for_each(|item| retry(|| queue.push(item).is_ok()))
    });
    time(pushes, count, popped, |popped| keep(queue.pop(), popped))
}
