//! Gives a graph a folder's checkpoint, and then its journals up to the last commit.

use edgetide_engine::{Capture, Code, Config, Engine, Error, Feed, Position, Result, Rules};
use edgetide_event::{Block, FIRST_PROPERTY, Kind as Values, LABEL, Schema};

use super::scan::File;
use super::survey::{Head, Stored};
use crate::effort::History;
use crate::format::{Record, Setup, Step, join, read_block};
use crate::names::Kind;

/// Whether a graph can come to have the `later` setup. Only one that has had no event changes its direction.
fn leads_to(earlier: &Setup, later: &Setup, has_events: bool) -> bool {
    let may_turn = later.undirected && !has_events;
    earlier.window == later.window
        && (earlier.undirected == later.undirected || may_turn)
        && later.schema.drops(&earlier.schema).is_none()
}

/// Turns a column of the `stored` schema into that of the current `schema`, which extends it.
fn place(stored: &Schema, schema: &Schema, column: usize, kind: Values) -> Option<usize> {
    let declared = if column == LABEL { Some(Values::Text) } else { stored.kind_of(column) };
    declared.filter(|&declared| declared == kind)?;
    let Some(property) = column.checked_sub(FIRST_PROPERTY) else { return Some(column) };
    schema.property(&stored.properties[property].name).ok().map(|(column, _)| column)
}

/// The steps that have been read and not yet given: a block, and then a move of the clock. Lone events join the block,
/// since each would cost the shards as much as a hundred in one.
#[derive(Default)]
struct Held {
    block: Option<Block>,
    advance: Option<f64>,
}

impl Held {
    fn push(&mut self, block: Block, give: &mut impl FnMut(Step) -> Result<()>) -> Result<()> {
        self.advance.take_if(|time| *time <= block.time(0));
        if self.advance.is_some() || !self.block.as_mut().is_some_and(|held| join(held, &block)) {
            self.give_all(give)?;
            self.block = Some(block);
        }
        Ok(())
    }

    fn give_all(&mut self, give: &mut impl FnMut(Step) -> Result<()>) -> Result<()> {
        self.block.take().map(Step::Events).into_iter().chain(self.advance.take().map(Step::Advance)).try_for_each(give)
    }
}

impl Stored {
    /// Calls `give` with each step up to the `head`, in the columns of the `schema`. An error with the code of a bad event
    /// is taken for damage.
    fn read_steps(&self, head: &Head, schema: &Schema, mut give: impl FnMut(Step) -> Result<()>) -> Result<()> {
        for journal in &self.journals {
            let file = File::new(&*self.disk, Kind::Journal, journal.header.number);
            let (mut frames, mut held) = (file.frames(journal.header, Some(journal.committed))?, Held::default());
            let mut stored = None;
            loop {
                let offset = frames.offset();
                let mut give = |step| {
                    give(step).map_err(|error: Error| match error.code {
                        Code::Input | Code::Option => {
                            file.damaged(offset, &format!("of an event before there, {error}"))
                        }
                        _ => error,
                    })
                };
                let Some(payload) = frames.next().map_err(|flaw| file.flawed(offset, flaw))? else {
                    break held.give_all(&mut give)?;
                };
                let out_of_range = || file.damaged(offset, "a record is out of range");
                match Record::read(payload).ok_or_else(out_of_range)? {
                    Record::Setup(found) if leads_to(&found, &head.setup, false) => stored = Some(found.schema),
                    Record::Setup(_) => return Err(file.damaged(offset, "its setup contradicts a later one")),
                    Record::Events(bytes) => {
                        let stored = stored.as_ref().ok_or_else(out_of_range)?;
                        let block = read_block(bytes, |column, kind| place(stored, schema, column, kind));
                        held.push(block.ok_or_else(out_of_range)?, &mut give)?;
                    }
                    Record::Advance(time) => held.advance = Some(held.advance.map_or(time, |held| held.max(time))),
                    Record::Commit(_) | Record::Flushed => {}
                }
            }
        }
        Ok(())
    }

