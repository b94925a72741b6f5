//! An expression while it is bound, and the checks that it must pass to be an operand.

use edgetide_event::{KEY, Schema, TYPE};

use super::shape::{BOOLEAN, NUMBER, Shape, TEXT};
use crate::error::Fault;
use crate::expression::{Exact, Expression, Field, Function};
use crate::source::Constant;

#[derive(Clone)]
pub(super) struct Operand {
    /// Its offset in the text.
    pub at: usize,
    pub expression: Expression,
    pub shape: Shape,
    /// A bound on how many scalars make up its value. A long constant text counts as several.
    pub size: f64,
}

pub(super) fn size_of(constant: &Constant) -> f64 {
    match constant {
        Constant::Text(text) => (1 + text.len() / 64) as f64,
        Constant::List(items) => 1.0 + items.iter().map(size_of).sum::<f64>(),
        _ => 1.0,
    }
}

/// The text that a number stands for as the `noun`.
pub(super) fn text_of(number: f64, noun: &str, at: usize) -> Result<String, Fault> {
    const MAX_SAFE_INTEGER: f64 = ((1u64 << 53) - 1) as f64;
    if number.fract() == 0.0 && number.abs() <= MAX_SAFE_INTEGER {
        return Ok((number as i64).to_string());
    }
    Err(Fault::new(at, format!("only a safe integer can stand for {noun}; give this one as text")))
}

impl Operand {
    pub fn constant(at: usize, constant: Constant) -> Self {
        Self {
            at,
            shape: Shape::of(&constant),
            size: size_of(&constant),
            expression: Expression::Constant(Exact(constant)),
        }
    }

    /// Refuses it if it cannot have the shape that its `taker` needs.
    pub fn require(&self, wanted: &Shape, taker: &str) -> Result<(), Fault> {
        if self.shape.fits(wanted) {
            return Ok(());
        }
        let mend = match *wanted {
            BOOLEAN => "compare it with something, or write IS NOT NULL after it",
            Shape::Path => "name a path in MATCH, as in p = (a)-->(b)",
            Shape::Vertex | Shape::Edge => "give a variable of the pattern that is one",
            _ if self.shape.may_have_elements() => "give one of its values, such as a.id or e.weight",
            _ => "give one that is, or declare the property so",
        };
        Err(Fault::new(self.at, format!("{taker} needs {wanted}, and this is {}; {mend}", self.shape)))
    }

    /// The shape of its items, for a `taker` that needs a list.
    pub fn require_list(&self, taker: &str) -> Result<Shape, Fault> {
        self.shape.item().ok_or_else(|| {
            Fault::new(self.at, format!("{taker} needs a list, and this is {}; write one like [1, 2]", self.shape))
        })
    }

    /// Refuses to compare it with values of a shape that it never has. Between constants, Cypher's rules decide.
    pub fn require_comparable(&self, other: &Self, shape: &Shape) -> Result<(), Fault> {
        if self.shape.fits(shape) || self.expression.constant().and(other.expression.constant()).is_some() {
            return Ok(());
        }
        let mend = match (&self.shape, shape) {
            (Shape::List(_), _) | (_, Shape::List(_)) => "to look for a value in a list, write IN",
            (Shape::Vertex, _) | (_, Shape::Vertex) => "to compare its id, write a.id",
            (&BOOLEAN, _) | (_, &BOOLEAN) => "a boolean is true or false, with no quotes",
            (&NUMBER, &TEXT) | (&TEXT, &NUMBER) => "write text in quotes and a number without",
            _ => "give both the same kind",
        };
        Err(Fault::new(other.at, format!("{} cannot be compared with {shape}; {mend}", self.shape)))
    }

    /// Readies it to be tested for equality with another operand: itself, or else each of its items. A type must be one
    /// of the schema's, and a whole number stands for its text as a key or an id, as it does in an event.
    pub fn meet(&mut self, other: &Expression, is_id: bool, by_item: bool, schema: &Schema) -> Result<(), Fault> {
        let (column, noun) = match *other {
            _ if is_id => (KEY, "an id"),
            Expression::Field(Field::Attribute(column)) | Expression::Property(_, Field::Attribute(column)) => {
                (column, "a key")
            }
            _ => return Ok(()),
        };
        let Expression::Constant(Exact(constant)) = &mut self.expression else {
            if is_id && !by_item && self.shape == NUMBER {
                (self.expression, self.shape) =
                    (Expression::Call(Function::Text, self.expression.clone().into()), TEXT);
            }
            return Ok(());
        };
        let values = match &mut *constant {
            Constant::List(items) if by_item => &mut items[..],
            one => std::slice::from_mut(one),
        };
        for value in values {
            match (column, &*value) {
                (TYPE, Constant::Text(name)) => {
                    schema.check_type(name.as_bytes()).map_err(|message| Fault::new(self.at, message))?;
                }
                (KEY, &Constant::Number(number)) => *value = Constant::Text(text_of(number, noun, self.at)?),
                _ => {}
            }
        }
        self.shape = Shape::of(constant);
        Ok(())
    }
}
