//! Any bytes as a checkpoint: refused, or opened as a graph that the sequential model agrees with.
#![no_main]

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

fn bytes_of(image: &Image) -> Vec<u8> {
    let mut bytes = Vec::new();
    image.write(&mut bytes).unwrap();
    bytes
}

fuzz_target!(|data: &[u8]| {
    let _ = Image::read(data);
    let mut file = data.to_vec();
    mend_checksums(&mut file);
    let Ok(image) = Image::read(&file[..]) else { return };

    let config =
        Config { threads: 2, undirected: image.undirected, window: image.window, check: true, ..Config::default() };
    let engine = Engine::start(&config, vec![Arc::new(Components)], |_| {}).unwrap();
    engine.feed().restore(&image).unwrap();
    let snapshot = Feed::wait(|reply| engine.feed().query(true, reply)).unwrap();
    assert_eq!(snapshot.edges, image.edges.len() as u64);

    let saved = Feed::wait(|reply| engine.feed().capture(reply)).unwrap().into_image(image.note.clone());
    assert_eq!(format!("{:?}", saved.edges), format!("{:?}", image.edges));
    assert_eq!(Image::read(&bytes_of(&saved)[..]).unwrap().position, image.position);
});
