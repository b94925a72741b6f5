//! A plain delta join on one thread: the count of labeled cycles under a window of events.
//!
//! `delta_join FILE LENGTH WINDOW`. The file has pairs of little-endian `u32` ids, whose leading digit of eight is their
//! label. A cycle of 3 or 4 edges passes the labels 1, 2, … in order. It prints its seconds, how many events changed the
//! count, and the last count. Reading the file is not timed.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::time::Instant;

#[derive(Default)]
struct Multiplying(u64);

impl Hasher for Multiplying {
    fn finish(&self) -> u64 {
        self.0.rotate_left(26)
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("all keys are numbers")
    }

    fn write_u32(&mut self, key: u32) {
        self.0 = u64::from(key).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
}

type Map<T> = HashMap<u32, T, BuildHasherDefault<Multiplying>>;
/// For each vertex, how many edges it has to each neighbor.
type Lists = Map<Map<i64>>;

fn change(lists: &mut Lists, vertex: u32, other: u32, by: i64) {
    let list = lists.entry(vertex).or_default();
    let count = list.entry(other).or_default();
    *count += by;
    if *count == 0 {
        list.remove(&other);
    }
}

/// The paths of so many edges from one vertex to another, found from the shorter list.
fn paths(lists @ [outward, inward]: &[Lists; 2], from: u32, to: u32, edges: u32) -> i64 {
    let (Some(first), Some(last)) = (outward.get(&from), inward.get(&to)) else { return 0 };
    let (shorter, longer) = if first.len() <= last.len() { (first, last) } else { (last, first) };
    let onward = |next: u32| match edges {
        2 => longer.get(&next).copied().unwrap_or(0),
        _ if first.len() <= last.len() => paths(lists, next, to, edges - 1),
        _ => paths(lists, from, next, edges - 1),
    };
    shorter.iter().map(|(&next, count)| count * onward(next)).sum()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [file, length, window] = [1, 2, 3].map(|index| std::env::args().nth(index).unwrap_or_default());
    let (length, window, bytes): (u32, usize, _) = (length.parse()?, window.parse()?, std::fs::read(file)?);
    let ids = Vec::from_iter(bytes.as_chunks().0.iter().map(|&id| u32::from_le_bytes(id)));
    let (edges, start) = (ids.as_chunks().0, Instant::now());
    let (mut lists, mut count, mut changes) = (<[Lists; 2]>::default(), 0, 0);
    for (event, &added) in edges.iter().enumerate() {
        let (before, expired) = (count, event.checked_sub(window).map(|old| (edges[old], -1)));
        for ([src, dst], by) in expired.into_iter().chain([(added, 1)]) {
            let [from, to] = [src, dst].map(|id| id / 10_000_000);
            if from <= length && to == from % length + 1 {
                count += by * paths(&lists, dst, src, length - 1);
                change(&mut lists[0], src, dst, by);
                change(&mut lists[1], dst, src, by);
            }
        }
        changes += u64::from(count != before);
    }
    println!("[{}, {changes}, {count}]", start.elapsed().as_secs_f64());
    Ok(())
}
