//! The mail of a hosted program, from a send to its delivery.

use std::collections::VecDeque;

use edgetide_engine::{Addresses, Grow, Outbox, Side, Topology, Vertex};

use crate::sums::{MAX_DENSE_SHARDS, prefetch_cells};

/// In place of a send's receiver: all of the sender's out-neighbors, or all of its in-neighbors.
const ALL_OUT: f64 = -1.0;
const ALL_IN: f64 = -2.0;

/// How single numbers sent to one vertex become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Merge {
    /// They are added.
    Sum,
    /// The smallest stands.
    Min,
    /// The largest stands.
    Max,
}

/// One number of a message. A message is `width` of these in a row, and at least one.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Piece {
    to: u32,
    /// [`Vertex::NONE`] if it was merged.
    from: Vertex,
    number: f64,
}

pub(super) struct Inbox {
    addresses: Addresses,
    merge: Option<Merge>,
    width: usize,
    /// Whether cells are indexed by vertex and cover all shards, so that mail is merged before it is sent.
    dense: bool,
    cells: Vec<u64>,
    /// The bits of a cell with no mail. Merging mail into it gives that mail, and no merge gives these bits.
    empty: u64,
    /// The cells that were filled since the wave began.
    filled: Vec<u32>,
    /// The slots still to be served in this wave, last first. Serving in waves gives mail time to merge.
    wave: Vec<u32>,
    /// Mail that is not merged.
    pieces: VecDeque<Piece>,
}

impl Inbox {
    pub fn new(addresses: Addresses, merge: Option<Merge>, width: usize) -> Self {
        let dense = merge.is_some() && addresses.shards() <= MAX_DENSE_SHARDS;
        Self {
            addresses,
            merge,
            width,
            dense,
            cells: Vec::new(),
            empty: if merge == Some(Merge::Sum) { (-0.0_f64).to_bits() } else { u64::MAX },
            filled: Vec::new(),
            wave: Vec::new(),
            pieces: VecDeque::new(),
        }
    }

    /// Makes room for shards of up to `slots` slots.
    pub fn fit(&mut self, slots: u32) {
        if self.merge.is_some() {
            self.cells.grow(if self.dense { self.addresses.vertex_at(0, slots).0 } else { slots } as usize, self.empty);
        }
    }

    fn cell(&self, slot: u32) -> u32 {
        if self.dense { self.addresses.vertex(slot).0 } else { slot }
    }

    /// Merges `mail` into each of `cells` that exists.
    #[inline]
    fn put(&mut self, cells: impl ExactSizeIterator<Item = u32>, mail: f64) {
        #[inline]
        fn put(
            inbox: &mut Inbox,
            cells: impl ExactSizeIterator<Item = u32>,
            mail: f64,
            merge: impl Fn(f64, f64) -> f64,
        ) {
            let mut filled = inbox.filled.len();
            inbox.filled.grow(filled + cells.len(), 0);
            // A branch on a cell would make each miss of the cache wait for the one before.
            for index in cells {
                if let Some(cell) = inbox.cells.get_mut(index as usize) {
                    let was_empty = *cell == inbox.empty;
                    *cell = merge(f64::from_bits(*cell), mail).to_bits();
                    inbox.filled[filled] = index;
                    filled += usize::from(was_empty);
                }
            }
            inbox.filled.truncate(filled);
        }
        match self.merge {
            Some(Merge::Min) => put(self, cells, mail, f64::min),
            Some(Merge::Max) => put(self, cells, mail, f64::max),
            // Adding zero turns -0 into 0.
            _ => put(self, cells, mail + 0.0, |a, b| a + b),
        }
    }

