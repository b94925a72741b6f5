//! Models that loom runs under every schedule and every stale read, up to a bound on preemptions.
//!
//! ```sh
//! RUSTFLAGS="--cfg loom" cargo test -p edgetide-ring --test loom --target-dir target/loom
//! ```
//!
//! `LOOM_MAX_PREEMPTIONS` replaces each model's bound. Loom reports a lost wake-up as a deadlock.
#![cfg(loom)]

#[path = "common/ledger.rs"]
mod ledger;
#[path = "common/mesh.rs"]
mod mesh;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use edgetide_ring::{
    Bell, Letter, Mailbox, Peer, Quiescence, Scheduler, Task, growable, hand_over, stamped, suspend, yield_now,
};
use ledger::Ledger;
use loom::sync::atomic::{AtomicBool, Ordering::Relaxed};
use loom::thread;

fn model(preemptions: usize, scenario: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.check(scenario);
}

fn spin_until(mut done: impl FnMut() -> bool) {
    while !done() {
        thread::yield_now();
    }
}

fn sleep_until(bell: &Bell, reasons: u8, done: impl Fn() -> bool) {
    while !done() {
        bell.wait(reasons, None, &done);
    }
}

#[test]
fn growable_keeps_the_order_while_it_grows_and_reuses_slots() {
    for (cap, items) in [(1, 3), (2, 4), (4, 4)] {
        model(3, move || {
            let (mut producer, mut consumer) = growable(1, cap);
            let pusher = thread::spawn(move || {
                for item in 0..items {
                    spin_until(|| producer.try_push(item).is_ok());
                }
            });
            for item in 0..items {
                spin_until(|| consumer.pop().inspect(|&popped| assert_eq!(popped, item)).is_some());
            }
            pusher.join().unwrap();
        });
    }
}

#[test]
fn growable_moves_batches_across_segments() {
    model(3, || {
        let (mut producer, mut consumer) = growable(1, 3);
        let pusher = thread::spawn(move || {
            let mut items = (0..6).collect();
            spin_until(|| {
                producer.push_batch(&mut items);
                items.is_empty()
            });
        });
        let mut popped = VecDeque::new();
        spin_until(|| {
            consumer.pop_batch(&mut popped, 2);
            popped.len() == 6
        });
        assert!(popped.into_iter().eq(0..6));
        pusher.join().unwrap();
    });
}

#[test]
fn growable_shows_its_last_item_before_its_close() {
    model(3, || {
        let (mut producer, mut consumer) = growable(1, 1);
        let pusher = thread::spawn(move || producer.try_push(7).unwrap());
        spin_until(|| consumer.is_closed());
        assert_eq!(consumer.pop(), Some(7));
        pusher.join().unwrap();
    });
}

#[test]
fn growable_drops_each_item_once_when_the_consumer_leaves_midway() {
    model(3, || {
        let mut ledger = Ledger::default();
        let items = [(); 3].map(|()| ledger.item());
        let (mut producer, mut consumer) = growable(1, 4);
        let popper = thread::spawn(move || drop(consumer.pop()));
        items.into_iter().for_each(|item| drop(producer.try_push(item)));
        drop(producer);
        popper.join().unwrap();
        ledger.assert_each_dropped_once();
    });
}

#[test]
fn stamped_keeps_the_order_of_two_producers_across_laps() {
    for capacity in [1, 2] {
        model(1, move || {
            let (producer, mut consumer) = stamped(capacity);
            let bells = Arc::new([Bell::new(), Bell::new(), Bell::new()]);
            let pushers = [(0, &[1][..]), (1, &[0, 2])].map(|(index, stamps)| {
                let (producer, bells) = (producer.clone(), bells.clone());
                thread::spawn(move || {
                    for &stamp in stamps {
                        sleep_until(&bells[index], 1, || producer.has_room(stamp));
                        producer.try_push(stamp, stamp).unwrap();
                        bells[2].ring(1);
                    }
                })
            });
            for stamp in 0..3 {
                sleep_until(&bells[2], 1, || consumer.is_ready());
                assert_eq!(consumer.pop(), Some(stamp));
                bells[..2].iter().for_each(|bell| bell.ring(1));
            }
            pushers.into_iter().for_each(|pusher| pusher.join().unwrap());
        });
    }
}

#[test]
fn stamped_hands_a_slot_back_and_forth_with_no_other_synchronization() {
    model(3, || {
        let (producer, mut consumer) = stamped(1);
        let pusher =
            thread::spawn(move || (0..3).for_each(|stamp| spin_until(|| producer.try_push(stamp, stamp).is_ok())));
        for stamp in 0..3 {
            spin_until(|| consumer.pop().inspect(|&popped| assert_eq!(popped, stamp)).is_some());
        }
        pusher.join().unwrap();
    });
}

