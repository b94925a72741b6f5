//! Turns syntax into an expression: finds what its names stand for, checks its kinds, and works out its constant parts.

use std::cell::Cell;

use edgetide_event::{Schema, unknown_name};

use super::names::{self, Callee};
use super::operand::{Operand, size_of};
use super::shape::{BOOLEAN, NUMBER, Shape, TEXT};
use crate::duration::duration;
use crate::error::{Fault, quoted};
use crate::evaluate::Scope;
use crate::expression::{Exact, Expression, Function};
use crate::source::{Constant, Source};
use crate::stage::Aggregate;
use crate::statement::MAX_EDGES;
use crate::syntax::{Comparison, Connective, Fold, Form, Node, Operator, Quantifier, Word};

/// The most steps that one evaluation may take. Nested quantifiers multiply them, so a short text could take forever.
const MAX_STEPS: f64 = 1e7;

pub(super) type Bound = Result<Operand, Fault>;

/// Binds a condition on one edge.
pub(crate) fn bind_condition(node: &Node, source: &Source, schema: &Schema) -> Result<Expression, Fault> {
    Binder::new(source, schema, None).condition(node, "a condition")
}

/// The item of a quantifier.
pub(super) struct Variable<'b> {
    pub name: &'b str,
    pub shape: Shape,
    pub size: f64,
}

/// What a name of a query stands for.
pub(super) struct Named<'b> {
    pub name: &'b str,
    pub operand: Operand,
    /// Whether it is a vertex's id.
    pub is_id: bool,
}

pub(super) struct Binder<'b> {
    pub source: &'b Source,
    pub schema: &'b Schema,
    /// The names of a query, of which later ones hide earlier ones. A condition on one edge has `None`.
    pub named: Option<Vec<Named<'b>>>,
    /// Whether the inputs are the pattern's variables, and not the items of a `WITH`.
    pub has_pattern_inputs: bool,
    /// Those of the projection at hand; `None` where there may be none.
    pub aggregates: Option<Vec<Aggregate>>,
    /// The parameters whose values have become constants.
    pub parameters: Vec<&'b str>,
    /// The refusal of the first part that a subscription cannot have.
    pub only_once: Option<Fault>,
    /// Those of the quantifiers around the node at hand, from the outermost.
    pub variables: Vec<Variable<'b>>,
    /// How often those quantifiers may evaluate it.
    repeats: f64,
    steps: f64,
}

impl<'b> Binder<'b> {
    pub fn new(source: &'b Source, schema: &'b Schema, named: Option<Vec<Named<'b>>>) -> Self {
        let (aggregates, parameters, only_once, variables) = Default::default();
        Self {
            source,
            schema,
            named,
            has_pattern_inputs: true,
            aggregates,
            parameters,
            only_once,
            variables,
            repeats: 1.0,
            steps: 0.0,
        }
    }

    /// Notes a `part` that only a query which is asked once may have.
    pub fn note_only_once(&mut self, at: usize, part: &str, mend: &str) {
        self.only_once.get_or_insert_with(|| Fault::new(at, format!("a subscription takes no {part}; {mend}")));
    }

    pub fn is_id(&self, expression: &Expression) -> bool {
        let is_named_id = |named: &Named<'_>| named.is_id && named.operand.expression == *expression;
        matches!(expression, Expression::Call(Function::Id, _)) || self.named.iter().flatten().any(is_named_id)
    }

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
    pub fn compound(&mut self, at: usize, expression: Expression, shape: Shape, size: f64) -> Bound {
        self.spend(size * self.repeats, at)?;
        if expression.has_operand(&|operand| operand.constant().is_none()) {
            return Ok(Operand { at, expression, shape, size });
        }
        Ok(Operand::constant(at, Scope::of(&|_| None).value(&expression).into()))
    }

    pub fn condition(&mut self, node: &'b Node, taker: &str) -> Result<Expression, Fault> {
        let operand = self.bind(node)?;
        operand.require(&BOOLEAN, taker)?;
        Ok(operand.expression)
    }

    pub fn bind(&mut self, node: &'b Node) -> Bound {
        let at = node.at;
        match &node.form {
            Form::Literal(constant) => self.constant(at, constant),
            Form::Parameter(name) => {
                self.parameters.push(name);
                self.constant(at, names::parameter(name, self.source).map_err(|message| Fault::new(at, message))?)
            }
            Form::Name(name) => self.name(at, name),
            Form::List(items) => {
                let (items, shape, size) = self.bind_all(items)?;
                self.compound(at, Expression::List(items), Shape::List(shape.into()), 1.0 + size)
            }
            Form::Call(name, arguments) => self.call(at, name, arguments),
            Form::Aggregate { fold, is_distinct, argument } => {
                self.aggregate(at, *fold, *is_distinct, argument.as_deref())
            }
            Form::Property(operand, name) => self.property(at, operand, name),
            Form::HasLabels(operand, labels) => self.has_labels(at, operand, labels),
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
            None if self.named.is_some() => return self.named(at, name),
            None => {
                let (field, kind) = names::field(name, self.schema).map_err(|message| Fault::new(at, message))?;
                (Expression::Field(field), Shape::Scalar(kind), 1.0)
            }
        };
        self.spend(size * self.repeats, at)?;
        Ok(Operand { at, expression, shape, size })
    }