    /// Whether a graph takes every event of the journals.
    fn suits(&self, head: &Head, feed: &Feed) -> Result<bool> {
        let (mut position, mut takes_all) =
            (self.image.as_ref().map_or_else(Position::default, |image| image.position), true);
        self.read_steps(head, feed.schema(), |step| {
            match step {
                Step::Events(block) => takes_all = takes_all && feed.would_replay(block, &mut position),
                Step::Advance(time) => position.clock = Some(position.clock.map_or(time, |clock| clock.max(time))),
            }
            feed.running()
        })?;
        Ok(takes_all)
    }

    /// Gives the journals to a graph that has the checkpoint. It stops if `for_graph` ends, which is the graph that is
    /// being opened.
    fn replay(&self, head: &Head, feed: &Feed, for_graph: &Feed) -> Result<History> {
        let mut history = History::default();
        self.read_steps(head, feed.schema(), |step| match step {
            Step::Events(block) => {
                history.count(&block);
                feed.replay(block)?;
                for_graph.running().and_then(|()| feed.wait_for_room())
            }
            Step::Advance(time) => feed.advance(time, Rules::default()),
        })?;
        feed.end_replay(head.position);
        match self.journals.iter().rfind(|journal| journal.last.is_some()) {
            Some(journal) if feed.position() != head.position => {
                let file = File::new(&*self.disk, Kind::Journal, journal.header.number);
                Err(file.damaged(journal.committed, "the commit that ends there is not of the events before it"))
            }
            _ => Ok(history),
        }
    }

    /// The graph at the `head`, made by one that has no algorithms.
    fn fold(&mut self, head: &Head, for_graph: &Feed) -> Result<(Capture, History)> {
        let Setup { undirected, window, schema } = head.setup.clone();
        let config = Config { undirected, window, schema, max_memory: self.max_memory, ..Config::default() };
        let engine = Engine::start(&config, Vec::new(), |_| {})?;
        self.image.take().map_or(Ok(()), |image| engine.feed().restore(&image))?;
        let history = self.replay(head, engine.feed(), for_graph)?;
        Ok((Feed::wait(|reply| engine.feed().capture(reply))?, history))
    }

    /// Fills a graph that has had no event, and whose options are these, as of the last commit.
    pub(crate) fn fill(&mut self, feed: &Feed, setup: &Setup) -> Result<History> {
        let Some(head) = self.head.clone() else { return Ok(History::default()) };
        let path = self.disk.path().display().to_string();
        if let Some(dropped) = setup.schema.drops(&head.setup.schema) {
            let message =
                format!("the schema in {path} has {dropped}, and the one given does not; add that, or give none");
            return Err(Error::new(Code::Option, message));
        } else if (setup.undirected, setup.window) != (head.setup.undirected, head.setup.window) {
            return Err(Error::new(Code::Option, format!("{path} opens only with its own direction and window")));
        }
        if let Some(image) = &mut self.image {
            let stored = Setup { undirected: image.undirected, window: image.window, schema: image.schema.clone() };
            if !leads_to(&stored, &head.setup, image.position.events > 0) {
                let file = File::new(&*self.disk, Kind::Checkpoint, self.first);
                return Err(file.damaged(0, "its options contradict those of its journal"));
            }
            image.undirected = setup.undirected;
        }

        // Other algorithms may refuse an edge that has left since, such as one with a negative weight. Only the live graph
        // must suit them, so that is then made first. A restore refuses before it gives the graph anything.
        if !feed.has_own_demands() || self.suits(&head, feed)? {
            match self.image.as_ref().map_or(Ok(()), |image| feed.restore(image)) {
                Err(error) if error.code == Code::Option => {}
                restored => {
                    self.image = None;
                    return restored.and_then(|()| self.replay(&head, feed, feed));
                }
            }
        }
        let (capture, history) = self.fold(&head, feed)?;
        feed.restore(&capture.into_image(self.max_memory)?).map(|()| history)
    }
}
