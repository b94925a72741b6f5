//! An edge with its lifetime and attributes, which a checkpoint keeps in records of their own.

use std::io;
use std::iter::Peekable;

use crate::protocol::ImageEdge;

/// All that is known of a live edge.
#[derive(Clone, Debug)]
pub struct WholeEdge {
    /// Its number, ends, weight and time.
    pub edge: ImageEdge,
    /// The end of its own lifetime, or NaN.
    pub until: f64,
    /// Its attributes, for [`read_row`](edgetide_event::read_row).
    pub row: Vec<u8>,
}

/// The record of the edge with this number, after passing over those of earlier edges.
fn record_of<T>(
    number: u64,
    records: &mut Peekable<impl Iterator<Item = io::Result<(u64, T)>>>,
) -> io::Result<Option<T>> {
    while let Some(record) = records.next_if(|next| !next.as_ref().is_ok_and(|next| next.0 > number)) {
        let (own, record) = record?;
        if own == number {
            return Ok(Some(record));
        }
    }
    Ok(None)
}

/// All three are in the order of their numbers.
pub(super) fn join(
    edges: impl Iterator<Item = io::Result<ImageEdge>>,
    lifetimes: impl Iterator<Item = io::Result<(u64, f64)>>,
    rows: impl Iterator<Item = io::Result<(u64, Vec<u8>)>>,
) -> impl Iterator<Item = io::Result<WholeEdge>> {
    let (mut lifetimes, mut rows) = (lifetimes.peekable(), rows.peekable());
    edges.map(move |edge| {
        let edge = edge?;
        let until = record_of(edge.number, &mut lifetimes)?.unwrap_or(f64::NAN);
        Ok(WholeEdge { edge, until, row: record_of(edge.number, &mut rows)?.unwrap_or_default() })
    })
}
