//! Which edges a match could have, as an automaton that walks out from the vertices that it starts at.
//!
//! A state is a vertex of the pattern, a depth within one of its ranges, or the end. Each link is walked from one end,
//! and one that closes a cycle leads to the end. So the walk reaches all that any match has, and each vertex at most
//! once in each state.

use crate::pattern::Pattern;
use crate::statement::Arrow;

/// States, as bits. The first are the vertices of the pattern.
pub type States = u32;

/// A way to leave a state along an edge.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The state that it leaves.
    pub from: States,
    /// The states that it reaches.
    pub to: States,
    /// Whether it follows the edges that leave the vertex, and whether those that reach it.
    pub sides: [bool; 2],
    /// The bit of the [test](crate::Tests) that the edge must pass, or 0.
    pub test: u16,
}

/// The automaton for one choice of starts.
#[derive(Debug, Default)]
pub struct Walk {
    /// All its moves.
    pub moves: Vec<Move>,
    /// A vertex that is in the first of a pair is in the second too, by a range from 0. They are in the walk's order.
    pub(crate) jumps: Vec<(States, States)>,
}

impl Walk {
    pub(crate) fn new(pattern: &Pattern, link_tests: &[u16], starts: States) -> Self {
        let (mut walk, end) = (Self::default(), 1 << pattern.vertices());
        let (mut reached, mut walked, mut last_state) = (starts, 0_u32, end);
        let mut queue = Vec::from_iter((0..pattern.vertices()).filter(|vertex| starts >> vertex & 1 == 1));
        let mut next = 0;
        while let Some(&vertex) = queue.get(next) {
            next += 1;
            for (index, link) in pattern.links.iter().enumerate() {
                let Some(near) = link.ends.iter().position(|&it| it == vertex).filter(|_| walked >> index & 1 == 0)
                else {
                    continue;
                };
                let far = link.ends[1 - near];
                let target = if reached >> far & 1 == 0 { 1 << far } else { end };
                queue.extend((target != end).then_some(far));
                (reached, walked) = (reached | 1 << far, walked | 1 << index);
                let is_outward = (link.arrow == Arrow::Forward) == (near == 0);
                let sides = if link.arrow == Arrow::Either { [true; 2] } else { [is_outward, !is_outward] };
                let mut from = 1 << vertex;
                walk.jumps.extend((link.least == 0).then_some((from, target)));
                for depth in 1..=link.most {
                    last_state <<= u32::from(depth < link.most);
                    let inner = if depth < link.most { last_state } else { 0 };
                    let to = inner | if depth >= link.least { target } else { 0 };
                    walk.moves.push(Move { from, to, sides, test: link_tests[index] });
                    from = inner;
                }
            }
        }
        walk
    }

    /// Whether it follows any edge from its destination.
    pub fn reads_in_edges(&self) -> bool {
        self.moves.iter().any(|it| it.sides[1])
    }
}
