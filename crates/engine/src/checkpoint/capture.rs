//! The shards' copies of the live graph, read out as one stream of edges, oldest first.

use std::io::{self, Write};

use edgetide_event::{Name, Schema};

use super::format::{Counts, Head, write_file};
use super::whole_edge::{WholeEdge, join};
use crate::common::{Position, RowPiece, Runs, Span};
use crate::protocol::{CapturedShard, ImageEdge};
use crate::topology::{Addresses, Vertex, in_birth_order};

/// The live graph at one point of the stream.
pub struct Capture {
    pub(crate) position: Position,
    pub(crate) undirected: bool,
    pub(crate) window: Option<Span>,
    pub(crate) schema: Schema,
    pub(crate) shards: Vec<CapturedShard>,
    /// For a save, its turn, which ends when this is dropped.
    pub(crate) _turn: Option<Box<dyn Send + Sync>>,
}

impl Capture {
    /// The live edges, whose ends are for [`Self::name`]. The call may take long, and each item after it does not.
    pub fn edges(&self) -> impl Iterator<Item = io::Result<ImageEdge>> + Send + use<> {
        Runs::merge(self.shards.iter().map(|shard| &shard.edges.edges))
    }

    /// The same, with their lifetimes and attributes.
    pub fn whole_edges(&self) -> impl Iterator<Item = io::Result<WholeEdge>> + Send + use<> {
        join(self.edges(), self.lifetimes(), self.rows())
    }

    fn lifetimes(&self) -> impl Iterator<Item = io::Result<(u64, f64)>> + Send + use<> {
        Runs::merge(self.shards.iter().map(|shard| &shard.edges.lifetimes))
    }

    fn rows(&self) -> impl Iterator<Item = io::Result<(u64, Vec<u8>)>> + Send + use<> {
        RowPiece::join(Runs::merge(self.shards.iter().map(|shard| &shard.edges.rows)))
    }

    /// Each id that events have given labels, with those, in the order of the ids' text.
    pub(crate) fn labeled(&self) -> Vec<(Name<'_>, u32)> {
        let (given, mut labeled) = (!self.schema.prefixed(), Vec::new());
        for CapturedShard { directory, .. } in &self.shards {
            let slots = directory.labels.pages().flat_map(|(first, page)| (first as u32..).zip(page));
            labeled.extend(
                slots.filter(|(_, all)| *all & given != 0).map(|(slot, all)| (directory.name(slot), all & given)),
            );
        }
        labeled.sort_by_cached_key(|(name, _)| name.to_string());
        labeled
    }

    fn locate(&self, end: u32) -> (usize, u32) {
        let addresses = Addresses::new(0, self.shards.len());
        (addresses.shard(Vertex(end)), addresses.slot(Vertex(end)))
    }

    /// The id at an end of one of its edges.
    pub fn name(&self, end: u32) -> Name<'_> {
        let (shard, slot) = self.locate(end);
        self.shards[shard].directory.name(slot)
    }

    /// Writes a checkpoint's bytes. `note` is what the caller wants to find again on opening.
    pub fn write(&self, note: &str, out: &mut impl Write) -> io::Result<()> {
        let Self { position, undirected, window, ref schema, ref shards, .. } = *self;
        let born = || in_birth_order(shards.iter().map(|shard| &shard.directory), -1.0);
        let (mut indexes, mut count): (Vec<_>, u32) = (shards.iter().map(|shard| vec![0; shard.slots]).collect(), 0);
        for (shard, slot) in born() {
            indexes[shard][slot as usize] = count;
            count += 1;
        }
        let index = |end| {
            let (shard, slot) = self.locate(end);
            indexes[shard][slot as usize]
        };
        let total = |count: fn(&CapturedShard) -> usize| shards.iter().map(count).sum::<usize>() as u64;
        let labeled = self.labeled();
        let counts = Counts {
            vertices: count.into(),
            edges: total(|shard| shard.edges.edges.len()),
            lifetimes: total(|shard| shard.edges.lifetimes.len()),
            rows: self.rows().count() as u64,
            labeled: labeled.len() as u64,
        };
        let missed = shards.iter().map(|shard| shard.missed).sum::<i64>() as u64;
        let vertices = born().map(|(shard, slot)| (&shards[shard].directory, slot));
        write_file(
            Head { position, missed, undirected, window, note, schema, counts },
            vertices.map(|(directory, slot)| (directory.birth(slot) as u64, directory.name(slot))),
            self.edges().map(|edge| edge.map(|edge| ImageEdge { src: index(edge.src), dst: index(edge.dst), ..edge })),
            self.lifetimes(),
            self.rows(),
            labeled.into_iter(),
            out,
        )
    }
}
