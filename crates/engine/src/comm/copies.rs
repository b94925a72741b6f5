//! A remote shard's copy of its edges crosses in pieces, ahead of its reply, and goes to a temporary file on the first
//! machine. So a graph that no one machine can hold can still be saved.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::common::{Code, Error, RowPiece, Spool};
use crate::protocol::{CopiedEdges, ImageEdge, Reply};

/// The records in a piece.
const PIECE: usize = 8192;
/// The pieces that may be under way from one shard.
pub(super) const WINDOW: usize = 8;
/// A copy of no more bytes stays in memory.
const ROOM: usize = 1 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Piece {
    Edges(Vec<ImageEdge>),
    Lifetimes(Vec<(u64, f64)>),
    Rows(Vec<RowPiece>),
    /// The rest cannot be read.
    Lost(Error),
}

fn lost(error: io::Error) -> Error {
    Error::new(Code::Io, format!("cannot use a temporary copy of the edges: {error}"))
}

fn pieces<T>(
    mut records: impl Iterator<Item = io::Result<T>>,
    wrap: fn(Vec<T>) -> Piece,
) -> impl Iterator<Item = Piece> {
    std::iter::from_fn(move || match records.by_ref().take(PIECE).collect::<io::Result<Vec<T>>>() {
        Ok(piece) => (!piece.is_empty()).then(|| wrap(piece)),
        Err(error) => Some(Piece::Lost(lost(error))),
    })
}

pub(super) type Pieces = Box<dyn Iterator<Item = Piece> + Send>;

/// Takes the edges out of a reply that has any. It may take long.
pub(super) fn split_off(reply: &mut Reply) -> Option<Pieces> {
    let Reply::Capture(shard) = reply.captured()? else { return None };
    let copy = std::mem::replace(&mut shard.edges, Gathering::default().finish());
    let all = pieces(copy.edges.iter(), Piece::Edges).chain(pieces(copy.lifetimes.iter(), Piece::Lifetimes));
    let all = all.chain(pieces(copy.rows.iter(), Piece::Rows));
    // The shard counts a copy as in use for as long as it is held.
    Some(Box::new(all.inspect(move |_| _ = &copy)))
}

/// The pieces that have come since a shard's last reply.
pub(super) struct Gathering {
    edges: Spool<ImageEdge>,
    lifetimes: Spool<(u64, f64)>,
    rows: Spool<RowPiece>,
    failure: Option<Error>,
}

impl Default for Gathering {
    fn default() -> Self {
        Self { edges: Spool::new(ROOM), lifetimes: Spool::new(ROOM), rows: Spool::new(ROOM), failure: None }
    }
}

impl Gathering {
    pub fn take(&mut self, piece: Piece) {
        self.failure = self.failure.take().or_else(|| match piece {
            Piece::Edges(edges) => self.edges.extend(edges).err().map(lost),
            Piece::Lifetimes(lifetimes) => self.lifetimes.extend(lifetimes).err().map(lost),
            Piece::Rows(rows) => self.rows.extend(rows).err().map(lost),
            Piece::Lost(error) => Some(error),
        });
    }

    fn finish(self) -> Arc<CopiedEdges> {
        Arc::new(CopiedEdges {
            edges: self.edges.finish(),
            lifetimes: self.lifetimes.finish(),
            rows: self.rows.finish(),
        })
    }

    /// Makes a reply what it was before [`split_off`].
    pub fn rejoin(&mut self, reply: &mut Reply) {
        let Some(reply) = reply.captured() else { return };
        let mut gathered = std::mem::take(self);
        match (gathered.failure.take(), reply) {
            (None, Reply::Capture(shard)) => shard.edges = gathered.finish(),
            (failure, reply) => *reply = Reply::Refused(failure.expect("it is a capture")),
        }
    }
}
