//! Packets as timely carries them: whole within a machine, and between machines as bytes, in pieces of a bounded size.

use std::ops::Range;

use edgetide_engine::Packet;
use serde::{Deserialize, Serialize};

const PIECE_BYTES: usize = 256 << 10;

#[derive(Serialize, Deserialize)]
pub(crate) enum Piece {
    Part(#[serde(with = "serde_bytes")] Vec<u8>),
    Last(#[serde(with = "serde_bytes")] Vec<u8>),
    #[serde(skip)]
    Whole(Packet),
}

/// Cuts up the packets of one channel, and puts together those that come by it.
pub(crate) struct Pieces {
    /// The shards of this machine.
    local: Range<usize>,
    /// By sender, what has come of its next packet.
    partial: Vec<Vec<u8>>,
}

impl Pieces {
    pub fn new(local: Range<usize>, shards: usize) -> Self {
        Self { local, partial: vec![Vec::new(); shards] }
    }

    pub fn cut(&self, to: usize, packet: Packet, mut send: impl FnMut(Piece)) {
        if self.local.contains(&to) {
            return send(Piece::Whole(packet));
        }
        let bytes = packet.into_bytes();
        if bytes.len() <= PIECE_BYTES {
            return send(Piece::Last(bytes));
        }
        let mut chunks = bytes.chunks(PIECE_BYTES).map(<[u8]>::to_vec);
        let last = chunks.next_back();
        chunks.map(Piece::Part).chain(last.map(Piece::Last)).for_each(send);
    }

    /// The packet that this piece completes.
    pub fn join(&mut self, from: usize, piece: Piece) -> Option<Packet> {
        let partial = &mut self.partial[from];
        match piece {
            Piece::Whole(packet) => Some(packet),
            Piece::Last(bytes) if partial.is_empty() => Some(Packet::from_bytes(bytes)),
            Piece::Last(bytes) => {
                partial.extend(bytes);
                Some(Packet::from_bytes(std::mem::take(partial)))
            }
            Piece::Part(bytes) => {
                partial.extend(bytes);
                None
            }
        }
    }
}
