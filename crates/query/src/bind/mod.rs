//! Turns syntax into an expression: finds what its names stand for, checks its kinds, and works out its constant parts.

mod names;
mod operand;
mod shape;

use edgetide_event::Schema;

use crate::duration::duration;
use crate::error::{Fault, quoted};
use crate::evaluate::Scope;
use crate::expression::{Exact, Expression, Function};
use crate::source::{Constant, Source};
use crate::syntax::{Comparison, Connective, Form, Node, Operator, Quantifier};
use names::Callee;
use operand::{Operand, size_of};
use shape::{BOOLEAN, NUMBER, Shape, TEXT};

/// The most steps that one evaluation may take. Nested quantifiers multiply them, so a short text could take forever.
const MAX_STEPS: f64 = 1e7;

type Bound = Result<Operand, Fault>;

/// Binds a condition on one edge.
pub(crate) fn bind_condition(node: &Node, source: &Source, schema: &Schema) -> Result<Expression, Fault> {
    Binder { source, schema, variables: Vec::new(), repeats: 1.0, steps: 0.0 }.condition(node, "a condition")
}

/// The item of a quantifier.
struct Variable<'b> {
    name: &'b str,
    shape: Shape,
    size: f64,
}

struct Binder<'b> {
    source: &'b Source,
    schema: &'b Schema,
    /// Those of the quantifiers around the node at hand, from the outermost.
    variables: Vec<Variable<'b>>,
    /// How often those quantifiers may evaluate it.
    repeats: f64,
    steps: f64,
}

impl<'b> Binder<'b> {
    fn spend(&mut self, steps: f64, at: usize) -> Result<(), Fault> {
        self.steps += steps;
        if self.steps <= MAX_STEPS {
            return Ok(());
        }
        let mend = "give shorter lists, or nest all, any and none less";
        Err(Fault::new(at, format!("this could take over {MAX_STEPS} steps for each edge; {mend}")))
    }

    fn constant(&mut self, at: usize, constant: &Constant) -> Bound {
        self.spend(size_of(constant) + self.repeats, at)?;
        Ok(Operand::constant(at, constant.clone()))
    }

    /// Counts the steps of an expression that has operands, and evaluates it now if they are all constant.
    fn compound(&mut self, at: usize, expression: Expression, shape: Shape, size: f64) -> Bound {
        self.spend(size * self.repeats, at)?;
        if expression.has_operand(&|operand| operand.constant().is_none()) {
            return Ok(Operand { at, expression, shape, size });
        }
        Ok(Operand::constant(at, Scope::of(&|_| None).value(&expression).into()))
    }

    fn condition(&mut self, node: &'b Node, taker: &str) -> Result<Expression, Fault> {
        let operand = self.bind(node)?;
        operand.require(&BOOLEAN, taker)?;
        Ok(operand.expression)
    }

    fn bind(&mut self, node: &'b Node) -> Bound {
        let at = node.at;
        match &node.form {
            Form::Literal(constant) => self.constant(at, constant),
            Form::Parameter(name) => {
                self.constant(at, names::parameter(name, self.source).map_err(|message| Fault::new(at, message))?)
            }
            Form::Name(name) => self.name(at, name),
            Form::List(items) => {
                let (items, shape, size) = self.bind_all(items)?;
                self.compound(at, Expression::List(items), Shape::List(shape.into()), 1.0 + size)
            }
            Form::Call(name, arguments) => self.call(at, name, arguments),
            Form::Not(operand) => {
                let operand = self.condition(operand, "NOT")?;
                self.compound(at, Expression::Not(operand.into()), BOOLEAN, 1.0)
            }
            Form::Sign(sign, operand) => self.sign(at, *sign, operand),
            Form::Logic(connective, operands) => {
                let operands = operands.iter().map(|operand| self.condition(operand, connective.spelling()));
                let expression = Expression::Logic(*connective, operands.collect::<Result<_, _>>()?);
                self.compound(at, expression, BOOLEAN, 1.0)
            }
            Form::Compare(first, rest) => self.compare(at, first, rest),
            Form::Chain(first, rest) => self.chain(at, first, rest),
            Form::Quantify { quantifier, variable, list, condition } => {
                self.quantify(at, *quantifier, variable, list, condition)
            }
        }
    }

