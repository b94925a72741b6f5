//! Any bytes as a checkpoint: refused, or opened as a graph that the sequential model agrees with.
#![no_main]

use std::collections::BTreeSet;
use std::sync::Arc;

use edgetide_algorithms::Components;
use edgetide_engine::{Config, Engine, Feed, Image};
use libfuzzer_sys::fuzz_target;

/// Makes the checksums of all whole frames right, so that changes reach the checks behind them.
fn mend_checksums(file: &mut [u8]) -> Option<()> {
    let (mut rest, mut sum) = (file.get_mut(12..)?, crc32fast::Hasher::new());
    loop {
        let len = u32::from_le_bytes(*rest.split_off_mut(..4)?.first_chunk()?);
        sum.update(rest.split_off_mut(..len as usize)?);
        rest.split_off_mut(..4)?.copy_from_slice(&sum.clone().finalize().to_le_bytes());
    }
}

fn edges_of(image: &Image) -> String {
    format!("{:?}", (image.whole_edges().collect::<Vec<_>>(), image.labeled.iter().collect::<BTreeSet<_>>()))
}

fuzz_target!(|data: &[u8]| {
    let _ = Image::read(data);
    let mut file = data.to_vec();
    mend_checksums(&mut file);
    let Ok(image) = Image::read(&file[..]) else { return };

    let config =
        Config { threads: 2, undirected: image.undirected, window: image.window, check: true, ..Config::default() };
    let config = Config { schema: image.schema.clone(), ..config };
    let engine = Engine::start(&config, vec![Arc::new(Components)], |_| {}).unwrap();
    engine.feed().restore(&image).unwrap();
    let snapshot = Feed::wait(|reply| engine.feed().query(true, reply)).unwrap();
    assert_eq!(snapshot.edges, image.edges.len() as u64);

    let mut bytes = Vec::new();
    Feed::wait(|reply| engine.feed().capture(reply)).unwrap().write(&image.note, &mut bytes).unwrap();
    let saved = Image::read(&bytes[..]).unwrap();
    assert_eq!((edges_of(&saved), saved.position), (edges_of(&image), image.position));
});
