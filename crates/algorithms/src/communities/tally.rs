//! Adds up the weights of links by a key, such as the community at a link's far end.

use edgetide_engine::Grow;

use super::links::{Link, Links};

/// The sums come out in the order in which their keys were first met, so ties never fall by a key's value.
#[derive(Default)]
pub(super) struct Tally {
    sums: Vec<f64>,
    /// The first `len` are the keys in use. One that has had only weights of zero is there more than once.
    keys: Vec<u32>,
    len: usize,
}

impl Tally {
    /// Makes room for `more` weights under keys below `bound`, and returns what adds one.
    #[inline(always)]
    fn adder(&mut self, more: usize, bound: usize) -> impl FnMut(&mut usize, u32, f64) {
        if self.sums.len() < bound {
            self.sums.grow(bound, 0.0);
        }
        if self.keys.len() < self.len + more {
            self.keys.grow(self.len + more, 0);
        }
        let (sums, keys) = (&mut self.sums[..], &mut self.keys[..]);
        move |len, key, weight| {
            // The key is always written, and counted only if it is new: a branch on that could not be predicted.
            keys[*len] = key;
            *len += usize::from(sums[key as usize].to_bits() == 0);
            sums[key as usize] += weight;
        }
    }

    /// Adds a node's links, each under the key of its far end, which is below `bound`.
    #[inline(always)]
    pub fn add(&mut self, links: &impl Links, slot: u32, keys: &[u32], bound: usize) {
        let (mut len, mut add) = (self.len, self.adder(links.count(slot), bound));
        links.each(slot, |other, weight| add(&mut len, keys[other as usize], weight));
        drop(add);
        self.len = len;
    }

    /// Adds links under their far ends, which are below `bound`.
    #[inline]
    pub fn add_row(&mut self, row: &[Link], bound: usize) {
        let (mut len, mut add) = (self.len, self.adder(row.len(), bound));
        row.iter().for_each(|&(key, weight)| add(&mut len, key, weight.into()));
        drop(add);
        self.len = len;
    }

    /// Takes out one key's sum.
    #[inline]
    pub fn take(&mut self, key: u32) -> f64 {
        std::mem::take(&mut self.sums[key as usize])
    }

    /// Takes out all sums, and visits those above zero.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        let sums = &mut self.sums[..];
        for &key in &self.keys[..std::mem::take(&mut self.len)] {
            let sum = std::mem::take(&mut sums[key as usize]);
            if sum > 0.0 {
                visit(key, sum);
            }
        }
    }

    /// Takes out all sums, and appends them as the links of the node `own`.
    #[inline]
    pub fn drain_row(&mut self, own: u32, row: &mut Vec<Link>) {
        self.take(own);
        row.reserve(self.len);
        self.drain(|key, sum| row.push((key, sum as f32)));
    }
}
