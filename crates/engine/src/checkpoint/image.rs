//! A checkpoint's content, and the pieces in which a graph takes it.

use std::io;

use edgetide_event::{BLOCK_EVENTS, Block, FIRST_PROPERTY, Name, Op, Schema, read_row};

use super::whole_edge::{WholeEdge, join};
use crate::common::{Code, Error, Position, Result, RowPiece, Runs, Span};
use crate::protocol::ImageEdge;
use crate::topology::{Needs, RestoredVertices};

/// A block ends once it has so many bytes of text.
const BLOCK_TEXT: usize = 1 << 22;
const KEPT: &str = "the graph's schema drops nothing";

/// The live graph at one point of the stream, in a form that knows no shards.
#[derive(Debug)]
pub struct Image {
    /// The point.
    pub position: Position,
    /// The deletes and updates that found no edge.
    pub missed: u64,
    /// Whether edges have no direction.
    pub undirected: bool,
    /// The window.
    pub window: Option<Span>,
    /// What the caller wants to find again on opening.
    pub note: String,
    /// The live edges, oldest first.
    pub edges: Runs<ImageEdge>,
    /// The number and the end of each edge that has a lifetime, oldest first.
    pub lifetimes: Runs<(u64, f64)>,
    /// What the graph read of its events.
    pub schema: Schema,
    /// The attributes of the edges that have any, oldest first.
    pub rows: Runs<RowPiece>,
    /// The ids that events have given labels, each with those.
    pub labeled: Vec<(String, u32)>,
    /// One vertex at each end, in birth order.
    pub(super) ids: Block,
    pub(super) births: Vec<u64>,
}

impl Image {
    /// The id of the vertex with this index in birth order.
    pub fn name(&self, index: u32) -> Name<'_> {
        self.ids.name(index as usize)
    }

    /// The live edges, with their lifetimes and attributes.
    pub fn whole_edges(&self) -> impl Iterator<Item = io::Result<WholeEdge>> + use<> {
        join(self.edges.iter(), self.lifetimes.iter(), RowPiece::join(self.rows.iter()))
    }

    /// The latest end of any lifetime.
    pub(crate) fn last_until(&self) -> Result<Option<f64>> {
        self.lifetimes.iter().try_fold(None::<f64>, |last, lifetime| {
            let (_, until) = lifetime.map_err(lost)?;
            Ok(Some(last.map_or(until, |last| last.max(until))))
        })
    }

    /// Refuses edges that the graph's algorithms would have refused as events.
    pub(crate) fn suits(&self, needs: Needs) -> Result<()> {
        let problem = |edge: &ImageEdge| {
            if needs.nonnegative && edge.weight < 0.0 {
                Some(format!(
                    "event {} has the weight {}, and an algorithm in use takes no negative weight",
                    edge.number, edge.weight
                ))
            } else {
                (needs.ordered && edge.time.is_nan())
                    .then(|| format!("event {} has no time, and an algorithm in use needs one", edge.number))
            }
        };
        for edge in self.edges.iter().take_while(|_| needs.nonnegative || needs.ordered) {
            if let Some(problem) = problem(&edge.map_err(lost)?) {
                return Err(Error::new(Code::Option, format!("in the checkpoint, {problem}")));
            }
        }
        Ok(())
    }

    /// The vertices and then their labels, in at least one piece, for a graph whose `schema` has all of this one's.
    pub(crate) fn vertices<'a>(&'a self, schema: &'a Schema) -> impl Iterator<Item = RestoredVertices> + 'a {
        let born = (0..self.births.len().max(1)).step_by(BLOCK_EVENTS).map(|first| {
            let range = first..self.births.len().min(first + BLOCK_EVENTS);
            let mut piece = RestoredVertices { missed: self.missed, ..RestoredVertices::default() };
            range.clone().for_each(|index| piece.ids.push_end(self.ids.name(index)));
            piece.births.extend(self.births[range].iter().map(|&birth| birth as f64));
            piece
        });
        let bits = Vec::from_iter(self.schema.labels.iter().map(|it| schema.label(it.name.as_bytes()).expect(KEPT)));
        born.chain(self.labeled.chunks(BLOCK_EVENTS).map(move |labeled| {
            let mut piece = RestoredVertices { missed: self.missed, ..RestoredVertices::default() };
            for (id, labels) in labeled {
                piece.ids.push_end(Name::of(id.as_bytes()));
                piece.labels.push((0..).zip(&bits).map(|(index, bit)| (labels >> index & 1) * bit).sum());
            }
            piece
        }))
    }

    /// The edges as adds for such a graph, with their numbers.
    pub(crate) fn blocks(&self, schema: &Schema) -> impl Iterator<Item = Result<(Block, Vec<u64>)>> + '_ {
        let properties = self.schema.properties.iter().map(|property| schema.property(&property.name).expect(KEPT).0);
        let (columns, mut edges) =
            (Vec::from_iter((0..FIRST_PROPERTY).chain(properties)), self.whole_edges().peekable());
        std::iter::from_fn(move || {
            edges.peek()?;
            let (mut block, mut numbers) = (Block::with_capacity(BLOCK_EVENTS), Vec::new());
            while numbers.len() < BLOCK_EVENTS
                && block.text_bytes() < BLOCK_TEXT
                && let Some(edge) = edges.next()
            {
                let WholeEdge { edge: ImageEdge { number, src, dst, weight, time }, until, row } = match edge {
                    Ok(edge) => edge,
                    Err(error) => return Some(Err(lost(error))),
                };
                block.push(Op::Add, self.name(src), self.name(dst), weight, time);
                block.push_lifetime(f64::NAN, until);
                read_row(&row)
                    .flatten()
                    .for_each(|(column, value)| block.attributes.set(numbers.len(), columns[column], value));
                numbers.push(number);
            }
            Some(Ok((block, numbers)))
        })
    }
}

fn lost(error: io::Error) -> Error {
    Error::new(Code::Io, format!("cannot read the checkpoint's temporary copy: {error}"))
}