    fn named(&mut self, at: usize, name: &str) -> Bound {
        let all = || self.named.iter().flatten().rev();
        let Some(Named { operand, .. }) = all().find(|named| named.name == name) else {
            let message = match all().next() {
                Some(_) => unknown_name("variable", name, all().map(|named| named.name)),
                None => format!("there is no variable {}; name it in the pattern", quoted(name)),
            };
            return Err(Fault::new(at, message));
        };
        let operand = Operand { at, ..operand.clone() };
        // The name of an item stands for a copy of its expression, which a short text could make very many of.
        let parts = Cell::new(0.0);
        operand.expression.has_part(&|part| {
            let items = if let Expression::InSet(_, set) = part { set.numbers.len() + set.texts.len() } else { 0 };
            parts.set(parts.get() + 16.0 * (part.constant().map_or(1.0, size_of) + items as f64));
            false
        });
        self.spend(operand.size * self.repeats + parts.get(), at).map(|()| operand)
    }

    fn sign(&mut self, at: usize, sign: f64, operand: &'b Node) -> Bound {
        let operand = self.bind(operand)?;
        operand.require(&NUMBER, "a sign")?;
        let factor = (Operator::Multiply, Expression::Constant(Exact(Constant::Number(sign))));
        self.compound(at, Expression::chain(operand.expression, vec![factor]), NUMBER, 1.0)
    }

    fn call(&mut self, at: usize, name: &str, arguments: &'b [Node]) -> Bound {
        let callee = if self.named.is_some() { names::function_of_query(name) } else { names::function(name) };
        match (callee.map_err(|message| Fault::new(at, message))?, arguments) {
            (Callee::Coalesce, [_, ..]) => {
                let (operands, shape, size) = self.bind_all(arguments)?;
                self.compound(at, Expression::Coalesce(operands), shape, size)
            }
            (Callee::Duration, [argument]) => self.duration(at, argument),
            (Callee::Type, [argument]) => self.property(at, argument, &Word { at, text: "type".into() }),
            (Callee::Plain(function), [argument]) => self.plain_call(at, name, function, argument),
            (_, []) => Err(Fault::new(at, format!("{name} has no argument; give it one"))),
            _ => Err(Fault::new(at, format!("{name} has {} arguments; give it one", arguments.len()))),
        }
    }

    fn plain_call(&mut self, at: usize, name: &str, function: Function, argument: &'b Node) -> Bound {
        let operand = self.bind(argument)?;
        match function {
            Function::Size if operand.shape == TEXT || operand.shape.item().is_some() => {}
            Function::Size => {
                let mend = if operand.shape == Shape::Path { "write length" } else { "leave size out" };
                let message = format!("size needs text or a list, and this is {}; {mend}", operand.shape);
                return Err(Fault::new(operand.at, message));
            }
            Function::Abs | Function::Log | Function::Sqrt | Function::Text => operand.require(&NUMBER, name)?,
            Function::Id | Function::Degree => operand.require(&Shape::Vertex, name)?,
            _ => operand.require(&Shape::Path, name)?,
        }
        if function == Function::Degree {
            self.note_only_once(at, "degree", "count the edges in the pattern, or give the view a maxDegree");
        }
        let (shape, size) = match function {
            Function::Nodes => (Shape::List(Shape::Vertex.into()), MAX_EDGES + 1),
            Function::Relationships => (Shape::List(Shape::Edge.into()), MAX_EDGES),
            Function::InOrder => (BOOLEAN, 1),
            _ => (NUMBER, 1),
        };
        self.compound(at, Expression::Call(function, operand.expression.into()), shape, size as f64)
    }

    fn property(&mut self, at: usize, operand: &'b Node, name: &Word) -> Bound {
        let (Operand { expression, shape, .. }, fault) = (self.bind(operand)?, |message| Fault::new(name.at, message));
        let (expression, shape) = match shape {
            Shape::Vertex if name.text == "id" => (Expression::Call(Function::Id, expression.into()), TEXT),
            Shape::Vertex => {
                return Err(fault(format!("a vertex has no property {}; it has only id", quoted(&name.text))));
            }
            Shape::Edge | Shape::Null => {
                let (field, kind) = names::field(&name.text, self.schema).map_err(fault)?;
                (Expression::Property(expression.into(), field), Shape::Scalar(kind))
            }
            Shape::List(_) => {
                return Err(fault("a list has no properties; test its items, as in all(x IN list WHERE …)".into()));
            }
            _ => return Err(fault(format!("{shape} has no properties; give a vertex or an edge"))),
        };
        self.compound(at, expression, shape, 1.0)
    }

