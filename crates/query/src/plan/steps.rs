//! The ways to bind one more hop of a variant, given those that are bound.
//!
//! There is no fixed order. For each partial match the search takes the step with the fewest edges to try, so a pattern
//! costs the same however it is written. The steps from each set of bound hops are worked out when it is first reached.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::times::SLACK;
use super::variant::{Bits, Check, Variant, vertex_bit};

/// A limit on the time of a hop, by that of one which is bound.
#[derive(Clone, Copy)]
pub(crate) struct TimeBound {
    hop: usize,
    /// How far past that time the limit lies, roughly. With `None` the hop must strictly keep to its own side.
    reach: Option<f64>,
}

/// A hop that is to close a cycle from the vertex that a step binds.
#[derive(Clone, Copy)]
pub(crate) struct Closer {
    pub hop: usize,
    /// Its other end, which is bound.
    pub vertex: usize,
    /// Whether it leaves that end.
    pub is_outward: bool,
    pub is_directed: bool,
}

/// The first step of a search binds a hop with both its ends, or only a vertex. Each later one follows a hop from a bound end.
#[derive(Default)]
pub(crate) struct Step {
    pub hop: usize,
    pub from: usize,
    pub to: usize,
    pub is_outward: bool,
    pub is_directed: bool,
    /// Whether `to` is bound too.
    pub closes: bool,
    pub test: u16,
    /// Those that `to` must have.
    pub labels: u32,
    pub is_timed: bool,
    lower: Vec<TimeBound>,
    upper: Vec<TimeBound>,
    /// The bound hops that could have the same edge.
    pub rivals: Vec<usize>,
    /// All that can be tested once it is taken, and could not before.
    pub checks: Vec<Check>,
    pub closer: Option<Closer>,
    /// Whether it leads nowhere and tests nothing, so that it only multiplies what the other steps find.
    pub is_leaf: bool,
    /// Whether it is the last, and no row reads what it binds.
    pub is_counted: bool,
    /// All that is bound once it is taken.
    bound: Bits,
    next: OnceLock<Arc<[Step]>>,
}

impl Step {
    /// The earliest and the latest time that its edge may have, given the `times` of the bound hops.
    #[inline]
    pub fn time_range(&self, times: &[f64]) -> (f64, f64) {
        let limit = |bound: &TimeBound, sign: f64| {
            let time = sign * times[bound.hop];
            bound.reach.map_or_else(|| time.next_down(), |reach| time + reach + (time.abs() + reach.abs()) * SLACK)
        };
        let tightest = |bounds: &[TimeBound], sign: f64| {
            let mut tightest = f64::MAX;
            for bound in bounds {
                tightest = tightest.min(limit(bound, sign));
            }
            sign * tightest
        };
        (tightest(&self.lower, -1.0), tightest(&self.upper, 1.0))
    }
}

/// A variant with its steps.
pub(crate) struct Steps {
    pub variant: Variant,
    /// The first steps: by hop, and then by vertex.
    seeds: Vec<OnceLock<Step>>,
    /// The vertices whose labels may change what the rows are.
    pub label_readers: Bits,
    /// By what is bound.
    known: Mutex<HashMap<Bits, Arc<[Step]>>>,
}

impl Steps {
    /// `given` is the labels that events give and take.
    pub fn new(variant: Variant, given: u32) -> Self {
        let seeds = (0..variant.hops.len() + variant.vertices).map(|_| OnceLock::new()).collect();
        let label_readers =
            (0..variant.vertices).filter(|&it| variant.labels_read[it] & given != 0).map(vertex_bit).sum();
        Self { variant, seeds, label_readers, known: Mutex::default() }
    }

    #[inline]
    pub fn at_hop(&self, hop: usize) -> &Step {
        self.seeds[hop].get_or_init(|| {
            self.seed(self.variant.hops[hop].ends.into_iter().fold(1 << hop, |all, end| all | vertex_bit(end)))
        })
    }

