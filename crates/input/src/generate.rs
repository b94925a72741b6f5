//! A synthetic stream: R-MAT (Chakrabarti, Zhan and Faloutsos, 2004) with the skew of Graph500.

use std::io::{self, Write};

use edgetide_event::Op;
use edgetide_message::{message, option};

use crate::error::Error;
use crate::random::Random;
use crate::sniff::NOTE;
use crate::values::op_word;

/// 2024-01-01T00:00:00Z.
const FIRST_TIME: u64 = 1_704_067_200;
/// Where the shares of the four quadrants (0.57, 0.19, 0.19, 0.05) end, out of 2^16.
const QUADRANT_ENDS: [u16; 3] = [37_356, 49_807, 62_259];
const MAX_SCALE: u32 = 32;

/// The stream that [`write_rmat`] writes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rmat {
    /// Ids run from 1 to 2^`scale`. From 1 to 32.
    pub scale: u32,
    /// The number of events.
    pub events: u64,
    /// The share of events that delete a live edge, from 0 to 1. An empty graph always gets an add.
    pub deletes: f64,
    /// The share of events that set the edge of a live pair.
    pub sets: f64,
    /// The share of events that delete a vertex. With `deletes` and `sets`, it is at most 1.
    pub vertex_deletes: f64,
    /// Gives each edge a lifetime of so many seconds on average: from 1 to twice as many, less one.
    pub ttl: Option<f64>,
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
/// a second with each event. With other events than adds, the edges are held in memory, at eight bytes each. A delete
/// finds its edge unless a lifetime, a set or the delete of a vertex has taken it.
pub fn write_rmat(spec: &Rmat, out: &mut dyn Write) -> Result<(), Error> {
    let refuse = |name, rule: String| Err(Error::usage(message![option(name), " must be ", rule]));
    if !(1..=MAX_SCALE).contains(&spec.scale) {
        return refuse("scale", format!("from 1 to {MAX_SCALE}, not {}", spec.scale));
    }
    let mut left = 1.0;
    for (name, share) in [("deletes", spec.deletes), ("sets", spec.sets), ("vertexDeletes", spec.vertex_deletes)] {
        if !(0.0..=left + f64::EPSILON).contains(&share) {
            return refuse(name, format!("from 0 to {}, not {share}", (left * 1e9f64).round() / 1e9));
        }
        left -= share;
    }
    if let Some(ttl) = spec.ttl.filter(|ttl| !(1.0..1e15).contains(ttl)) {
        return refuse("ttl", format!("at least a second and less than 1e15, not {ttl}"));
    }
    write_events(spec, out).map_err(|error| Error::io("cannot write the stream", &error))
}

fn write_events(spec: &Rmat, out: &mut dyn Write) -> io::Result<()> {
    let Rmat { scale, events, deletes, sets, vertex_deletes, ttl, seed } = *spec;
    let has_ops = deletes + sets + vertex_deletes > 0.0;
    let mut text = Vec::new();
    if ttl.is_some() {
        writeln!(text, "{NOTE} ttl")?;
    }
    let others = [("sets", sets), ("vertex deletes", vertex_deletes), ("ttl", ttl.unwrap_or(0.0))];
    let others: String =
        others.iter().filter(|(_, value)| *value > 0.0).map(|(name, value)| format!(" {name} {value},")).collect();
    writeln!(
        text,
        "# A synthetic R-MAT stream: scale {scale}, {events} events, deletes {deletes},{others} seed {seed}"
    )?;
    writeln!(
        text,
        "{}src dst weight time{}",
        if has_ops { "op " } else { "" },
        if ttl.is_some() { " ttl" } else { "" }
    )?;

    let mut random = Random(seed);
    let keys = [random.next(), random.next()];
    let shares =
        [(Op::Delete, deletes), (Op::Set, deletes + sets), (Op::DeleteVertex, deletes + sets + vertex_deletes)];
    let bounds = shares.map(|(op, share)| (op, (share * (1u64 << 53) as f64) as u64));
    let mut live = Vec::new();
    for event in 0..events {
        let drawn = if live.is_empty() { u64::MAX } else { random.next() >> 11 };
        let op = bounds.iter().find(|&&(_, bound)| drawn < bound).map_or(Op::Add, |&(op, _)| op);
        let ends = match op {
            Op::Add => draw_edge(&mut random, scale),
            Op::Delete => live.swap_remove(random.below(live.len() as u64) as usize),
            // Any vertex is as likely as another. An end of an edge would mostly be a hub.
            Op::DeleteVertex | Op::Label | Op::Unlabel => [random.below(1 << scale) as u32; 2],
            Op::Set | Op::Update => live[random.below(live.len() as u64) as usize],
        };
        if has_ops {
            text.extend(op_word(op).bytes().chain([b' ']));
            live.extend((op == Op::Add).then_some(ends));
        }
        let [src, dst] = ends.map(|end| scramble(end, scale, keys) + 1);
        for number in [src, dst, 1 + random.below(255), FIRST_TIME + event] {
            text.extend(itoa::Buffer::new().format(number).as_bytes());
            text.push(b' ');
        }
        match ttl {
            Some(ttl) if op.adds_edge() => {
                text.extend(itoa::Buffer::new().format(1 + random.below((2.0 * ttl) as u64 - 1)).as_bytes())
            }
            Some(_) => text.push(b'-'),
            None => _ = text.pop(),
        }
        text.push(b'\n');
        if text.len() >= 1 << 16 {
            out.write_all(&text)?;
            text.clear();
        }
    }
    out.write_all(&text)?;
    out.flush()
}