    pub fn labels(&self, names: &[Word]) -> Result<u32, Fault> {
        let bit = |name: &Word| self.schema.label(name.text.as_bytes()).map_err(|message| Fault::new(name.at, message));
        names.iter().try_fold(0, |all, name| Ok(all | bit(name)?))
    }

    fn has_labels(&mut self, at: usize, operand: &'b Node, labels: &[Word]) -> Bound {
        let operand = self.bind(operand)?;
        if operand.shape == Shape::Edge {
            return Err(Fault::new(at, "an edge has no labels; test its type, as in type(e) = 'pay'"));
        }
        operand.require(&Shape::Vertex, "a label")?;
        self.compound(at, Expression::HasLabels(operand.expression.into(), self.labels(labels)?), BOOLEAN, 1.0)
    }

    fn aggregate(&mut self, at: usize, fold: Fold, is_distinct: bool, argument: Option<&'b Node>) -> Bound {
        /// How many items a collected list counts as, among the steps of an evaluation.
        const COLLECTED: f64 = 1000.0;
        let name = fold.spelling();
        let Some(mut aggregates) = self.aggregates.take().filter(|_| self.variables.is_empty()) else {
            let message = format!("{name} is of many rows, and cannot stand here; name it in WITH, and use that name");
            return Err(Fault::new(at, message));
        };
        let operand = argument.map(|argument| self.bind(argument)).transpose()?;
        let (shape, size) = match (fold, &operand) {
            (_, Some(operand)) if operand.expression.has_part(&|part| matches!(part, Expression::Aggregate(_))) => {
                return Err(Fault::new(operand.at, format!("{name} cannot take an aggregate; name that one in WITH")));
            }
            (Fold::Count, _) | (_, None) => (NUMBER, 1.0),
            (Fold::Sum | Fold::Avg, Some(operand)) => operand.require(&NUMBER, name).map(|()| (NUMBER, 1.0))?,
            (Fold::Min | Fold::Max, Some(operand)) if operand.shape.may_have_elements() => {
                let message = format!("{name} cannot order {}; give a value such as a.id or e.time", operand.shape);
                return Err(Fault::new(operand.at, message));
            }
            (Fold::Min | Fold::Max, Some(operand)) => (operand.shape.clone(), operand.size),
            (Fold::Collect, Some(operand)) => {
                self.note_only_once(at, "collect", "return the values themselves, a row for each");
                (Shape::List(operand.shape.clone().into()), COLLECTED + operand.size)
            }
        };
        // A variable of the pattern is never null, so to count it is to count rows.
        let counts_rows = |it: &Operand| {
            (fold, is_distinct) == (Fold::Count, false)
                && self.has_pattern_inputs
                && matches!(it.expression, Expression::Input(_))
        };
        let aggregate =
            Aggregate { fold, is_distinct, argument: operand.filter(|it| !counts_rows(it)).map(|it| it.expression) };
        let index = aggregates.iter().position(|known| *known == aggregate).unwrap_or_else(|| {
            aggregates.push(aggregate);
            aggregates.len() - 1
        });
        self.aggregates = Some(aggregates);
        Ok(Operand { at, expression: Expression::Aggregate(index), shape, size })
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
            let [left_is_id, right_is_id] = [&left.expression, &right.expression].map(|it| self.is_id(it));
            if comparison.is_equality() || left_is_id || right_is_id {
                right.meet(&left.expression, left_is_id, false, self.schema)?;
                left.meet(&right.expression, right_is_id, false, self.schema)?;
            }
            left.require_comparable(&right, &right.shape)?;
            operands.push(right);
        }
        let mut operands = Vec::from_iter(operands.into_iter().map(|operand| operand.expression));
        let comparisons = rest.iter().map(|it| it.0);
        // Comparisons are faster apart, but then the operands between them are evaluated twice.
        let is_cheap = |it: &Expression| match it {
            Expression::Property(operand, _) | Expression::Call(_, operand) => {
                matches!(**operand, Expression::Input(_) | Expression::Variable(_))
            }
            _ => matches!(it, Expression::Field(_)),
        };
        let expression = if operands[1..rest.len()].iter().all(is_cheap) {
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
                right.meet(&left.expression, self.is_id(&left.expression), true, self.schema)?;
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
