//! The bell. A wake-up that is lost shows as a test that never ends.
#![cfg(not(loom))]

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use edgetide_ring::Bell;

#[test]
fn a_ready_waiter_does_not_sleep() {
    Bell::new().wait(1, None, || true);
}

#[test]
fn readiness_is_checked_again_after_the_announcement() {
    let mut answers = [false, true].into_iter();
    Bell::new().wait(1, None, || answers.next().unwrap());
}

#[test]
fn a_ring_for_one_of_the_reasons_just_before_the_sleep_is_heard() {
    let bell = Bell::new();
    bell.wait(0b110, None, || {
        bell.ring(0b011);
        false
    });
}

#[test]
fn a_timeout_ends_a_wait_that_nobody_rings_for() {
    for reasons in [0, 1] {
        Bell::new().wait(reasons, Some(Duration::from_millis(1)), || false);
    }
}

#[test]
fn the_longest_timeout_is_still_ended_by_a_ring() {
    take_turns(Some(Duration::MAX), 100);
}

#[test]
fn two_threads_take_turns_without_losing_a_ring() {
    take_turns(None, 20_000);
}

fn take_turns(timeout: Option<Duration>, turns: usize) {
    let (bells, turn) = (&[Bell::new(), Bell::new()], &AtomicUsize::new(0));
    thread::scope(|scope| {
        for player in 0..2 {
            scope.spawn(move || {
                for mine in (player..turns).step_by(2) {
                    while turn.load(Relaxed) != mine {
                        bells[player].wait(1, timeout, || turn.load(Relaxed) == mine);
                    }
                    turn.store(mine + 1, Relaxed);
                    bells[1 - player].ring(1);
                }
            });
        }
    });
}
