//! Runs the stages of a query on rows that come, so many times, or go, as a negative number of times.

use std::sync::Arc;

use foldhash::HashMap;

use super::tally::Tally;
use crate::elements::Elements;
use crate::evaluate::{Context, Row, Scope};
use crate::stage::{Aggregate, Stage};
use crate::value::Value;

/// Where the rows of the last stage go.
pub(crate) type Out<'o> = dyn FnMut(&[Value<'_>], i64) + 'o;

/// About what a group takes beside its values, and what each of its tallies does.
const GROUP_BYTES: isize = 160;
const TALLY_BYTES: isize = 96;

#[derive(Default)]
struct Group {
    keys: Arc<[Value<'static>]>,
    rows: i64,
    tallies: Vec<Tally>,
    /// The values of its aggregates in the row that the next stage has of it.
    told: Option<Vec<Value<'static>>>,
    has_changed: bool,
}

/// The state of one stage. One that takes out repeats has a group for each row, and others have none.
#[derive(Default)]
struct Groups {
    by_keys: HashMap<Arc<[Value<'static>]>, usize>,
    all: Vec<Group>,
    free: Vec<usize>,
    changed: Vec<usize>,
    takes_back: bool,
    bytes: isize,
}

impl Groups {
    fn bytes_of(keys: &[Value<'_>], tallies: usize) -> isize {
        GROUP_BYTES + TALLY_BYTES * tallies as isize + keys.iter().map(Value::bytes).sum::<isize>()
    }

    fn find_or_add(&mut self, keys: &[Value<'_>], aggregates: &[Aggregate]) -> usize {
        let by_keys: &HashMap<Arc<[Value<'_>]>, usize> = &self.by_keys;
        if let Some(&index) = by_keys.get(keys) {
            return index;
        }
        self.bytes += Self::bytes_of(keys, aggregates.len());
        let tallies = aggregates.iter().map(|aggregate| Tally::new(aggregate, self.takes_back)).collect();
        let group = Group { keys: keys.iter().map(Value::owned).collect(), tallies, ..Group::default() };
        let index = self.free.pop().unwrap_or(self.all.len());
        self.by_keys.insert(group.keys.clone(), index);
        if index == self.all.len() {
            self.all.push(group)
        } else {
            self.all[index] = group
        }
        index
    }

    fn remove(&mut self, index: usize) {
        let Group { keys, tallies, .. } = std::mem::take(&mut self.all[index]);
        self.bytes -= Self::bytes_of(&keys, tallies.len());
        self.by_keys.remove(&keys);
        self.free.push(index);
    }

    /// The group, which is then among those that have changed.
    #[inline]
    fn touch(&mut self, index: usize) -> &mut Group {
        if !std::mem::replace(&mut self.all[index].has_changed, true) {
            self.changed.push(index);
        }
        &mut self.all[index]
    }
}

/// Each call must be given the stages that it was made for.
pub(crate) struct Pipeline(Vec<Groups>);

impl Pipeline {
    /// Only one that `takes_back` may be told of rows that go.
    pub fn new(stages: &[Stage], takes_back: bool) -> Self {
        let state = |stage: &Stage| {
            let mut groups = Groups { takes_back, ..Groups::default() };
            if let Stage::Group { keys, aggregates } = stage
                && keys.is_empty()
            {
                let only = groups.find_or_add(&[], aggregates);
                groups.touch(only);
            }
            groups
        };
        Self(stages.iter().map(state).collect())
    }

    /// Whether several pipelines may each take some of the matches, and then be [merged](Self::merge).
    pub fn can_be_split(stages: &[Stage]) -> bool {
        !matches!(stages.iter().find(|it| matches!(it, Stage::Distinct | Stage::Group { .. })), Some(Stage::Distinct))
    }

    /// About how many bytes it holds.
    pub fn bytes(&self) -> usize {
        self.0.iter().map(|groups| groups.bytes).sum::<isize>() as usize
    }

    /// Takes a match. What that does to groups is told only by [`Self::flush`].
    #[inline]
    pub fn push<'a>(&mut self, stages: &'a [Stage], found: &impl Context<'a>, times: i64, out: &mut Out<'_>) {
        enter(stages, &mut self.0, found, times, out);
    }

    /// Takes back the row of each group that has changed, and gives its new one.
    pub fn flush(&mut self, stages: &[Stage], elements: &dyn Elements, out: &mut Out<'_>) {
        for (at, stage) in stages.iter().enumerate() {
            let (Stage::Group { aggregates, .. }, [groups, later @ ..]) = (stage, &mut self.0[at..]) else { continue };
            while let Some(index) = groups.changed.pop() {
                let group = &mut groups.all[index];
                let is_there = group.rows > 0 || group.keys.is_empty();
                let value = |(tally, aggregate): (&Tally, &Aggregate)| tally.value(aggregate.fold, elements);
                let values = is_there.then(|| Vec::from_iter(group.tallies.iter().zip(aggregates).map(value)));
                for (values, times) in [(&group.told, -1), (&values, 1)].into_iter().filter(|_| values != group.told) {
                    let Some(values) = values else { continue };
                    let row = if group.keys.is_empty() { &values[..] } else { &[&group.keys[..], values].concat() };
                    pass(&stages[at + 1..], later, row, elements, times, out);
                }
                (group.told, group.has_changed) = (values.filter(|_| groups.takes_back), false);
                if !is_there {
                    groups.remove(index);
                }
            }
        }
    }

    /// Adds the groups of another. Neither may have been flushed.
    pub fn merge(&mut self, stages: &[Stage], other: Self) {
        for ((stage, groups), others) in stages.iter().zip(&mut self.0).zip(other.0) {
            let Stage::Group { aggregates, .. } = stage else { continue };
            for Group { keys, rows, tallies, .. } in others.all {
                let index = groups.find_or_add(&keys, aggregates);
                let group = groups.touch(index);
                group.rows += rows;
                for ((own, more), aggregate) in group.tallies.iter_mut().zip(tallies).zip(aggregates) {
                    own.merge(aggregate.fold, more);
                }
            }
        }
    }
}

/// Gives a match or a row to a stage that works out new values from it.
fn enter<'a>(stages: &'a [Stage], states: &mut [Groups], context: &impl Context<'a>, times: i64, out: &mut Out<'_>) {
    let scope = Scope::within(context);
    match &stages[0] {
        Stage::Map(items) => {
            let row = Vec::from_iter(items.iter().map(|item| scope.value(item)));
            pass(&stages[1..], &mut states[1..], &row, context.elements(), times, out);
        }
        Stage::Group { keys, aggregates } => {
            let groups = &mut states[0];
            let index = match &keys[..] {
                [] => 0,
                [key] => groups.find_or_add(&[scope.value(key)], aggregates),
                _ => groups.find_or_add(&Vec::from_iter(keys.iter().map(|key| scope.value(key))), aggregates),
            };
            let (group, mut bytes) = (groups.touch(index), 0);
            group.rows += times;
            for (tally, aggregate) in group.tallies.iter_mut().zip(aggregates) {
                let value = aggregate.argument.as_ref().map_or(Value::Boolean(true), |argument| scope.value(argument));
                bytes += if value.is_null() { 0 } else { tally.add(aggregate.fold, &value, times) };
            }
            groups.bytes += bytes;
        }
        Stage::Filter(_) | Stage::Distinct => unreachable!("`pass` runs these"),
    }
}

/// Gives a row to the first of some stages.
fn pass<'a>(
    stages: &'a [Stage],
    states: &mut [Groups],
    row: &[Value<'a>],
    elements: &'a dyn Elements,
    times: i64,
    out: &mut Out<'_>,
) {
    let times = match stages.first() {
        None => return out(row, times),
        Some(Stage::Map(_) | Stage::Group { .. }) => return enter(stages, states, &Row(row, elements), times, out),
        Some(Stage::Filter(condition)) => {
            times * i64::from(Scope::within(&Row(row, elements)).truth(condition) == Some(true))
        }
        Some(Stage::Distinct) => {
            let index = states[0].find_or_add(row, &[]);
            let rows = states[0].all[index].rows + times;
            states[0].all[index].rows = rows;
            if rows == 0 {
                states[0].remove(index);
            }
            i64::from(rows == times) - i64::from(rows == 0)
        }
    };
    if times != 0 {
        pass(&stages[1..], &mut states[1..], row, elements, times, out);
    }
}
