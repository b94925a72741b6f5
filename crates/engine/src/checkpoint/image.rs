//! A checkpoint's content, and the pieces in which a graph takes it.

use std::io;

use edgetide_event::{BLOCK_EVENTS, Block, Name, Op};

use crate::common::{Code, Error, Position, Result, Runs, Span};
use crate::protocol::ImageEdge;
use crate::topology::{Needs, RestoredVertices};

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
    /// One vertex at each end, in birth order.
    pub(super) ids: Block,
    pub(super) births: Vec<u64>,
}

impl Image {
    /// The id of the vertex with this index in birth order.
    pub fn name(&self, index: u32) -> Name<'_> {
        self.ids.name(index as usize)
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

    /// The vertices, in at least one piece.
    pub(crate) fn vertices(&self) -> impl Iterator<Item = RestoredVertices> + '_ {
        (0..self.births.len().max(1)).step_by(BLOCK_EVENTS).map(|first| {
            let range = first..self.births.len().min(first + BLOCK_EVENTS);
            let mut ids = Block::default();
            range.clone().for_each(|index| ids.push_end(self.ids.name(index)));
            RestoredVertices {
                ids,
                births: self.births[range].iter().map(|&birth| birth as f64).collect(),
                missed: self.missed,
            }
        })
    }

    /// The edges as adds, with their numbers.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Result<(Block, Vec<u64>)>> + '_ {
        let (mut edges, mut lifetimes) = (self.edges.iter(), self.lifetimes.iter().peekable());
        (0..self.edges.len().div_ceil(BLOCK_EVENTS)).map(move |_| {
            let (mut block, mut numbers) = (Block::with_capacity(BLOCK_EVENTS), Vec::new());
            for edge in edges.by_ref().take(BLOCK_EVENTS) {
                let ImageEdge { number, src, dst, weight, time } = edge.map_err(lost)?;
                let lifetime = lifetimes.next_if(|next| !next.as_ref().is_ok_and(|next| next.0 != number));
                block.push(Op::Add, self.name(src), self.name(dst), weight, time);
                block.push_lifetime(f64::NAN, lifetime.transpose().map_err(lost)?.map_or(f64::NAN, |(_, until)| until));
                numbers.push(number);
            }
            Ok((block, numbers))
        })
    }
}

fn lost(error: io::Error) -> Error {
    Error::new(Code::Io, format!("cannot read the checkpoint's temporary copy: {error}"))
}
