//! An expression that is ready to evaluate. It keeps nothing of how it was written, so equal ones mean the same.

use crate::source::Constant;
use crate::syntax::{Comparison, Connective, Operator, Quantifier};

/// A value of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Its weight.
    Weight,
    /// Its time.
    Time,
    /// Its type, its key or a property, by the number of its column.
    Attribute(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Constant(Exact),
    Field(Field),
    /// The item of a quantifier: 0 is that of the innermost.
    Variable(usize),
    List(Vec<Self>),
    Call(Function, Box<Self>),
    Coalesce(Vec<Self>),
    Not(Box<Self>),
    Logic(Connective, Vec<Self>),
    /// Each operand is compared with the next.
    Compare(Box<Self>, Vec<(Comparison, Self)>),
    /// Each operator is applied to the result so far.
    Chain(Box<Self>, Vec<(Operator, Self)>),
    /// The list, and the condition on each of its items.
    Quantify(Quantifier, Box<[Self; 2]>),
    /// The usual comparison, which needs no operand evaluated.
    CompareField(Field, Comparison, Exact),
    /// `IN` a constant list.
    InSet(Box<Self>, Box<Set>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Function {
    Size,
    Abs,
    Log,
    Sqrt,
}

/// A constant that equals only what can stand in for it: NaN equals itself, and 0 does not equal -0.
#[derive(Clone, Debug)]
pub(crate) struct Exact(pub Constant);

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        fn are_same(pair: (&Constant, &Constant)) -> bool {
            match pair {
                (Constant::Number(left), Constant::Number(right)) => left.to_bits() == right.to_bits(),
                (Constant::List(left), Constant::List(right)) => {
                    left.len() == right.len() && left.iter().zip(right).all(are_same)
                }
                (left, right) => left == right,
            }
        }
        are_same((&self.0, &other.0))
    }
}

/// One or more numbers and texts, sorted to be searched.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Set {
    numbers: Vec<f64>,
    texts: Vec<String>,
}

impl Set {
    /// None if there is no item, or one that is `null`, NaN, a boolean or a list.
    fn of(items: &[Constant]) -> Option<Self> {
        let mut set = Self::default();
        for item in items {
            match item {
                Constant::Number(number) if !number.is_nan() => set.numbers.push(*number),
                Constant::Text(text) => set.texts.push(text.clone()),
                _ => return None,
            }
        }
        set.numbers.sort_unstable_by(f64::total_cmp);
        set.texts.sort_unstable();
        (!items.is_empty()).then_some(set)
    }

    #[inline]
    pub fn has_number(&self, number: f64) -> bool {
        self.numbers.get(self.numbers.partition_point(|item| *item < number)) == Some(&number)
    }

    #[inline]
    pub fn has_text(&self, text: &[u8]) -> bool {
        // Most tests of equality end at the lengths, so a scan of a few beats a search.
        if self.texts.len() <= 8 {
            return self.texts.iter().any(|item| item.as_bytes() == text);
        }
        self.texts.binary_search_by(|item| item.as_bytes().cmp(text)).is_ok()
    }
}

impl Expression {
    pub fn constant(&self) -> Option<&Constant> {
        if let Self::Constant(Exact(constant)) = self { Some(constant) } else { None }
    }

    /// One comparison, in its fastest form.
    pub fn compare(left: Self, comparison: Comparison, right: Self) -> Self {
        match (left, right) {
            (Self::Field(field), Self::Constant(right)) => Self::CompareField(field, comparison, right),
            (Self::Constant(left), Self::Field(field)) => Self::CompareField(field, comparison.mirrored(), left),
            (left, right) => Self::Compare(left.into(), vec![(comparison, right)]),
        }
    }

    /// A chain of operators, in its fastest form.
    pub fn chain(first: Self, rest: Vec<(Operator, Self)>) -> Self {
        if let [(Operator::In, Self::Constant(Exact(Constant::List(items))))] = &rest[..]
            && let Some(set) = Set::of(items)
        {
            return Self::InSet(first.into(), set.into());
        }
        Self::Chain(first.into(), rest)
    }

    /// Whether one of its own operands passes the `test`. That of a `CompareField` is its field.
    pub fn has_operand(&self, test: &impl Fn(&Self) -> bool) -> bool {
        match self {
            Self::Constant(_) | Self::Field(_) | Self::Variable(_) => false,
            Self::CompareField(field, ..) => test(&Self::Field(*field)),
            Self::Call(_, operand) | Self::Not(operand) | Self::InSet(operand, _) => test(operand),
            Self::List(operands) | Self::Coalesce(operands) | Self::Logic(_, operands) => operands.iter().any(test),
            Self::Compare(first, rest) => test(first) || rest.iter().any(|(_, operand)| test(operand)),
            Self::Chain(first, rest) => test(first) || rest.iter().any(|(_, operand)| test(operand)),
            Self::Quantify(_, operands) => operands.iter().any(test),
        }
    }

    /// Whether it reads a field that passes the `test`.
    pub fn reads(&self, test: &impl Fn(Field) -> bool) -> bool {
        match self {
            Self::Field(field) => test(*field),
            _ => self.has_operand(&|operand| operand.reads(test)),
        }
    }
}
