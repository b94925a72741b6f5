//! What a graph's schema and its algorithms' views demand of an event.

use edgetide_event::{Block, FIRST_PROPERTY, KEY, Kind, LABEL, Op, Scalar, Schema, TYPE};
use edgetide_query::Field;

use crate::common::{Config, EdgeFilter, Result};
use crate::views::Blueprint;

/// The view of an algorithm that takes no negative weight.
struct Guard {
    name: String,
    filter: EdgeFilter,
    /// The labels that keep an id out of it for good.
    prefixed: u32,
}

pub(crate) struct Conformity {
    pub schema: Schema,
    guards: Vec<Guard>,
    /// Whether an edge's weight may change after it came.
    has_updates: bool,
}

impl Conformity {
    pub fn new(config: &Config, blueprint: &Blueprint) -> Result<Self> {
        let (schema, mut guards) = (config.schema.clone(), Vec::new());
        for (index, member) in blueprint.members.iter().enumerate().filter(|(_, it)| it.needs.nonnegative) {
            let Some(first) = member.steps.first() else { continue };
            let prefixed = config.views[index].excluded_labels(&schema)? & schema.prefixed();
            guards.push(Guard { name: config.name_of(index), filter: first.filter.clone(), prefixed });
        }
        Ok(Self { schema, guards, has_updates: !config.append_only })
    }

    /// Whether some negative numbers are refused for a view.
    pub fn has_guards(&self) -> bool {
        !self.guards.is_empty()
    }

    /// Whether events that have these weights and no attributes are sure to be taken.
    pub fn takes_weights(&self, weights: &[f64]) -> bool {
        self.guards.iter().all(|guard| guard.filter.weight.is_some()) || !weights.iter().any(|&weight| weight < 0.0)
    }

    /// Whether all events of a block are sure to be taken, so that none need be looked at alone.
    pub fn takes_all(&self, block: &Block) -> bool {
        let given = &block.attributes;
        let is_good = |column: usize| match (given.items(column), self.schema.kind_of(column)) {
            ([], _) => true,
            (_, kind) if kind != Some(given.columns[column].kind) => false,
            (items, Some(Kind::Number)) => {
                let is_weight = self.guards.iter().any(|guard| guard.filter.weight == Some(column));
                let least = if is_weight { 0.0 } else { f64::MIN };
                items.iter().fold(true, |all, &item| all & (item.is_nan() | (item >= least) & (item <= f64::MAX)))
            }
            (items, _) if column == TYPE => {
                let mut is_known = vec![false; given.texts()];
                items.iter().filter(|item| !item.is_nan()).all(|&item| {
                    std::mem::replace(&mut is_known[item as usize], true)
                        || self.schema.check_type(given.text_at(item as usize)).is_ok()
                })
            }
            _ => true,
        };
        (0..given.columns.len()).all(is_good)
            && !block.ops.iter().any(|op| op.is_labeling())
            && self.takes_weights(&block.weights)
    }

    /// Why an event is refused, if it is. `time` is the time that it is to have, and `clock` the clock before it.
    /// Either may be NaN.
    pub fn problem(&self, block: &Block, event: usize, time: f64, clock: f64) -> Option<String> {
        let op = block.op(event);
        if op.is_labeling() {
            return self.check_label(block.attributes.text(event, LABEL)).err();
        }
        let is_by_key = !op.adds_edge() && block.key(event).is_some();
        let is_read =
            |column| op.adds_edge() || (column == TYPE && op != Op::DeleteVertex && !is_by_key) || column == KEY;
        let mut values = block.attributes.of_event(event).filter(|&(column, _)| column != LABEL && is_read(column));
        let bad_value = values.find_map(|(column, value)| self.check_value(column, value).err());
        bad_value.or_else(|| self.negative_in_view(block, event, time, clock))
    }

    fn check_label(&self, name: Option<&[u8]>) -> std::result::Result<(), String> {
        let name = name.ok_or("the event has no label; give the name of one")?;
        if self.schema.label(name)? & self.schema.prefixed() == 0 {
            return Ok(());
        }
        let name = String::from_utf8_lossy(name);
        Err(format!("the label {name:?} belongs to ids by their prefix, and no event gives or takes it; use another"))
    }

    fn check_value(&self, column: usize, value: Scalar<'_>) -> std::result::Result<(), String> {
        let property = column.checked_sub(FIRST_PROPERTY).and_then(|index| self.schema.properties.get(index));
        let name = || match property {
            Some(property) => format!("the property {:?}", property.name),
            None => ["a type", "a key"].get(column).map_or("a property", |name| name).to_owned(),
        };
        match (self.schema.kind_of(column), value) {
            (None, _) => Err(format!("the event has {} that the schema does not declare; declare it", name())),
            (Some(kind), _) if kind != value.kind() => Err(format!("{} is {}; give {kind}", name(), value.kind())),
            (_, Scalar::Number(number)) if !number.is_finite() => {
                Err(format!("{} is {number}; give a finite number", name()))
            }
            (_, Scalar::Text(text)) if column == TYPE => self.schema.check_type(text),
            _ => Ok(()),
        }
    }

    /// Refuses an event that would put a negative weight in a guarded view, now or through a later label or update. An
    /// update does not say all about the edge that it will find, so it is refused if that edge could be in the view.
    pub fn negative_in_view(&self, block: &Block, event: usize, time: f64, clock: f64) -> Option<String> {
        let op = block.op(event);
        let value = |field| match field {
            Field::Weight => Some(Scalar::Number(block.weight(event))),
            Field::Time => (!time.is_nan()).then_some(Scalar::Number(time)),
            Field::Attribute(column) => block.attributes.get(event, column),
        };
        let is_by_key = op == Op::Update && block.key(event).is_some();
        self.guards.iter().filter(|_| op.has_weight()).find_map(|Guard { name, filter, prefixed }| {
            let Scalar::Number(weight) = value(filter.weight.map_or(Field::Weight, Field::Attribute))? else {
                return None;
            };
            if weight >= 0.0 || (op == Op::Update && filter.weight.is_some()) {
                return None;
            }
            let is_known = |field| match field {
                Field::Weight => filter.weight.is_none() || !self.has_updates,
                Field::Attribute(KEY) if is_by_key => true,
                Field::Attribute(TYPE) if op == Op::Update => !is_by_key && value(field).is_some(),
                _ => op != Op::Update,
            };
            let has_prefix = |end| self.schema.labels_of_id(block.name(end).to_string().as_bytes()) & prefixed != 0;
            let may_enter = (!is_known(Field::Attribute(TYPE)) || filter.takes_type(value(Field::Attribute(TYPE))))
                && (op == Op::Update || filter.window.is_none() || time > filter.horizon(clock.max(time)))
                && filter.condition.as_ref().is_none_or(|condition| condition.may_hold(&value, &is_known))
                && (is_by_key || !(has_prefix(2 * event) || has_prefix(2 * event + 1)));
            let mend = "give one from 0 up, or leave such edges out of its view";
            may_enter.then(|| {
                format!("the edge would weigh {weight} in the view of {name}, which takes no negative weight; {mend}")
            })
        })
    }
}