    /// Routes the host's sends. One to a vertex that is not there is dropped.
    pub fn send(&mut self, sends: &[f64], graph: &Topology, outbox: &mut Outbox<Piece>) {
        let addresses = self.addresses;
        for (index, send) in sends.chunks_exact(2 + self.width).enumerate() {
            let sender_to_all = |distance: usize| match sends.get((index + distance) * send.len()..) {
                Some(&[ALL_OUT, from, ..]) => Some(from as u32),
                _ => None,
            };
            sender_to_all(24).inspect(|&far| graph.prefetch_edges(far, Side::Out));
            if let Some(near) = sender_to_all(6).filter(|_| self.dense) {
                prefetch_cells(&self.cells, graph.edges(near, Side::Out));
            }
            let (from, mail, one) = (send[1] as u32, &send[2..], [Vertex(send[0] as u32)]);
            let receivers = match send[0] {
                ALL_OUT => graph.edges(from, Side::Out).others,
                ALL_IN => graph.edges(from, graph.inward()).others,
                _ if addresses.shard(one[0]) < addresses.shards() => &one[..],
                _ => &[],
            };
            if self.dense {
                self.put(receivers.iter().map(|to| to.0), mail[0]);
                continue;
            }
            for &to in receivers.iter().filter(|&&to| to != Vertex::NONE) {
                let numbers = if mail.is_empty() { &[0.0] } else { mail };
                let piece = |&number| Piece { to: addresses.slot(to), from: addresses.vertex(from), number };
                outbox.to_shard(addresses.shard(to)).extend(numbers.iter().map(piece));
            }
        }
    }

    /// Takes in mail from any shard.
    pub fn receive(&mut self, mail: &[Piece]) {
        if self.merge.is_none() {
            return self.pieces.extend(mail);
        }
        mail.iter().for_each(|piece| self.put(std::iter::once(self.cell(piece.to)), piece.number));
    }

    /// Mails what has gathered for other shards.
    pub fn flush(&mut self, outbox: &mut Outbox<Piece>) {
        let Self { addresses, cells, dense, empty, .. } = self;
        self.filled.retain(|&index| {
            let (shard, slot) = (addresses.shard(Vertex(index)), addresses.slot(Vertex(index)));
            let stays = !*dense || shard == addresses.own_shard();
            if !stays {
                let number = f64::from_bits(std::mem::replace(&mut cells[index as usize], *empty));
                outbox.to_shard(shard).push(Piece { to: slot, from: Vertex::NONE, number });
            }
            stays
        });
    }

    /// Drops the mail that waits for any of `slots`, which are in order. It needs a flush first.
    pub fn discard(&mut self, slots: &[u32]) {
        self.pieces.retain(|piece| slots.binary_search(&piece.to).is_err());
        for &slot in slots {
            let cell = self.cell(slot) as usize;
            self.cells.get_mut(cell).into_iter().for_each(|cell| *cell = self.empty);
        }
    }

    /// Replaces `rows` with up to `count` deliveries, and tells whether there was anything to look at.
    pub fn take(&mut self, count: usize, graph: &Topology, outbox: &mut Outbox<Piece>, rows: &mut Vec<f64>) -> bool {
        rows.clear();
        if self.wave.is_empty() {
            self.flush(outbox);
            let (addresses, dense) = (self.addresses, self.dense);
            self.wave
                .extend(self.filled.drain(..).map(|index| if dense { addresses.slot(Vertex(index)) } else { index }));
            sort_descending(&mut self.wave, graph.slots());
        }
        let any = !self.wave.is_empty() || !self.pieces.is_empty();
        for _ in 0..count {
            if let Some(slot) = self.wave.pop() {
                let cell = self.cell(slot) as usize;
                let mail = std::mem::replace(&mut self.cells[cell], self.empty);
                if mail != self.empty && graph.is_live(slot) {
                    rows.extend([f64::from(slot), f64::NAN, f64::from_bits(mail)]);
                }
            } else if let Some(&Piece { to, from, .. }) = self.pieces.front() {
                let numbers = self.pieces.drain(..self.width.max(1)).take(self.width).map(|piece| piece.number);
                if graph.is_live(to) {
                    rows.extend([f64::from(to), f64::from(from.0)]);
                    rows.extend(numbers);
                }
            } else {
                break;
            }
        }
        any
    }
}

/// Sorts a wave, so that its vertices are served in the order of their memory. One that holds many of the shard's
/// `slots` is sorted by setting a mark for each.
fn sort_descending(wave: &mut Vec<u32>, slots: usize) {
    if wave.len() < slots / 16 {
        return wave.sort_unstable_by(|a, b| b.cmp(a));
    }
    let mut marks = vec![false; wave.iter().max().map_or(0, |&last| last as usize + 1)];
    wave.drain(..).for_each(|slot| marks[slot as usize] = true);
    wave.extend((0..marks.len() as u32).rev().filter(|&slot| marks[slot as usize]));
}
