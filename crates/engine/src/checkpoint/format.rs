//! The checkpoint format: version 2 is written, and 1 is read too. `docs/checkpoints.md` describes both byte by byte.

use std::io::{self, Read, Write};

use edgetide_event::{Block, Name};
use foldhash::HashSet;

use super::frames::{FRAME_TARGET, Fields, FrameReader, FrameWriter, Refused, damaged, unreadable};
use super::image::Image;
use crate::common::{Position, Record, Runs, Span, Spool};
use crate::protocol::ImageEdge;

const MAGIC: &[u8; 8] = b"EDGETIDE";
const VERSION: u32 = 2;

/// How many records follow the header.
pub(super) struct Counts {
    pub vertices: u64,
    pub edges: u64,
    pub lifetimes: u64,
}

/// All of a file but its records.
pub(super) struct Head<'a> {
    pub position: Position,
    pub missed: u64,
    pub undirected: bool,
    pub window: Option<Span>,
    pub note: &'a str,
    pub counts: Counts,
}

/// Each vertex comes with its birth.
pub(super) fn write_file<'a>(
    Head { position, missed, undirected, window, note, counts }: Head<'_>,
    vertices: impl Iterator<Item = (u64, Name<'a>)>,
    edges: impl Iterator<Item = io::Result<ImageEdge>>,
    lifetimes: impl Iterator<Item = io::Result<(u64, f64)>>,
    out: &mut impl Write,
) -> io::Result<()> {
    out.write_all(MAGIC)?;
    out.write_all(&VERSION.to_le_bytes())?;
    let mut frames = FrameWriter { out, frame: Vec::new(), sum: crc32fast::Hasher::new() };
    let Position { events, clock, first_time, late, dropped, skipped } = position;
    let (window_kind, window) = match window {
        None => (0, 0),
        Some(Span::Time(time)) => (1, time.to_bits()),
        Some(Span::Events(events)) => (2, events),
    };
    let [clock, first_time] = [clock, first_time].map(|time| time.unwrap_or(f64::NAN).to_bits());
    frames.frame.extend([u8::from(undirected), window_kind]);
    let words = [window, events, missed, late, dropped, skipped, clock, first_time];
    for word in words.into_iter().chain([counts.vertices, counts.edges, counts.lifetimes, note.len() as u64]) {
        frames.frame.extend(word.to_le_bytes());
    }
    frames.end_frame(0)?;
    for piece in note.as_bytes().chunks(FRAME_TARGET) {
        frames.frame.extend(piece);
        frames.end_frame(0)?;
    }

    let mut id = Vec::new();
    for (birth, name) in vertices {
        id.clear();
        name.write_to(&mut id);
        frames.frame.extend(birth.to_le_bytes());
        frames.frame.extend((id.len() as u16).to_le_bytes());
        frames.frame.extend(&id);
        frames.end_frame(FRAME_TARGET)?;
    }
    frames.end_frame(0)?;
    write_records(&mut frames, edges)?;
    write_records(&mut frames, lifetimes)
}

fn write_records<T: Record>(
    frames: &mut FrameWriter<'_, impl Write>,
    records: impl Iterator<Item = io::Result<T>>,
) -> io::Result<()> {
    for record in records {
        record?.write(&mut frames.frame);
        frames.end_frame(FRAME_TARGET)?;
    }
    frames.end_frame(0)
}

/// Reads frames until it has `count` records. Those of more than `room` bytes go to a temporary file, if there can be one.
fn read_records<T: Record>(frames: &mut FrameReader<impl Read>, count: u64, room: u64) -> Refused<Runs<T>> {
    let (mut spool, mut read) = (Spool::new(usize::try_from(room).unwrap_or(usize::MAX)), 0);
    while read < count {
        let frame = frames.next()?;
        if !frame.len().is_multiple_of(T::BYTES) {
            return damaged("a record is short");
        }
        read += (frame.len() / T::BYTES) as u64;
        spool
            .extend(frame.chunks_exact(T::BYTES).map(T::read))
            .map_err(|error| format!("cannot be copied to the folder of temporary files: {error}"))?;
    }
    Ok(spool.finish())
}

impl Image {
    /// Writes the file's bytes again.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { position, missed, undirected, window, ref note, .. } = *self;
        let [vertices, edges, lifetimes] = self.counts();
        let head = Head { position, missed, undirected, window, note, counts: Counts { vertices, edges, lifetimes } };
        let vertices = (0..).zip(&self.births).map(|(index, &birth)| (birth, self.name(index)));
        write_file(head, vertices, self.edges.iter(), self.lifetimes.iter(), out)
    }

    fn counts(&self) -> [u64; 3] {
        [self.births.len(), self.edges.len(), self.lifetimes.len()].map(|count| count as u64)
    }

    /// Reads and checks a file's bytes. The error is the end of a sentence that begins with the file's name.
    pub fn read(input: impl Read) -> Refused<Self> {
        Self::read_within(input, u64::MAX)
    }

    /// The same, with at most `room` bytes of edges in memory.
    pub(super) fn read_within(mut input: impl Read, room: u64) -> Refused<Self> {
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
        let (mut image, Counts { vertices, edges, lifetimes }, note_bytes) =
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
        image.edges = read_records(&mut frames, edges, room)?;
        image.lifetimes = read_records(&mut frames, lifetimes, room)?;
        if (image.counts(), note.len() as u64) != ([vertices, edges, lifetimes], note_bytes)
            || frames.input.read(&mut [0]).map_err(unreadable)? > 0
        {
            return damaged("it holds more than its header says");
        }
        image.validate().map(|()| image)
    }

    /// An image with no vertices or edges yet, how many of each follow, and the bytes of the note.
    fn read_header(frame: &[u8], version: u32) -> Refused<(Self, Counts, u64)> {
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
                edges: Vec::new().into(),
                lifetimes: Vec::new().into(),
                ids,
                births,
            },
            Counts { vertices, edges, lifetimes },
            note_bytes,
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
        for edge in self.edges.iter() {
            let edge = edge.map_err(unreadable)?;
            let in_time = edge.time.is_finite() && clock.is_some_and(|clock| edge.time <= clock);
            let in_order = number < edge.number
                && if timed { in_time && time <= edge.time } else { in_time || edge.time.is_nan() };
            let in_range =
                edge.number <= events && edge.weight.is_finite() && (edge.src.max(edge.dst) as usize) < has_edge.len();
            if !(in_order && in_range) {
                return damaged("an edge is out of order or out of range");
            }
            let lifetime = lifetimes.next_if(|next| !next.as_ref().is_ok_and(|next| next.0 != edge.number));
            let until = lifetime.transpose().map_err(unreadable)?.map(|(_, until)| until);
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
