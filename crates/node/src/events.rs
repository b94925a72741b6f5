//! From TypeScript's event buffer to a block, and from its options to the engine's.

use edgetide_engine::{Late, Position, Rules, Span};
use edgetide_event::{Block, Name, Op};
use napi::bindgen_prelude::{Float64ArraySlice, Uint8ArraySlice};
use napi_derive::napi;

/// Events as columns. An id is a safe integer, or NaN for the next item of the column's text: two bytes of length, then UTF-8.
#[napi(object, object_to_js = false)]
pub struct Events<'a> {
    pub count: u32,
    pub src: Float64ArraySlice<'a>,
    pub dst: Float64ArraySlice<'a>,
    pub src_text: Uint8ArraySlice<'a>,
    pub dst_text: Uint8ArraySlice<'a>,
    pub ops: Option<Uint8ArraySlice<'a>>,
    pub weights: Option<Float64ArraySlice<'a>>,
    pub times: Option<Float64ArraySlice<'a>>,
}

#[inline]
fn push_id(block: &mut Block, id: f64, text: &mut &[u8]) {
    if id >= 0.0 {
        block.push_end(Name::integer(id as i64 as u64));
    } else if id < 0.0 {
        block.push_end(Name::of((id as i64).to_string().as_bytes()));
    } else {
        let len = usize::from(u16::from_le_bytes([text[0], text[1]]));
        block.push_end(Name::of(&text[2..2 + len]));
        *text = &text[2 + len..];
    }
}

impl Events<'_> {
    pub fn to_block(&self) -> Block {
        let count = self.count as usize;
        let mut block = Block::with_capacity(count);
        let (mut src_text, mut dst_text) = (&self.src_text[..], &self.dst_text[..]);
        for (&src, &dst) in self.src[..count].iter().zip(&self.dst[..count]) {
            push_id(&mut block, src, &mut src_text);
            push_id(&mut block, dst, &mut dst_text);
        }
        let column = |column: &Option<Float64ArraySlice<'_>>| {
            column.as_ref().map_or(Vec::new(), |column| column[..count].to_vec())
        };
        (block.weights, block.times) = (column(&self.weights), column(&self.times));
        if let Some(ops) = &self.ops {
            block.ops = ops[..count].iter().map(|&op| [Op::Add, Op::Delete, Op::Update][usize::from(op)]).collect();
        }
        block
    }
}

#[napi(object)]
#[derive(Clone, Copy)]
pub struct SpanSpec {
    pub amount: f64,
    pub counts_events: bool,
}

impl From<SpanSpec> for Span {
    fn from(span: SpanSpec) -> Self {
        if span.counts_events { Self::Events(span.amount as u64) } else { Self::Time(span.amount) }
    }
}

impl From<Span> for SpanSpec {
    fn from(span: Span) -> Self {
        match span {
            Span::Events(events) => Self { amount: events as f64, counts_events: true },
            Span::Time(amount) => Self { amount, counts_events: false },
        }
    }
}

#[napi(object, object_to_js = false)]
pub struct RulesSpec {
    pub late: String,
    pub assumes_seconds: bool,
    pub skip_bad: bool,
}

impl From<&RulesSpec> for Rules {
    fn from(rules: &RulesSpec) -> Self {
        let late = match rules.late.as_str() {
            "clamp" => Late::Clamp,
            "drop" => Late::Drop,
            _ => Late::Error,
        };
        Self { late, ordered: false, assumes_seconds: rules.assumes_seconds, skip_bad: rules.skip_bad }
    }
}

#[napi(object, object_from_js = false)]
pub struct Counters {
    pub events: f64,
    pub clock: Option<f64>,
    pub late: f64,
    pub dropped: f64,
    pub skipped: f64,
}

impl From<Position> for Counters {
    fn from(Position { events, clock, late, dropped, skipped, .. }: Position) -> Self {
        Self { events: events as f64, clock, late: late as f64, dropped: dropped as f64, skipped: skipped as f64 }
    }
}
