//! A checkpoint that is not whole is refused.

use edgetide_engine::{Config, Engine, Feed, Image, ImageEdge, Rules};
use edgetide_event::{Block, Name, Op};

fn checkpoint() -> Vec<u8> {
    let engine = Engine::start(&Config::default(), Vec::new(), |_| {}).unwrap();
    let mut block = Block::default();
    block.push(Op::Add, Name::of(b"a long name"), Name::integer(7), 2.5, 10.0);
    block.push(Op::Add, Name::integer(7), Name::of(b"b"), 1.0, 11.0);
    block.push_lifetime(5.0, f64::NAN);
    engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
    let mut bytes = Vec::new();
    Feed::wait(|reply| engine.feed().capture(reply)).unwrap().write("{}", &mut bytes).unwrap();
    bytes
}

#[test]
fn every_cut_and_every_flipped_bit_is_refused() {
    let whole = checkpoint();
    assert_eq!(Image::read(&whole[..]).unwrap().edges.len(), 2);
    for len in 0..whole.len() {
        assert!(Image::read(&whole[..len]).unwrap_err().contains("cut off"), "cut at {len}");
    }
    for bit in 0..8 * whole.len() {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(Image::read(&bytes[..]).is_err(), "bit {bit}");
    }
    assert!(Image::read(&[&whole[..], b"more"].concat()[..]).unwrap_err().contains("damaged"));
}

#[test]
fn a_file_that_was_made_wrong_is_refused_despite_its_checksums() {
    type Fault = fn(&mut Vec<ImageEdge>, &mut [(u64, f64)]);
    let faults: [Fault; 8] = [
        |_, lifetimes| lifetimes[0].0 = 3,
        |_, lifetimes| lifetimes[0].1 = 11.0,
        |_, lifetimes| lifetimes[0].1 = f64::NAN,
        |edges, _| edges[0].dst = 9,
        |edges, _| edges[1].number = 1,
        |edges, _| edges[0].weight = f64::NAN,
        |edges, _| edges[1].time = 12.0,
        |edges, _| edges.truncate(1),
    ];
    for fault in faults {
        let (mut image, mut bytes) = (Image::read(&checkpoint()[..]).unwrap(), Vec::new());
        let mut edges: Vec<_> = image.edges.iter().map(Result::unwrap).collect();
        let mut lifetimes: Vec<_> = image.lifetimes.iter().map(Result::unwrap).collect();
        fault(&mut edges, &mut lifetimes);
        (image.edges, image.lifetimes) = (edges.into(), lifetimes.into());
        image.write(&mut bytes).unwrap();
        assert!(Image::read(&bytes[..]).unwrap_err().contains("damaged"));
    }
}
