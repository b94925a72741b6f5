//! An expression as it is written. A chain of operators is one node, so a tree is only as deep as its text is nested.

use crate::source::Constant;

/// A part of an expression, and the offset at which it starts.
#[derive(Debug)]
pub(crate) struct Node {
    pub at: usize,
    pub form: Form,
}

#[derive(Debug)]
pub(crate) enum Form {
    Literal(Constant),
    Parameter(String),
    Name(String),
    List(Vec<Node>),
    Call(String, Vec<Node>),
    /// `count(*)` has no argument.
    Aggregate {
        fold: Fold,
        is_distinct: bool,
        argument: Option<Box<Node>>,
    },
    Property(Box<Node>, Word),
    HasLabels(Box<Node>, Vec<Word>),
    Not(Box<Node>),
    /// The operand times 1 or -1.
    Sign(f64, Box<Node>),
    Logic(Connective, Vec<Node>),
    /// Each operand is compared with the next.
    Compare(Box<Node>, Vec<(Comparison, Node)>),
    /// Each operator is applied to the result so far.
    Chain(Box<Node>, Vec<(Operator, Node)>),
    Quantify {
        quantifier: Quantifier,
        variable: String,
        list: Box<Node>,
        condition: Box<Node>,
    },
}

/// A name, and the offset at which it starts.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub at: usize,
    pub text: String,
}

/// A function of many rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fold {
    Count,
    Sum,
    Min,
    Max,
    Avg,
    Collect,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Connective {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    In,
    StartsWith,
    EndsWith,
    Contains,
    /// Its right operand is always `null`.
    Is,
    /// Likewise.
    IsNot,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantifier {
    All,
    Any,
    None,
}

impl Fold {
    pub const ALL: [Self; 6] = [Self::Count, Self::Sum, Self::Min, Self::Max, Self::Avg, Self::Collect];

    pub fn spelling(self) -> &'static str {
        ["count", "sum", "min", "max", "avg", "collect"][self as usize]
    }
}

impl Connective {
    pub fn spelling(self) -> &'static str {
        ["AND", "OR", "XOR"][self as usize]
    }
}

impl Comparison {
    pub const ALL: [Self; 6] = [Self::Equal, Self::Unequal, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    pub fn spelling(self) -> &'static str {
        ["=", "<>", "<", "<=", ">", ">="][self as usize]
    }

    /// The one that says the same with its operands swapped.
    pub fn mirrored(self) -> Self {
        [Self::Equal, Self::Unequal, Self::Greater, Self::AtLeast, Self::Less, Self::AtMost][self as usize]
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal)
    }
}

impl Operator {
    pub fn spelling(self) -> &'static str {
        ["+", "-", "*", "/", "%", "^", "IN", "STARTS WITH", "ENDS WITH", "CONTAINS", "IS", "IS NOT"][self as usize]
    }
}

impl Node {
    /// Its operands, in the order of the text.
    pub fn children(&self) -> Vec<&Self> {
        match &self.form {
            Form::Name(_) | Form::Literal(_) | Form::Parameter(_) => Vec::new(),
            Form::List(nodes) | Form::Call(_, nodes) | Form::Logic(_, nodes) => nodes.iter().collect(),
            Form::Not(node) | Form::Sign(_, node) | Form::Property(node, _) | Form::HasLabels(node, _) => vec![node],
            Form::Aggregate { argument, .. } => argument.as_deref().into_iter().collect(),
            Form::Compare(first, rest) => [&**first].into_iter().chain(rest.iter().map(|it| &it.1)).collect(),
            Form::Chain(first, rest) => [&**first].into_iter().chain(rest.iter().map(|it| &it.1)).collect(),
            Form::Quantify { list, condition, .. } => vec![list, condition],
        }
    }

    /// Visits, in the order of the text, each name that is not one of the `variables` or of a quantifier around it.
    pub fn visit_free_names<'n>(&'n self, variables: &mut Vec<&'n str>, visit: &mut impl FnMut(&'n str)) {
        match &self.form {
            Form::Name(name) if !variables.contains(&name.as_str()) => visit(name),
            Form::Quantify { variable, list, condition, .. } => {
                list.visit_free_names(variables, visit);
                variables.push(variable);
                condition.visit_free_names(variables, visit);
                variables.pop();
            }
            _ => self.children().into_iter().for_each(|child| child.visit_free_names(variables, visit)),
        }
    }

    /// Whether it is the same property of the same variable as the `other`.
    pub fn is_same_property(&self, other: &Self) -> bool {
        let (Form::Property(owner, key), Form::Property(other_owner, other_key)) = (&self.form, &other.form) else {
            return false;
        };
        key.text == other_key.text
            && matches!((&owner.form, &other_owner.form), (Form::Name(a), Form::Name(b)) if a == b)
    }

    /// The conditions that must all hold for it to.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match &self.form {
            Form::Logic(Connective::And, operands) => operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }
}
