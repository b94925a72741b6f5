//! The checkpoint file, version 1. `docs/checkpoints.md` describes it byte by byte.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use edgetide_event::{Block, Name};
use foldhash::HashSet;

use super::image::Image;
use crate::common::Position;
use crate::common::Span;
use crate::common::{Code, Error, Result};
use crate::protocol::ImageEdge;

const MAGIC: &[u8; 8] = b"EDGETIDE";
const VERSION: u32 = 1;
/// A frame ends at the first record that takes it past this size.
const FRAME_TARGET: usize = 1 << 20;
const MAX_FRAME: usize = 1 << 22;
const EDGE_BYTES: usize = 32;

/// Why a file is refused, as the end of a sentence about it.
type Refused<T> = std::result::Result<T, String>;

fn damaged<T>(what: &str) -> Refused<T> {
    Err(format!("is damaged ({what}); restore an earlier copy"))
}

impl Image {
    /// Replaces the file at `path`, atomically and durably. On any error the old file is whole.
    pub fn save(&self, path: &Path) -> Result<()> {
        let replace = || -> io::Result<()> {
            // Through a link, it is the file behind it that is replaced.
            let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let folder = path.parent().unwrap_or(&path);
            let prefix = format!(".{}.saving-", path.file_name().unwrap_or_default().to_string_lossy());
            remove_abandoned(folder, &prefix);
            let create = |path: &Path| File::options().write(true).create_new(true).open(path);
            let mut file = tempfile::Builder::new().prefix(&prefix).make_in(folder, create)?;
            if let Ok(old) = path.metadata() {
                file.as_file().set_permissions(old.permissions())?;
            }
            self.write(file.as_file_mut())?;
            file.as_file().sync_all()?;
            file.persist(&path)?;
            #[cfg(unix)]
            File::open(folder)?.sync_all()?;
            Ok(())
        };
        replace()
            .map_err(|error| Error::new(Code::Io, format!("cannot save the checkpoint {}: {error}", path.display())))
    }

    /// Reads and checks the file at `path`.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display();
        let file = File::open(path)
            .map_err(|error| Error::new(Code::Io, format!("cannot open the checkpoint {name}: {error}")))?;
        Self::read(BufReader::new(file)).map_err(|problem| Error::new(Code::Checkpoint, format!("{name} {problem}")))
    }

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
        frames.frame.extend(self.note.as_bytes());
        frames.end_frame(0)?;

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
        match u32::from_le_bytes(version) {
            VERSION => {}
            0 => return damaged("version 0"),
            newer => {
                return Err(format!(
                    "has format version {newer}, newer than this release's {VERSION}; upgrade edgetide"
                ));
            }
        }

        let mut frames = FrameReader { input, sum: crc32fast::Hasher::new() };
        let (mut image, vertices, edges) = Self::read_header(&frames.next()?)?;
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
        if (image.births.len() as u64, image.edges.len() as u64) != (vertices, edges)
            || frames.input.read(&mut [0]).map_err(unreadable)? > 0
        {
            return damaged("it holds more than its header says");
        }
        image.validate().map(|()| image)
    }

    /// An image with no vertices or edges yet, and how many of each follow.
    fn read_header(frame: &[u8]) -> Refused<(Self, u64, u64)> {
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
        let note = fields.text(fields.0.len())?.to_owned();
        let position = Position { events, clock, first_time, late, dropped, skipped };
        let (ids, births) = (Block::default(), Vec::new());
        Ok((
            Self { position, missed, undirected: undirected != 0, window, note, edges: Vec::new(), ids, births },
            vertices,
            edges,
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
        for edge in &self.edges {
            let in_time = edge.time.is_finite() && clock.is_some_and(|clock| edge.time <= clock);
            let in_order = number < edge.number
                && if timed { in_time && time <= edge.time } else { in_time || edge.time.is_nan() };
            let in_range =
                edge.number <= events && edge.weight.is_finite() && (edge.src.max(edge.dst) as usize) < has_edge.len();
            if !(in_order && in_range) {
                return damaged("an edge is out of order or out of range");
            }
            let expired = match self.window {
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
        if has_edge.contains(&false) { damaged("a vertex has no edge") } else { Ok(()) }
    }
}

/// Removes the unfinished files of saves that were killed. One that is still being written was touched just now.
fn remove_abandoned(folder: &Path, prefix: &str) {
    let is_old =
        |entry: &std::fs::DirEntry| Some(entry.metadata().ok()?.modified().ok()?.elapsed().ok()?.as_secs() > 600);
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(prefix) && is_old(&entry) == Some(true) {
            // Tidying is a courtesy, and no reason to fail a save.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

fn unreadable(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "is cut off; restore an earlier copy".to_owned(),
        _ => format!("cannot be read: {error}"),
    }
}

/// Each frame's checksum covers all frames so far, so frames that are lost or swapped show too.
struct FrameWriter<'a, W> {
    out: &'a mut W,
    frame: Vec<u8>,
    sum: crc32fast::Hasher,
}

impl<W: Write> FrameWriter<'_, W> {
    /// Writes the frame if it holds more than `size` bytes.
    fn end_frame(&mut self, size: usize) -> io::Result<()> {
        if self.frame.len() > MAX_FRAME {
            return Err(io::Error::other("its note is too long"));
        }
        if self.frame.len() > size {
            self.sum.update(&self.frame);
            self.out.write_all(&(self.frame.len() as u32).to_le_bytes())?;
            self.out.write_all(&self.frame)?;
            self.out.write_all(&self.sum.clone().finalize().to_le_bytes())?;
            self.frame.clear();
        }
        Ok(())
    }
}

struct FrameReader<R> {
    input: R,
    sum: crc32fast::Hasher,
}

impl<R: Read> FrameReader<R> {
    fn number(&mut self) -> Refused<u32> {
        let mut bytes = [0; 4];
        self.input.read_exact(&mut bytes).map_err(unreadable)?;
        Ok(u32::from_le_bytes(bytes))
    }

    fn next(&mut self) -> Refused<Vec<u8>> {
        let len = self.number()? as usize;
        if !(1..=MAX_FRAME).contains(&len) {
            return damaged("a frame's length is out of range");
        }
        let mut frame = vec![0; len];
        self.input.read_exact(&mut frame).map_err(unreadable)?;
        self.sum.update(&frame);
        if self.number()? == self.sum.clone().finalize() { Ok(frame) } else { damaged("a checksum does not match") }
    }
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take<const N: usize>(&mut self) -> Refused<[u8; N]> {
        let Some((field, rest)) = self.0.split_first_chunk() else { return damaged("a record is short") };
        self.0 = rest;
        Ok(*field)
    }

    fn word(&mut self) -> Refused<u64> {
        self.take().map(u64::from_le_bytes)
    }

    fn float(&mut self) -> Refused<f64> {
        self.take().map(f64::from_le_bytes)
    }

    fn text(&mut self, len: usize) -> Refused<&'a str> {
        let Some(bytes) = self.0.split_off(..len) else { return damaged("a record is short") };
        str::from_utf8(bytes).or_else(|_| damaged("text is not UTF-8"))
    }
}
