//! Peers whose letters are delivered in a random order, but in order from one peer to another.
#![cfg(not(loom))]

use std::collections::VecDeque;

use edgetide_ring::Peer;
use fastrand::Rng;

const PHASES: usize = 4;

#[test]
fn a_phase_ends_with_every_last_vote_and_only_when_all_messages_have_come() {
    for seed in 0..2000 {
        let mut rng = Rng::with_seed(seed);
        let count = rng.usize(1..6);
        let mut peers = Vec::from_iter((0..count).map(|index| Peer::new(index, count, 2)));
        let mut channels = Vec::from_iter((0..count * count).map(|_| VecDeque::new()));
        // By phase, the messages that were sent, and how many each peer has received.
        let (mut phases, mut sent, mut received) = (vec![0; count], [0; PHASES], vec![vec![0; count]; PHASES]);
        for step in 0.. {
            assert!(step < 1_000_000, "seed {seed} hangs");
            let index = rng.usize(..count);
            let (peer, phase) = (&mut peers[index], phases[index]);
            match rng.u8(..4) {
                _ if phases.iter().all(|&phase| phase == PHASES) => break,
                _ if phase == PHASES => {}
                0 => channels[rng.usize(..count) * count + index].pop_front().into_iter().for_each(|it| peer.take(it)),
                1 => {
                    if let Some(sent_in) = peer.receive() {
                        assert_eq!(sent_in, phase, "seed {seed}");
                        received[phase][index] += 1;
                    }
                }
                2 if peer.is_active() && count > 1 && sent[phase] < 30 && rng.u8(..4) > 0 => {
                    peer.send((index + rng.usize(1..count)) % count, phase);
                    sent[phase] += 1;
                }
                2 if peer.is_active() => peer.rest(received[phase][index]),
                _ => {
                    if let Some(votes) = peer.finish() {
                        assert_eq!(
                            (&votes[..], votes.iter().sum()),
                            (&received[phase][..], sent[phase]),
                            "seed {seed}"
                        );
                        phases[index] += 1;
                    }
                }
            }
            std::iter::from_fn(|| peer.next_letter()).for_each(|(to, it)| channels[index * count + to].push_back(it));
        }
    }
}
