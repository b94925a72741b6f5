//! What one frame of a journal says.

use edgetide_engine::{Position, Span, read_schema, read_window, schema_bytes, window_code};
use edgetide_event::{Block, Schema};

use super::columns::Fields;
use super::events::{EVENTS, write_block};

const SETUP: u8 = 1;
const ADVANCE: u8 = 3;
const COMMIT: u8 = 4;
const FLUSHED: u8 = 5;

/// The options of a graph that its events depend on.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    /// Whether edges have no direction.
    pub undirected: bool,
    /// How long an edge stays live.
    pub window: Option<Span>,
    /// What is read of events beside their ends, weights and times.
    pub schema: Schema,
}

#[derive(Clone)]
pub(crate) struct Commit {
    pub position: Position,
    /// As in a checkpoint.
    pub note: String,
}

/// A move of the stream.
#[allow(clippy::large_enum_variant, reason = "most are events")]
pub(crate) enum Step {
    Events(Block),
    /// The clock's new time.
    Advance(f64),
}

pub(crate) enum Record<'a> {
    /// It holds for the events that follow.
    Setup(Setup),
    /// Bytes for [`read_block`](super::events::read_block).
    Events(&'a [u8]),
    Advance(f64),
    Commit(Commit),
    /// It is written after a flush has succeeded, so damage before it is no write that a crash tore.
    Flushed,
}

impl Setup {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let (kind, window) = window_code(self.window);
        out.extend([SETUP, self.undirected.into(), kind]);
        out.extend(window.to_le_bytes());
        out.extend(schema_bytes(&self.schema));
    }

    fn read(mut fields: Fields<'_>) -> Option<Self> {
        let undirected = fields.byte()? != 0;
        let window = read_window(fields.byte()?, fields.word()?).ok()?;
        window.is_none_or(Span::is_valid).then_some(Self { undirected, window, schema: read_schema(fields.0).ok()? })
    }
}

impl Commit {
    pub fn write(&self, out: &mut Vec<u8>) {
        let Position { events, clock, first_time, late, dropped, skipped } = self.position;
        let [clock, first_time] = [clock, first_time].map(|time| time.unwrap_or(f64::NAN).to_bits());
        out.push(COMMIT);
        out.extend([events, late, dropped, skipped, clock, first_time].map(u64::to_le_bytes).as_flattened());
        out.extend(self.note.as_bytes());
    }

    fn read(mut fields: Fields<'_>) -> Option<Self> {
        let mut count = || fields.word().filter(|&count| count < 1 << 52);
        let (events, late, dropped, skipped) = (count()?, count()?, count()?, count()?);
        let [clock, first_time] = [fields.float()?, fields.float()?].map(|time| (!time.is_nan()).then_some(time));
        let position = Position { events, clock, first_time, late, dropped, skipped };
        Some(Self { position, note: str::from_utf8(fields.0).ok()?.to_owned() })
    }
}

impl Step {
    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Events(block) => write_block(block, out),
            Self::Advance(time) => out.extend([ADVANCE].into_iter().chain(time.to_le_bytes())),
        }
    }
}

impl<'a> Record<'a> {
    /// All of a [`Self::Flushed`].
    pub const FLUSHED: &'static [u8] = &[FLUSHED];

    /// `None` for bytes that no writer gives.
    pub fn read(payload: &'a [u8]) -> Option<Self> {
        let mut fields = Fields(payload);
        match fields.byte()? {
            SETUP => Setup::read(fields).map(Self::Setup),
            EVENTS => Some(Self::Events(fields.0)),
            ADVANCE => fields.float().filter(|time| time.is_finite() && fields.0.is_empty()).map(Self::Advance),
            COMMIT => Commit::read(fields).map(Self::Commit),
            FLUSHED => fields.0.is_empty().then_some(Self::Flushed),
            _ => None,
        }
    }
}
