//! The checkpoint format: version 2 is written, and 1 is read too. `docs/checkpoints.md` describes both byte by byte.

use std::io::{self, Read, Write};

use edgetide_event::{Block, Name};
use foldhash::HashSet;

use super::frames::{FRAME_TARGET, Fields, FrameReader, FrameWriter, Refused, damaged, unreadable};
use super::image::Image;
use crate::common::{Position, Span};
use crate::protocol::ImageEdge;

const MAGIC: &[u8; 8] = b"EDGETIDE";
const VERSION: u32 = 2;
const EDGE_BYTES: usize = 32;
const LIFETIME_BYTES: usize = 16;

/// How much follows the header.
struct Counts {
    vertices: u64,
    edges: u64,
    lifetimes: u64,
    note_bytes: u64,
}

impl Image {
    /// Writes the file's bytes.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(MAGIC)?;
        out.write_all(&VERSION.to_le_bytes())?;
        let mut frames = FrameWriter { out, frame: Vec::new(), sum: crc32fast::Hasher::new() };
        let Position { events, clock, first_time, late, dropped, skipped } = self.position;
        let (window_kind, window) = match self.window {
            None => (0, 0),
            Some(Span::Time(time)) => (1, time.to_bits()),
            Some(Span::Events(events)) => (2, events),
        };
        let [clock, first_time] = [clock, first_time].map(|time| time.unwrap_or(f64::NAN).to_bits());
        let (vertices, edges) = (self.births.len() as u64, self.edges.len() as u64);
        frames.frame.extend([u8::from(self.undirected), window_kind]);
        for word in [window, events, self.missed, late, dropped, skipped, clock, first_time, vertices, edges] {
            frames.frame.extend(word.to_le_bytes());
        }
        frames.frame.extend([self.lifetimes.len(), self.note.len()].map(|count| (count as u64).to_le_bytes()).concat());
        frames.end_frame(0)?;
        for piece in self.note.as_bytes().chunks(FRAME_TARGET) {
            frames.frame.extend(piece);
            frames.end_frame(0)?;
        }

