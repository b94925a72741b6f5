//! From a checkpoint into a new graph.

use super::super::admission::Admitted;
use super::super::emitter::Command;
use super::super::rules::Demands;
use super::Feed;
use crate::checkpoint::Image;
use crate::common::{Code, Error, Position, Result, lock};
use crate::topology::Needs;

impl Feed {
    /// Fills a graph that has had no event from an image with the same direction and window. Waits for the graph.
    pub fn restore(&self, image: &Image) -> Result<()> {
        let stream = lock(&self.stream);
        if stream.admitted.position != Position::default()
            || (stream.undirected, self.demands.window) != (image.undirected, image.window)
        {
            return Err(Error::new(
                Code::Option,
                "a checkpoint opens only as a new graph with its own direction and window",
            ));
        }
        drop(stream);
        let Demands { nonnegative, ordered, .. } = self.demands;
        if self.demands.append_only && !image.lifetimes.is_empty() {
            let message =
                "the checkpoint has edges with lifetimes, and appendOnly promises that no edge leaves; drop appendOnly";
            return Err(Error::new(Code::Option, message));
        }
        if let Some(dropped) = self.schema().drops(&image.schema) {
            let message =
                format!("the checkpoint's schema has {dropped}, and the one given does not; add that, or give none");
            return Err(Error::new(Code::Option, message));
        }
        image.suits(Needs { nonnegative, ordered, ..Needs::default() })?;
        for block in image.blocks(self.schema()).take_while(|_| self.conformity.has_guards()) {
            let ((block, numbers), clock) = (block?, image.position.clock.unwrap_or(f64::NAN));
            for (event, number) in numbers.into_iter().enumerate() {
                if let Some(problem) = self.conformity.negative_in_view(&block, event, block.time(event), clock) {
                    return Err(Error::new(Code::Option, format!("in the checkpoint, at event {number}, {problem}")));
                }
            }
        }
        for vertices in image.vertices(self.schema()) {
            self.queue(Command::RestoredVertices(vertices));
            if self.budget.is_some() {
                Self::wait(|reply| self.drain(reply))?;
            }
        }
        for block in image.blocks(self.schema()) {
            let (block, numbers) = block?;
            self.check_memory(0, true)?;
            self.queue(Command::RestoredEdges(block, numbers));
            self.wait_for_room()?;
        }
        let last_until = image.last_until()?;
        lock(&self.stream).admitted = Admitted { position: image.position, last_until, last_jump: None };
        self.queue(Command::Advance(image.position));
        Ok(())
    }
}
