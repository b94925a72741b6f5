//! The phase that erases one end of each new edge whose ends have one color.
//!
//! Colors are only erased here, so two ends that are seen to differ, or of which one is blank, need no second look. An
//! edge that came and went again is treated as new, which can cost a needless choice but never a wrong one.

use edgetide_engine::{Change, Changes, Post, Result, Side, Topology, Turn, Vertex};

use super::{BLANK, Palette, TURN};
use crate::neighbors::degree;

#[derive(Clone, Copy)]
enum Mail {
    /// A new neighbor has this color.
    Show { to: u32, from: Vertex, color: u32 },
    /// A new neighbor has the same color, and so many edges.
    Clash { to: u32, from: Vertex, edges: u32 },
    /// The neighbor that it clashes with has more edges.
    Yield { to: u32 },
}

pub(super) fn resolve(palette: &mut Palette, changes: &Changes, graph: &Topology, post: &mut Post<'_>) -> Result<()> {
    let addresses = graph.addresses();
    // An edge is logged at both ends, and one of them speaks for it.
    let speaks = |change: &Change| {
        let own = addresses.vertex(change.slot);
        if graph.is_undirected() {
            own < change.edge.other
        } else {
            (change.side == Side::Out) & (own != change.edge.other)
        }
    };
    let mut turns = changes.batches(TURN);
    post.phase(|turn, outbox| {
        match turn {
            Turn::Mail(mail) => {
                for &letter in mail {
                    match letter {
                        Mail::Show { to, from, color } if palette.colors[to as usize] == color => {
                            let edges = degree(graph, to) as u32;
                            outbox.send(
                                from,
                                Mail::Clash { to: addresses.slot(from), from: addresses.vertex(to), edges },
                            );
                        }
                        Mail::Clash { to, from, edges } if palette.colors[to as usize] != BLANK => {
                            if degree(graph, to) <= edges as usize {
                                palette.erase(to);
                            } else {
                                outbox.send(from, Mail::Yield { to: addresses.slot(from) });
                            }
                        }
                        Mail::Yield { to } => palette.erase(to),
                        Mail::Show { .. } | Mail::Clash { .. } => {}
                    }
                }
            }
            Turn::Work => {
                for change in &turns.next().unwrap_or_default() {
                    let (other, color) = (change.edge.other, palette.colors[change.slot as usize]);
                    if change.added & speaks(change) & (color != BLANK) {
                        let from = addresses.vertex(change.slot);
                        outbox.send(other, Mail::Show { to: addresses.slot(other), from, color });
                    }
                }
            }
        }
        Ok(turns.len() > 0)
    })?;
    Ok(())
}