    pub fn at_vertex(&self, vertex: usize) -> &Step {
        self.seeds[self.variant.hops.len() + vertex].get_or_init(|| self.seed(vertex_bit(vertex)))
    }

    fn seed(&self, bits: Bits) -> Step {
        let bound = bits | self.variant.anchored;
        let checks = self.variant.checks.iter().filter(|(read, _)| read & !bound == 0).map(|it| it.1.clone()).collect();
        Step { checks, bound, ..Step::default() }
    }

    /// The steps of which one is to follow. There are none once all is bound.
    #[inline]
    pub fn after<'s>(&self, step: &'s Step) -> &'s [Step] {
        step.next.get_or_init(|| {
            let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
            known.entry(step.bound).or_insert_with(|| self.choices(step.bound)).clone()
        })
    }

    fn choices(&self, bound: Bits) -> Arc<[Step]> {
        let bound_ends =
            |hop: usize| self.variant.hops[hop].ends.iter().filter(|&&end| bound & vertex_bit(end) != 0).count();
        let open = || (0..self.variant.hops.len()).filter(|hop| bound >> hop & 1 == 0);
        // A hop between two bound vertices can only narrow the search.
        match open().find(|&hop| bound_ends(hop) == 2) {
            Some(hop) => [self.step(hop, bound)].into(),
            None => open().filter(|&hop| bound_ends(hop) == 1).map(|hop| self.step(hop, bound)).collect(),
        }
    }

    fn step(&self, index: usize, before: Bits) -> Step {
        let Variant { hops, checks: all_checks, shown, .. } = &self.variant;
        let (hop, is_bound) = (&hops[index], |vertex| before & vertex_bit(vertex) != 0);
        let is_outward = is_bound(hop.ends[0]);
        let (from, to) = (hop.ends[usize::from(!is_outward)], hop.ends[usize::from(is_outward)]);
        let (closes, bound) = (is_bound(to), before | 1 << index | vertex_bit(to));

        let (mut labels, mut checks) = (0, Vec::new());
        for (_, check) in all_checks.iter().filter(|(read, _)| read & !bound == 0 && read & !before != 0) {
            if let Check::Labels(_, wanted) = check { labels |= wanted } else { checks.push(check.clone()) }
        }
        let others = || (0..hops.len()).filter(move |other| before >> other & 1 == 1);
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for other in others() {
            let sides = [
                (&mut lower, hop.earlier, hop.most_until[other]),
                (&mut upper, hop.later, hops[other].most_until[index]),
            ];
            for (bounds, strict, reach) in sides {
                let is_strict = strict >> other & 1 == 1;
                bounds.extend(is_strict.then_some(TimeBound { hop: other, reach: None }));
                bounds.extend(
                    (reach.is_finite() && !(is_strict && reach >= 0.0))
                        .then_some(TimeBound { hop: other, reach: Some(reach) }),
                );
            }
        }
        let closer = (0..hops.len()).filter(|other| !closes && bound >> other & 1 == 0).find_map(|other| {
            let (ends, is_directed) = (hops[other].ends, hops[other].is_directed);
            let near = (0..2).find(|&near| is_bound(ends[near]) && ends[1 - near] == to)?;
            Some(Closer { hop: other, vertex: ends[near], is_outward: near == 0, is_directed })
        });
        let is_last = (0..hops.len()).all(|other| bound >> other & 1 == 1);
        Step {
            hop: index,
            from,
            to,
            is_outward,
            is_directed: hop.is_directed,
            closes,
            test: hop.test,
            labels,
            is_timed: hop.is_timed,
            lower,
            upper,
            rivals: others().filter(|other| (hop.earlier | hop.later) >> other & 1 == 0).collect(),
            closer,
            is_leaf: self.variant.degree(to) == 1 && hop.test == 0 && labels == 0 && checks.is_empty(),
            is_counted: is_last && (shown | self.label_readers) & bound & !before == 0,
            checks,
            bound,
            next: OnceLock::new(),
        }
    }
}
