//! The phase that erases one end of each new edge whose ends have one color.
//!
//! Colors are only erased here, so two ends that are seen to differ, or of which one is blank, need no second look. An
//! edge that came and went again is treated as new, which can cost a needless choice but never a wrong one.

use edgetide_engine::{Change, Changes, Comm, Envelope, Requests, Result, Service, Side, Topology};
use serde::{Deserialize, Serialize};

use super::palette::{BLANK, Palette};
use crate::neighbors::degree;
use crate::worklist::TURN;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Question {
    /// A new neighbor has this color. Only a vertex that has it too answers, with its number of edges.
    Color(u32),
    /// The neighbor that it clashes with has more edges.
    Yield,
}

type Asks<'a> = Requests<'a, Question, u32>;

struct Clashes<'a, I> {
    palette: &'a mut Palette,
    graph: &'a Topology,
    changes: I,
}

pub(super) async fn resolve(
    palette: &mut Palette,
    changes: &Changes<'_>,
    graph: &Topology,
    comm: &mut Comm<'_>,
) -> Result<()> {
    comm.serve(&mut Clashes { palette, graph, changes: changes.edges() }, |_| ()).await
}

impl<I: Iterator<Item = Change> + Send> Service for Clashes<'_, I> {
    type Question = Question;
    type Answer = u32;

    #[inline]
    fn on_question(&mut self, Envelope { to, from }: Envelope, question: Question, asks: &mut Asks<'_>) {
        match question {
            Question::Color(color) if self.palette.colors[to as usize] != color => {}
            Question::Color(_) => asks.answer(to, from, degree(self.graph, to) as u32),
            Question::Yield => self.palette.erase(to),
        }
    }

    fn on_answer(&mut self, Envelope { to, from }: Envelope, edges: u32, asks: &mut Asks<'_>) {
        if degree(self.graph, to) <= edges as usize {
            self.palette.erase(to);
        } else if self.palette.colors[to as usize] != BLANK {
            asks.ask(to, from, Question::Yield);
        }
    }

    fn work(&mut self, asks: &mut Asks<'_>) -> Result<bool> {
        let mut count = 0;
        for Change { slot, side, added, edge } in self.changes.by_ref().take(TURN) {
            count += 1;
            let (own, color) = (self.graph.addresses().vertex(slot), self.palette.colors[slot as usize]);
            // An edge is logged at both ends, and one of them asks.
            let is_asker =
                if self.graph.is_undirected() { own < edge.other } else { (side == Side::Out) & (own != edge.other) };
            if added & is_asker & (color != BLANK) {
                asks.ask(slot, edge.other, Question::Color(color));
            }
        }
        Ok(count == TURN)
    }
}
