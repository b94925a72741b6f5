//! Leiden's refinement, on all shards: it splits each community into connected pieces.

use edgetide_engine::{Comm, Grow, Result, filled};
use fastrand::Rng;

use super::links::Links;
use super::moving::ROUNDS;
use super::nodes::{NONE, Nodes};
use super::partition::Partition;
use super::tally::Tally;

/// By node, its piece, which is named by the node that the others joined. It is `None` if all nodes stay alone.
///
/// Each node that is still alone joins the best piece next to it in its community. Shards only propose: all then carry
/// out the same proposals in the same order, and drop those that earlier ones have spoiled.
pub(super) async fn refine(
    links: &impl Links,
    nodes: &Nodes,
    partition: &Partition,
    penalty: f64,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Option<Vec<u32>>> {
    let (addresses, bound) = (comm.addresses(), nodes.bound());
    let (mut pieces, mut volumes) = (Vec::from_iter(0..bound as u32), nodes.degrees.clone());
    let (mut has_grown, mut tally, mut inside) = (filled(false, bound), Tally::default(), Vec::new());
    let mut rounds = [const { Vec::new() }; ROUNDS];
    nodes.own.iter().for_each(|&slot| rounds[rng.usize(..ROUNDS)].push(slot));
    for mut due in rounds {
        due.retain(|&slot| !has_grown[addresses.vertex(slot).0 as usize]);
        let mut proposals = Vec::new();
        let mut propose = |slot: u32| {
            let (node, communities, mut len) = (addresses.vertex(slot).0 as usize, &partition.of[..], 0);
            inside.grow(inside.len().max(links.count(slot)), (NONE, 0.0));
            let (own, found) = (communities[node], &mut inside[..]);
            links.each(slot, |other, weight| {
                found[len] = (other, weight as f32);
                len += usize::from(communities[other as usize] == own);
            });
            found[..len].iter_mut().for_each(|link| link.0 = pieces[link.0 as usize]);
            tally.add_row(&found[..len], bound);
            let (price, mut best) = (penalty * volumes[node], (0.0, NONE, 0.0));
            tally.drain(|piece, weight| {
                let gain = weight - price * volumes[piece as usize];
                if gain > best.0 {
                    best = (gain, piece, weight);
                }
            });
            proposals.extend((best.1 != NONE).then_some((node as u32, best.1, best.2)));
        };
        comm.in_turns(due, |turn| links.fetching(turn).for_each(&mut propose)).await?;
        for (node, wanted, weight) in comm.gather(proposals).await? {
            let (node, piece) = (node as usize, pieces[wanted as usize] as usize);
            if !has_grown[node] && weight > penalty * volumes[node] * volumes[piece] {
                volumes[piece] += volumes[node];
                (pieces[node], has_grown[piece]) = (piece as u32, true);
            }
        }
    }
    Ok(has_grown.contains(&true).then_some(pieces))
}
