//! A crash or a fault at each operation on the disk.

use edgetide_engine::{Code, Image};
use fastrand::Rng;

use crate::simulated::{Fault, Simulated, State};
use crate::stream::{Durable, Stream, commit_in, live, recover, seeds};

/// Two lives on one folder, which between them take several checkpoints.
fn history(stream: &Stream) -> Vec<State> {
    let disk = Simulated::default();
    [4, stream.commits.len()].into_iter().for_each(|last| live(&disk, stream, last).1.unwrap());
    let history = disk.history();
    assert!(history.iter().any(|state| state.files().keys().any(|name| name.ends_with("3.draft"))));
    history
}

#[test]
fn a_kill_or_a_power_cut_at_any_moment_leaves_one_commit_and_none_is_lost() {
    for seed in seeds() {
        let (stream, mut random) = (Stream::random(seed, 9, true), Rng::with_seed(seed));
        let expected = stream.expected();
        for (moment, state) in history(&stream).into_iter().enumerate() {
            let allowed = state.acknowledged..=state.acknowledged + 1;
            for left in [state.flushed(), state.torn(&mut random), state.torn(&mut random), state] {
                let found = commit_in(left, &expected);
                assert!(allowed.contains(&found), "seed {seed}, moment {moment}: commit {found} for {allowed:?}");
            }
        }
    }
}

#[test]
fn so_does_one_during_recovery_and_the_stream_then_goes_on() {
    for seed in seeds() {
        let (stream, mut random) = (Stream::random(seed, 9, true), Rng::with_seed(seed));
        let expected = stream.expected();
        for state in history(&stream).into_iter().skip(seed as usize % 3).step_by(3) {
            let (least, disk) =
                (state.acknowledged, Simulated::new(if random.bool() { state.torn(&mut random) } else { state }, None));
            let graph = recover(&disk).unwrap();
            let found = graph.checked(&expected);
            assert_eq!(commit_in(disk.state().flushed(), &expected), found, "what a graph has shown is durable");
            drop(graph);
            for during in disk.history() {
                assert!((least..=found).contains(&commit_in(during.torn(&mut random), &expected)), "seed {seed}");
            }
            live(&disk, &stream, 9).1.unwrap();
            assert_eq!(commit_in(disk.state().flushed(), &expected), 9, "seed {seed}");
        }
    }
}

#[test]
fn each_write_flush_and_rename_may_fail() {
    for seed in seeds() {
        let stream = Stream::random(seed, 6, true);
        let expected = stream.expected();
        for fault in (0..).flat_map(|at| [Fault::Once(at), Fault::From(at)]) {
            let disk = Simulated::new(State::default(), Some(fault));
            let (acknowledged, outcome) = live(&disk, &stream, 6);
            if !disk.has_failed() {
                assert!(matches!(fault, Fault::Once(41..) | Fault::From(41..)), "only {fault:?}");
                break;
            }
            assert_eq!(outcome.expect_err("a fault is told").code, Code::Io, "seed {seed}, {fault:?}");
            // A disk that fails for good cannot take back a commit that it has rejected.
            let most = acknowledged + usize::from(matches!(fault, Fault::From(_)));
            for left in [disk.state().flushed(), disk.state()] {
                assert!((acknowledged..=most).contains(&commit_in(left, &expected)), "seed {seed}, {fault:?}");
            }
            if let Fault::Once(_) = fault {
                let mended = Simulated::new(disk.state(), None);
                live(&mended, &stream, 6).1.unwrap();
                assert_eq!(commit_in(mended.state().flushed(), &expected), 6, "seed {seed}, {fault:?}");
            }
        }
    }
}

#[test]
fn a_folder_that_starts_from_a_checkpoint_has_all_of_it_or_is_still_new() {
    let (stream, mut random) = (Stream::random(1, 4, false), Rng::with_seed(1));
    let expected = stream.expected();
    let seed = Image::read(&expected[2][..]).unwrap();
    let start = |disk: &Simulated| Durable::open_with(disk, &stream.config, Vec::new(), Some(&seed));
    let disk = Simulated::default();
    drop(start(&disk).unwrap());
    assert_eq!(commit_in(disk.state().flushed(), &expected), 3);
    for left in disk.history().into_iter().flat_map(|state| [state.torn(&mut random), state.flushed(), state]) {
        let again = Simulated::new(left.clone(), None);
        match (commit_in(left, &expected), start(&again).map(drop)) {
            (0, Ok(())) => assert_eq!(commit_in(again.state().flushed(), &expected), 3),
            (3, Err(error)) => assert!(error.to_string().contains("holds a graph already")),
            other => panic!("{other:?}"),
        }
    }
}
