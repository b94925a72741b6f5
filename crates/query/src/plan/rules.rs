//! Sorts the conditions of a pattern by how early they can be tested.

use std::cell::Cell;
use std::sync::Arc;

use edgetide_event::Scalar;

use super::times::{TimeRule, time_rules};
use crate::evaluate::Scope;
use crate::expression::{Expression, Field, Function};
use crate::pattern::{Part, Pattern, Subject};
use crate::source::Constant;
use crate::syntax::{Connective, Quantifier};

/// The conditions of a query that one edge alone decides. They are worked out once for each edge, and kept as bits.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tests(pub(super) Vec<Expression>);

impl Tests {
    /// Those that an edge passes, as bits.
    #[inline]
    pub fn passed_by<'a>(&'a self, edge: &impl Fn(Field) -> Option<Scalar<'a>>) -> u16 {
        (0..).zip(&self.0).map(|(bit, test)| u16::from(Scope::of(edge).truth(test) == Some(true)) << bit).sum()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any reads a type, a key or a property.
    pub fn read_attributes(&self) -> bool {
        self.0.iter().any(|test| test.reads(&|field| matches!(field, Field::Attribute(_))))
    }
}

#[derive(Default)]
pub(crate) struct Rules {
    /// For each vertex, the labels that it must have.
    pub labels: Vec<u32>,
    pub tests: Tests,
    /// For each link, the bit of the test that its edges must pass, or 0.
    pub link_tests: Vec<u16>,
    pub times: Vec<TimeRule>,
    /// All that the others do not settle.
    pub conditions: Vec<(Subject, Arc<Expression>)>,
}

/// The subject and the condition of `all(x IN relationships(p) WHERE …)` and its like.
fn as_quantified(condition: &Expression, pattern: &Pattern) -> Option<(Subject, Expression)> {
    let Expression::Quantify(quantifier @ (Quantifier::All | Quantifier::None), operands) = condition else {
        return None;
    };
    let subject = match &operands[0] {
        &Expression::Input(input) if matches!(pattern.part(input), Part::Link(_)) => Subject::EachEdge(input),
        Expression::Call(function, path) => match (function, &**path) {
            (Function::Relationships, &Expression::Input(input)) => Subject::EachEdge(input),
            (Function::Nodes, &Expression::Input(input)) => Subject::EachVertex(input),
            _ => return None,
        },
        _ => return None,
    };
    let each = operands[1].clone();
    Some((subject, if *quantifier == Quantifier::All { each } else { Expression::Not(each.into()) }))
}

/// A condition on one edge that says the same, if it reads nothing but the values of the `edge` at each depth.
fn as_test(condition: &Expression, edge: impl Fn(usize) -> Expression) -> Option<Expression> {
    let reads_more = Cell::new(false);
    let test = condition.rewrite(0, &|part, depth| match part {
        Expression::Property(owner, field) if **owner == edge(depth) => Some(Expression::Field(*field)),
        _ => {
            reads_more.set(reads_more.get() || matches!(part, Expression::Input(_)) || *part == edge(depth));
            None
        }
    });
    (!reads_more.get()).then_some(test)
}

impl Rules {
    pub fn of(pattern: &Pattern) -> Self {
        let mut rules = Self { labels: pattern.labels.clone(), ..Self::default() };
        let mut by_link = vec![Vec::new(); pattern.links.len()];
        for (subject, condition) in &pattern.conditions {
            rules.sort(*subject, condition, pattern, &mut by_link);
        }
        for mut parts in by_link {
            let test = if parts.len() > 1 { Some(Expression::Logic(Connective::And, parts)) } else { parts.pop() };
            let Tests(tests) = &mut rules.tests;
            rules.link_tests.push(test.map_or(0, |test| {
                1 << tests.iter().position(|known| *known == test).unwrap_or_else(|| {
                    tests.push(test);
                    tests.len() - 1
                })
            }));
        }
        rules
    }

    fn sort(&mut self, subject: Subject, condition: &Expression, pattern: &Pattern, by_link: &mut [Vec<Expression>]) {
        for condition in condition.conjuncts().into_iter().filter(|it| it.constant() != Some(&Constant::Boolean(true)))
        {
            let only_input =
                Some(condition.inputs()).filter(|inputs| inputs.is_power_of_two()).map(|it| it.ilog2() as usize);
            let only_link = only_input.filter(|&input| matches!(pattern.part(input), Part::Link(_)));
            let test = match (subject, only_link) {
                (Subject::EachEdge(input), _) => as_test(condition, Expression::Variable).zip(Some(input)),
                (Subject::Match, Some(input)) => as_test(condition, |_| Expression::Input(input)).zip(Some(input)),
                _ => None,
            };
            if let Some((test, input)) = test {
                by_link[pattern.links_of(input)].iter_mut().for_each(|parts| parts.push(test.clone()));
            } else if subject != Subject::Match {
                self.conditions.push((subject, condition.clone().into()));
            } else if let Some((subject, each)) = as_quantified(condition, pattern) {
                self.sort(subject, &each, pattern, by_link);
            } else if let Expression::HasLabels(owner, labels) = condition
                && let Expression::Input(vertex) = **owner
            {
                self.labels[vertex] |= labels;
            } else if !time_rules(condition, &mut self.times) {
                self.conditions.push((subject, condition.clone().into()));
            }
        }
    }

    /// The conditions that one vertex of the pattern alone decides.
    pub fn of_vertex(&self, vertex: usize) -> impl Iterator<Item = &Arc<Expression>> {
        self.conditions.iter().filter(move |it| it.0 == Subject::Match && it.1.inputs() == 1 << vertex).map(|it| &it.1)
    }

    /// The ids of which a vertex of the pattern must have one, if a list gives them.
    pub fn listed_ids(&self, vertex: usize) -> Option<&[String]> {
        let id = Expression::Call(Function::Id, Expression::Input(vertex).into());
        self.of_vertex(vertex).find_map(|condition| match &**condition {
            Expression::InSet(operand, set) if **operand == id => Some(&set.texts[..]),
            _ => None,
        })
    }
}
