//! Admission: refuses bad events, keeps the clock and applies the late policy, before an event gets its number.

use edgetide_event::{Block, Op};
use edgetide_message::{Message, message, option};

use super::conformity::Conformity;
use super::rules::{Bounds, Demands, Jump, Late, MAX_SECONDS, Refusal, Rules};
use crate::common::{Code, Error, Position, Span};
use crate::topology::Widenings;

/// If the clock moves by this many windows in one step, a wrong time is more likely than a pause.
const SUSPECT_WINDOWS: f64 = 100.0;

/// What admission remembers of the stream so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Admitted {
    pub position: Position,
    /// The latest end of any lifetime.
    pub last_until: Option<f64>,
    pub last_jump: Option<Jump>,
}

/// Admits events under one set of rules.
pub(crate) struct Admission<'a> {
    pub conformity: &'a Conformity,
    pub demands: Demands,
    pub rules: Rules,
}

impl Admission<'_> {
    fn ordered(&self) -> bool {
        self.demands.ordered || self.rules.ordered
    }

    fn least_weight(&self) -> f64 {
        if self.demands.nonnegative { 0.0 } else { f64::MIN }
    }

    fn greatest_time(&self) -> f64 {
        if self.rules.assumes_seconds { MAX_SECONDS } else { f64::MAX }
    }

    pub fn bounds(&self, position: Position, allowed: Widenings) -> Bounds {
        let [weight_width, time_width, place_width] = allowed.counts();
        let ordered = self.ordered() && self.rules.late == Late::Error;
        Bounds {
            ops: if self.demands.append_only {
                1 << Op::Add as u8 | 1 << Op::Label as u8 | 1 << Op::Unlabel as u8
            } else {
                u8::MAX
            },
            min_weight: self.least_weight(),
            checks_views: self.conformity.has_guards(),
            min_time: position.clock.filter(|_| ordered).unwrap_or(f64::MIN).max(-self.greatest_time()),
            max_time: match (self.demands.max_jump, position.clock) {
                (None, _) => self.greatest_time(),
                (Some(jump), Some(clock)) => self.greatest_time().min(clock + jump),
                (Some(_), None) => f64::NEG_INFINITY,
            },
            needs_time: self.ordered() && position.clock.is_none(),
            weight_width,
            time_width,
            lifetimes: !self.demands.append_only && place_width > 0,
            has_clock: position.clock.is_some(),
            ordered,
        }
    }

    /// The step of the clock from which on an event is refused or noted.
    fn suspect_step(&self) -> f64 {
        match (self.demands.max_jump, self.demands.window) {
            (Some(jump), _) => jump,
            (None, Some(Span::Time(window))) => SUSPECT_WINDOWS * window,
            (None, _) => f64::INFINITY,
        }
    }

    /// Admits events up to the first that is refused, and moves `stream` past them.
    /// In the block returned, every event has its time if there is a clock, and lifetimes are `until`s.
    pub fn admit(&self, mut block: Block, stream: &mut Admitted) -> (Block, Option<Refusal>) {
        let is_plain = !block.has_lifetimes()
            && self.conformity.takes_all(&block)
            && (!self.demands.append_only || block.ops.iter().all(|&op| op == Op::Add));
        let lacks_times = block.times.is_empty() && stream.position.clock.is_some();
        if is_plain && !lacks_times && self.admit_whole(block.len(), &block.weights, &block.times, &mut stream.position)
        {
            return (block, None);
        }
        let (mut kept, mut times, mut untils, mut refusal) = (Vec::new(), Vec::new(), Vec::new(), None);
        for index in 0..block.len() {
            match self.admit_one(&block, index, stream) {
                Ok(Some((time, until))) => {
                    kept.push(index);
                    times.push(time);
                    untils.push(until);
                }
                Ok(None) => {}
                Err(error) => {
                    refusal = Some(Refusal { index, error });
                    break;
                }
            }
        }
        if kept.len() < block.len() {
            let all = std::mem::replace(&mut block, Block::with_capacity(kept.len()));
            kept.into_iter().for_each(|index| block.push_from(&all, index));
        }
        let unless_blank = |column: Vec<f64>| if column.iter().all(|item| item.is_nan()) { Vec::new() } else { column };
        (block.times, block.ttls, block.untils) = (unless_blank(times), Vec::new(), unless_blank(untils));
        (block, refusal)
    }

    /// The fast path: admits a number of adds with these weights and times at once, if all pass as they are, and tells
    /// whether it did.
    pub fn admit_whole(&self, events: usize, weights: &[f64], times: &[f64], position: &mut Position) -> bool {
        let clock = self.clock_after(weights, times, position.clock).filter(|_| self.conformity.takes_weights(weights));
        let Some(clock) = clock else { return false };
        position.events += events as u64;
        position.clock = clock;
        position.first_time =
            position.first_time.or(if times.is_empty() { clock } else { Some(times[0]) }.filter(|_| events > 0));
        true
    }

    /// The clock after events that can all pass; `None` if one needs a closer look.
    fn clock_after(&self, weights: &[f64], times: &[f64], clock: Option<f64>) -> Option<Option<f64>> {
        let within =
            |items: &[f64], least: f64, most: f64| items.iter().fold(true, |ok, &x| ok & (x >= least) & (x <= most));
        if !within(weights, self.least_weight(), f64::MAX)
            || !within(times, -self.greatest_time(), self.greatest_time())
            || self.may_jump(times, clock)
        {
            None
        } else if times.is_empty() {
            (clock.is_some() || !self.ordered()).then_some(clock)
        } else if self.ordered() {
            (times.is_sorted() && clock.is_none_or(|clock| clock <= times[0])).then_some(times.last().copied())
        } else {
            Some(Some(times.iter().fold(clock.unwrap_or(f64::MIN), |a, &b| if b > a { b } else { a })))
        }
    }

    fn may_jump(&self, times: &[f64], clock: Option<f64>) -> bool {
        let (step, Some(&first)) = (self.suspect_step(), times.first()) else { return false };
        step.is_finite()
            && (clock.is_some_and(|clock| first >= clock + step)
                || times.windows(2).fold(false, |any, pair| any | (pair[1] >= pair[0] + step)))
    }

    /// The event's time (NaN if there is no clock) and its `until`, or `None` if it is left out.
    pub fn admit_one(&self, block: &Block, index: usize, stream: &mut Admitted) -> Result<Option<(f64, f64)>, Error> {
        let Admitted { position, last_until, last_jump } = stream;
        if let Some(problem) = self.problem(block, index, position.clock) {
            if !self.rules.skip_bad {
                return Err(Error::new(Code::Input, problem));
            }
            position.skipped += 1;
            return Ok(None);
        }
        let mut time = block.time(index);
        self.check_unit(time)?;
        if block.op(index).adds_edge() && block.until(index).is_finite() {
            self.check_unit(block.until(index))?;
        }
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
                    let mend = " to keep, clamp or drop, or to sort, which orders the events within one input";
                    return Err(Error::new(Code::Late, message![cause, option("late"), mend]));
                }
                position.late += 1;
                if self.rules.late == Late::Drop {
                    position.dropped += 1;
                    return Ok(None);
                }
                time = if self.rules.late == Late::Keep { time } else { clock };
            }
            _ => {}
        }
        position.events += 1;
        if let Some(from) = position.clock.filter(|&clock| time >= clock + self.suspect_step() && time > clock)
            && self.demands.max_jump.is_none()
            && position.events > 1
            && last_until.is_none_or(|until| until <= time)
        {
            *last_jump = Some(Jump { event: position.events, from, to: time, index });
        }
        if !time.is_nan() {
            position.clock = Some(position.clock.map_or(time, |clock| clock.max(time)));
            position.first_time.get_or_insert(time);
        }
        let until = match (block.ttl(index), block.until(index)) {
            _ if !block.op(index).adds_edge() => f64::NAN,
            (f64::INFINITY, _) => f64::INFINITY,
            (ttl, until) => {
                if ttl.is_nan() {
                    until
                } else {
                    time + ttl
                }
            }
        };
        if !until.is_nan() {
            *last_until = Some(last_until.map_or(until, |last| last.max(until)));
        }
        let is_over = position.clock.is_some_and(|clock| match self.demands.window {
            Some(window @ Span::Time(_)) if until.is_nan() && block.op(index).adds_edge() => {
                time <= window.horizon(0, clock)
            }
            _ => until <= clock,
        });
        Ok(Some((time, if is_over { f64::NEG_INFINITY } else { until })))
    }

    fn problem(&self, block: &Block, index: usize, clock: Option<f64>) -> Option<Message> {
        let (op, weight, time) = (block.op(index), block.weight(index), block.time(index));
        let (ttl, until) = if op.adds_edge() { (block.ttl(index), block.until(index)) } else { (f64::NAN, f64::NAN) };
        let has_lifetime = !ttl.is_nan() || !until.is_nan();
        Some(if ((op != Op::Add && !op.is_labeling()) || has_lifetime) && self.demands.append_only {
            let refused = if matches!(op, Op::Delete | Op::Update) {
                "delete or update"
            } else {
                "set, vertex delete or lifetime"
            };
            format!("the graph is appendOnly and takes no {refused}; open it without appendOnly").into()
        } else if op.has_weight() && !weight.is_finite() {
            format!("the weight is {weight}; give a finite number").into()
        } else if op.has_weight() && weight < self.least_weight() {
            format!("the weight is {weight}, and an algorithm in use takes no negative weight").into()
        } else if time.is_infinite() {
            format!("the time is {time}; give a finite number").into()
        } else if !ttl.is_nan() && !until.is_nan() {
            "the event has both a ttl and an until; give one of them".into()
        } else if ttl < 0.0 || until == f64::NEG_INFINITY {
            format!("the lifetime is {}; give a ttl from 0 up, or a time as until", ttl.min(until)).into()
        } else if (ttl.is_finite() || until.is_finite()) && time.is_nan() && clock.is_none() {
            "the lifetime has no time to start from, and the clock has none yet; give the event a time".into()
        } else if let Some((clock, most)) = clock.zip(self.demands.max_jump)
            && time > clock + most
        {
            let cause = format!("time {time} is {} ahead of the clock, {clock}, and ", time - clock);
            message![cause, option("maxJump"), format!(" allows {most}; mend the time, or allow more")]
        } else {
            let is_clamped =
                self.rules.late == Late::Clamp && self.ordered() && clock.is_some_and(|clock| time < clock);
            let (clock, time) = (clock.unwrap_or(f64::NAN), if is_clamped { f64::NAN } else { time });
            self.conformity.problem(block, index, if time.is_nan() { clock } else { time }, clock)?.into()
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
