//! Random streams of every kind of event, whose edges have attributes, and random views of them.

use edgetide_engine::{Config, View};
use edgetide_event::{Block, FIRST_PROPERTY, KEY, LABEL, Name, Op, Scalar, Schema, TYPE};
use edgetide_query::Source;
use fastrand::Rng;
use serde_json::json;

use super::id;

const TYPES: [&str; 3] = ["pay", "card", "device"];
const LABELS: [&str; 2] = ["Bad", "Shop"];

pub fn schema(keys: bool) -> Schema {
    let properties = [("amount", "number"), ("currency", "text"), ("online", "boolean")];
    serde_json::from_value(json!({
        "types": { "only": TYPES },
        "keys": keys,
        "properties": properties.map(|(name, kind)| json!({ "name": name, "kind": kind })),
        "labels": [{ "name": "Bad" }, { "name": "Long", "prefix": "a long name for 1" }, { "name": "Shop" }],
    }))
    .unwrap()
}

pub fn condition(text: &str) -> Option<Source> {
    Some(Source { text: text.to_owned(), params: Default::default(), units_per_second: 1.0 })
}

pub fn random_view(rng: &mut Rng, schema: &Schema, span: u32) -> View {
    let plain = ["weight > 1", "weight <= 1 OR time % 2 = 0", "time % 3 <> 0"];
    let rich = ["amount >= 2.5", "currency = 'c1' OR online", "weight < amount", "key ENDS WITH '1' OR key IS NULL"];
    let mut view = View {
        window: (rng.u8(..3) == 0).then(|| rng.u32(1..span).into()),
        max_degree: (rng.u8(..3) == 0).then(|| rng.u64(1..9)),
        undirected: rng.u8(..4) == 0,
        reversed: rng.u8(..4) == 0,
        condition: condition(plain[rng.usize(..3)]).filter(|_| rng.u8(..3) == 0),
        ..View::default()
    };
    if !schema.is_empty() {
        view.types = rng.bool().then(|| TYPES.iter().filter(|_| rng.u8(..3) > 0).map(|&name| name.into()).collect());
        view.condition =
            condition(rich[rng.usize(..3 + usize::from(schema.keys))]).filter(|_| rng.u8(..4) == 0).or(view.condition);
        view.weight = (rng.u8(..4) == 0).then(|| "amount".into());
        view.without = ["Bad", "Long", "Shop"].iter().filter(|_| rng.u8(..5) == 0).map(|&name| name.into()).collect();
    }
    view
}

pub struct Stream {
    pub rng: Rng,
    pub config: Config,
    pub vertices: u32,
    pub span: u32,
    pub time: f64,
    pub has_lifetimes: bool,
    pub has_late: bool,
    pub pairs: Vec<(u32, u32)>,
}

impl Stream {
    pub fn key(&mut self) -> String {
        let number = self.rng.u32(..3 * self.vertices);
        format!("{}{number}", "k".repeat([0, 1, 16, 300][number as usize % 4]))
    }

    pub fn push_event(&mut self, block: &mut Block) {
        let (schema, key, event) = (self.config.schema.clone(), self.key(), block.len());
        let rng = &mut self.rng;
        let op = match rng.u8(..100) {
            0..8 if !schema.labels.is_empty() => [Op::Label, Op::Unlabel, Op::Unlabel][rng.usize(..3)],
            _ if self.config.append_only => Op::Add,
            8..22 => Op::Delete,
            22..32 => Op::Update,
            32..40 => Op::Set,
            40 => Op::DeleteVertex,
            _ => Op::Add,
        };
        let mut skewed = || rng.u32(..self.vertices).min(rng.u32(..2 * self.vertices));
        let fresh = (skewed(), skewed());
        self.pairs.extend((op == Op::Add).then_some(fresh));
        let (src, dst) = if op == Op::Add { fresh } else { self.pairs[rng.usize(..self.pairs.len())] };
        let has_key = schema.keys && rng.bool() && (op.has_weight() || op == Op::Delete);
        let [src, dst] = match op {
            Op::Delete | Op::Update if has_key => [key.clone(), key.clone()],
            Op::Label | Op::Unlabel | Op::DeleteVertex => [id(fresh.0), id(fresh.0)],
            _ => [id(src), id(dst)],
        };
        self.time += f64::from(rng.u8(..3));
        let time = self.time - if self.has_late && rng.u8(..5) == 0 { rng.u32(..self.span).into() } else { 0.0 };
        let weight = [0.0, 1.0, 1.0, 2.0, 7.0, 0.125][rng.usize(..6)];
        block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), weight, time);
        let has_lifetime = self.has_lifetimes && op.adds_edge() && rng.u8(..5) == 0;
        block.push_lifetime(f64::NAN, if has_lifetime { time + f64::from(rng.u32(..2 * self.span)) } else { f64::NAN });

        let currency = format!("c{}", if rng.bool() { 1 } else { self.time as u32 });
        let mut set = |column, value| block.attributes.set(event, column, value);
        if op.is_labeling() {
            return set(LABEL, Scalar::Text(LABELS[rng.usize(..2)].as_bytes()));
        }
        has_key.then(|| set(KEY, Scalar::Text(key.as_bytes())));
        let values = [
            (TYPE, Scalar::Text(TYPES[rng.usize(..3)].as_bytes())),
            (FIRST_PROPERTY, Scalar::Number([0.0, 2.5, 3.0, 300.0, 0.125][rng.usize(..5)])),
            (FIRST_PROPERTY + 1, Scalar::Text(currency.as_bytes())),
            (FIRST_PROPERTY + 2, Scalar::Boolean(rng.bool())),
        ];
        let count = if schema.is_empty() || op == Op::DeleteVertex { 0 } else { [1, 4][usize::from(op.adds_edge())] };
        values.into_iter().take(count).filter(|_| rng.u8(..4) > 0).for_each(|(column, value)| set(column, value));
    }
}
