//! Tarjan's algorithm, with a stack of its own in place of recursion.

use edgetide_engine::PlainGraph;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// For each vertex, the first vertex of its strongly connected component.
pub(super) fn solve(graph: &PlainGraph) -> Vec<usize> {
    let vertices = graph.ids.len();
    let mut starts = vec![0; vertices + 1];
    graph.edges.iter().for_each(|edge| starts[edge.src] += 1);
    (0..vertices).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
    let mut targets = vec![0; graph.edges.len()];
    for edge in &graph.edges {
        starts[edge.src] -= 1;
        targets[starts[edge.src]] = edge.dst as u32;
    }
    tarjan(&starts, &targets)
}

/// As [`solve`], for the graph in which the edges of vertex `v` lead to `targets[starts[v]..starts[v + 1]]`.
pub(super) fn tarjan(starts: &[usize], targets: &[u32]) -> Vec<usize> {
    let vertices = starts.len() - 1;
    // A vertex's place on `open`, from 1, stands for its number in the search.
    let (mut lows, mut firsts) = (vec![UNSEEN; vertices], vec![0; vertices]);
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for start in 0..vertices {
        let mut next = Some(start).filter(|&start| lows[start] == UNSEEN);
        loop {
            if let Some(vertex) = next.take() {
                open.push(vertex);
                lows[vertex] = open.len() as u32;
                path.push((vertex, starts[vertex], open.len()));
            }
            let Some((vertex, edge, place)) = path.last_mut() else { break };
            while next.is_none() && *edge < starts[*vertex + 1] {
                match targets[*edge] as usize {
                    target if lows[target] == UNSEEN => next = Some(target),
                    target => (lows[*vertex], *edge) = (lows[*vertex].min(lows[target]), *edge + 1),
                }
            }
            if next.is_none() {
                if lows[*vertex] as usize == *place {
                    let first = open[*place - 1..].iter().copied().fold(*vertex, usize::min);
                    open.drain(*place - 1..).for_each(|member| (firsts[member], lows[member]) = (first, DONE));
                }
                path.pop();
            }
        }
    }
    firsts
}
