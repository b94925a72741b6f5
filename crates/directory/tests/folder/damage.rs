//! Files that are cut, garbled, missing or someone else's.

use edgetide_engine::{Code, Feed, Image};

use crate::simulated::{Files, Simulated, State};
use crate::stream::{Stream, bytes_of, commit_in, live, recover, seeds};

/// The frame that follows each flush.
const PROOF_BYTES: usize = 9;

fn journal(number: u64) -> String {
    format!("graph-{number:010}.journal")
}

/// One journal with four commits.
fn young() -> (Files, Vec<Vec<u8>>) {
    let (stream, disk) = (Stream::random(1, 5, false), Simulated::default());
    live(&disk, &stream, 4).1.unwrap();
    let files = disk.history().iter().map(State::files).rfind(|files| files.keys().eq([&journal(1)])).unwrap();
    (files, stream.expected())
}

/// A checkpoint and two journals that each have commits, as when the next checkpoint was never completed.
fn old() -> (Files, Vec<Vec<u8>>) {
    let stream = Stream::random(4, 9, false);
    let (mut files, disk) = (Files::new(), Simulated::default());
    // The streams delete vertices, so each graph takes a checkpoint as it closes.
    for last in [3, 6, 9] {
        let shorter = Stream { config: stream.config.clone(), commits: stream.commits[..last].to_vec() };
        live(&disk, &shorter, last).1.unwrap();
    }
    disk.history().iter().for_each(|state| files.extend(state.files()));
    files.retain(|name, _| [journal(2), journal(3), "graph-0000000002.checkpoint".into()].contains(name));
    assert_eq!(files.len(), 3);
    (files, stream.expected())
}

fn changed(files: &Files, name: &str, change: impl FnOnce(&mut Vec<u8>)) -> State {
    let mut files = files.clone();
    change(files.get_mut(name).unwrap());
    State::of(&files)
}

/// The message with which a folder is refused, and left as it was.
fn refusal(state: State, code: Code) -> String {
    let disk = Simulated::new(state, None);
    let error = recover(&disk).map(drop).expect_err("it is refused");
    assert_eq!((error.code, disk.history().len()), (code, 1), "{error}");
    error.to_string()
}

fn offset_in(message: &str) -> usize {
    message.split_once("byte ").unwrap().1.split([' ', ')']).next().unwrap().parse().unwrap()
}

#[test]
fn the_last_journal_may_be_cut_at_any_byte() {
    for (files, expected) in [young(), old()] {
        let (name, bytes) = files.last_key_value().unwrap();
        let opened_at = |len| commit_in(changed(&files, name, |bytes| bytes.truncate(len)), &expected);
        let mut commits = Vec::from_iter((0..=bytes.len()).map(opened_at));
        assert_eq!(commits[bytes.len() - PROOF_BYTES], commits[bytes.len() - PROOF_BYTES - 1] + 1);
        commits.dedup();
        assert!(commits.len() > 2 && commits.is_sorted_by(|a, b| a + 1 == *b), "{commits:?}");
    }
}

#[test]
fn any_other_file_that_is_cut_is_refused() {
    let (files, _) = old();
    for (name, bytes) in files.iter().take(2) {
        let needed = bytes.len() - if name.ends_with("journal") { PROOF_BYTES } else { 0 };
        for len in 0..needed {
            let message = refusal(changed(&files, name, |bytes| bytes.truncate(len)), Code::Checkpoint);
            assert!(message.contains(name) && offset_in(&message) <= len, "{message}");
        }
    }
}

#[test]
fn a_flipped_bit_before_the_end_of_the_last_commit_is_refused_by_file_and_offset() {
    for (files, expected) in [young(), old()] {
        let last = commit_in(State::of(&files), &expected);
        for (name, bytes) in &files {
            for at in 0..bytes.len() {
                let state = changed(&files, name, |bytes| bytes[at] ^= 1 << (at % 8));
                if name.ends_with("journal") && at >= bytes.len() - PROOF_BYTES {
                    assert_eq!(commit_in(state, &expected), last);
                    continue;
                }
                let message = refusal(state, Code::Checkpoint);
                let is_near = |offset| name.ends_with("checkpoint") || (offset <= at && at - offset < 1000);
                assert!(message.contains(name) && is_near(offset_in(&message)), "byte {at}: {message}");
            }
        }
    }
}

