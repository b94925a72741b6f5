//! A synthetic stream: R-MAT (Chakrabarti, Zhan and Faloutsos, 2004) with the skew of Graph500.

use std::io::{self, Write};

use edgetide_event::{Kind, Label, Op, Property, Scalar, Schema, Types};
use edgetide_message::{message, option};

use crate::base::error::{Error, quote};
use crate::base::role::Role;
use crate::events::random::Random;
use crate::formats::table::escape::would_act;
use crate::formats::table::note::Note;
use crate::values::op_word;
use crate::write::edge_list::{COLUMNS, write_header, write_value};

/// 2024-01-01T00:00:00Z.
const FIRST_TIME: u64 = 1_704_067_200;
/// Where the shares of the four quadrants (0.57, 0.19, 0.19, 0.05) end, out of 2^16.
const QUADRANT_ENDS: [u16; 3] = [37_356, 49_807, 62_259];
const MAX_SCALE: u32 = 32;
/// With labels, one event in so many gives or takes one.
const EVENTS_PER_LABELING: u64 = 100;

/// The stream that [`write_rmat`] writes.
#[derive(Clone, Debug, Default)]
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
    /// Each edge has one of these, and each is as likely as another.
    pub types: Vec<String>,
    /// Whether each edge has a key of its own, by which it is deleted.
    pub keys: bool,
    /// One event in a hundred gives a vertex one of these or, a quarter of the time, takes it.
    pub labels: Vec<String>,
    /// A number is whole and below 1,000, and a text is one capital letter.
    pub properties: Vec<Property>,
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
    let labels = spec.labels.iter().map(|name| Label { name: name.clone(), prefix: None }).collect();
    let (types, properties) = (Types::Only(spec.types.clone()), spec.properties.clone());
    Schema { types, keys: spec.keys, properties, labels }.validate().map_err(Error::usage)?;
    for (flag, names) in [("types", &spec.types), ("labels", &spec.labels)] {
        if let Some(name) = names.iter().find(|name| would_act(name.as_bytes())) {
            return refuse(flag, format!("names that no spreadsheet or terminal would act on, unlike {}", quote(name)));
        }
    }
    write_events(spec, out).map_err(|error| Error::io("cannot write the stream", &error))
}

/// The roles and properties that the stream has.
fn note_of(spec: &Rmat) -> Note {
    let has = |role: &Role| match role {
        Role::Op => spec.deletes + spec.sets + spec.vertex_deletes > 0.0 || !spec.labels.is_empty(),
        Role::Ttl => spec.ttl.is_some(),
        Role::Until | Role::TimeOfDay => false,
        Role::Type => !spec.types.is_empty(),
        Role::Key => spec.keys,
        Role::Label => !spec.labels.is_empty(),
        Role::Src | Role::Dst | Role::Weight | Role::Time => true,
    };
    let properties = spec.properties.iter().map(|property| (property.name.clone(), property.kind)).collect();
    Note {
        roles: COLUMNS.into_iter().filter(has).collect(),
        labels: spec.labels.clone(),
        properties,
        ..Note::default()
    }
}

/// The attributes of the edge that event number `birth` added. They follow from that number, so that a delete can name
/// them, and they leave the rest of the stream as it is without them.
fn write_attributes(spec: &Rmat, op: Op, birth: u64, event: u64, out: &mut Vec<u8>) {
    let draws = |number: u64| Random(Random(spec.seed ^ number.rotate_left(32)).next());
    let (mut of_edge, mut of_event) = (draws(birth), draws(!event));
    let mut cell = |value: Option<Scalar<'_>>| {
        out.push(b',');
        value.inspect(|&value| write_value(value, false, out));
    };
    let pick = |names: &'_ [String], random: &mut Random| random.below(names.len() as u64) as usize;
    let has_edge = op.has_weight() || op == Op::Delete;
    if !spec.types.is_empty() {
        cell(has_edge.then(|| Scalar::Text(spec.types[pick(&spec.types, &mut of_edge)].as_bytes())));
    }
    if spec.keys {
        cell(has_edge.then_some(Scalar::Text(format!("e{birth}").as_bytes())));
    }
    if !spec.labels.is_empty() {
        cell(op.is_labeling().then(|| Scalar::Text(spec.labels[pick(&spec.labels, &mut of_event)].as_bytes())));
    }
    for property in &spec.properties {
        let letter;
        let value = match property.kind {
            Kind::Number => Scalar::Number(of_event.below(1000) as f64),
            Kind::Boolean => Scalar::Boolean(of_event.below(2) == 1),
            Kind::Text => {
                letter = [b'A' + of_event.below(26) as u8];
                Scalar::Text(&letter)
            }
        };
        cell(op.adds_edge().then_some(value));
    }
}

