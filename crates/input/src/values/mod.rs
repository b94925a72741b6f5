//! From the fields of a row to an event, whatever the format.

mod date;
mod number;
mod rejection;

use std::borrow::Cow;

use edgetide_event::{MAX_ID_BYTES, Name, Op};

pub(crate) use date::{is_clock, is_date, is_zone, unambiguous_date};
pub(crate) use number::{is_number, plain_number};
pub(crate) use rejection::{Ambiguity, Rejection};

use crate::columns::{ByRole, Role};
use crate::encoding::Charset;
use crate::error::quote;
use crate::options::{DateOrder, Options, TimeUnit};
use crate::rows::{Event, Sink};

/// The text of each role that a row has.
pub(crate) type Fields<'a> = ByRole<&'a [u8]>;

/// Reads a number, or a date that needs no [`DateOrder`], as a cell is read.
pub fn parse_time(text: &str, unit: TimeUnit) -> Option<f64> {
    let text = text.trim().as_bytes();
    plain_number(text).or_else(|| unambiguous_date(text, unit))
}

/// The op that `text` is.
#[inline]
pub fn parse_op(text: &[u8]) -> Option<Op> {
    let is = |word: &str| text.eq_ignore_ascii_case(word.as_bytes());
    match text {
        b"a" | b"A" | b"+" | b"+1" | b"1" => Some(Op::Add),
        b"d" | b"D" | b"-" | b"-1" | b"0" => Some(Op::Delete),
        b"u" | b"U" => Some(Op::Update),
        _ if is("add") || is("insert") => Some(Op::Add),
        _ if is("del") || is("delete") => Some(Op::Delete),
        _ => is("update").then_some(Op::Update),
    }
}

/// How an input writes its values, as far as its rows have shown.
#[derive(Clone)]
pub(crate) struct Values {
    pub charset: Charset,
    pub decimal_marks: ByRole<u8>,
    pub unit: TimeUnit,
    pub transpose: bool,
    /// Sources and destinations are different vertices, even under one id.
    pub two_sided: bool,
    /// Semicolons between cells hint at a locale in which `1.234` may be a whole number.
    pub semicolons: bool,
    date_order: Option<DateOrder>,
}

impl Values {
    pub fn new(options: &Options, charset: Charset) -> Self {
        Self {
            charset,
            decimal_marks: ByRole::default(),
            unit: options.time_unit,
            transpose: options.transpose,
            two_sided: false,
            semicolons: false,
            date_order: options.date_order,
        }
    }

    pub fn push(&mut self, fields: &Fields<'_>, line: u64, sink: &mut impl Sink) -> Result<(), Rejection> {
        let op = fields[Role::Op].map_or(Ok(Op::Add), |text| {
            parse_op(text)
                .ok_or_else(|| Rejection::bad(format!("the op {} is none of add, delete and update", quote(text))))
        })?;
        let (src, dst) = (self.id(fields, Role::Src)?, self.id(fields, Role::Dst)?);
        let weight = match fields[Role::Weight] {
            Some(text) if op != Op::Delete => self.number(Role::Weight, text)?,
            _ => 1.0,
        };
        let time = fields[Role::Time].map_or(Ok(f64::NAN), |text| self.time(text))?;
        let (src, dst) = if self.transpose { (dst, src) } else { (src, dst) };
        sink.push(Event { op, src: Name::of(src.as_bytes()), dst: Name::of(dst.as_bytes()), weight, time, line });
        Ok(())
    }

    fn id<'a>(&mut self, fields: &Fields<'a>, role: Role) -> Result<Cow<'a, str>, Rejection> {
        let text = fields[role].filter(|text| !text.is_empty());
        let text = text.ok_or_else(|| Rejection::bad(format!("the {} id is empty", role.name())))?;
        let mut id = self.charset.decode(text).map_err(Rejection::Bad)?;
        if self.two_sided {
            id.to_mut().insert(0, if role == Role::Src { 'L' } else { 'R' });
        }
        if id.len() > MAX_ID_BYTES {
            let (role, len) = (role.name(), id.len());
            return Err(Rejection::bad(format!("the {role} id has {len} bytes, and the limit is {MAX_ID_BYTES}")));
        }
        Ok(id)
    }

    fn number(&mut self, role: Role, text: &[u8]) -> Result<f64, Rejection> {
        number::read(text, role, &mut self.decimal_marks[role], self.semicolons)
    }

    fn time(&mut self, text: &[u8]) -> Result<f64, Rejection> {
        match date::parse(text) {
            Some(date) => date.resolve(text, &mut self.date_order, self.unit),
            None if text.is_empty() => Ok(f64::NAN),
            None => self.number(Role::Time, text.trim_ascii()),
        }
    }

    /// Learns what `fields` show about `ambiguity`, and says whether it is resolved.
    pub fn observe(&mut self, ambiguity: Ambiguity, fields: &Fields<'_>) -> bool {
        // A cell's faults are reported when its turn comes.
        match ambiguity {
            Ambiguity::DateOrder => {
                let _ = fields[Role::Time].map(|text| self.time(text));
                self.date_order.is_some()
            }
            Ambiguity::DecimalMark { role, .. } => {
                let _ = fields[role].map(|text| self.number(role, text));
                self.decimal_marks.has(role)
            }
        }
    }

    /// Resolves `ambiguity` if nothing in the input does but one answer is the natural one: a file has semicolons
    /// between its cells so that its numbers can have a decimal mark of either kind.
    pub fn assume(&mut self, ambiguity: Ambiguity) -> bool {
        let Ambiguity::DecimalMark { role, mark } = ambiguity else { return false };
        if self.semicolons {
            self.decimal_marks[role] = Some(mark);
        }
        self.semicolons
    }
}
