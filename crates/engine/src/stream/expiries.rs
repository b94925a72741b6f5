//! When edges may expire, as far as the events tell on their way in. A wall clock sleeps by this.
//!
//! It errs only toward too early: an edge that was deleted still counts, and times that lie close together are kept as
//! one range, so that memory is bounded however many edges are live.

use edgetide_event::Block;

use crate::common::Span;

/// When there are this many ranges, the half of the gaps between them that are narrowest are closed.
const MAX_RANGES: usize = 1024;

pub(super) struct Expiries {
    /// Infinite unless there is a window of time.
    window: f64,
    /// Whether the window is a view's, which an edge with a lifetime leaves too.
    is_of_view: bool,
    /// Ranges of time, in order and with no overlap. Every edge expires within one of them.
    ranges: Vec<(f64, f64)>,
}

impl Expiries {
    pub fn new(window: Option<Span>) -> Self {
        let window = if let Some(Span::Time(window)) = window { window } else { f64::INFINITY };
        Self { window, is_of_view: false, ranges: Vec::new() }
    }

    pub fn of_view(window: f64) -> Self {
        Self { window, is_of_view: true, ranges: Vec::new() }
    }

    /// Notes the edges of a block that has been admitted, so that its lifetimes are `until`s.
    pub fn note_block(&mut self, block: &Block) {
        for event in (0..block.len()).filter(|&event| block.makes_edge(event)) {
            let until = block.until(event);
            self.note(if until.is_nan() || self.is_of_view { block.time(event) + self.window } else { until });
        }
    }

    /// Notes edges with these times and no lifetimes.
    pub fn note_times(&mut self, times: &[f64]) {
        times.iter().for_each(|time| self.note(time + self.window));
    }

    fn note(&mut self, end: f64) {
        // Under a window ends never fall, so most are in the last range.
        if !end.is_finite() || self.ranges.last().is_some_and(|&(first, last)| first <= end && end <= last) {
            return;
        }
        let at = self.ranges.partition_point(|&(_, last)| last < end);
        if self.ranges.get(at).is_none_or(|&(first, _)| end < first) {
            self.ranges.insert(at, (end, end));
            if self.ranges.len() == MAX_RANGES {
                self.join_closest();
            }
        }
    }

    fn join_closest(&mut self) {
        let mut gaps: Vec<f64> = self.ranges.windows(2).map(|pair| pair[1].0 - pair[0].1).collect();
        let widest = *gaps.select_nth_unstable_by(MAX_RANGES / 2, f64::total_cmp).1;
        self.ranges.dedup_by(|later, earlier| {
            let is_close = later.0 - earlier.1 <= widest;
            if is_close {
                earlier.1 = later.1;
            }
            is_close
        });
    }

    /// The earliest time from `clock` on at which an edge may expire. It forgets all that is earlier.
    pub fn next(&mut self, clock: f64) -> Option<f64> {
        // A time plus the window is rounded, so its edge is surely gone only once the clock is past that sum.
        self.ranges.drain(..self.ranges.partition_point(|&(_, last)| last < clock));
        self.ranges.first().map(|&(first, _)| first.max(clock))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_ends_are_told_exactly() {
        let mut expiries = Expiries::new(Some(Span::Time(10.0)));
        expiries.note_times(&[50.0, 1.0, 1.0, 7.0]);
        let told = [0.0, 11.0, 11.5, 18.0, 61.0].map(|clock| expiries.next(clock));
        assert_eq!(told, [Some(11.0), Some(11.0), Some(17.0), Some(60.0), None]);
    }

    #[test]
    fn many_ends_take_bounded_room_and_none_is_told_late() {
        let (mut expiries, mut random) = (Expiries::new(Some(Span::Time(0.0))), fastrand::Rng::with_seed(1));
        let mut ends: Vec<f64> = (0..50_000).map(|at| random.f64() + f64::from(at % 2) * 100.0).collect();
        expiries.note_times(&ends);
        assert!(expiries.ranges.len() < MAX_RANGES);
        ends.sort_by(f64::total_cmp);
        let (early, late) = ends.split_at(ends.len() / 2);
        assert!(early.iter().all(|&end| expiries.next(end) == Some(end)));
        assert_eq!(expiries.next(2.0), Some(late[0]), "a wide gap is slept through");
        assert!(late.iter().all(|&end| expiries.next(end) == Some(end)));
    }
}