fn write_events(spec: &Rmat, out: &mut dyn Write) -> io::Result<()> {
    let Rmat { scale, events, deletes, sets, vertex_deletes, ttl, seed, .. } = *spec;
    let note = note_of(spec);
    let (has_ops, has_attributes) = (note.roles.contains(&Role::Op), note.has_attributes());
    // Attributes leave cells empty, which blanks cannot part.
    let separator = if has_attributes { b',' } else { b' ' };
    let mut text = note.to_string().into_bytes();
    let others = [("sets", sets), ("vertex deletes", vertex_deletes), ("ttl", ttl.unwrap_or(0.0))];
    let others: String =
        others.iter().filter(|(_, value)| *value > 0.0).map(|(name, value)| format!(" {name} {value},")).collect();
    writeln!(
        text,
        "# A synthetic R-MAT stream: scale {scale}, {events} events, deletes {deletes},{others} seed {seed}"
    )?;
    if has_attributes {
        write_header(&note, &mut text);
    } else {
        writeln!(text, "{}", Vec::from_iter(note.roles.iter().map(|role| role.name())).join(" "))?;
    }

    let mut random = Random(seed);
    let keys = [random.next(), random.next()];
    let shares =
        [(Op::Delete, deletes), (Op::Set, deletes + sets), (Op::DeleteVertex, deletes + sets + vertex_deletes)];
    let bounds = shares.map(|(op, share)| (op, (share * (1u64 << 53) as f64) as u64));
    // The ends of each live edge, and with attributes the number of the event that added it.
    let (mut live, mut births) = (Vec::new(), Vec::new());
    for event in 0..events {
        let drawn = if live.is_empty() { u64::MAX } else { random.next() >> 11 };
        let mut op = bounds.iter().find(|&&(_, bound)| drawn < bound).map_or(Op::Add, |&(op, _)| op);
        if !spec.labels.is_empty() && !live.is_empty() && random.below(EVENTS_PER_LABELING) == 0 {
            op = if random.below(4) == 0 { Op::Unlabel } else { Op::Label };
        }
        let mut birth = event;
        let ends = match op {
            Op::Add => draw_edge(&mut random, scale),
            // Any vertex is as likely as another. An end of an edge would mostly be a hub.
            Op::DeleteVertex | Op::Label | Op::Unlabel => [random.below(1 << scale) as u32; 2],
            Op::Delete | Op::Set | Op::Update => {
                let at = random.below(live.len() as u64) as usize;
                if has_attributes {
                    birth = if op == Op::Delete { births.swap_remove(at) } else { births[at] };
                }
                if op == Op::Delete { live.swap_remove(at) } else { live[at] }
            }
        };
        if has_ops {
            text.extend(op_word(op).bytes().chain([separator]));
            live.extend((op == Op::Add).then_some(ends));
            births.extend((op == Op::Add && has_attributes).then_some(event));
        }
        let [src, dst] = ends.map(|end| scramble(end, scale, keys) + 1);
        for number in [src, dst, 1 + random.below(255), FIRST_TIME + event] {
            text.extend(itoa::Buffer::new().format(number).as_bytes());
            text.push(separator);
        }
        match ttl {
            Some(ttl) if op.adds_edge() => {
                text.extend(itoa::Buffer::new().format(1 + random.below((2.0 * ttl) as u64 - 1)).as_bytes())
            }
            Some(_) => text.push(b'-'),
            None => _ = text.pop(),
        }
        if has_attributes {
            write_attributes(spec, op, birth, event, &mut text);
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
