//! The calls for pattern queries.

use std::sync::Arc;
use std::sync::mpsc::channel;

use edgetide_query::{Query, QueryError, Source};

use super::super::calls::Response;
use super::super::emitter::Command;
use super::Feed;
use crate::comm::reason;
use crate::common::{Code, Error, Result, View, lock};
use crate::patterns::{Pages, Search};
use crate::protocol::{Abort, Pattern, Read, Request};
use crate::subscriptions::Subscriber;

fn refusal(error: QueryError) -> Error {
    Error::new(Code::Query, error.to_string())
}

impl Feed {
    /// Refuses a text that is not a query on this graph.
    pub fn compile(&self, source: &Source) -> Result<Query> {
        lock(&self.plans).compile(source, self.schema()).map_err(refusal)
    }

    /// Finds the rows of a query on a view, as exactly the events given so far leave it. If it is refused, the graph goes
    /// on. A long search is answered after later calls.
    ///
    /// If it `streams`, the reply may come before the rows, of which there may be any number, and the search waits for
    /// their reader. Otherwise it comes once all are there.
    pub fn find(
        &self,
        view: &View,
        source: Source,
        abort: Option<Abort>,
        streams: bool,
        reply: impl FnOnce(Result<Arc<Pages>>) + Send + 'static,
    ) {
        let (query, on) = match self.compile(&source).and_then(|query| Ok((query, self.check_readable(view)?))) {
            Ok(checked) => checked,
            Err(error) => return reply(Err(error)),
        };
        let _no_event_between = lock(&self.stream);
        let model = self.workers.checks.then(|| {
            let (sender, receiver) = channel();
            self.queue(Command::CopyModel(sender));
            (receiver, view.clone())
        });
        let request = Request::Read(on, Read::Match(Pattern::new(source, query.clone()).into()), abort.clone());
        let search = Search { workers: self.workers.clone(), query, abort, streams };
        let pick = |response| if let Response::Candidates(parts) = response { Some(parts) } else { None };
        self.request(request, pick, move |parts| match parts {
            Ok(parts) => search.start(parts, model, reply),
            Err(error) => reply(Err(error)),
        });
    }

    /// Follows the rows of a query on a view from this point of the stream on, until the pages are closed.
    ///
    /// A reader who is behind holds up [`Self::drain`]. Unless it is `patient`, it does so only while it goes on reading.
    pub fn subscribe(&self, view: &View, source: &Source, patient: bool) -> Result<Arc<Pages>> {
        self.control.running()?;
        let query = self.compile(source)?;
        query.check_standing(&source.text).map_err(refusal)?;
        self.check_readable(view)?;
        let (commands, control, number) = (self.commands.clone(), self.control.clone(), self.workers.next_number());
        let on_end = move || {
            // If the emitter is gone the graph has halted, and nothing is left to end.
            let _ = commands.send(Command::Unsubscribe(number));
            control.scheduler.ring(control.emitter(), reason::INPUT);
        };
        let pages = Pages::new(patient, Some(Box::new(on_end)));
        self.queue(Command::Subscribe(Subscriber::new(number, query, view, self.schema(), pages.clone())?.into()));
        Ok(pages)
    }
}
