//! Has the first shard find the components of some vertices with Tarjan's algorithm, in linear time whatever their shape.

use edgetide_engine::{Comm, Outbox, Result, Side, Topology, Vertex, afford};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::solver::tarjan;

/// The most that the solver takes for each vertex, with its stacks at their deepest.
const BYTES_OF_SOLVING: usize = 48;

/// The edges of a vertex follow it, in the same piece of mail.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Mail {
    Vertex(Vertex, u32),
    Edge(Vertex),
}

/// Takes this shard's vertices, each by its slot and with its priority. Tells `set_root` the slot of each, and the vertex
/// that has the least priority in its component. Edges to vertices that no shard gives are ignored.
pub(super) async fn find_roots(
    vertices: impl Iterator<Item = (u32, u32)> + Send,
    graph: &Topology,
    mut set_root: impl FnMut(u32, Vertex) + Send,
    comm: &mut Comm<'_>,
) -> Result<()> {
    let addresses = graph.addresses();
    let (mut members, mut starts, mut targets) = (Vec::new(), Vec::new(), Vec::new());
    let send = |(slot, priority), outbox: &mut Outbox<Mail>| {
        let (mail, others) = (outbox.to_shard(0), graph.edges(slot, Side::Out).others);
        mail.push(Mail::Vertex(addresses.vertex(slot), priority));
        mail.extend(others.iter().map(|&other| Mail::Edge(other)));
        others.len()
    };
    let receive = |mail: &[Mail]| {
        for &piece in mail {
            match piece {
                Mail::Vertex(vertex, priority) => {
                    members.push((priority, vertex));
                    starts.push(targets.len());
                }
                Mail::Edge(other) => targets.push(other.0),
            }
        }
    };
    comm.scatter(vertices, send, receive).await?;
    starts.push(targets.len());

    afford(members.len() * BYTES_OF_SOLVING);
    let indexes: HashMap<u32, u32> = members.iter().zip(0..).map(|(&(_, vertex), index)| (vertex.0, index)).collect();
    for (ends, own) in starts.windows(2).zip(0..) {
        // An edge that leads elsewhere becomes a self-loop, which changes no component.
        targets[ends[0]..ends[1]].iter_mut().for_each(|other| *other = indexes.get(other).copied().unwrap_or(own));
    }
    drop(indexes);
    let firsts = tarjan(&starts, &targets);
    drop((starts, targets));
    let mut roots = members.clone();
    members.iter().zip(&firsts).for_each(|(&member, &first)| roots[first] = roots[first].min(member));

    let answer = |(&(_, vertex), &first): (&(u32, Vertex), &usize), outbox: &mut Outbox<(u32, Vertex)>| {
        outbox.send(vertex, (addresses.slot(vertex), roots[first].1));
        0
    };
    let receive = |mail: &[(u32, Vertex)]| mail.iter().for_each(|&(slot, root)| set_root(slot, root));
    comm.scatter(members.iter().zip(&firsts), answer, receive).await
}
