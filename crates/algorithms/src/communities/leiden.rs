//! The upper levels of one Leiden iteration, on all shards.
//!
//! Each community is refined into connected pieces, the pieces become the nodes of a coarser level, and those move. The
//! levels are divided among the shards, until one is so small that the first shard's sequential solver is quicker.

use edgetide_engine::{Comm, Gather, Outbox, Result, Sum, Vertex, filled};
use fastrand::Rng;

use super::links::{Level, Links, Row, Tally};
use super::moving::{Frontier, ROUNDS};
use super::partition::{NONE, Partition, Score, compact};
use super::solver;
use crate::bids::scramble;

/// The most links of a level that one shard takes over.
const SMALL: usize = 1 << 15;

/// Better communities than those of `partition`, by node.
pub(super) async fn climb(
    base: &impl Links,
    partition: &Partition,
    score: Score,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Vec<u32>> {
    // The node of the present level that each vertex is in.
    let mut tops: Vec<u32> = (0..partition.of.len() as u32).collect();
    let mut step = coarsen(base, partition, score, rng, comm).await?;
    loop {
        tops.iter_mut().for_each(|top| *top = step.map.get(*top as usize).copied().unwrap_or(NONE));
        let Some((level, mut partition)) = step.next else { return Ok(tops) };
        Frontier::all(level.rows.len()).settle(&level, &mut partition, score.penalty(), rng, comm).await?;
        step = coarsen(&level, &partition, score, rng, comm).await?;
    }
}

struct Step {
    /// For each node, its node on the next level, or if there is none its community.
    map: Vec<u32>,
    next: Option<(Level, Partition)>,
}

async fn coarsen(
    links: &impl Links,
    partition: &Partition,
    score: Score,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Step> {
    let addresses = comm.addresses();
    let nodes =
        (0..links.degrees().len() as u32).map(|slot| (addresses.vertex(slot).0, links.degrees()[slot as usize]));
    let nodes: Vec<_> = nodes.filter(|&(node, _)| partition.get(node) != NONE).collect();
    let slots: Vec<u32> = nodes.iter().map(|&(node, _)| addresses.slot(Vertex(node))).collect();
    let room = comm.room_to_gather(&nodes);
    let (Sum(entries), Gather(nodes)) = comm.all_reduce((Sum(links.entries()), Gather(nodes))).await?;
    drop(room);
    let mut degrees = filled(0.0, partition.of.len());
    nodes.into_iter().for_each(|(node, degree)| degrees[node as usize] = degree);
    if entries <= SMALL {
        return Ok(Step { map: finish(links, &slots, partition, &degrees, score, rng, comm).await?, next: None });
    }
    let pieces = refine(links, &slots, partition, degrees, score.penalty(), rng, comm).await?;
    if pieces.has_grown.contains(&true) {
        aggregate(links, slots, partition, &pieces, comm).await
    } else {
        Ok(Step { map: partition.of.clone(), next: None })
    }
}

/// Connected parts of communities, each named by the node that the others joined. All three are by node.
struct Pieces {
    of: Vec<u32>,
    volumes: Vec<f64>,
    has_grown: Vec<bool>,
}

/// Each node that is still alone joins the best piece next to it in its community. Shards only propose: all then carry
/// out the same proposals in the same order, and drop those that earlier ones have spoiled.
async fn refine(
    links: &impl Links,
    slots: &[u32],
    partition: &Partition,
    degrees: Vec<f64>,
    penalty: f64,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Pieces> {
    let (addresses, nodes, salt) = (comm.addresses(), degrees.len(), rng.u32(..));
    let mut pieces = Pieces { of: (0..nodes as u32).collect(), volumes: degrees, has_grown: filled(false, nodes) };
    let mut tally = Tally::default();
    for round in 0..ROUNDS {
        let mut proposals = Vec::new();
        let mut propose = |slot: u32| {
            let node = addresses.vertex(slot).0 as usize;
            if pieces.has_grown[node] {
                return;
            }
            let (price, mut best) = (penalty * pieces.volumes[node], (0.0, NONE, 0.0));
            tally.add(links, slot, &pieces.of, nodes);
            tally.drain(|piece, weight| {
                let is_inside = partition.of[piece as usize] == partition.of[node];
                let gain = (weight - price * pieces.volumes[piece as usize]) * f64::from(u8::from(is_inside));
                if gain > best.0 {
                    best = (gain, piece, weight);
                }
            });
            proposals.extend((best.1 != NONE).then_some((node as u32, best.1, best.2)));
        };
        let due = slots.iter().filter(|&&slot| (scramble(slot ^ salt) >> 16) as usize % ROUNDS == round);
        comm.in_turns(due, |turn| turn.iter().for_each(|&&slot| propose(slot))).await?;
        for (node, wanted, weight) in comm.gather(proposals).await? {
            let (node, piece) = (node as usize, pieces.of[wanted as usize] as usize);
            if !pieces.has_grown[node] && weight > penalty * pieces.volumes[node] * pieces.volumes[piece] {
                pieces.volumes[piece] += pieces.volumes[node];
                (pieces.of[node], pieces.has_grown[piece]) = (piece as u32, true);
            }
        }
    }
    Ok(pieces)
}

/// The level whose nodes are the pieces. Each belongs to the shard of the node that names it.
async fn aggregate(
    links: &impl Links,
    mut slots: Vec<u32>,
    partition: &Partition,
    pieces: &Pieces,
    comm: &mut Comm<'_>,
) -> Result<Step> {
    let (addresses, nodes) = (comm.addresses(), pieces.of.len());
    let (mut map, mut counts) = (filled(NONE, nodes), vec![0; addresses.shards()]);
    let (mut of, mut degrees) = (Vec::new(), Vec::new());
    for node in (0..nodes).filter(|&node| pieces.of[node] as usize == node && partition.of[node] != NONE) {
        let shard = addresses.shard(Vertex(node as u32));
        map[node] = addresses.vertex_at(shard, counts[shard]).0;
        counts[shard] += 1;
        of.resize(of.len().max(map[node] as usize + 1), NONE);
        of[map[node] as usize] = partition.of[node];
        degrees.extend((shard == addresses.own_shard()).then_some(pieces.volumes[node]));
    }
    (0..nodes).for_each(|node| map[node] = map[pieces.of[node] as usize]);

    let coarse = |slot: &u32| map[addresses.vertex(*slot).0 as usize];
    slots.sort_unstable_by_key(coarse);
    let (mut level, mut tally) = (Level { rows: filled(Row::new(), degrees.len()), degrees }, Tally::default());
    let send = |members: &[u32], outbox: &mut Outbox<(u32, Row)>| {
        let node = Vertex(coarse(&members[0]));
        members.iter().for_each(|&slot| tally.add(links, slot, &map, of.len()));
        outbox.send(node, (addresses.slot(node), tally.row(node.0)));
        members.iter().map(|&slot| links.count(slot)).sum()
    };
    let receive = |mail: &[(u32, Row)]| {
        for (slot, row) in mail {
            level.rows[*slot as usize].reserve_exact(row.len());
            level.rows[*slot as usize].extend_from_slice(row);
        }
    };
    comm.scatter(slots.chunk_by(|a, b| coarse(a) == coarse(b)), send, receive).await?;

    // Several shards may each have sent a part of one link.
    if addresses.shards() > 1 {
        let same: Vec<u32> = (0..of.len() as u32).collect();
        let mut merge = |slot: u32| {
            tally.add(&level, slot, &same, same.len());
            level.rows[slot as usize] = tally.row(addresses.vertex(slot).0);
        };
        comm.in_turns(0..counts[addresses.own_shard()], |turn| turn.iter().for_each(|&slot| merge(slot))).await?;
    }
    let partition = Partition::weigh(of, &level.degrees, comm).await?;
    Ok(Step { map, next: Some((level, partition)) })
}

/// Has the first shard solve a small level. Nodes that have no link stay out of it, and are each left alone.
async fn finish(
    links: &impl Links,
    slots: &[u32],
    partition: &Partition,
    degrees: &[f64],
    score: Score,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Vec<u32>> {
    let (addresses, mut rows) = (comm.addresses(), Vec::new());
    let send = |&slot: &u32, outbox: &mut Outbox<(u32, Row)>| {
        let mut row = Row::new();
        links.each(slot, |other, weight| row.push((other, weight as f32)));
        outbox.to_shard(0).push((addresses.vertex(slot).0, row));
        links.count(slot)
    };
    comm.scatter(slots.iter().filter(|&&slot| links.count(slot) > 0), send, |mail| rows.extend_from_slice(mail))
        .await?;

    comm.expect_work(solver::PASSES * rows.iter().map(|(_, row)| row.len()).sum::<usize>()).await;
    rows.sort_unstable_by_key(|&(node, _)| node);
    let (nodes, mut rows): (Vec<u32>, Vec<Row>) = rows.into_iter().unzip();
    let mut indexes = vec![NONE; degrees.len()];
    nodes.iter().zip(0..).for_each(|(&node, index)| indexes[node as usize] = index);
    for row in &mut rows {
        // A weight too small for `f32` may have been dropped at only one end of its link.
        row.iter_mut().for_each(|link| link.0 = indexes[link.0 as usize]);
        row.retain(|link| link.0 != NONE);
    }
    let level = Level { rows, degrees: nodes.iter().map(|&node| degrees[node as usize]).collect() };
    let mut start: Vec<u32> = nodes.iter().map(|&node| partition.of[node as usize]).collect();
    compact(&mut start);
    let solved = solver::leiden(&level, start, score.resolution, score.total, rng.u64(..));

    let mine: Vec<(u32, u32)> = nodes.iter().copied().zip(solved.iter().map(|&index| nodes[index as usize])).collect();
    let mut map: Vec<u32> =
        partition.of.iter().zip(0..).map(|(&of, node)| if of == NONE { NONE } else { node }).collect();
    comm.all_reduce(Gather(mine)).await?.0.into_iter().for_each(|(node, community)| map[node as usize] = community);
    Ok(map)
}
