//! Binds `WITH`, `RETURN` and what follows them, into stages.

use std::cell::Cell;

use super::binder::{Binder, Named};
use super::operand::Operand;
use super::shape::Shape;
use crate::error::{Fault, quoted};
use crate::expression::Expression;
use crate::source::Constant;
use crate::stage::{Output, Stage};
use crate::statement::{Projection, Statement};
use crate::syntax::Node;

/// The most items of one `WITH`, `RETURN` or `ORDER BY`.
const MAX_ITEMS: usize = 256;

fn has_aggregate(expression: &Expression) -> bool {
    expression.has_part(&|part| matches!(part, Expression::Aggregate(_)))
}

/// The same as an expression on a row of the `keys` and then the aggregates, unless it needs more than those.
fn over(keys: &[Expression], expression: &Expression) -> Option<Expression> {
    let needs_more = Cell::new(false);
    let rewritten = expression.rewrite(0, &|part, _| match (keys.iter().position(|key| key == part), part) {
        (Some(key), _) => Some(Expression::Input(key)),
        (_, Expression::Aggregate(index)) => Some(Expression::Input(keys.len() + index)),
        _ => {
            needs_more.set(needs_more.get() || matches!(part, Expression::Input(_)));
            None
        }
    });
    (!needs_more.get()).then_some(rewritten)
}

fn may_show_edges(shape: &Shape) -> bool {
    match shape {
        Shape::List(item) => may_show_edges(item),
        _ => matches!(shape, Shape::Edge | Shape::Path | Shape::Mixed),
    }
}

impl<'b> Binder<'b> {
    pub fn output(&mut self, statement: &'b Statement) -> Result<Output, Fault> {
        let (stages, columns, descending, skip, limit, keeps_elements, shows_edges) = Default::default();
        let mut output = Output { stages, columns, descending, skip, limit, keeps_elements, shows_edges };
        if let Some((projection, condition)) = &statement.with {
            if let Some(item) = projection.items.iter().find(|item| !item.is_named) {
                return Err(Fault::new(item.node.at, "this item of WITH has no name; write AS and one after it"));
            }
            let mut items = self.project(projection, &[], &mut output)?;
            (0..).zip(&mut items).for_each(|(input, item)| item.operand.expression = Expression::Input(input));
            (self.named, self.has_pattern_inputs) = (Some(items), false);
            if let Some(condition) = condition {
                output.stages.push(Stage::Filter(self.condition(condition, "WHERE")?));
            }
        }
        let items = self.project(&statement.result, &statement.order, &mut output)?;
        output.shows_edges = items.iter().any(|item| may_show_edges(&item.operand.shape));
        output.columns = items.into_iter().map(|item| item.name.to_owned()).collect();
        output.descending = statement.order.iter().map(|&(_, is_descending)| is_descending).collect();
        output.skip = self.count(statement.skip.as_ref(), "SKIP")?.unwrap_or(0);
        output.limit = self.count(statement.limit.as_ref(), "LIMIT")?;
        Ok(output)
    }

    fn count(&mut self, node: Option<&'b Node>, clause: &str) -> Result<Option<u64>, Fault> {
        let Some(node) = node else { return Ok(None) };
        self.note_only_once(node.at, clause, "leave it out, or ask with match");
        match self.bind(node)?.expression.constant() {
            Some(&Constant::Number(count)) if count >= 0.0 && count.fract() == 0.0 => Ok(Some(count as u64)),
            _ => Err(Fault::new(node.at, format!("{clause} needs a whole number from 0 up; give one, or a parameter"))),
        }
    }

