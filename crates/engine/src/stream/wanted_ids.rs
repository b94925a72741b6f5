//! Notices whether certain ids ever get an edge, even one that is gone again by the next snapshot.

use edgetide_event::{Block, Name};
use foldhash::HashSet;

const FILTER: usize = 4096;

#[derive(Default)]
pub(crate) struct WantedIds {
    unseen: HashSet<String>,
    /// By the low bits of a hash, whether some watched id has them.
    filter: Vec<bool>,
}

impl WantedIds {
    pub fn add(&mut self, id: String) {
        self.filter.resize(FILTER, false);
        self.filter[Name::of(id.as_bytes()).hash32() as usize % FILTER] = true;
        self.unseen.insert(id);
    }

    pub fn look_at(&mut self, block: &Block) {
        if self.unseen.is_empty() {
            return;
        }
        for (end, &hash) in block.hashes().iter().enumerate() {
            if self.filter[hash as usize % FILTER] && block.makes_edge(end / 2) {
                self.unseen.remove(&block.name(end).to_string());
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.unseen.is_empty()
    }

    pub fn is_unseen(&self, id: &str) -> bool {
        self.unseen.contains(id)
    }
}
