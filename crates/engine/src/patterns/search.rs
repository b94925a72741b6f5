//! Finds the rows of a query among the candidates from all shards. A small search is done where they arrive, and any
//! other on threads of its own.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};

use edgetide_query::{Evaluation, Excerpt, Page, Pager, Progress, Query, Seeds};

use super::pages::{Pages, too_many_rows};
use super::workers::Workers;
use crate::common::{Code, Error, Position, Result, View, lock, lower_priority, release_memory};
use crate::model::Model;
use crate::protocol::{Abort, Candidates};

/// The most candidates, and the most work in entries read, of a search that takes no thread.
const FEW_CANDIDATES: usize = 2048;
const LITTLE_WORK: usize = 1 << 15;
/// About the most that one query may hold for its groups and for sorting, whatever the memory limit.
pub(crate) const MAX_HELD_BYTES: usize = 2 << 30;

const SUBJECT: &str = "this match";

pub(crate) fn holds_too_much(subject: &str) -> Error {
    let cause = format!("{subject} would hold over {} GB of rows and groups", MAX_HELD_BYTES >> 30);
    Error::new(Code::Limit, format!("{cause}; narrow its pattern, or group by less"))
}

/// A copy of the model at the query's point of the stream, and the view of it to check the rows against.
type Check = (Receiver<(Model, Position)>, View);

pub(crate) struct Search {
    pub workers: Arc<Workers>,
    pub query: Query,
    pub abort: Option<Abort>,
    /// Whether the reader gets the rows as they are found.
    pub streams: bool,
}

impl Search {
    pub fn start(
        self,
        mut parts: Vec<Candidates>,
        check: Option<Check>,
        reply: impl FnOnce(Result<Arc<Pages>>) + Send + 'static,
    ) {
        let (pages, mut excerpt) = (Pages::new(true, None), None);
        if check.is_none()
            && parts.iter().map(|it| it.table.edge_count() + it.table.vertex_count()).sum::<usize>() <= FEW_CANDIDATES
        {
            let small = excerpt.insert(self.join(std::mem::take(&mut parts)));
            if let Some(page) = self.try_briefly(small) {
                pages.put(page);
                pages.end(Ok(()));
                return reply(Ok(pages));
            }
        }
        // The reply must be called whether or not there is a thread for it.
        let (workers, reply) = (self.workers.clone(), Arc::new(Mutex::new(Some(reply))));
        let answer =
            move |result| lock(&reply).take().into_iter().zip([result]).for_each(|(reply, result)| reply(result));
        let refuse = answer.clone();
        let work = move || {
            lower_priority();
            let streams = self.streams && check.is_none();
            if streams {
                answer(Ok(pages.clone()));
            }
            let excerpt = excerpt.map_or_else(|| self.check_size(&parts).map(|()| self.join(parts)), Ok);
            let outcome = excerpt.and_then(|excerpt| self.run(&excerpt, &pages, streams));
            let outcome = outcome.and_then(|()| check.map_or(Ok(()), |check| self.verify(check, &pages)));
            if outcome.as_ref().is_err_and(|error| error.code == Code::Memory) {
                release_memory();
            }
            pages.end(outcome.clone());
            answer(outcome.map(|()| pages));
        };
        workers.spawn("match", work).unwrap_or_else(|error| refuse(Err(error)));
    }

    fn check_size(&self, parts: &[Candidates]) -> Result<()> {
        if parts.iter().map(|it| it.table.edge_count().max(it.table.vertex_count())).sum::<usize>() > Excerpt::MAX_SIZE
        {
            return Err(Error::new(
                Code::Limit,
                "this match could have any of over 2^32 edges; give it an id, a type or a view",
            ));
        }
        self.workers.check_room(Excerpt::bytes_for(&self.query, parts.iter().map(|it| &it.table)), SUBJECT)
    }

    fn join(&self, parts: Vec<Candidates>) -> Excerpt {
        let (may_repeat, is_undirected) = (parts.len() > 1 && parts[0].may_repeat, parts[0].is_undirected);
        Excerpt::new(&self.query, parts.into_iter().map(|part| part.table).collect(), may_repeat, is_undirected)
    }