    /// With the shape that any of them has, and the sum of their sizes.
    fn bind_all(&mut self, nodes: &'b [Node]) -> Result<(Vec<Expression>, Shape, f64), Fault> {
        let (mut expressions, mut shape, mut size) = (Vec::new(), Shape::Null, 0.0);
        for node in nodes {
            let operand = self.bind(node)?;
            expressions.push(operand.expression);
            (shape, size) = (shape.or(operand.shape), size + operand.size);
        }
        Ok((expressions, shape, size))
    }

    fn name(&mut self, at: usize, name: &str) -> Bound {
        let (expression, shape, size) = match self.variables.iter().rev().enumerate().find(|it| it.1.name == name) {
            Some((index, variable)) => (Expression::Variable(index), variable.shape.clone(), variable.size),
            None => {
                let (field, kind) = names::field(name, self.schema).map_err(|message| Fault::new(at, message))?;
                (Expression::Field(field), Shape::Scalar(kind), 1.0)
            }
        };
        self.spend(size * self.repeats, at)?;
        Ok(Operand { at, expression, shape, size })
    }

    fn sign(&mut self, at: usize, sign: f64, operand: &'b Node) -> Bound {
        let operand = self.bind(operand)?;
        operand.require(&NUMBER, "a sign")?;
        let factor = (Operator::Multiply, Expression::Constant(Exact(Constant::Number(sign))));
        self.compound(at, Expression::chain(operand.expression, vec![factor]), NUMBER, 1.0)
    }

    fn call(&mut self, at: usize, name: &str, arguments: &'b [Node]) -> Bound {
        match (names::function(name).map_err(|message| Fault::new(at, message))?, arguments) {
            (Callee::Coalesce, [_, ..]) => {
                let (operands, shape, size) = self.bind_all(arguments)?;
                self.compound(at, Expression::Coalesce(operands), shape, size)
            }
            (Callee::Duration, [argument]) => self.duration(at, argument),
            (Callee::Plain(function), [argument]) => {
                let operand = self.bind(argument)?;
                if function != Function::Size {
                    operand.require(&NUMBER, name)?;
                } else if operand.shape != TEXT && operand.shape.item().is_none() {
                    let message = format!("size needs text or a list, and this is {}; leave size out", operand.shape);
                    return Err(Fault::new(operand.at, message));
                }
                self.compound(at, Expression::Call(function, operand.expression.into()), NUMBER, 1.0)
            }
            (_, []) => Err(Fault::new(at, format!("{name} has no argument; give it one"))),
            _ => Err(Fault::new(at, format!("{name} has {} arguments; give it one", arguments.len()))),
        }
    }

    fn duration(&mut self, at: usize, argument: &'b Node) -> Bound {
        let fault = match self.bind(argument)?.expression.constant() {
            Some(Constant::Null) => return self.constant(at, &Constant::Null),
            Some(Constant::Text(text)) => match duration(text, self.source.units_per_second) {
                Some(length) => return self.constant(at, &Constant::Number(length)),
                None => format!("{} is not a time span", quoted(text)),
            },
            _ => "duration needs a text that is the same for all edges".to_owned(),
        };
        let mend = "give one like '90s', '1.5h', '7d' or 'P1DT12H', with no months or years";
        Err(Fault::new(argument.at, format!("{fault}; {mend}")))
    }

