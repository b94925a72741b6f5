//! Components from scratch, leaving no state.
//!
//! Most graphs have one giant component. A few bottom-up sweeps (Beamer, Asanović and Patterson 2012) from the largest
//! hub mark nearly all of it in a bitmap, and each vertex stops at its first marked neighbor. Only the rest needs
//! union-find, as in Afforest (Sutton, Ben-Nun and Barak 2018).

use edgetide_engine::{Comm, Max, Outbox, Result, Results, Side, Sum, Topology, Vertex};
use foldhash::HashMap;

use super::bitmap::Bitmap;
use super::forest::Forest;
use crate::neighbors::{degree, sides};

/// The pieces of mail to send at a time.
const CHUNK: usize = 4096;

pub(super) async fn solve(graph: &Topology, comm: &mut Comm<'_>, results: &mut Results) -> Result<()> {
    let (addresses, mut rest) = (graph.addresses(), graph.live_slots().collect::<Vec<_>>());
    let hub = rest.iter().step_by(8).map(|&slot| (degree(graph, slot), addresses.vertex(slot))).max();
    let (Max(hub), Max(slots)) = comm.all_reduce((Max(hub), Max(graph.slots() as u32))).await?;
    let Some((_, hub)) = hub else { return Ok(()) };
    let mut marked = Bitmap::default();
    marked.fit(addresses.vertex_at(0, slots));
    marked.insert(hub);
    if addresses.shard(hub) == addresses.own_shard() {
        others(graph, addresses.slot(hub)).for_each(|other| marked.insert(other));
    }
    marked = comm.all_reduce(marked).await?;
    loop {
        let before = rest.len();
        rest = sweep(&rest, &mut marked, graph, comm).await?;
        let (all_marked, Sum(before), Sum(after)) = comm.all_reduce((marked, Sum(before), Sum(rest.len()))).await?;
        marked = all_marked;
        if 4 * after >= 3 * before {
            break;
        }
    }

    let mut forest = join(&rest, &marked, hub, graph, comm).await?;
    let giant = forest.root(hub);
    let mut first_births = HashMap::<Vertex, f64>::default();
    let giant_slots = graph.live_slots().filter(|&slot| marked.contains(addresses.vertex(slot)));
    first_births.insert(giant, giant_slots.map(|slot| graph.birth(slot)).fold(f64::INFINITY, f64::min));
    for &slot in &rest {
        let first = first_births.entry(forest.root(addresses.vertex(slot))).or_insert(f64::INFINITY);
        *first = first.min(graph.birth(slot));
    }
    let own: Vec<(Vertex, f64)> = first_births.iter().map(|(&root, &birth)| (root, birth)).collect();
    let lower = |mail: &[(Vertex, f64)]| {
        for &(root, birth) in mail {
            first_births.entry(root).and_modify(|first| *first = first.min(birth));
        }
    };
    comm.scatter(own.chunks(CHUNK), |births, outbox| broadcast(births, graph, outbox), lower).await?;

    let values = [f64::NAN, first_births[&giant]];
    results.fill(graph.slots(), |slot| values[usize::from(marked.contains(addresses.vertex(slot as u32)))]);
    rest.iter().for_each(|&slot| results.set(slot, first_births[&forest.root(addresses.vertex(slot))]));
    Ok(())
}

fn others(graph: &Topology, slot: u32) -> impl Iterator<Item = Vertex> {
    let lists = [Side::Out, Side::In].map(|side| graph.edges(slot, side).others);
    lists.into_iter().flatten().copied().filter(|&other| other != Vertex::NONE)
}

/// Marks those of `slots` that have a marked neighbor, and returns the others.
async fn sweep(slots: &[u32], marked: &mut Bitmap, graph: &Topology, comm: &mut Comm<'_>) -> Result<Vec<u32>> {
    let (addresses, mut rest) = (graph.addresses(), slots.to_vec());
    rest.retain(|&slot| !marked.contains(addresses.vertex(slot)));
    // One side at a time, so that a list is fetched only if the other side's did not do.
    for &side in sides(graph) {
        comm.in_turns(std::mem::take(&mut rest), |slots| {
            for (index, &slot) in slots.iter().enumerate() {
                slots.get(index + 24).inspect(|&&ahead| graph.prefetch_edges(ahead, side));
                if graph.edges(slot, side).others.iter().any(|&other| marked.contains(other)) {
                    marked.insert(addresses.vertex(slot));
                } else {
                    rest.push(slot);
                }
            }
        })
        .await?;
    }
    Ok(rest)
}

/// Each shard joins the edges at its vertices that are not marked, with `hub` for all that are. It tells the others
/// those that joined two trees, so that all come to the same roots.
async fn join(slots: &[u32], marked: &Bitmap, hub: Vertex, graph: &Topology, comm: &mut Comm<'_>) -> Result<Forest> {
    let (mut forest, mut spanning) = (Forest::default(), Vec::new());
    comm.in_turns(slots, |slots| {
        for &&slot in slots {
            let own = graph.addresses().vertex(slot);
            let edges = others(graph, slot).map(|other| [own, if marked.contains(other) { hub } else { other }]);
            spanning.extend(edges.filter(|&ends| forest.join(ends)));
        }
    })
    .await?;
    let join = |mail: &[[Vertex; 2]]| mail.iter().for_each(|&ends| _ = forest.join(ends));
    comm.scatter(spanning.chunks(CHUNK), |edges, outbox| broadcast(edges, graph, outbox), join).await?;
    Ok(forest)
}

fn broadcast<M: Copy>(mail: &[M], graph: &Topology, outbox: &mut Outbox<M>) -> usize {
    let others = (0..graph.addresses().shards()).filter(|&shard| shard != graph.addresses().own_shard());
    others.for_each(|shard| outbox.to_shard(shard).extend_from_slice(mail));
    mail.len()
}
