//! Components from scratch, from the pairs of ends alone, leaving no state.
//!
//! Most graphs have one giant component. A sweep over the edges marks nearly all of it in a bitmap, from the largest hub
//! on, and further sweeps take only the edges that were left with no mark. Only the rest needs union-find, as in Afforest
//! (Sutton, Ben-Nun and Barak 2018), and the first shard does that for all.

use edgetide_engine::{Comm, Grow, Mask, Max, Min, Outbox, Result, Results, Sum, Topology, Vertex};

use super::bitmap::Bitmap;
use super::forest::{COORDINATOR, Forest};
use crate::neighbors::degree;
use crate::sums::MAX_DENSE_SHARDS;

/// The pieces of mail to send at a time.
const CHUNK: usize = 4096;

type Pair = [Vertex; 2];

pub(super) async fn solve(graph: &Topology, comm: &mut Comm<'_>, results: &mut Results) -> Result<()> {
    let (addresses, slots) = (graph.addresses(), graph.slots() as u32);
    let sample = (0..slots)
        .step_by(slots as usize / 4096 + 1)
        .chain(graph.live_slots().take(1))
        .filter(|&slot| graph.is_live(slot));
    let hub = sample.map(|slot| (degree(graph, slot), addresses.vertex(slot))).max();
    let (Max(hub), Max(most_slots)) = comm.all_reduce((Max(hub), Max(slots))).await?;
    let Some((_, hub)) = hub else { return Ok(()) };
    let mut marked = Bitmap::default();
    marked.fit(addresses.vertex_at(0, most_slots));
    marked.insert(hub);

    let (mut rest, mut pairs) = (Vec::new(), graph.pairs());
    let first_sweep = std::iter::from_fn(|| {
        let bits = marked.reader();
        let mut open = pairs.next_where(move |[a, b]| !(bits(a) & bits(b)))?;
        sweep(&mut open, &mut marked);
        rest.append(&mut open);
        Some(CHUNK)
    });
    comm.scatter(first_sweep, |cost, _: &mut Outbox<()>| cost, |_| {}).await?;
    marked = comm.all_reduce(marked).await?;
    loop {
        let before = rest.len();
        sweep(&mut rest, &mut marked);
        let (all_marked, Sum(before), Sum(after)) = comm.all_reduce((marked, Sum(before), Sum(rest.len()))).await?;
        marked = all_marked;
        if 4 * after >= 3 * before {
            break;
        }
    }

    let is_marked = |slot: u32| marked.contains(addresses.vertex(slot));
    let first_birth = graph.in_birth_order().find(|&(_, slot)| is_marked(slot)).map_or(f64::INFINITY, |first| first.0);
    let (mut others, mut live) = (Vec::new(), Vec::new());
    for first in (0..slots).step_by(CHUNK) {
        graph.list_live(first..first.saturating_add(CHUNK as u32), &mut live);
        let unmarked = live.iter().filter(|&&slot| !is_marked(slot));
        others.extend(unmarked.map(|&slot| (addresses.vertex(slot), graph.birth(slot))));
    }
    rest.iter_mut().flatten().filter(|end| marked.contains(**end)).for_each(|end| *end = hub);
    let mut forest = join(rest, comm).await?;
    let (giant, values) = first_births(&mut forest, (hub, first_birth), others, comm).await?;

    let value = [f64::NAN, giant];
    results.fill(slots as usize, |slot| value[usize::from(marked.contains(addresses.vertex(slot as u32)))]);
    values.into_iter().for_each(|(vertex, birth)| results.set(addresses.slot(vertex), birth));
    Ok(())
}

/// Marks both ends of each pair that has a mark at one, and keeps the other pairs.
#[inline(never)]
fn sweep(pairs: &mut Vec<Pair>, marked: &mut Bitmap) {
    let (mut kept, all) = (0, &mut pairs[..]);
    for first in (0..all.len()).step_by(Mask::LEN) {
        let (run, is_marked) = (&all[first..all.len().min(first + Mask::LEN)], marked.reader());
        let [Mask(lacks_a), Mask(lacks_b)] = [0, 1].map(|end| Mask::of(run, |pair| !is_marked(pair[end])));
        Mask(lacks_a ^ lacks_b).for_each(|index| marked.insert(run[index][(lacks_b >> index & 1) as usize]));
        for index in Mask(lacks_a & lacks_b) {
            all[kept] = all[first + index];
            kept += 1;
        }
    }
    pairs.truncate(kept);
}

/// The coordinator's forest of all shards' pairs. Where they are many, a few shards can each afford a forest too, and
/// mail only the pairs that join two of its trees.
async fn join(pairs: Vec<Pair>, comm: &mut Comm<'_>) -> Result<Forest> {
    let addresses = comm.addresses();
    let filters =
        addresses.own_shard() != COORDINATOR && addresses.shards() <= MAX_DENSE_SHARDS && pairs.len() > 16 * CHUNK;
    let (mut forest, mut own_forest) = (Forest::default(), Forest::default());
    let send = |pairs: &[Pair], outbox: &mut Outbox<Pair>| {
        outbox.to_shard(COORDINATOR).extend(pairs.iter().filter(|&&ends| !filters || own_forest.join(ends)));
        pairs.len()
    };
    comm.scatter(pairs.chunks(CHUNK), send, |mail| mail.iter().for_each(|&ends| _ = forest.join(ends))).await?;
    Ok(forest)
}

/// The first birth in the tree of the hub, which comes with this shard's first among those marked, and in that of each
/// of this shard's `others`.
async fn first_births(
    forest: &mut Forest,
    hub: (Vertex, f64),
    others: Vec<(Vertex, f64)>,
    comm: &mut Comm<'_>,
) -> Result<(f64, Vec<(Vertex, f64)>)> {
    let (mut members, mut firsts) = (Vec::new(), Vec::<f64>::new());
    let send = |members: &[(Vertex, f64)], outbox: &mut Outbox<_>| {
        outbox.to_shard(COORDINATOR).extend_from_slice(members);
        members.len()
    };
    let own_hub = [hub];
    comm.scatter(others.chunks(CHUNK).chain([&own_hub[..]]), send, |mail| members.extend_from_slice(mail)).await?;
    drop(others);

    // Trees are numbered by their first members, so that few of them cost no array over all vertices.
    let mut trees = foldhash::HashMap::default();
    let mut tree_of = |vertex| {
        let count = trees.len();
        *trees.entry(forest.root(vertex)).or_insert(count as u32) as usize
    };
    let numbered: Vec<usize> = members.iter().map(|&(vertex, _)| tree_of(vertex)).collect();
    firsts.grow(numbered.iter().max().map_or(0, |last| last + 1), f64::INFINITY);
    members.iter().zip(&numbered).for_each(|(&(_, birth), &tree)| firsts[tree] = firsts[tree].min(birth));
    let giant = members.iter().position(|&(vertex, _)| vertex == hub.0).map(|index| Min(firsts[numbered[index]]));

    let mut values = Vec::new();
    let answer = |index: usize, outbox: &mut Outbox<(Vertex, f64)>| {
        let (vertex, _) = members[index];
        if vertex != hub.0 {
            outbox.send(vertex, (vertex, firsts[numbered[index]]));
        }
        0
    };
    comm.scatter(0..members.len(), answer, |mail| values.extend_from_slice(mail)).await?;
    Ok((comm.all_reduce(giant).await?.map_or(f64::NAN, |Min(first)| first), values))
}
