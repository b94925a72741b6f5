//! What is known of a value before any edge is seen.

use std::fmt;

use edgetide_event::Kind;

use crate::source::Constant;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    /// Always `null`, which any operator takes.
    Null,
    Scalar(Kind),
    /// With the shape of its items.
    List(Box<Shape>),
    Vertex,
    Edge,
    Path,
    /// One of several, as an item of a mixed list is.
    Mixed,
}

pub(super) const BOOLEAN: Shape = Shape::Scalar(Kind::Boolean);
pub(super) const NUMBER: Shape = Shape::Scalar(Kind::Number);
pub(super) const TEXT: Shape = Shape::Scalar(Kind::Text);

impl Shape {
    pub fn of(constant: &Constant) -> Self {
        match constant {
            Constant::Null => Self::Null,
            Constant::Boolean(_) => BOOLEAN,
            Constant::Number(_) => NUMBER,
            Constant::Text(_) => TEXT,
            Constant::List(items) => Self::List(items.iter().map(Self::of).fold(Self::Null, Self::or).into()),
        }
    }

    /// That of a value which has either.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Null, shape) | (shape, Self::Null) => shape,
            (Self::List(left), Self::List(right)) => Self::List(left.or(*right).into()),
            (left, right) if left == right => left,
            _ => Self::Mixed,
        }
    }

    /// Whether a value of this shape may stand where one of the other is wanted.
    pub fn fits(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Null | Self::Mixed, _) | (_, Self::Null | Self::Mixed) | (Self::List(_), Self::List(_)) => true,
            _ => self == other,
        }
    }

    /// Whether it may be, or hold, a vertex or an edge.
    pub fn may_have_elements(&self) -> bool {
        match self {
            Self::Null | Self::Scalar(_) => false,
            Self::List(item) => item.may_have_elements(),
            Self::Vertex | Self::Edge | Self::Path | Self::Mixed => true,
        }
    }

    /// That of its items, unless it cannot be a list.
    pub fn item(&self) -> Option<Self> {
        match self {
            Self::Scalar(_) | Self::Vertex | Self::Edge | Self::Path => None,
            Self::List(item) => Some((**item).clone()),
            Self::Null | Self::Mixed => Some(self.clone()),
        }
    }

    /// That of `+`, which adds numbers and joins texts or lists, unless it cannot take the two.
    pub fn plus(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Null, _) | (_, Self::Null) => Some(Self::Null),
            (Self::Mixed, _) | (_, Self::Mixed) => Some(Self::Mixed),
            (Self::List(_), Self::List(_)) => Some(self.clone().or(other.clone())),
            (Self::List(item), scalar) | (scalar, Self::List(item)) => {
                Some(Self::List(scalar.clone().or((**item).clone()).into()))
            }
            _ => (self == other && matches!(*self, NUMBER | TEXT)).then(|| self.clone()),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "null",
            Self::Scalar(Kind::Boolean) => "a boolean",
            Self::Scalar(Kind::Number) => "a number",
            Self::Scalar(Kind::Text) => "text",
            Self::List(_) => "a list",
            Self::Vertex => "a vertex",
            Self::Edge => "an edge",
            Self::Path => "a path",
            Self::Mixed => "a value",
        })
    }
}
