//! Any bytes as a journal, alone or after a checkpoint: refused, or opened as a graph that the sequential model agrees with.
#![no_main]

use std::path::Path;
use std::sync::Arc;

use edgetide_algorithms::Components;
use edgetide_directory::{Directory, Folder, Notes, Stored};
use edgetide_engine::{Code, Config, Engine, Feed, Result};
use libfuzzer_sys::fuzz_target;

const CHECKPOINT: &[u8] = include_bytes!("../../__test__/fixtures/directory-1/graph-0000000002.checkpoint");

/// Makes the checksums of the header and of all whole frames right, so that changes reach the checks behind them.
fn mend_checksums(file: &mut [u8]) -> Option<()> {
    let (header, mut rest) = file.split_at_mut_checked(40)?;
    let sum = crc32fast::hash(&header[..36]);
    header[36..].copy_from_slice(&sum.to_le_bytes());
    let mut offset = 40_u64;
    loop {
        let (len, sum) = rest.split_off_mut(..8)?.split_first_chunk_mut()?;
        let payload = rest.split_off_mut(..u32::from_le_bytes(*len) as usize)?;
        sum.copy_from_slice(
            &crc32fast::hash(&[&header[28..36], &offset.to_le_bytes(), payload].concat()).to_le_bytes(),
        );
        offset += 8 + payload.len() as u64;
    }
}

/// A checkpoint of the graph in the folder, which gets a commit with no new event.
fn open(path: &Path) -> Result<Vec<u8>> {
    let stored = Stored::open(Arc::new(Folder::open(path)?), None)?;
    let Some(setup) = stored.head().map(|head| head.setup.clone()) else { return Ok(Vec::new()) };
    let config =
        Config { threads: 2, undirected: setup.undirected, window: setup.window, check: true, ..Config::default() };
    let engine = Engine::start(&Config { schema: setup.schema, ..config }, vec![Arc::new(Components)], |_| {}).unwrap();
    let (feed, mut bytes) = (engine.feed(), Vec::new());
    let directory = Directory::start(stored, feed.clone(), None, Notes { blank: "{}".into(), restored: None })?;
    Feed::wait(|reply| feed.query(true, reply)).unwrap();
    Feed::wait(|reply| feed.capture(reply)).unwrap().write("", &mut bytes).unwrap();
    directory.close().unwrap();
    Ok(bytes)
}

fn check(journal: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let number = if journal.get(12) == Some(&1) { 1 } else { 2 };
    let path = folder.path().join(format!("graph-000000000{number}.journal"));
    std::fs::write(&path, journal).unwrap();
    if number == 2 {
        std::fs::write(path.with_extension("checkpoint"), CHECKPOINT).unwrap();
    }
    match open(folder.path()) {
        Ok(graph) => assert!(open(folder.path()).unwrap() == graph),
        Err(error) => {
            assert_eq!(error.code, Code::Checkpoint, "{error}");
            assert!(std::fs::read(&path).unwrap() == journal);
        }
    }
}

fuzz_target!(|data: &[u8]| {
    let mut mended = data.to_vec();
    mend_checksums(&mut mended);
    [data, &mended].into_iter().for_each(check);
});
