//! Events that were made elsewhere, and pass through a reader only to be sorted or paced.

use std::io;

use edgetide_event::Block;

use crate::base::error::Error;
use crate::base::layout::Layout;
use crate::bytes::Origin;
use crate::events::rows::{Event, Sink};

type Incoming = Box<dyn Iterator<Item = io::Result<(u64, Block)>> + Send>;

pub(crate) struct Blocks {
    origin: Origin,
    incoming: Incoming,
    /// A block that a sink had no room for: its first item's number, and how many of its events are done.
    current: Option<(u64, Block, usize)>,
}

impl Blocks {
    pub fn new(origin: Origin, incoming: Incoming) -> Self {
        Self { origin, incoming, current: None }
    }

    /// Nothing is known of the events before they come.
    pub fn layout(&self) -> Layout {
        let (name, description) = (self.origin.name.clone(), "event objects".into());
        Layout { name, description, has_ops: true, has_weights: true, has_times: true, ..Layout::default() }
    }

    /// The next block that is not empty, with the number of its first item.
    pub fn next(&mut self) -> Result<Option<(u64, Block)>, Error> {
        self.origin.check_canceled()?;
        let next = self.incoming.find(|next| !next.as_ref().is_ok_and(|(_, block)| block.is_empty())).transpose();
        self.origin.check_canceled()?;
        next.map_err(|error| self.origin.explain(error))
    }

    /// Fills `sink`, and says whether there may be more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        while !sink.is_full() {
            let Some((first, block, done)) = self.current.as_mut().filter(|(_, block, done)| *done < block.len())
            else {
                let Some((first, block)) = self.next()? else { return Ok(false) };
                self.current = Some((first, block, 0));
                continue;
            };
            sink.push(Event::of(block, *done, *first + *done as u64));
            *done += 1;
        }
        Ok(true)
    }
}
