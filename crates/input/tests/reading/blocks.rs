//! Ready-made events pass through a reader as they are, or sorted.

use std::sync::Arc;

use edgetide_event::{Block, Name, Op};
use edgetide_input::{Reader, Source};

use crate::support::*;

fn source() -> Source {
    let blocks = [(1, &[5, 3][..]), (3, &[]), (4, &[4])].map(|(first, times)| {
        let mut block = Block::default();
        times.iter().for_each(|&time| block.push(Op::Add, Name::integer(time), Name::of(b"b"), 1.0, time as f64));
        Ok((first, block))
    });
    Source::Blocks { name: "input".into(), blocks: Box::new(blocks.into_iter()) }
}

#[test]
fn blocks_keep_their_items_numbers() {
    let as_given = read_source(source(), &plain());
    assert_eq!((as_given.ok().join(" "), as_given.lines), ("5>b t5 3>b t3 4>b t4".into(), vec![1, 2, 4]));
    let sorted = read_after(source(), &plain(), |reader| reader.sort_by_time().map(drop));
    assert_eq!((sorted.ok().join(" "), sorted.lines), ("3>b t3 4>b t4 5>b t5".into(), vec![2, 4, 1]));
    let first = Reader::open(source(), plain(), Arc::default()).unwrap().read().unwrap().unwrap();
    assert_eq!(first.place(1), "input, item 2");
}
