//! One subscription at work: its rows, the items that tell of them, and the limits that end it.

use std::collections::BTreeMap;
use std::sync::Arc;

use edgetide_query::{Change, Page, Rows, Standing};

use super::replica::Replica;
use super::subscriber::Subscriber;
use crate::common::{Code, Error, Position, Result};
use crate::model::Model;
use crate::patterns::{MAX_HELD_BYTES, MAX_ROWS, Workers, holds_too_much, too_many_rows};

/// The most work that one event may take, in entries read. All subscriptions wait for it.
const MAX_WORK: usize = 1 << 30;
/// The first item may take so much more for each edge.
const FIRST_WORK_PER_EDGE: usize = 1 << 13;
/// A search that has done less than this is not asked to look at anything but its own limits.
const LITTLE_WORK: usize = 1 << 11;
/// One that holds less than this is not the reason that memory is short.
pub(super) const LITTLE_MEMORY: usize = 1 << 20;
pub(super) const SUBJECT: &str = "this subscription";

pub(super) struct Member {
    pub subscriber: Subscriber,
    workers: Arc<Workers>,
    /// `None` once it has ended.
    standing: Option<Standing>,
    pub labels_read: u32,
    /// The items that have not yet gone to its reader.
    page: Page,
    /// How much more the event at hand may take.
    allowance: usize,
    /// When checking, the rows that its items add up to.
    told: Option<BTreeMap<String, i64>>,
}

impl Member {
    /// One whose rows are those of a replica with these edges and vertices, and that has told them.
    pub fn new(
        subscriber: Subscriber,
        workers: Arc<Workers>,
        replica: &Replica,
        all: Change<'_>,
        position: Position,
    ) -> Self {
        let (standing, labels_read) = (Some(Standing::new(subscriber.query.clone())), subscriber.query.labels_read());
        let allowance = MAX_WORK + FIRST_WORK_PER_EDGE * replica.edge_count();
        let told = workers.checks.then(BTreeMap::new);
        let mut member = Self { subscriber, workers, standing, labels_read, page: Page::default(), allowance, told };
        member.note(replica, all, true);
        member.tell(replica, position, true);
        member
    }

    pub fn fail(&mut self, cause: Error) {
        self.flush();
        self.standing = None;
        self.subscriber.pages.end(Err(cause));
    }

    /// About how many bytes it holds beside the replica.
    pub fn bytes(&self) -> usize {
        self.standing.as_ref().map_or(0, Standing::bytes) + self.subscriber.pages.bytes()
    }

    /// [`Standing::note`].
    #[inline]
    pub fn note(&mut self, replica: &Replica, change: Change<'_>, have_come: bool) {
        let Self { subscriber, workers, standing: Some(standing), allowance, .. } = self else { return };
        let mut outcome = Ok(());
        standing.note(replica, change, have_come, &mut |work, bytes| {
            *allowance = allowance.saturating_sub(work);
            if work >= LITTLE_WORK || *allowance == 0 || bytes >= LITTLE_MEMORY {
                outcome = check_limits(workers, subscriber, *allowance, bytes);
            }
            outcome.is_ok()
        });
        outcome.unwrap_or_else(|cause| self.fail(cause));
    }

    /// Adds the item of the event at hand, if that has changed the rows or it `is_first`.
    #[inline]
    pub fn tell(&mut self, replica: &Replica, position: Position, is_first: bool) {
        let Self { subscriber, workers, standing: Some(standing), page, told, .. } = self else { return };
        let fits = standing.settle(replica, |rows: &Rows| {
            if rows.is_empty() && !is_first {
                return true;
            } else if rows.iter().map(|(_, times)| times.unsigned_abs()).sum::<u64>() > MAX_ROWS as u64 {
                return false;
            }
            if let Some(told) = told {
                rows.iter().for_each(|(row, times)| {
                    *told.entry(String::from_utf8_lossy(row).into_owned()).or_default() += times
                });
            }
            page.push_item(position.events, position.clock, rows, |full| subscriber.pages.send(full, &workers.control));
            true
        });
        self.allowance = MAX_WORK;
        if !fits {
            self.fail(too_many_rows("one item of this subscription has", "count them, or narrow its pattern"));
        }
    }

    /// Gives its reader the items so far.
    pub fn flush(&mut self) {
        if !self.page.is_empty() {
            self.subscriber.pages.send(std::mem::take(&mut self.page), &self.workers.control);
        }
        if self.subscriber.pages.has_ended() {
            self.standing = None;
        }
    }

    /// Compares its rows with those that the plain matcher finds in the model.
    pub fn verify(&mut self, model: &mut Model, position: Position) {
        let Some(told) = self.told.as_mut().filter(|_| self.standing.is_some()) else { return };
        told.retain(|_, times| *times != 0);
        let mut plain = BTreeMap::new();
        for row in model.answer(position, &self.subscriber.view, &self.subscriber.query).rows {
            *plain.entry(row).or_insert(0) += 1;
        }
        let Some(row) = told.keys().chain(plain.keys()).find(|&row| told.get(row) != plain.get(row)) else { return };
        let [own, plain] = [&*told, &plain].map(|rows| rows.get(row).copied().unwrap_or(0));
        let fault = format!("the row {row} is there {own} times, and the plain matcher has it {plain} times");
        self.fail(Error::new(Code::Check, format!("after {} events, {fault}", position.events)));
    }
}

fn check_limits(workers: &Workers, subscriber: &Subscriber, allowance: usize, bytes: usize) -> Result<()> {
    workers.control.running()?;
    if subscriber.pages.has_ended() {
        Err(Error::aborted())
    } else if allowance == 0 {
        let cause = format!("one item takes {SUBJECT} over {MAX_WORK} steps, which the stream cannot wait for");
        Err(Error::new(Code::Limit, format!("{cause}; narrow its pattern, or give its view a window or a maxDegree")))
    } else if bytes > MAX_HELD_BYTES {
        Err(holds_too_much(SUBJECT))
    } else if bytes >= LITTLE_MEMORY {
        workers.check_room(0, SUBJECT)
    } else {
        Ok(())
    }
}
