//! From TypeScript's event buffer to a block.

use edgetide_engine::{Code, Error, Result};
use edgetide_event::{Block, Name, Op};
use napi::bindgen_prelude::{Float64ArraySlice, Uint8ArraySlice};
use napi_derive::napi;

use crate::attributes::to_attributes;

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
    pub ttls: Option<Float64ArraySlice<'a>>,
    pub untils: Option<Float64ArraySlice<'a>>,
    pub attributes: Option<Uint8ArraySlice<'a>>,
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

fn to_op(code: u8) -> Result<Op> {
    let known = Op::ALL.get(usize::from(code)).copied();
    known.ok_or_else(|| Error::new(Code::Internal, format!("there is no op {code}")))
}

/// A block of one event with no lifetime and no attributes. Its ids are as in [`Events`].
pub fn lone_event(op: u8, ends: [(f64, Option<Uint8ArraySlice<'_>>); 2], weight: f64, time: f64) -> Result<Block> {
    let (mut block, op) = (Block::with_capacity(1), to_op(op)?);
    ends.iter().for_each(|(id, text)| push_id(&mut block, *id, &mut text.as_deref().unwrap_or_default()));
    block.ops.extend((op != Op::Add).then_some(op));
    block.weights.extend((weight != 1.0).then_some(weight));
    block.times.extend((!time.is_nan()).then_some(time));
    Ok(block)
}

impl Events<'_> {
    pub fn to_block(&self) -> Result<Block> {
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
        (block.ttls, block.untils) = (column(&self.ttls), column(&self.untils));
        block.attributes = to_attributes(self.attributes.as_deref())?;
        if let Some(ops) = &self.ops {
            block.ops = ops[..count].iter().map(|&op| to_op(op)).collect::<Result<_>>()?;
        }
        Ok(block)
    }
}
