//! The meaning of a query, written as plainly as it can be, to check the search against. It shares the expressions with
//! that, and nothing of the plan: it follows the pattern as written, and keeps every match.

use std::collections::BTreeMap;

use crate::elements::Elements;
use crate::evaluate::{Row, Scope};
use crate::expression::{Expression, Function};
use crate::pattern::{Pattern, Subject};
use crate::query::Query;
use crate::rows::{ExactSum, compare_keys, write_row};
use crate::search::Table;
use crate::stage::{Aggregate, Stage};
use crate::statement::{Arrow, Mode};
use crate::syntax::{Comparison, Fold};
use crate::value::{List, Value};

type Values<'a> = Vec<Value<'a>>;

/// The rows of a query on one graph, as JSON.
pub struct PlainAnswer {
    /// All of them, whatever `SKIP` and `LIMIT` say. They are in the query's order, or else in that of their text.
    pub rows: Vec<String>,
    /// Those that the answer is to have, if they are in the query's order.
    wanted: std::ops::Range<usize>,
    is_ordered: bool,
}

struct Matcher<'a> {
    query: &'a Query,
    pattern: &'a Pattern,
    table: &'a Table,
    is_undirected: bool,
    /// For each vertex, its edges. A self-loop is there once.
    edges_at: Vec<Vec<u32>>,
    /// By input; `null` while it is not bound.
    inputs: Values<'a>,
    used: Vec<u32>,
    matches: Vec<Values<'a>>,
}

/// Whether a condition is false of a path if it is of any part of it, as `inOrder(p)` and `span(p) < 60` are.
fn is_hereditary(condition: &Expression, path: usize) -> bool {
    let call = |function| Expression::Call(function, Expression::Input(path).into());
    let Expression::Compare(first, rest) = condition else { return *condition == call(Function::InOrder) };
    **first == call(Function::Span)
        && matches!(&rest[..], [(Comparison::Less | Comparison::AtMost, limit)] if limit.constant().is_some())
}

impl<'a> Matcher<'a> {
    fn holds(&self, (subject, condition): &'a (Subject, Expression)) -> bool {
        let row = Row(&self.inputs, self.table);
        let holds_for = |item| Scope::within(&row).truth_for(item, condition) == Some(true);
        match *subject {
            Subject::Match => Scope::within(&row).truth(condition) == Some(true),
            Subject::EachEdge(input) | Subject::EachVertex(input) => match &self.inputs[input] {
                Value::List(edges) => edges.items().all(holds_for),
                edge => holds_for(edge.clone()),
            },
        }
    }

    /// Binds an input, and goes on if all conditions hold that this lets be tested.
    fn bind(&mut self, input: usize, value: Value<'a>, go_on: impl FnOnce(&mut Self)) {
        self.inputs[input] = value;
        let is_due = |(subject, condition): &&(Subject, Expression)| {
            let read = condition.inputs() | if let Subject::EachEdge(own) = subject { 1 << own } else { 0 };
            (read == 0 || read >> input & 1 == 1)
                && (0..self.inputs.len()).all(|it| read >> it & 1 == 0 || !self.inputs[it].is_null())
        };
        if self.pattern.conditions.iter().filter(is_due).all(|it| self.holds(it)) {
            go_on(self);
        }
        self.inputs[input] = Value::Null;
    }

    fn bind_vertex(&mut self, own: usize, vertex: u32, go_on: impl FnOnce(&mut Self)) {
        let mut ids =
            self.pattern.anchors.iter().zip(&self.query.anchors).filter(|it| it.0.vertex == own).map(|it| it.1);
        let suits = ids.all(|id| id.as_ref().is_some_and(|id| id.as_bytes() == self.table.id(vertex)))
            && self.pattern.labels[own] & !self.table.labels(vertex) == 0;
        match self.inputs[own] {
            Value::Vertex(bound) if bound == vertex => go_on(self),
            Value::Null if suits => self.bind(own, Value::Vertex(vertex), go_on),
            _ => {}
        }
    }