#[test]
fn stamped_shows_the_items_of_all_producers_before_its_close() {
    model(3, || {
        let (producer, mut consumer) = stamped(2);
        let pushers = [(0, producer.clone()), (1, producer)]
            .map(|(stamp, producer)| thread::spawn(move || producer.try_push(stamp, stamp).unwrap()));
        spin_until(|| consumer.is_closed());
        assert_eq!([consumer.pop(), consumer.pop()], [Some(0), Some(1)]);
        pushers.into_iter().for_each(|pusher| pusher.join().unwrap());
    });
}

#[test]
fn bell_loses_no_ring_of_two_ringers_over_two_waits() {
    model(3, || {
        let shared = Arc::new((Bell::new(), [AtomicBool::new(false), AtomicBool::new(false)]));
        let ringers = [0, 1].map(|index| {
            let shared = shared.clone();
            thread::spawn(move || {
                shared.1[index].store(true, Relaxed);
                shared.0.ring(1 << index);
            })
        });
        let (bell, flags) = &*shared;
        sleep_until(bell, 0b11, || flags[0].load(Relaxed));
        sleep_until(bell, 0b10, || flags[1].load(Relaxed));
        ringers.into_iter().for_each(|ringer| ringer.join().unwrap());
    });
}

#[test]
fn quiescence_shows_each_party_all_that_the_other_did() {
    model(3, || {
        let marks = Arc::new([AtomicBool::new(false), AtomicBool::new(false)]);
        let threads = Quiescence::new(2).into_iter().enumerate().map(|(index, mut party)| {
            let marks = marks.clone();
            thread::spawn(move || {
                marks[index].store(true, Relaxed);
                party.rest(index + 1);
                spin_until(|| party.is_over());
                assert!(marks[1 - index].load(Relaxed));
                assert_eq!(*party.finish(), [1, 2]);
            })
        });
        threads.collect::<Vec<_>>().into_iter().for_each(|thread| thread.join().unwrap());
    });
}

// No bell here: its fences would hide a ring that fails to order the phase number before the message.
#[test]
fn quiescence_is_over_for_whoever_sees_a_message_of_the_next_phase() {
    model(3, || {
        let mut parties = Quiescence::new(2);
        let (mut sender, mut receiver) = (parties.remove(0), parties.remove(0));
        let (mut outbox, inbox) = growable(1, 1);
        receiver.rest(());
        let thread = thread::spawn(move || {
            assert!(sender.rest(()));
            sender.finish();
            sender.sending();
            outbox.try_push(()).unwrap();
        });
        spin_until(|| !inbox.is_empty());
        assert!(receiver.is_over());
        thread.join().unwrap();
    });
}

fn model_mesh(preemptions: usize, parties: usize, plan: [Vec<(usize, usize)>; 2]) {
    model(preemptions, move || {
        let mut members = mesh::circle(parties, 1);
        let mut first = members.remove(0);
        let others: Vec<_> = members
            .into_iter()
            .map(|mut member| {
                let plan = plan.clone();
                thread::spawn(move || member.run(&plan))
            })
            .collect();
        first.run(&plan);
        others.into_iter().for_each(|other| other.join().unwrap());
    });
}

#[test]
fn mesh_waits_for_a_reply_and_keeps_the_next_phase_apart() {
    model_mesh(2, 2, [vec![(0, 2)], vec![(0, 1), (1, 1)]]);
}

#[test]
fn mesh_waits_for_a_message_that_has_no_room_yet() {
    model_mesh(2, 2, [vec![(0, 1), (0, 1)], vec![(1, 1)]]);
}

#[test]
fn mesh_keeps_phases_apart_when_a_third_party_ends_one() {
    model_mesh(2, 3, [vec![], vec![(1, 1)]]);
}

/// A caller starts a message down a chain of two tasks, the first of which does `between` before it passes it on.
fn chain<F: Future<Output = ()> + Send + 'static>(budget: Duration, between: fn() -> F) {
    model(2, move || {
        let scheduler = Arc::new(Scheduler::new(2));
        let flags = Arc::new([AtomicBool::new(false), AtomicBool::new(false), AtomicBool::new(false)]);
        let homes = [0, 1].map(|index| {
            let (own, flags) = (scheduler.clone(), flags.clone());
            let life = async move {
                while !flags[index].load(Relaxed) {
                    if own.announce(index, 1, || flags[index].load(Relaxed)) {
                        suspend().await;
                    }
                }
                flags[index + 1].store(true, Relaxed);
                if index == 0 {
                    own.ring(1, 1);
                    between().await;
                }
            };
            let (task, scheduler) = (Task::new(life), scheduler.clone());
            thread::spawn(move || scheduler.run(index, task, 0))
        });
        scheduler.lend(budget, || {
            flags[0].store(true, Relaxed);
            scheduler.ring(0, 1);
        });
        homes.into_iter().for_each(|home| home.join().unwrap());
        assert!(flags[2].load(Relaxed));
    });
}