    fn items(&mut self, projection: &'b Projection) -> Result<Vec<Named<'b>>, Fault> {
        let mut items = Vec::new();
        if let Some(at) = projection.star {
            let copy = |it: &Named<'b>| Named { operand: Operand { at, ..it.operand.clone() }, ..*it };
            items.extend(self.named.iter().flatten().map(copy));
            items.sort_by_key(|item| item.name);
            if items.is_empty() {
                return Err(Fault::new(at, "* stands for all variables, and there is none; name one in the pattern"));
            }
        }
        for item in &projection.items {
            if items.len() >= MAX_ITEMS {
                return Err(Fault::new(item.node.at, format!("there are over {MAX_ITEMS} items; give fewer")));
            } else if items.iter().any(|earlier| earlier.name == item.name) {
                let message = format!("two items are called {}; give one another name with AS", quoted(&item.name));
                return Err(Fault::new(item.node.at, message));
            }
            let operand = self.bind(&item.node)?;
            items.push(Named { name: &item.name, is_id: self.is_id(&operand.expression), operand });
        }
        Ok(items)
    }

    /// Adds the stages that make rows of the items and then the values to `order` them by, and gives the items.
    fn project(
        &mut self,
        projection: &'b Projection,
        order: &'b [(Node, bool)],
        output: &mut Output,
    ) -> Result<Vec<Named<'b>>, Fault> {
        self.aggregates = Some(Vec::new());
        let items = self.items(projection)?;
        let is_grouped = self.aggregates.as_ref().is_some_and(|aggregates| !aggregates.is_empty());
        self.aggregates = self.aggregates.take().filter(|_| is_grouped);
        let mut operands = Vec::from_iter(items.iter().map(|item| item.operand.clone()));
        if let Some((node, _)) = order.get(MAX_ITEMS) {
            return Err(Fault::new(node.at, format!("there are over {MAX_ITEMS} items; give fewer")));
        }
        // An alias hides a variable of the same name, but not from a property that is an item too.
        let written = |node: &Node| projection.items.iter().find(|item| node.is_same_property(&item.node));
        let aliases = items.iter().map(|it| Named { operand: it.operand.clone(), ..*it });
        self.named.get_or_insert_default().extend(aliases.take_while(|_| !order.is_empty()));
        for (node, _) in order {
            self.note_only_once(node.at, "ORDER BY", "leave it out, or ask with match");
            let same = written(node).and_then(|item| items.iter().find(|it| it.name == item.name));
            operands.push(same.map_or_else(|| self.bind(node), |item| Ok(item.operand.clone()))?);
        }

        let expressions = |operands: &[Operand]| Vec::from_iter(operands.iter().map(|it| it.expression.clone()));
        let all_over = |keys: &[Expression], operands: &[Operand], message: &str| {
            let each = |it: &Operand| over(keys, &it.expression).ok_or_else(|| Fault::new(it.at, message));
            operands.iter().map(each).collect::<Result<Vec<_>, _>>()
        };
        let (shown, sorted) = operands.split_at(items.len());
        if projection.is_distinct {
            let message = "after DISTINCT, rows can be ordered only by what they have; return this too";
            let beyond = |it: &Operand| over(&expressions(shown), &it.expression).is_none();
            sorted.iter().find(|it| beyond(it)).map_or(Ok(()), |it| Err(Fault::new(it.at, message)))?;
        }
        if let Some(aggregates) = self.aggregates.take() {
            let keys = Vec::from_iter(expressions(shown).into_iter().filter(|it| !has_aggregate(it)));
            let message =
                "this is not the same for all rows of a group; return it as an item, or put it in an aggregate";
            let results = all_over(&keys, &operands, message)?;
            let is_group_itself = results.len() == keys.len() + aggregates.len()
                && (0..).zip(&results).all(|(input, result)| *result == Expression::Input(input));
            output.stages.push(Stage::Group { keys, aggregates });
            output.stages.extend((!is_group_itself).then_some(Stage::Map(results)));
        } else {
            output.stages.push(Stage::Map(expressions(&operands)));
            // Groups differ in their keys, so only other rows can repeat.
            output.stages.extend(projection.is_distinct.then_some(Stage::Distinct));
        }
        output.keeps_elements |= is_grouped && shown.iter().any(|it| it.shape.may_have_elements());
        Ok(items)
    }
}