#[test]
fn a_garbled_tail_is_cut_off_even_if_it_holds_copies_of_good_frames() {
    let (files, expected) = young();
    let whole = &files[&journal(1)];
    for tail in [vec![0; 3_000_000], vec![0xFF; 7], whole.clone(), whole[40..].to_vec()] {
        let disk = Simulated::new(changed(&files, &journal(1), |bytes| bytes.extend(tail)), None);
        assert_eq!(recover(&disk).unwrap().checked(&expected), 4);
        assert!(disk.history().iter().any(|state| state.files() == files));
    }
}

/// Changes a few bytes of one of a journal's records, and makes its checksum right again.
fn forge(journal: &mut [u8], random: &mut fastrand::Rng) {
    let (mut start, target) = (40, random.usize(40..journal.len()));
    let end_of = |start: usize| start + 8 + u32::from_le_bytes(journal[start..start + 4].try_into().unwrap()) as usize;
    while end_of(start) <= target {
        start = end_of(start);
    }
    let payload = start + 8..end_of(start);
    for _ in 0..random.usize(1..3) {
        let byte = &mut journal[random.usize(payload.clone())];
        *byte = [0, 1, 0x7F, 0xFF, byte.wrapping_add(1), *byte ^ 0x80, random.u8(..)][random.usize(..7)];
    }
    let sum = crc32fast::hash(&[&journal[28..36], &(start as u64).to_le_bytes(), &journal[payload]].concat());
    journal[start + 4..start + 8].copy_from_slice(&sum.to_le_bytes());
}

#[test]
fn a_record_that_was_made_wrong_is_refused_or_gives_a_sound_graph() {
    let (folders, mut outcomes) = ([young().0, old().0], [0, 0]);
    for seed in 0..500 * seeds().end {
        let (files, mut random) = (&folders[seed as usize % 2], fastrand::Rng::with_seed(seed));
        let name = files.keys().next_back().unwrap();
        let disk = Simulated::new(changed(files, name, |bytes| forge(bytes, &mut random)), None);
        let opened = recover(&disk);
        outcomes[usize::from(opened.is_ok())] += 1;
        match opened {
            Err(error) => assert_eq!((error.code, disk.history().len()), (Code::Checkpoint, 1), "seed {seed}: {error}"),
            Ok(graph) => {
                let feed = graph.engine.feed();
                Feed::wait(|reply| feed.query(true, reply)).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
                Image::read(&bytes_of(feed, "")[..])
                    .unwrap_or_else(|problem| panic!("seed {seed}: its save {problem}"));
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn a_file_that_is_missing_is_named() {
    let (files, _) = old();
    for name in files.keys().take(2) {
        let mut rest = files.clone();
        rest.remove(name);
        assert!(refusal(State::of(&rest), Code::Checkpoint).contains(&format!("{name} is missing")));
    }
}

#[test]
fn other_files_and_a_newer_format_are_refused() {
    let (files, expected) = young();
    let with = |name: &str| State::of(&files.clone().into_iter().chain([(name.to_owned(), Vec::new())]).collect());
    for name in ["notes.txt", "graph-1.journal", "graph-0000000001.journal.bak", "graph-0000000000.journal"] {
        assert!(refusal(with(name), Code::Option).contains(name));
    }
    assert_eq!(commit_in(with("lost+found"), &expected), 4);

    let newer = |bytes: &mut Vec<u8>| {
        bytes[8] = 2;
        let sum = crc32fast::hash(&bytes[..36]);
        bytes[36..40].copy_from_slice(&sum.to_le_bytes());
    };
    assert!(refusal(changed(&files, &journal(1), newer), Code::Checkpoint).contains("version 2, newer"));
}
