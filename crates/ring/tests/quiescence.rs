//! Termination detection, step by step on one thread and at full speed on several.
#![cfg(not(loom))]

#[path = "common/mesh.rs"]
mod mesh;

use std::thread;

use edgetide_ring::{Party, Quiescence};

fn parties<const N: usize>() -> [Party<u32>; N] {
    let mut parties = Quiescence::new(N).into_iter();
    std::array::from_fn(|_| parties.next().unwrap())
}

#[test]
fn a_lone_party_ends_each_phase_by_resting() {
    let [mut party] = parties();
    for vote in 0..3 {
        assert!(party.is_active() && !party.is_over());
        assert!(party.rest(vote));
        assert_eq!(*party.finish(), [vote]);
    }
}

#[test]
fn a_message_in_flight_holds_the_phase_open_and_its_receiver_votes_again() {
    let [mut a, mut b] = parties();
    assert!(!b.rest(1));
    a.sending();
    assert!(!a.rest(2));
    assert!(!a.is_over() && !b.is_over() && !b.is_active());
    b.received();
    assert!(b.is_active() && b.rest(3));
    assert_eq!([&*a.finish(), &*b.finish()], [[2, 3]; 2]);
}

#[test]
fn an_active_receiver_gives_the_token_back() {
    let [mut a, mut b] = parties();
    a.sending();
    b.received();
    assert!(!b.rest(0));
    assert!(a.rest(0));
}

#[test]
fn a_slow_party_holds_the_next_phase_open_and_keeps_its_outcome() {
    let [mut fast, mut slow] = parties();
    slow.rest(1);
    fast.rest(2);
    fast.finish();
    assert!(!fast.rest(3));
    assert!(slow.is_over() && !fast.is_over());
    assert_eq!(*slow.finish(), [2, 1]);
    assert!(slow.rest(4));
    assert_eq!(*fast.finish(), [3, 4]);
}

#[test]
#[should_panic(expected = "next phase")]
fn taking_a_message_of_the_next_phase_panics() {
    let [mut fast, mut slow] = parties();
    slow.rest(0);
    fast.rest(0);
    fast.finish();
    fast.sending();
    slow.received();
}

#[test]
#[should_panic(expected = "cannot send")]
fn sending_while_idle_panics() {
    let [mut party, _other] = parties();
    party.rest(0);
    party.sending();
}

#[test]
#[should_panic(expected = "cannot rest")]
fn resting_twice_panics() {
    let [mut party, _other] = parties();
    party.rest(0);
    party.rest(0);
}

#[test]
#[should_panic(expected = "not over")]
fn finishing_early_panics() {
    let [mut party, _other] = parties();
    party.rest(0);
    party.finish();
}

#[test]
fn threads_account_for_every_message_of_many_phases() {
    for (parties, cap) in [(1, 1), (2, 1), (3, 2), (8, 1), (5, 16)] {
        let mut random = fastrand::Rng::with_seed(parties as u64);
        let plan: Vec<Vec<_>> = (0..500)
            .map(|_| (0..random.usize(..8)).map(|_| (random.usize(..parties), random.usize(1..10))).collect())
            .collect();
        let mut members = mesh::circle(parties, cap);
        thread::scope(|scope| {
            for member in &mut members {
                scope.spawn(|| member.run(&plan));
            }
        });
    }
}
