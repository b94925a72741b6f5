//! From a journal into a graph: events that were admitted once, perhaps under other options.
//!
//! They pass admission again, which costs little, so that the shards get nothing wrong from a file that was made wrong.
//! What was decided the first time stands: each event has its time, and no late policy or `maxJump` applies.

use edgetide_event::Block;

use super::super::admission::{Admission, Admitted};
use super::super::emitter::Command;
use super::super::rules::{Demands, Late, Rules};
use super::Feed;
use crate::common::{Position, Result, Span, lock};

impl Feed {
    fn readmit(&self, mut block: Block, stream: &mut Admitted) -> Result<Block> {
        // Minus infinity marks an edge that was over on arrival, and admission refuses it as input. The earliest finite
        // time is over too, so admission marks it again.
        block.untils.iter_mut().filter(|until| **until == f64::NEG_INFINITY).for_each(|until| *until = f64::MIN);
        let (demands, rules) =
            (Demands { max_jump: None, ..self.demands }, Rules { late: Late::Keep, ..Rules::default() });
        let (block, refusal) = Admission { demands, conformity: &self.conformity, rules }.admit(block, stream);
        stream.last_jump = None;
        refusal.map_or(Ok(block), |refusal| Err(refusal.error))
    }

    /// Whether its algorithms or `appendOnly` refuse events that its window and its schema allow.
    pub fn has_own_demands(&self) -> bool {
        let Demands { append_only, nonnegative, ordered, window, .. } = self.demands;
        append_only
            || nonnegative
            || self.conformity.has_guards()
            || (ordered && !matches!(window, Some(Span::Time(_))))
    }

    /// Tells whether [`Self::replay`] would take these events at `position`, and moves that past them.
    pub fn would_replay(&self, block: Block, position: &mut Position) -> bool {
        let mut stream = Admitted { position: *position, ..Admitted::default() };
        let is_taken = self.readmit(block, &mut stream).is_ok();
        *position = stream.position;
        is_taken
    }

    /// Takes all of the events, or none. It does not wait for room.
    pub fn replay(&self, block: Block) -> Result<()> {
        let mut stream = lock(&self.stream);
        let mut admitted = stream.admitted;
        let block = self.readmit(block, &mut admitted)?;
        stream.admitted = admitted;
        self.queue(Command::Events(block, admitted.position));
        Ok(())
    }

    /// Ends a replay with the counts of the events that were late, dropped or skipped at the time, which are in `end`.
    pub fn end_replay(&self, end: Position) {
        let position = &mut lock(&self.stream).admitted.position;
        (position.late, position.dropped, position.skipped) = (end.late, end.dropped, end.skipped);
        self.queue(Command::Advance(*position));
    }
}