    fn compare(&mut self, at: usize, first: &'b Node, rest: &'b [(Comparison, Node)]) -> Bound {
        let mut operands = vec![self.bind(first)?];
        for (comparison, node) in rest {
            let (left, mut right) = (operands.last_mut().expect("the first is there"), self.bind(node)?);
            if comparison.is_equality() {
                right.meet(&left.expression, false, self.schema)?;
                left.meet(&right.expression, false, self.schema)?;
            }
            left.require_comparable(&right, &right.shape)?;
            operands.push(right);
        }
        let mut operands = Vec::from_iter(operands.into_iter().map(|operand| operand.expression));
        let comparisons = rest.iter().map(|it| it.0);
        // Comparisons are faster apart, but then the operands between them are evaluated twice.
        let expression = if operands[1..rest.len()].iter().all(|it| matches!(it, Expression::Field(_))) {
            let pairs = operands.windows(2).zip(comparisons);
            let mut tests =
                Vec::from_iter(pairs.map(|(it, how)| Expression::compare(it[0].clone(), how, it[1].clone())));
            if tests.len() == 1 { tests.remove(0) } else { Expression::Logic(Connective::And, tests) }
        } else {
            Expression::Compare(operands.remove(0).into(), comparisons.zip(operands).collect())
        };
        self.compound(at, expression, BOOLEAN, 1.0)
    }

    fn chain(&mut self, at: usize, first: &'b Node, rest: &'b [(Operator, Node)]) -> Bound {
        // It has the first operand's expression, and the shape and size of the result so far.
        let mut left = self.bind(first)?;
        let (mut links, mut scanned) = (Vec::new(), 0.0);
        for &(operator, ref node) in rest {
            let mut right = self.bind(node)?;
            if operator == Operator::In && links.is_empty() {
                right.meet(&left.expression, true, self.schema)?;
            }
            left.shape = shape_of_result(&left, operator, &right)?;
            left.size = if matches!(left.shape, NUMBER | BOOLEAN) { 1.0 } else { left.size + right.size };
            scanned += left.size.max(right.size);
            links.push((operator, right.expression));
        }
        let expression = Expression::chain(left.expression, links);
        if !matches!(expression, Expression::InSet(..)) {
            self.spend(self.repeats * scanned, at)?;
        }
        self.compound(at, expression, left.shape, left.size)
    }

    fn quantify(&mut self, at: usize, quantifier: Quantifier, name: &'b str, list: &'b Node, body: &'b Node) -> Bound {
        let list = self.bind(list)?;
        let (len, size) = match list.expression.constant() {
            Some(Constant::List(items)) => (items.len() as f64, items.iter().map(size_of).fold(1.0, f64::max)),
            _ => (list.size, list.size),
        };
        let repeats = self.repeats;
        self.variables.push(Variable { name, shape: list.require_list("IN")?, size });
        self.repeats *= len.max(1.0);
        let condition = self.condition(body, "WHERE")?;
        self.repeats = repeats;
        self.variables.pop();
        self.compound(at, Expression::Quantify(quantifier, [list.expression, condition].into()), BOOLEAN, 1.0)
    }
}

/// Refuses operands that the operator never takes.
fn shape_of_result(left: &Operand, operator: Operator, right: &Operand) -> Result<Shape, Fault> {
    let (operands, result) = match operator {
        Operator::Is | Operator::IsNot => return Ok(BOOLEAN),
        Operator::In => return left.require_comparable(right, &right.require_list("IN")?).map(|()| BOOLEAN),
        Operator::Add => {
            return left.shape.plus(&right.shape).ok_or_else(|| {
                let mend = "give it two numbers, two texts or a list";
                Fault::new(right.at, format!("+ cannot add {} to {}; {mend}", right.shape, left.shape))
            });
        }
        Operator::StartsWith | Operator::EndsWith | Operator::Contains => (TEXT, BOOLEAN),
        Operator::Subtract | Operator::Multiply | Operator::Divide | Operator::Remainder | Operator::Power => {
            (NUMBER, NUMBER)
        }
    };
    left.require(&operands, operator.spelling())?;
    right.require(&operands, operator.spelling()).map(|()| result)
}