#[test]
fn tasks_that_a_caller_carries_are_not_forgotten() {
    chain(Duration::from_secs(3600), yield_now);
}

#[test]
fn tasks_that_a_caller_has_no_time_for_go_to_their_threads() {
    chain(Duration::ZERO, || async {});
}

#[test]
fn a_task_that_hands_over_takes_what_was_owed_along() {
    chain(Duration::from_secs(3600), hand_over);
}

/// As the emitter does after a probe: it waits for a verdict alone, and meanwhile a caller gives it more input.
#[test]
fn a_task_that_waits_for_one_reason_loses_no_ring_for_another() {
    const REASONS: [u8; 2] = [8, 1];
    for budget in [Duration::ZERO, Duration::from_secs(3600)] {
        model(2, move || {
            let (scheduler, flags) = (Arc::new(Scheduler::new(1)), Arc::new([(); 3].map(|()| AtomicBool::new(false))));
            let (own, seen) = (scheduler.clone(), flags.clone());
            let task = Task::new(async move {
                for (flag, reason) in seen.iter().zip(REASONS) {
                    while !flag.load(Relaxed) {
                        if own.announce(0, reason, || flag.load(Relaxed)) {
                            suspend().await;
                        }
                    }
                }
                seen[2].store(true, Relaxed);
            });
            let give = |index: usize| {
                let (scheduler, flags) = (scheduler.clone(), flags.clone());
                move || {
                    flags[index].store(true, Relaxed);
                    scheduler.ring_all([0], REASONS[index]);
                }
            };
            let home = scheduler.clone();
            let threads = [thread::spawn(move || home.run(0, task, 0)), thread::spawn(give(0))];
            scheduler.lend(budget, give(1));
            threads.into_iter().for_each(|thread| thread.join().unwrap());
            assert!(flags[2].load(Relaxed));
        });
    }
}

#[test]
fn a_mailbox_loses_no_item_and_no_wake_up() {
    model(2, || {
        let mailbox = Arc::new(Mailbox::default());
        let senders = [&[1, 2][..], &[3]].map(|items| {
            let mailbox = mailbox.clone();
            thread::spawn(move || items.iter().for_each(|&item| mailbox.push(item)))
        });
        let mut received = Vec::new();
        while received.len() < 3 {
            mailbox.wait(false, None);
            received.extend(mailbox.pop());
        }
        senders.into_iter().for_each(|sender| sender.join().unwrap());
        received.retain(|&item| item != 3);
        assert_eq!(received, [1, 2]);
    });
}

#[test]
fn closing_a_mailbox_ends_its_wait_and_shows_the_cause() {
    model(3, || {
        let shared = Arc::new((Mailbox::<()>::default(), AtomicBool::new(false)));
        let closer = thread::spawn({
            let shared = shared.clone();
            move || {
                shared.1.store(true, Relaxed);
                shared.0.close();
            }
        });
        while !shared.1.load(Relaxed) {
            shared.0.wait(false, None);
        }
        closer.join().unwrap();
    });
}

/// In each of two phases the last peer sends a message that is passed on so many `hops`. A vote counts a peer's messages.
fn pass_messages(index: usize, mailboxes: &[Mailbox<Letter<usize>>], hops: usize) {
    let (mut peer, next) = (Peer::new(index, mailboxes.len(), 2), (index + 1) % mailboxes.len());
    for _ in 0..2 {
        let mut received = 0;
        if next == 0 {
            peer.send(next, hops);
        }
        let votes = loop {
            std::iter::from_fn(|| mailboxes[index].pop()).for_each(|letter| peer.take(letter));
            while let Some(left) = peer.receive() {
                received += 1;
                (left > 1).then(|| peer.send(next, left - 1));
            }
            if peer.is_active() {
                peer.rest(received);
            }
            std::iter::from_fn(|| peer.next_letter()).for_each(|(to, letter)| mailboxes[to].push(letter));
            if let Some(votes) = peer.finish() {
                break votes;
            }
            mailboxes[index].wait(false, None);
        };
        assert_eq!((votes.iter().sum::<usize>(), votes[index]), (hops, received));
    }
}

#[test]
fn peers_end_each_phase_only_when_no_message_is_left() {
    model(1, || {
        let mailboxes = Arc::new([Mailbox::default(), Mailbox::default()]);
        let other = thread::spawn({
            let mailboxes = mailboxes.clone();
            move || pass_messages(1, &*mailboxes, 2)
        });
        pass_messages(0, &*mailboxes, 2);
        other.join().unwrap();
    });
}
