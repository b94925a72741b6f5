//! The hops that one edge may be in a match, with what that needs of its ends. Most edges of a sparse graph lack it, and
//! so start no search.

use super::steps::Steps;
use crate::elements::Lists;

/// What is known of an edge's time among all others in the graph. It spares the search for an edge beyond it.
#[derive(Clone, Copy, PartialEq)]
pub enum Extreme {
    /// None is earlier.
    Earliest,
    /// None is later.
    Latest,
    /// Nothing.
    Unknown,
}

/// The bit of one list at the source or the destination of an edge.
fn list_bit(end: usize, is_outward: bool) -> u8 {
    1 << (2 * end + usize::from(is_outward))
}

/// What an edge has to offer: the tests that it passes, and the lists of its ends that have another edge.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    tests: u16,
    lists: u8,
}

impl Traits {
    #[inline]
    pub fn of(graph: &impl Lists, edge: u32) -> Self {
        let [src, dst] = graph.edge(edge).ends;
        let bit = |vertex, end, is_outward, own| {
            u8::from(graph.list(vertex, is_outward).len() > own) * list_bit(end, is_outward)
        };
        let lists = bit(src, 0, true, 1) | bit(src, 0, false, 0) | bit(dst, 1, true, 0) | bit(dst, 1, false, 1);
        Self { tests: graph.passed(edge), lists: if graph.is_undirected() { u8::MAX } else { lists } }
    }
}

pub(crate) struct Seed {
    pub variant: usize,
    pub hop: usize,
    needs: Traits,
}

impl Seed {
    /// All that an edge could be, of which so much is known.
    pub(super) fn all(variants: &[Steps], extreme: Extreme) -> Vec<Self> {
        let mut seeds = Vec::new();
        for (variant, hops) in variants.iter().map(|steps| &steps.variant.hops).enumerate() {
            for (hop, own) in hops.iter().enumerate() {
                let others =
                    hops.iter().enumerate().filter(|&(index, it)| index != hop && it.is_directed && own.is_directed);
                let shared = others.flat_map(|(_, other)| {
                    [(0, 0), (0, 1), (1, 0), (1, 1)]
                        .map(|(end, its)| u8::from(own.ends[end] == other.ends[its]) * list_bit(end, its == 0))
                });
                let needs = Traits { tests: own.test, lists: shared.fold(0, |all, bit| all | bit) };
                let beyond = [own.earlier, own.later, 0][extreme as usize];
                seeds.extend((beyond == 0).then_some(Self { variant, hop, needs }));
            }
        }
        seeds
    }

    #[inline]
    pub fn suits(&self, edge: Traits) -> bool {
        self.needs.tests & !edge.tests == 0 && self.needs.lists & !edge.lists == 0
    }
}
