//! The emitter's messages on a wire, where a share holds only the events that concern its shard.
//!
//! The receiver puts blanks in place of the others, so that ends have the same numbers on all shards.

use std::sync::Arc;

use edgetide_event::{AttributeColumn, Attributes, Block, Id, Kind, Name, Op};
use serde::{Deserialize, Serialize};

use super::codec::{decode, encode};
use super::messages::{Marker, ShardMessage, Share};
use crate::common::Result;
use crate::topology::Numbered;

#[derive(Serialize, Deserialize)]
enum Message {
    Events(Box<SparseShare>),
    Marker(Marker),
}

pub(crate) fn encode_message(message: ShardMessage) -> Vec<u8> {
    encode(&match message {
        ShardMessage::Events(share) => Message::Events(Box::new(SparseShare::of(share))),
        ShardMessage::Marker(marker) => Message::Marker(marker),
    })
}

pub(crate) fn decode_message(bytes: &[u8]) -> Result<ShardMessage> {
    Ok(match decode(bytes)? {
        Message::Events(share) => ShardMessage::Events(share.expand()),
        Message::Marker(marker) => ShardMessage::Marker(marker),
    })
}

#[derive(Serialize, Deserialize)]
struct SparseShare {
    first: u64,
    stamps: Vec<(u8, u64)>,
    expects: usize,
    /// For each of the shard's ends: its distance from the one before, its id, and the shard of the opposite end.
    ends: Vec<(u16, Id, u8)>,
    /// The long ids among those, end to end.
    text: Vec<u8>,
    /// The events that concern all shards: vertex deletes, those with keys, and the last, which has the clock.
    common: Vec<u16>,
    deletes_vertices: bool,
    follows_lifetimes: bool,
    /// This and the other columns have an item for each of the [`kept_events`], or none.
    ops: Vec<Op>,
    numbers: Vec<u64>,
    /// [`Block::numbers`].
    columns: Vec<Column>,
    clocks: Column,
    attributes: Attributes,
}

/// Whole numbers travel as differences, which mostly take a byte or two.
#[derive(Serialize, Deserialize)]
enum Column {
    Differences(Vec<i64>),
    Plain(Vec<f64>),
}

impl Column {
    fn of(items: Vec<f64>) -> Self {
        if !items.iter().all(|&item| (item as i64 as f64).to_bits() == item.to_bits()) {
            return Self::Plain(items);
        }
        let mut last = 0;
        let difference = |item: f64| (item as i64).wrapping_sub(std::mem::replace(&mut last, item as i64));
        Self::Differences(items.into_iter().map(difference).collect())
    }

    fn into_items(self) -> Vec<f64> {
        let mut last = 0_i64;
        let sum = |difference| {
            last = last.wrapping_add(difference);
            last as f64
        };
        match self {
            Self::Differences(differences) => differences.into_iter().map(sum).collect(),
            Self::Plain(items) => items,
        }
    }
}

/// The events of `ends`, and the `common` ones, in order.
fn kept_events(ends: &[u16], common: &[u16]) -> Vec<u16> {
    let len = common.last().map_or(0, |&last| usize::from(last) + 1);
    let mut is_kept = vec![false; len];
    ends.iter().for_each(|&end| is_kept[usize::from(end / 2)] = true);
    common.iter().for_each(|&event| is_kept[usize::from(event)] = true);
    // With no branch, which would be a coin toss.
    let (mut kept, mut count) = (vec![0; len], 0);
    for (event, is_kept) in is_kept.into_iter().enumerate() {
        kept[count] = event as u16;
        count += usize::from(is_kept);
    }
    kept.truncate(count);
    kept
}

fn gather<T: Copy>(column: &[T], kept: &[u16]) -> Vec<T> {
    if column.is_empty() { Vec::new() } else { kept.iter().map(|&event| column[usize::from(event)]).collect() }
}