        let mut id = Vec::new();
        for (index, birth) in (0..).zip(&self.births) {
            id.clear();
            self.name(index).write_to(&mut id);
            frames.frame.extend(birth.to_le_bytes());
            frames.frame.extend((id.len() as u16).to_le_bytes());
            frames.frame.extend(&id);
            frames.end_frame(FRAME_TARGET)?;
        }
        frames.end_frame(0)?;
        for edge in &self.edges {
            frames.frame.extend(edge.number.to_le_bytes());
            frames.frame.extend(edge.src.to_le_bytes());
            frames.frame.extend(edge.dst.to_le_bytes());
            frames.frame.extend(edge.weight.to_le_bytes());
            frames.frame.extend(edge.time.to_le_bytes());
            frames.end_frame(FRAME_TARGET)?;
        }
        frames.end_frame(0)?;
        for (number, until) in &self.lifetimes {
            frames.frame.extend(number.to_le_bytes());
            frames.frame.extend(until.to_le_bytes());
            frames.end_frame(FRAME_TARGET)?;
        }
        frames.end_frame(0)
    }

    /// Reads and checks a file's bytes. The error is the end of a sentence that begins with the file's name.
    pub fn read(mut input: impl Read) -> Refused<Self> {
        let mut start = Vec::new();
        input.by_ref().take(12).read_to_end(&mut start).map_err(unreadable)?;
        if !MAGIC.starts_with(&start[..start.len().min(8)]) {
            return Err("is not an edgetide checkpoint".to_owned());
        }
        let Some(&version) = start.get(8..).and_then(<[u8]>::first_chunk) else {
            return Err(unreadable(io::ErrorKind::UnexpectedEof.into()));
        };
        let version = u32::from_le_bytes(version);
        match version {
            1..=VERSION => {}
            0 => return damaged("version 0"),
            newer => {
                return Err(format!(
                    "has format version {newer}, newer than this release's {VERSION}; upgrade edgetide"
                ));
            }
        }

        let mut frames = FrameReader { input, sum: crc32fast::Hasher::new() };
        let (mut image, Counts { vertices, edges, lifetimes, note_bytes }) =
            Self::read_header(&frames.next()?, version)?;
        let mut note = Vec::new();
        while (note.len() as u64) < note_bytes {
            note.extend(frames.next()?);
        }
        image.note += Fields(&note).text(note.len())?;
        while (image.births.len() as u64) < vertices {
            let frame = frames.next()?;
            let mut fields = Fields(&frame);
            while !fields.0.is_empty() {
                image.births.push(fields.word()?);
                let len = u16::from_le_bytes(fields.take()?);
                image.ids.push_end(Name::of(fields.text(usize::from(len))?.as_bytes()));
            }
        }
        while (image.edges.len() as u64) < edges {
            for record in frames.next()?.chunks(EDGE_BYTES) {
                let mut fields = Fields(record);
                let (number, src, dst) =
                    (fields.word()?, u32::from_le_bytes(fields.take()?), u32::from_le_bytes(fields.take()?));
                image.edges.push(ImageEdge { number, src, dst, weight: fields.float()?, time: fields.float()? });
            }
        }
        while (image.lifetimes.len() as u64) < lifetimes {
            for mut fields in frames.next()?.chunks(LIFETIME_BYTES).map(Fields) {
                image.lifetimes.push((fields.word()?, fields.float()?));
            }
        }
        let read = [image.births.len(), image.edges.len(), image.lifetimes.len(), note.len()].map(|count| count as u64);
        if read != [vertices, edges, lifetimes, note_bytes] || frames.input.read(&mut [0]).map_err(unreadable)? > 0 {
            return damaged("it holds more than its header says");
        }
        image.validate().map(|()| image)
    }

    /// An image with no vertices or edges yet, and how many of each follow.
    fn read_header(frame: &[u8], version: u32) -> Refused<(Self, Counts)> {
        let mut fields = Fields(frame);
        let [undirected, window_kind] = fields.take()?;
        let window = match (window_kind, fields.word()?) {
            (0, _) => None,
            (1, bits) => Some(Span::Time(f64::from_bits(bits))),
            (2, events) => Some(Span::Events(events)),
            _ => return damaged("an unknown kind of window"),
        };
        let (events, missed, late, dropped, skipped) =
            (fields.word()?, fields.word()?, fields.word()?, fields.word()?, fields.word()?);
        let [clock, first_time] = [fields.float()?, fields.float()?].map(|time| (!time.is_nan()).then_some(time));
        let (vertices, edges) = (fields.word()?, fields.word()?);
        let (lifetimes, note_bytes) = if version == 1 { (0, 0) } else { (fields.word()?, fields.word()?) };
        if version > 1 && !fields.0.is_empty() {
            return damaged("its header is too long");
        }
        let note = fields.text(fields.0.len())?.to_owned();
        let position = Position { events, clock, first_time, late, dropped, skipped };
        let (ids, births) = (Block::default(), Vec::new());
        Ok((
            Self {
                position,
                missed,
                undirected: undirected != 0,
                window,
                note,
                edges: Vec::new(),
                lifetimes: Vec::new(),
                ids,
                births,
            },
            Counts { vertices, edges, lifetimes, note_bytes },
        ))
    }

    /// Checks all that the shards take for granted, since checksums do not stop a file that was made wrong.
    fn validate(&self) -> Refused<()> {
        let Position { events, clock, first_time, late, dropped, skipped } = self.position;
        if [events, self.missed, late, dropped, skipped].iter().any(|&count| count >= 1 << 52)
            || self.window.is_some_and(|window| !window.is_valid())
            || [clock, first_time].iter().flatten().any(|time| time.is_infinite())
        {
            return damaged("its header is out of range");
        }
        let mut names = HashSet::default();
        if !self.births.is_sorted_by(|a, b| a < b)
            || self.births.last().is_some_and(|&birth| birth > 2 * events + 1)
            || !(0..self.births.len()).all(|index| names.insert(self.ids.name(index)))
        {
            return damaged("its vertices are out of order or repeated");
        }
        let timed = matches!(self.window, Some(Span::Time(_)));
        let (mut has_edge, mut number, mut time) = (vec![false; self.births.len()], 0, f64::MIN);
        let mut lifetimes = self.lifetimes.iter().peekable();
        for edge in &self.edges {
            let in_time = edge.time.is_finite() && clock.is_some_and(|clock| edge.time <= clock);
            let in_order = number < edge.number
                && if timed { in_time && time <= edge.time } else { in_time || edge.time.is_nan() };
            let in_range =
                edge.number <= events && edge.weight.is_finite() && (edge.src.max(edge.dst) as usize) < has_edge.len();
            if !(in_order && in_range) {
                return damaged("an edge is out of order or out of range");
            }
            let until = lifetimes.next_if(|&&(number, _)| number == edge.number).map(|&(_, until)| until);
            if until.is_some_and(|until| until != f64::INFINITY && !clock.is_some_and(|clock| clock < until)) {
                return damaged("an edge's lifetime is over");
            }
            let expired = match self.window.filter(|_| until.is_none()) {
                Some(Span::Events(span)) => edge.number + span <= events,
                Some(Span::Time(span)) => clock.is_some_and(|clock| edge.time <= clock - span && edge.time < clock),
                None => false,
            };
            if expired {
                return damaged("an edge lies outside the window");
            }
            (has_edge[edge.src as usize], has_edge[edge.dst as usize]) = (true, true);
            (number, time) = (edge.number, edge.time);
        }
        if lifetimes.next().is_some() {
            return damaged("a lifetime has no edge");
        }
        if has_edge.contains(&false) { damaged("a vertex has no edge") } else { Ok(()) }
    }
}
