//! The checkpoint format: version 3 is written, and 1 and 2 are read too. `docs/checkpoints.md` has each byte by byte.

use std::io::{self, Read, Write};

use edgetide_event::{Block, Name, Schema};

use super::frames::{FRAME_TARGET, Fields, FrameReader, FrameWriter, Refused, damaged, unreadable};
use super::image::Image;
use super::schema::{read_schema, schema_bytes, write_text};
use super::window::{read_window, window_code};
use crate::common::{Position, Record, RowPiece, Runs, Span, Spool};
use crate::protocol::ImageEdge;

const MAGIC: &[u8; 8] = b"EDGETIDE";
const VERSION: u32 = 3;

const EXCESS: &str = "it holds more than its header says";

/// How many records follow the header.
pub(super) struct Counts {
    pub vertices: u64,
    pub edges: u64,
    pub lifetimes: u64,
    pub rows: u64,
    pub labeled: u64,
}

/// All of a file but its records.
pub(super) struct Head<'a> {
    pub position: Position,
    pub missed: u64,
    pub undirected: bool,
    pub window: Option<Span>,
    pub note: &'a str,
    pub schema: &'a Schema,
    pub counts: Counts,
}

/// Each vertex comes with its birth.
pub(super) fn write_file<'a>(
    Head { position, missed, undirected, window, note, schema, counts }: Head<'_>,
    vertices: impl Iterator<Item = (u64, Name<'a>)>,
    edges: impl Iterator<Item = io::Result<ImageEdge>>,
    lifetimes: impl Iterator<Item = io::Result<(u64, f64)>>,
    rows: impl Iterator<Item = io::Result<(u64, Vec<u8>)>>,
    labeled: impl Iterator<Item = (Name<'a>, u32)>,
    out: &mut impl Write,
) -> io::Result<()> {
    out.write_all(MAGIC)?;
    out.write_all(&VERSION.to_le_bytes())?;
    let mut frames = FrameWriter { out, frame: Vec::new(), sum: crc32fast::Hasher::new() };
    let Position { events, clock, first_time, late, dropped, skipped } = position;
    let (window_kind, window) = window_code(window);
    let [clock, first_time] = [clock, first_time].map(|time| time.unwrap_or(f64::NAN).to_bits());
    frames.frame.extend([u8::from(undirected), window_kind]);
    let words = [window, events, missed, late, dropped, skipped, clock, first_time];
    let schema = schema_bytes(schema);
    let sizes = [counts.vertices, counts.edges, counts.lifetimes, note.len() as u64];
    for word in words.into_iter().chain(sizes).chain([schema.len() as u64, counts.rows, counts.labeled]) {
        frames.frame.extend(word.to_le_bytes());
    }
    frames.end_frame(0)?;
    for piece in note.as_bytes().chunks(FRAME_TARGET).chain(schema.chunks(FRAME_TARGET)) {
        frames.frame.extend(piece);
        frames.end_frame(0)?;
    }

    write_ids(&mut frames, vertices.map(|(birth, name)| (birth.to_le_bytes(), name)))?;
    write_records(&mut frames, edges)?;
    write_records(&mut frames, lifetimes)?;
    for row in rows {
        let (number, row) = row?;
        frames.frame.extend(number.to_le_bytes());
        frames.frame.extend((row.len() as u32).to_le_bytes());
        frames.frame.extend(row);
        frames.end_frame(FRAME_TARGET)?;
    }
    frames.end_frame(0)?;
    write_ids(&mut frames, labeled.map(|(name, labels)| (labels.to_le_bytes(), name)))
}

/// Each id comes after a number.
fn write_ids<'a, const N: usize>(
    frames: &mut FrameWriter<'_, impl Write>,
    records: impl Iterator<Item = ([u8; N], Name<'a>)>,
) -> io::Result<()> {
    let mut id = Vec::new();
    for (number, name) in records {
        id.clear();
        name.write_to(&mut id);
        frames.frame.extend(number);
        write_text(&id, &mut frames.frame);
        frames.end_frame(FRAME_TARGET)?;
    }
    frames.end_frame(0)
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
        spool.extend(frame.chunks_exact(T::BYTES).map(T::read)).map_err(uncopied)?;
    }
    if read == count { Ok(spool.finish()) } else { damaged(EXCESS) }
}

fn uncopied(error: io::Error) -> String {
    format!("cannot be copied to the folder of temporary files: {error}")
}

