//! Admission: refuses bad events, keeps the clock and applies the late policy, before an event gets its number.

use edgetide_event::{Block, Op};
use edgetide_message::{message, option};

use crate::common::{Code, Error, Position};

/// What becomes of an event that is earlier than the clock, where order matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Late {
    /// It is refused.
    #[default]
    Error,
    /// It takes the clock's time.
    Clamp,
    /// It gets no number.
    Drop,
}

/// How one source's events are admitted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// The late policy.
    pub late: Late,
    /// Whether times must be there and in order, even if the graph itself would not mind.
    pub ordered: bool,
    /// Whether the unit of time was assumed to be seconds, so that a time too large for seconds is suspect.
    pub assumes_seconds: bool,
    /// Whether a bad event is skipped and counted, not refused.
    pub skip_bad: bool,
}

/// An event that was not admitted.
#[derive(Clone, Debug)]
pub struct Refusal {
    /// Its index among the events given.
    pub index: usize,
    /// Why. The message does not say where.
    pub error: Error,
}

/// What an event must meet to be sure that it is taken. A caller may gather such events, and hand them over later.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// The ops, as bits by `Op as u8`.
    pub ops: u8,
    /// The least weight.
    pub min_weight: f64,
    /// The earliest time.
    pub min_time: f64,
    /// The latest time.
    pub max_time: f64,
    /// Whether an event needs a time, until one has had one.
    pub needs_time: bool,
    /// Whether each event's time becomes `min_time` for the next.
    pub ordered: bool,
}

/// Seconds this large are past the year 5000; milliseconds this large are past 1973.
pub const MAX_SECONDS: f64 = 1e11;

/// What the graph itself demands of events.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demands {
    pub append_only: bool,
    pub nonnegative: bool,
    pub ordered: bool,
}

/// Admits events under one set of rules.
pub(crate) struct Gate {
    pub demands: Demands,
    pub rules: Rules,
}

impl Gate {
    fn ordered(&self) -> bool {
        self.demands.ordered || self.rules.ordered
    }

    fn least_weight(&self) -> f64 {
        if self.demands.nonnegative { 0.0 } else { f64::MIN }
    }

    fn greatest_time(&self) -> f64 {
        if self.rules.assumes_seconds { MAX_SECONDS } else { f64::MAX }
    }

    pub fn bounds(&self, position: Position) -> Bounds {
        let ordered = self.ordered() && self.rules.late == Late::Error;
        Bounds {
            ops: if self.demands.append_only { 1 << Op::Add as u8 } else { u8::MAX },
            min_weight: self.least_weight(),
            min_time: position.clock.filter(|_| ordered).unwrap_or(f64::MIN).max(-self.greatest_time()),
            max_time: self.greatest_time(),
            needs_time: self.ordered() && position.clock.is_none(),
            ordered,
        }
    }

    /// Admits events up to the first that is refused, and moves `position` past them.
    /// In the block returned, every event has its time if there is a clock.
    pub fn admit(&self, block: Block, position: &mut Position) -> (Block, Option<Refusal>) {
        if let Some(clock) = self.clock_after_plain(&block, position.clock) {
            position.events += block.len() as u64;
            position.clock = clock;
            position.first_time = position.first_time.or(block.times.first().copied());
            return (block, None);
        }
        let mut admitted = Block::with_capacity(block.len());
        for index in 0..block.len() {
            match self.admit_one(&block, index, position) {
                Ok(Some(time)) => {
                    let (src, dst) = (block.name(2 * index), block.name(2 * index + 1));
                    admitted.push(block.op(index), src, dst, block.weight(index), time);
                }
                Ok(None) => {}
                Err(error) => return (admitted, Some(Refusal { index, error })),
            }
        }
        (admitted, None)
    }

    /// The clock after a block that can pass whole and unchanged; `None` if an event needs a closer look.
    fn clock_after_plain(&self, block: &Block, clock: Option<f64>) -> Option<Option<f64>> {
        let within =
            |items: &[f64], least: f64, most: f64| items.iter().fold(true, |ok, &x| ok & (x >= least) & (x <= most));
        let times = &block.times[..];
        if (self.demands.append_only && block.ops.iter().any(|&op| op != Op::Add))
            || !within(&block.weights, self.least_weight(), f64::MAX)
            || !within(times, -self.greatest_time(), self.greatest_time())
        {
            None
        } else if times.is_empty() {
            (clock.is_none() && !self.ordered()).then_some(None)
        } else if self.ordered() {
            (times.is_sorted() && clock.is_none_or(|clock| clock <= times[0])).then_some(times.last().copied())
        } else {
            Some(Some(times.iter().fold(clock.unwrap_or(f64::MIN), |a, &b| if b > a { b } else { a })))
        }
    }

    /// The event's time (NaN if there is no clock), or `None` if it is left out.
    pub fn admit_one(&self, block: &Block, index: usize, position: &mut Position) -> Result<Option<f64>, Error> {
        if let Some(problem) = self.problem(block, index) {
            if !self.rules.skip_bad {
                return Err(Error::new(Code::Input, problem));
            }
            position.skipped += 1;
            return Ok(None);
        }
        let mut time = block.time(index);
        self.check_unit(time)?;
        match position.clock {
            None if time.is_nan() && self.ordered() => {
                let cause = "the event has no time, which time spans and temporal need; ";
                let mend = message!["give it one (in a file, name the time column with ", option("columns"), ")"];
                return Err(Error::new(Code::Option, message![cause, mend, ", or count events, as in 1000events"]));
            }
            Some(clock) if time.is_nan() => time = clock,
            Some(clock) if time < clock && self.ordered() => {
                if self.rules.late == Late::Error {
                    let cause = format!("time {time} is earlier than the clock, {clock}; set ");
                    let mend = " to clamp or drop, or to sort, which orders the events within one input";
                    return Err(Error::new(Code::Late, message![cause, option("late"), mend]));
                }
                position.late += 1;
                if self.rules.late == Late::Drop {
                    position.dropped += 1;
                    return Ok(None);
                }
                time = clock;
            }
            _ => {}
        }
        position.events += 1;
        if !time.is_nan() {
            position.clock = Some(position.clock.map_or(time, |clock| clock.max(time)));
            position.first_time.get_or_insert(time);
        }
        Ok(Some(time))
    }

    fn problem(&self, block: &Block, index: usize) -> Option<String> {
        let (op, weight, time) = (block.op(index), block.weight(index), block.time(index));
        Some(if op != Op::Add && self.demands.append_only {
            "the graph is appendOnly and takes no delete or update; open it without appendOnly".to_owned()
        } else if op != Op::Delete && !weight.is_finite() {
            format!("the weight is {weight}; give a finite number")
        } else if op != Op::Delete && weight < self.least_weight() {
            format!("the weight is {weight}, and an algorithm in use takes no negative weight")
        } else if time.is_infinite() {
            format!("the time is {time}; give a finite number")
        } else {
            return None;
        })
    }

    /// Refuses a time that is too large for the unit assumed.
    pub fn check_unit(&self, time: f64) -> Result<(), Error> {
        if time.abs() > self.greatest_time() {
            let cause = format!("time {time} is too large for seconds; say the unit with ");
            return Err(Error::new(Code::Option, message![cause, option("timeUnit"), ": s, ms, us or ns"]));
        }
        Ok(())
    }
}