    /// All rows, if they are soon found and fit one page.
    fn try_briefly(&self, excerpt: &Excerpt) -> Option<Page> {
        let (mut evaluation, mut pager, mut spent) =
            (Evaluation::new(&self.query, excerpt), Pager::new(&self.query), 0);
        let mut fits = true;
        let is_whole = evaluation.search(&Seeds::default(), &mut |Progress { work, rows, bytes }| {
            (spent, fits) = (spent + work, pager.take(rows, |_| Err(())).is_ok() && bytes < 1 << 20);
            fits && spent < LITTLE_WORK && !pager.is_satisfied()
        });
        (fits && (pager.is_satisfied() || (is_whole && pager.take(&mut evaluation.finish(), |_| Err(())).is_ok())))
            .then(|| pager.finish())
    }

    fn check_wanted(&self, pages: &Pages) -> Result<()> {
        self.workers.control.running()?;
        if pages.has_ended() || self.abort.as_ref().is_some_and(Abort::is_raised) {
            return Err(Error::aborted());
        }
        self.workers.check_room(0, SUBJECT)
    }

    fn run(&self, excerpt: &Excerpt, pages: &Pages, streams: bool) -> Result<()> {
        let Self { workers, query, .. } = self;
        let send = |page| {
            if streams {
                pages.send(page, &workers.control);
            } else if !pages.put(page) && !self.streams {
                return Err(too_many_rows("this match has", "add a LIMIT, count them, or narrow its pattern"));
            }
            self.check_wanted(pages)
        };
        let helpers = Evaluation::can_be_split(query).then(|| workers.take_helpers());
        let threads = 1 + helpers.as_ref().map_or(0, |helpers| helpers.1);
        let (seeds, pager, is_over) = (Seeds::default(), Mutex::new(Pager::new(query)), AtomicBool::new(false));
        let search = || {
            let (mut evaluation, mut outcome) = (Evaluation::new(query, excerpt), Ok(()));
            evaluation.search(&seeds, &mut |Progress { rows, bytes, .. }| {
                outcome = if bytes * threads > MAX_HELD_BYTES {
                    Err(holds_too_much(SUBJECT))
                } else {
                    self.check_wanted(pages)
                };
                let is_satisfied = outcome.is_ok() && !rows.is_empty() && {
                    let mut pager = lock(&pager);
                    outcome = pager.take(rows, send);
                    pager.is_satisfied()
                };
                if is_satisfied || outcome.is_err() {
                    is_over.store(true, Relaxed);
                }
                !is_over.load(Relaxed)
            });
            outcome.map(|()| evaluation)
        };
        let evaluation = std::thread::scope(|scope| {
            // The others find the matches of a helper that cannot be started.
            let spawn = |_| {
                std::thread::Builder::new()
                    .name("edgetide-match".into())
                    .spawn_scoped(scope, || workers.metered(search))
                    .ok()
            };
            let others = Vec::from_iter((1..threads).filter_map(spawn));
            let own = search();
            others.into_iter().map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic))).try_fold(
                own?,
                |mut all, other| {
                    all.merge(other?);
                    Ok::<_, Error>(all)
                },
            )
        })?;
        drop(helpers);
        let mut pager = std::mem::replace(&mut *lock(&pager), Pager::new(query));
        if !pager.is_satisfied() {
            pager.take(&mut evaluation.finish(), send)?;
        }
        send(pager.finish())
    }

    /// Compares all rows with the plain matcher's, and leaves them as they were.
    fn verify(&self, (model, view): Check, pages: &Pages) -> Result<()> {
        let (mut model, position) = model.recv().map_err(|_| Error::closed())?;
        let fault = pages.inspect(|found| model.answer(position, &view, &self.query).fault_of(found));
        fault.map_or(Ok(()), |fault| Err(Error::new(Code::Check, format!("after {} events, {fault}", position.events))))
    }
}