/// Reads frames until it has `count` records of any length.
fn read_each(
    frames: &mut FrameReader<impl Read>,
    mut count: u64,
    mut read: impl FnMut(&mut Fields<'_>) -> Refused<()>,
) -> Refused<()> {
    while count > 0 {
        let frame = frames.next()?;
        let mut fields = Fields(&frame);
        while !fields.0.is_empty() {
            count = count.checked_sub(1).map_or_else(|| damaged(EXCESS), Ok)?;
            read(&mut fields)?;
        }
    }
    Ok(())
}

fn read_bytes(frames: &mut FrameReader<impl Read>, count: u64) -> Refused<Vec<u8>> {
    let mut bytes = Vec::new();
    while (bytes.len() as u64) < count {
        bytes.extend(frames.next()?);
    }
    if bytes.len() as u64 == count { Ok(bytes) } else { damaged(EXCESS) }
}

fn read_rows(frames: &mut FrameReader<impl Read>, count: u64, room: u64) -> Refused<Runs<RowPiece>> {
    let (mut spool, mut pieces, mut last) = (Spool::new(usize::try_from(room).unwrap_or(usize::MAX)), Vec::new(), 0);
    read_each(frames, count, |fields| {
        let (number, len) = (fields.word()?, u32::from_le_bytes(fields.take()?));
        match fields.0.split_off(..len as usize) {
            Some(row) if len > 0 && std::mem::replace(&mut last, number) < number => {
                pieces.extend(RowPiece::of(number, row))
            }
            _ => return damaged("a row is out of order or out of range"),
        }
        if fields.0.is_empty() { spool.extend(pieces.drain(..)).map_err(uncopied) } else { Ok(()) }
    })?;
    Ok(spool.finish())
}

impl Image {
    /// Writes the file's bytes again.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { position, missed, undirected, window, ref note, ref schema, .. } = *self;
        let rows = || RowPiece::join(self.rows.iter());
        let counts = [self.births.len(), self.edges.len(), self.lifetimes.len(), rows().count(), self.labeled.len()];
        let [vertices, edges, lifetimes, row_count, labeled] = counts.map(|count| count as u64);
        let counts = Counts { vertices, edges, lifetimes, rows: row_count, labeled };
        let vertices = (0..).zip(&self.births).map(|(index, &birth)| (birth, self.name(index)));
        let labeled = self.labeled.iter().map(|(id, labels)| (Name::of(id.as_bytes()), *labels));
        let head = Head { position, missed, undirected, window, note, schema, counts };
        write_file(head, vertices, self.edges.iter(), self.lifetimes.iter(), rows(), labeled, out)
    }

    /// Reads and checks a file's bytes. The error is the end of a sentence that begins with the file's name.
    pub fn read(input: impl Read) -> Refused<Self> {
        Self::read_within(input, None)
    }

    /// How many edges a file holds, by its header alone.
    pub fn count_edges(input: impl Read) -> Refused<u64> {
        let (mut frames, version) = Self::read_version(input)?;
        Self::read_header(&frames.next()?, version).map(|(_, counts, _)| counts.edges)
    }

    /// The frames that follow the version, and that.
    fn read_version<R: Read>(mut input: R) -> Refused<(FrameReader<R>, u32)> {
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
        Ok((FrameReader { input, sum: crc32fast::Hasher::new() }, version))
    }

    /// [`Self::read`], for a graph with this memory limit.
    pub fn read_within(input: impl Read, max_memory: Option<usize>) -> Refused<Self> {
        let room = max_memory.map_or(u64::MAX, |limit| limit as u64 / 32);
        let (mut frames, version) = Self::read_version(input)?;
        let (mut image, counts, [note_bytes, schema_bytes]) = Self::read_header(&frames.next()?, version)?;
        let note = read_bytes(&mut frames, note_bytes)?;
        image.note += Fields(&note).text(note.len())?;
        image.schema = read_schema(&read_bytes(&mut frames, schema_bytes)?)?;
        read_each(&mut frames, counts.vertices, |fields| {
            image.births.push(fields.word()?);
            fields.short_text().map(|id| image.ids.push_end(Name::of(id.as_bytes())))
        })?;
        image.edges = read_records(&mut frames, counts.edges, room)?;
        image.lifetimes = read_records(&mut frames, counts.lifetimes, room)?;
        image.rows = read_rows(&mut frames, counts.rows, room)?;
        read_each(&mut frames, counts.labeled, |fields| {
            let labels = u32::from_le_bytes(fields.take()?);
            fields.short_text().map(|id| image.labeled.push((id.to_owned(), labels)))
        })?;
        if frames.input.read(&mut [0]).map_err(unreadable)? > 0 {
            return damaged(EXCESS);
        }
        image.validate().map(|()| image)
    }

    /// An image with no records yet, how many of each follow, and the bytes of the note and of the schema.
    fn read_header(frame: &[u8], version: u32) -> Refused<(Self, Counts, [u64; 2])> {
        let mut fields = Fields(frame);
        let [undirected, window_kind] = fields.take()?;
        let window = read_window(window_kind, fields.word()?)?;
        let (events, missed, late, dropped, skipped) =
            (fields.word()?, fields.word()?, fields.word()?, fields.word()?, fields.word()?);
        let [clock, first_time] = [fields.float()?, fields.float()?].map(|time| (!time.is_nan()).then_some(time));
        let (vertices, edges) = (fields.word()?, fields.word()?);
        let mut since = |first_version| if version < first_version { Ok(0) } else { fields.word() };
        let [lifetimes, note_bytes, schema_bytes, rows, labeled] =
            [since(2)?, since(2)?, since(3)?, since(3)?, since(3)?];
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
                schema: Schema::default(),
                rows: Vec::new().into(),
                labeled: Vec::new(),
                ids,
                births,
            },
            Counts { vertices, edges, lifetimes, rows, labeled },
            [note_bytes, schema_bytes],
        ))
    }
}