/// Puts the items back at the indexes of their events. The blanks between them repeat a kept item, so that they make no
/// column wider.
fn spread<T: Copy>(items: Vec<T>, kept: &[u16]) -> Vec<T> {
    let (Some(&blank), Some(&last)) = (items.last(), kept.last()) else { return items };
    let mut column = vec![blank; usize::from(last) + 1];
    kept.iter().zip(items).for_each(|(&event, item)| column[usize::from(event)] = item);
    column
}

/// The attributes of some events, each given by its new index and its old one. Each text is kept once.
fn renumber(old: &Attributes, events: impl Iterator<Item = (usize, usize)> + Clone) -> Attributes {
    let (mut new, mut texts) = (Attributes::default(), vec![None; old.texts()]);
    for (column, &AttributeColumn { kind, .. }) in old.columns.iter().enumerate() {
        for (to, item) in events.clone().map(|(to, from)| (to, old.item(from, column))).filter(|it| !it.1.is_nan()) {
            let mut text = || *texts[item as usize].get_or_insert_with(|| new.push_text(old.text_at(item as usize)));
            let item = if kind == Kind::Text { text() } else { item };
            new.set_item(to, column, kind, item);
        }
    }
    new
}

impl SparseShare {
    fn of(Share { events, ends, stamps, expects }: Share) -> Self {
        let Numbered { block, first, numbers, clocks, deletes_vertices, follows_lifetimes, owners } = &*events;
        let is_common = |&event: &usize| block.op(event) == Op::DeleteVertex || block.key(event).is_some();
        let candidates = 0..if *deletes_vertices || block.has_keys() { block.len() } else { 0 };
        let common: Vec<u16> =
            candidates.filter(is_common).chain([block.len() - 1]).map(|event| event as u16).collect();
        let (kept, mut text, mut last) = (kept_events(&ends, &common), Vec::new(), 0);
        let describe = |end: u16| {
            let id = match block.name(end.into()) {
                Name::Word(id) => id,
                Name::Text(long) => {
                    text.extend_from_slice(long);
                    Id::long(0, long.len())
                }
            };
            (end - std::mem::replace(&mut last, end), id, owners[usize::from(end ^ 1)])
        };
        Self {
            first: *first,
            stamps,
            expects,
            ends: ends.into_iter().map(describe).collect(),
            text,
            common,
            deletes_vertices: *deletes_vertices,
            follows_lifetimes: *follows_lifetimes,
            ops: gather(&block.ops, &kept),
            numbers: gather(numbers, &kept),
            columns: block.numbers().map(|column| Column::of(gather(column, &kept))).into(),
            clocks: Column::of(gather(clocks, &kept)),
            attributes: renumber(&block.attributes, kept.iter().map(|&event| event.into()).enumerate()),
        }
    }

    fn expand(self) -> Share {
        let Self { first, stamps, expects, deletes_vertices, follows_lifetimes, .. } = self;
        let len = self.common.last().map_or(0, |&last| usize::from(last) + 1);
        let (mut ids, mut owners) = (vec![Id::default(); 2 * len], vec![0; 2 * len]);
        let (mut end, mut text_bytes) = (0, 0);
        let place = |(distance, id, peer): (u16, Id, u8)| {
            end += distance;
            owners[usize::from(end ^ 1)] = peer;
            ids[usize::from(end)] = id;
            if id.is_long() {
                ids[usize::from(end)] = Id::long(text_bytes, id.text_range().len());
                text_bytes += id.text_range().len();
            }
            end
        };
        let ends: Vec<u16> = self.ends.into_iter().map(place).collect();
        let kept = kept_events(&ends, &self.common);
        let mut block = Block::routed(ids, self.text);
        for (own, column) in block.numbers_mut().into_iter().zip(self.columns) {
            *own = spread(column.into_items(), &kept);
        }
        block.ops = spread(self.ops, &kept);
        block.attributes = renumber(&self.attributes, kept.iter().map(|&event| event.into()).zip(0..));
        let events = Numbered {
            block,
            first,
            numbers: spread(self.numbers, &kept),
            clocks: spread(self.clocks.into_items(), &kept),
            deletes_vertices,
            follows_lifetimes,
            owners,
        };
        Share { events: Arc::new(events), ends, stamps, expects }
    }
}
