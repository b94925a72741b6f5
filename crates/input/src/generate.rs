//! A synthetic stream: R-MAT (Chakrabarti, Zhan and Faloutsos, 2004) with the skew of Graph500.

use std::io::{self, Write};

use crate::random::Random;

/// 2024-01-01T00:00:00Z.
const FIRST_TIME: u64 = 1_704_067_200;
/// Where the shares of the four quadrants (0.57, 0.19, 0.19, 0.05) end, out of 2^16.
const QUADRANT_ENDS: [u16; 3] = [37_356, 49_807, 62_259];
const MAX_SCALE: u32 = 32;

/// The stream that [`write_rmat`] writes.
#[derive(Clone, Copy, Debug)]
pub struct Rmat {
    /// Ids run from 1 to 2^`scale`. From 1 to 32.
    pub scale: u32,
    /// The number of events.
    pub events: u64,
    /// The share of events that delete a live edge, from 0 to 1. An empty graph always gets an add.
    pub deletes: f64,
    /// One seed gives the same bytes on every platform.
    pub seed: u64,
}

fn draw_edge(random: &mut Random, scale: u32) -> [u32; 2] {
    let (mut src, mut dst, mut bits) = (0, 0, 0);
    for level in 0..scale {
        bits = if level % 4 == 0 { random.next() } else { bits >> 16 };
        let quadrant: u32 = QUADRANT_ENDS.iter().map(|&end| u32::from(bits as u16 >= end)).sum();
        (src, dst) = (src << 1 | quadrant >> 1, dst << 1 | quadrant & 1);
    }
    [src, dst]
}

/// A permutation of the numbers below 2^`scale` that keeps 0, the largest hub, in place.
fn scramble(vertex: u32, scale: u32, keys: [u64; 2]) -> u64 {
    keys.iter().fold(u64::from(vertex), |x, key| {
        let x = x.wrapping_mul(key | 1) & ((1 << scale) - 1);
        x ^ x >> scale.div_ceil(2)
    })
}

/// Writes a seeded edge list with a header. Vertex 1 is the largest hub, weights run from 1 to 255, and times rise by
/// a second with each event. With deletes, the live edges are held in memory, at eight bytes each.
pub fn write_rmat(spec: &Rmat, out: &mut dyn Write) -> io::Result<()> {
    let Rmat { scale, events, deletes, seed } = *spec;
    let refuse = |message| Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    if !(1..=MAX_SCALE).contains(&scale) {
        return refuse(format!("scale must be from 1 to {MAX_SCALE}, not {scale}"));
    }
    if !(0.0..=1.0).contains(&deletes) {
        return refuse(format!("deletes must be from 0 to 1, not {deletes}"));
    }
    let has_ops = deletes > 0.0;
    let mut text = Vec::new();
    writeln!(text, "# A synthetic R-MAT stream: scale {scale}, {events} events, deletes {deletes}, seed {seed}")?;
    writeln!(text, "{}src dst weight time", if has_ops { "op " } else { "" })?;

    let mut random = Random(seed);
    let keys = [random.next(), random.next()];
    let delete_below = (deletes * (1u64 << 53) as f64) as u64;
    let mut live = Vec::new();
    for event in 0..events {
        let ends = if !live.is_empty() && random.next() >> 11 < delete_below {
            text.extend(b"d ");
            live.swap_remove(random.below(live.len() as u64) as usize)
        } else {
            let ends = draw_edge(&mut random, scale);
            if has_ops {
                text.extend(b"a ");
                live.push(ends);
            }
            ends
        };
        let [src, dst] = ends.map(|end| scramble(end, scale, keys) + 1);
        for (number, after) in [(src, b' '), (dst, b' '), (1 + random.below(255), b' '), (FIRST_TIME + event, b'\n')] {
            text.extend(itoa::Buffer::new().format(number).as_bytes());
            text.push(after);
        }
        if text.len() >= 1 << 16 {
            out.write_all(&text)?;
            text.clear();
        }
    }
    out.write_all(&text)?;
    out.flush()
}
