//! The upper levels of one Leiden iteration, on all shards.
//!
//! Each community is refined into connected pieces, the pieces become the nodes of a coarser level, and those move. The
//! levels are divided among the shards, until one is so small that the first shard's sequential solver is quicker.

use edgetide_engine::{Comm, Outbox, Result, Sum, filled};
use fastrand::Rng;

use super::aggregate::{Coarse, aggregate};
use super::links::{Level, Link, Links, Rows};
use super::moving::Frontier;
use super::nodes::{NONE, Nodes};
use super::partition::{Partition, Score, compact};
use super::refine::refine;
use super::solver;

/// The most links of a level that one shard takes over.
const SMALL: usize = 1 << 15;

/// What becomes the nodes of the next level.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grouping {
    /// The pieces of communities, each of which starts in its community.
    Pieces,
    /// The pieces of communities, each of which starts alone. That undoes communities that are too large to be right.
    LoosePieces,
    /// Whole communities, as in the Louvain method. That spares the refinement, and makes a much smaller level.
    Communities,
}

/// Better communities than those of `partition`, by node. `grouping` is that of the first level.
pub(super) async fn climb(
    base: &impl Links,
    nodes: &Nodes,
    partition: &Partition,
    score: Score,
    grouping: Grouping,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Vec<u32>> {
    let Step { map: mut tops, mut next } = coarsen(base, nodes, partition, score, grouping, rng, comm).await?;
    // For each vertex, `tops` has the node of the next level that it is in.
    while let Some((level, nodes, mut partition)) = next {
        Frontier::new(nodes.own.len(), &nodes.own).settle(&level, &mut partition, score.penalty(), rng, comm).await?;
        partition.log = Vec::new();
        let step = coarsen(&level, &nodes, &partition, score, Grouping::Pieces, rng, comm).await?;
        tops.iter_mut().for_each(|top| *top = step.map.get(*top as usize).copied().unwrap_or(NONE));
        next = step.next;
    }
    Ok(tops)
}

struct Step {
    /// For each node, its node on the next level, or if there is none its community.
    map: Vec<u32>,
    next: Option<(Level, Nodes, Partition)>,
}

async fn coarsen(
    links: &impl Links,
    nodes: &Nodes,
    partition: &Partition,
    score: Score,
    grouping: Grouping,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Step> {
    if comm.all_reduce(Sum(links.entries())).await?.0 <= SMALL {
        return Ok(Step { map: finish(links, nodes, partition, score, rng, comm).await?, next: None });
    }
    let Coarse { map, nodes: coarse, level } = if grouping == Grouping::Communities {
        aggregate(links, nodes, (&partition.of, partition.volumes.len()), comm).await?
    } else {
        let Some(pieces) = refine(links, nodes, partition, score.penalty(), rng, comm).await? else {
            return Ok(Step { map: partition.of.clone(), next: None });
        };
        aggregate(links, nodes, (&pieces, nodes.bound()), comm).await?
    };
    let mut of = coarse.ranks();
    if grouping == Grouping::Pieces {
        nodes.all.iter().for_each(|&node| of[map[node as usize] as usize] = partition.of[node as usize]);
    }
    let partition = Partition::weigh(of, &coarse);
    Ok(Step { map, next: Some((level, coarse, partition)) })
}

/// Has the first shard solve a small level. Nodes that have no link stay out of it, and are each left alone.
async fn finish(
    links: &impl Links,
    nodes: &Nodes,
    partition: &Partition,
    score: Score,
    rng: &mut Rng,
    comm: &mut Comm<'_>,
) -> Result<Vec<u32>> {
    let (addresses, mut map, mut mail) = (comm.addresses(), nodes.ranks(), Vec::new());
    let send = |&slot: &u32, outbox: &mut Outbox<(u32, Vec<Link>)>| {
        let mut row = Vec::with_capacity(links.count(slot));
        links.each(slot, |other, weight| row.push((other, weight as f32)));
        outbox.to_shard(0).push((addresses.vertex(slot).0, row));
        links.count(slot)
    };
    let linked = nodes.own.iter().filter(|&&slot| links.count(slot) > 0);
    comm.scatter(linked, send, |more| mail.extend_from_slice(more)).await?;

    let entries: usize = mail.iter().map(|(_, row)| row.len()).sum();
    // The solver covers each link many times, so even a little mail starts a long pass.
    comm.expect_work(solver::PASSES * entries).await;
    mail.sort_unstable_by_key(|&(node, _)| map[node as usize]);
    let (mut indexes, mut rows) = (filled(NONE, nodes.bound()), Rows::default());
    mail.iter().zip(0..).for_each(|(&(node, _), index)| indexes[node as usize] = index);
    for (_, row) in &mail {
        // A weight too small for `f32` may have been dropped at only one end of its link.
        let row = row.iter().map(|&(other, weight)| (indexes[other as usize], weight)).filter(|link| link.0 != NONE);
        rows.push(|links| links.extend(row));
    }
    let linked: Vec<u32> = mail.into_iter().map(|(node, _)| node).collect();
    let level = Level::new(rows, linked.iter().map(|&node| nodes.degrees[node as usize]).collect());
    let mut start: Vec<u32> = linked.iter().map(|&node| partition.of[node as usize]).collect();
    compact(&mut start);
    let solved = solver::leiden(&level, start, score.resolution, score.total, rng.u64(..));

    let communities = solved.iter().map(|&index| map[linked[index as usize] as usize]);
    let answers: Vec<(u32, u32)> = linked.iter().copied().zip(communities).collect();
    comm.gather(answers).await?.into_iter().for_each(|(node, community)| map[node as usize] = community);
    Ok(map)
}
