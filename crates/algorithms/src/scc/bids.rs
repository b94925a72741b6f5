//! How vertices agree on one of them as their root, in few rounds.

use edgetide_engine::Vertex;

/// A vertex's bid to be a root, which has the vertex in its low half. All spread their bids, and each keeps the least
/// that it hears. Many edges win, since such a root lasts. Among those with about as many, the order is one that no
/// graph is likely to follow, so that a vertex is expected to change its mind a logarithmic number of times.
#[inline]
pub(super) fn bid(Vertex(vertex): Vertex, edges: usize) -> u64 {
    u64::from((edges as u32).leading_zeros() << 26 | scramble(vertex) >> 6) << 32 | u64::from(vertex)
}

/// A hash whose high bits are good.
#[inline]
fn scramble(number: u32) -> u32 {
    let mixed = (number ^ (number >> 16)).wrapping_mul(0x9e37_79b1);
    (mixed ^ (mixed >> 15)).wrapping_mul(0x85eb_ca6b)
}