    fn match_path(&mut self, path: usize) {
        let Some(own) = self.pattern.paths.get(path) else { return self.matches.push(self.inputs.clone()) };
        for vertex in 0..self.table.vertex_count() as u32 {
            self.bind_vertex(own.first, vertex, |matcher| matcher.match_link(path, own.links.start, 0, &[vertex]));
        }
    }

    /// `trail` is the path so far, of whose edges the last `length` are the link's.
    fn match_link(&mut self, path: usize, link: usize, length: usize, trail: &[u32]) {
        let (pattern, here) = (self.pattern, trail[trail.len() - 1]);
        let input = pattern.inputs() - pattern.paths.len() + path;
        self.inputs[input] = Value::Path(trail.into());
        let may_hold = pattern.conditions.iter().filter(|it| is_hereditary(&it.1, input)).all(|it| self.holds(it));
        self.inputs[input] = Value::Null;
        if !may_hold {
            return;
        } else if link == pattern.paths[path].links.end {
            let mut vertices = Vec::from_iter(trail.iter().step_by(2));
            vertices.pop_if(|last| pattern.paths[path].mode == Mode::Simple && **last == trail[0]);
            if pattern.paths[path].mode == Mode::Trail
                || (0..vertices.len()).all(|at| !vertices[..at].contains(&vertices[at]))
            {
                self.bind(input, Value::Path(trail.into()), |matcher| matcher.match_path(path + 1));
            }
            return;
        }
        let own = &pattern.links[link];
        if length >= own.least {
            let mut edges = self.used[self.used.len() - length..].iter().map(|&edge| Value::Edge(edge));
            let value = if own.is_range {
                Value::List(List::Built(edges.collect()))
            } else {
                edges.next().expect("it has one")
            };
            self.bind_vertex(own.ends[1], here, |matcher| {
                matcher.bind(pattern.vertices() + link, value, |matcher| matcher.match_link(path, link + 1, 0, trail));
            });
        }
        for index in 0..if length < own.most { self.edges_at[here as usize].len() } else { 0 } {
            let edge = self.edges_at[here as usize][index];
            let [src, dst] = self.table.edge(edge).ends;
            let follows = match own.arrow {
                Arrow::Forward if !self.is_undirected => src == here,
                Arrow::Backward if !self.is_undirected => dst == here,
                _ => true,
            };
            if follows && !self.used.contains(&edge) {
                self.used.push(edge);
                self.match_link(
                    path,
                    link,
                    length + 1,
                    &[trail, &[edge, if src == here { dst } else { src }]].concat(),
                );
                self.used.pop();
            }
        }
    }
}

fn aggregate<'a>(aggregate: &'a Aggregate, rows: &[Values<'a>], table: &'a Table) -> Value<'a> {
    let value = |row: &Values<'a>| {
        aggregate.argument.as_ref().map_or(Value::Boolean(true), |it| Scope::within(&Row(row, table)).value(it))
    };
    let mut values = Vec::from_iter(rows.iter().map(value).filter(|value| !value.is_null()));
    values.sort_by_cached_key(|value| value.sort_key(table));
    if aggregate.is_distinct {
        values.dedup();
    }
    let numbers = Vec::from_iter(
        values.iter().filter_map(|it| if let Value::Number(number) = it { Some(*number) } else { None }),
    );
    let mut sum = ExactSum::default();
    numbers.iter().for_each(|&number| sum.add(number, 1));
    match aggregate.fold {
        Fold::Count => Value::Number(values.len() as f64),
        Fold::Sum => Value::Number(sum.value()),
        Fold::Avg if numbers.is_empty() => Value::Null,
        Fold::Avg => Value::Number(sum.value() / numbers.len() as f64),
        Fold::Min => values.first().cloned().unwrap_or(Value::Null),
        Fold::Max => values.last().cloned().unwrap_or(Value::Null),
        Fold::Collect => Value::List(List::Built(values.into())),
    }
}

