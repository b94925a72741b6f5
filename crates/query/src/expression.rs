//! An expression that is ready to evaluate. It keeps nothing of how it was written, so equal ones mean the same.

use std::cell::Cell;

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
    /// A variable of the pattern, or a column of the row that the stage before has made.
    Input(usize),
    /// The value of an aggregate. It is there only while a projection is bound.
    Aggregate(usize),
    /// A value of the edge that its operand is.
    Property(Box<Self>, Field),
    /// Whether the vertex that its operand is has all these labels.
    HasLabels(Box<Self>, u32),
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
    /// The text that a number stands for, as an id.
    Text,
    Id,
    Degree,
    Length,
    Nodes,
    Relationships,
    InOrder,
    Span,
}

/// A constant that equals only what can stand in for it: NaN equals itself, and 0 does not equal -0.
#[derive(Clone, Debug)]
pub(crate) struct Exact(pub Constant);

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.is(&other.0)
    }
}

impl Exact {
    pub fn is(&self, other: &Constant) -> bool {
        fn are_same(pair: (&Constant, &Constant)) -> bool {
            match pair {
                (Constant::Number(left), Constant::Number(right)) => left.to_bits() == right.to_bits(),
                (Constant::List(left), Constant::List(right)) => {
                    left.len() == right.len() && left.iter().zip(right).all(are_same)
                }
                (left, right) => left == right,
            }
        }
        are_same((&self.0, other))
    }
}

/// One or more numbers and texts, sorted to be searched.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Set {
    pub numbers: Vec<f64>,
    pub texts: Vec<String>,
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
            Self::Constant(_) | Self::Field(_) | Self::Variable(_) | Self::Input(_) | Self::Aggregate(_) => false,
            Self::CompareField(field, ..) => test(&Self::Field(*field)),
            Self::Call(_, operand)
            | Self::Not(operand)
            | Self::InSet(operand, _)
            | Self::Property(operand, _)
            | Self::HasLabels(operand, _) => test(operand),
            Self::List(operands) | Self::Coalesce(operands) | Self::Logic(_, operands) => operands.iter().any(test),
            Self::Compare(first, rest) => test(first) || rest.iter().any(|(_, operand)| test(operand)),
            Self::Chain(first, rest) => test(first) || rest.iter().any(|(_, operand)| test(operand)),
            Self::Quantify(_, operands) => operands.iter().any(test),
        }
    }

    /// Whether it, or any part of it, passes the `test`.
    pub fn has_part(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.has_operand(&|operand| operand.has_part(test))
    }

    /// The union of the `bits` of all its parts.
    pub fn union_of(&self, bits: impl Fn(&Self) -> u64) -> u64 {
        let all = Cell::new(0);
        self.has_part(&|part| {
            all.set(all.get() | bits(part));
            false
        });
        all.get()
    }

    /// The inputs that it reads, as bits. They must be a pattern's, which has fewer than 64.
    pub fn inputs(&self) -> u64 {
        self.union_of(|part| if let Self::Input(input) = part { 1 << input } else { 0 })
    }

    /// The labels that it reads.
    pub fn labels(&self) -> u32 {
        self.union_of(|part| if let Self::HasLabels(_, labels) = *part { labels.into() } else { 0 }) as u32
    }

    /// The conditions that must all hold for it to.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::Logic(Connective::And, operands) => operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// A copy in which parts are replaced, from the outside in. `replace` is told how many quantifiers are around each.
    pub fn rewrite(&self, depth: usize, replace: &impl Fn(&Self, usize) -> Option<Self>) -> Self {
        if let Some(replacement) = replace(self, depth) {
            return replacement;
        }
        let one = |operand: &Self| operand.rewrite(depth, replace);
        let all = |operands: &[Self]| operands.iter().map(one).collect();
        match self {
            Self::Constant(_)
            | Self::Field(_)
            | Self::Variable(_)
            | Self::Input(_)
            | Self::Aggregate(_)
            | Self::CompareField(..) => self.clone(),
            Self::Property(operand, field) => Self::Property(one(operand).into(), *field),
            Self::HasLabels(operand, labels) => Self::HasLabels(one(operand).into(), *labels),
            Self::Call(function, operand) => Self::Call(*function, one(operand).into()),
            Self::Not(operand) => Self::Not(one(operand).into()),
            Self::InSet(operand, set) => Self::InSet(one(operand).into(), set.clone()),
            Self::List(operands) => Self::List(all(operands)),
            Self::Coalesce(operands) => Self::Coalesce(all(operands)),
            Self::Logic(connective, operands) => Self::Logic(*connective, all(operands)),
            Self::Compare(first, rest) => match &rest[..] {
                [(comparison, second)] => Self::compare(one(first), *comparison, one(second)),
                _ => Self::Compare(one(first).into(), rest.iter().map(|(how, it)| (*how, one(it))).collect()),
            },
            Self::Chain(first, rest) => {
                Self::Chain(one(first).into(), rest.iter().map(|(how, it)| (*how, one(it))).collect())
            }
            Self::Quantify(quantifier, operands) => {
                Self::Quantify(*quantifier, [one(&operands[0]), operands[1].rewrite(depth + 1, replace)].into())
            }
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