fn apply<'a>(stage: &'a Stage, mut rows: Vec<Values<'a>>, table: &'a Table) -> Vec<Values<'a>> {
    let values = |items: &'a [Expression], row: &Values<'a>| {
        Vec::from_iter(items.iter().map(|it| Scope::within(&Row(row, table)).value(it)))
    };
    match stage {
        Stage::Map(items) => return rows.iter().map(|row| values(items, row)).collect(),
        Stage::Filter(condition) => rows.retain(|row| Scope::within(&Row(row, table)).truth(condition) == Some(true)),
        Stage::Distinct => {
            rows.sort();
            rows.dedup();
        }
        Stage::Group { keys, aggregates } => {
            let mut groups = BTreeMap::from_iter(keys.is_empty().then(|| (Vec::new(), Vec::new())));
            rows.drain(..).for_each(|row| groups.entry(values(keys, &row)).or_default().push(row));
            for (keys, members) in groups {
                rows.push(keys.into_iter().chain(aggregates.iter().map(|it| aggregate(it, &members, table))).collect());
            }
        }
    }
    rows
}

impl PlainAnswer {
    /// The edges of the table must be described, and their ends be indexes of its vertices.
    pub fn of(query: &Query, table: &Table, is_undirected: bool) -> Self {
        let (plan, mut edges_at) = (&*query.plan, vec![Vec::new(); table.vertex_count()]);
        for edge in 0..table.edge_count() as u32 {
            let [src, dst] = table.edge(edge).ends;
            [src, dst].into_iter().take(1 + usize::from(src != dst)).for_each(|end| edges_at[end as usize].push(edge));
        }
        let (pattern, inputs) = (&plan.pattern, vec![Value::Null; plan.pattern.inputs()]);
        let mut matcher =
            Matcher { query, pattern, table, is_undirected, edges_at, inputs, used: Vec::new(), matches: Vec::new() };
        matcher.match_path(0);
        let finished = |row: Values<'_>| {
            let mut json = Vec::new();
            write_row(plan, &row, table, &mut json);
            let keys = Vec::from_iter(row[plan.row_keys.len()..].iter().map(|value| value.sort_key(table)));
            (keys, String::from_utf8_lossy(&json).into_owned())
        };
        let rows = plan.output.stages.iter().fold(matcher.matches, |rows, stage| apply(stage, rows, table));
        let mut rows = Vec::from_iter(rows.into_iter().map(finished));
        rows.sort_by(|a, b| compare_keys(&a.0, &b.0, &plan.output.descending).then_with(|| a.1.cmp(&b.1)));
        let first = plan.output.skip.min(rows.len() as u64);
        let end = first.saturating_add(plan.output.limit.unwrap_or(u64::MAX)).min(rows.len() as u64);
        let (wanted, is_ordered) = (first as usize..end as usize, !plan.output.descending.is_empty());
        Self { rows: rows.into_iter().map(|row| row.1).collect(), wanted, is_ordered }
    }

    /// In words, how the rows of these JSON arrays fail to be the answer.
    pub fn fault_of(&self, pages: &[String]) -> Option<String> {
        let parse = |page| serde_json::from_str::<Vec<&serde_json::value::RawValue>>(page).expect("a page is JSON");
        let mut found = Vec::from_iter(pages.iter().flat_map(|page| parse(page)).map(|row| row.get()));
        if found.len() != self.wanted.len() {
            return Some(format!("there are {} rows, and the plain matcher has {}", found.len(), self.wanted.len()));
        } else if self.is_ordered {
            let (own, plain) = found.iter().zip(&self.rows[self.wanted.clone()]).find(|(own, plain)| own != plain)?;
            return Some(format!("a row is {own}, where the plain matcher has {plain}"));
        }
        found.sort_unstable();
        let mut plain = self.rows.iter();
        let stray = found.iter().find(|&&own| !plain.any(|plain| plain == own))?;
        Some(format!("the row {stray} is there more often than the plain matcher has it"))
    }
}
