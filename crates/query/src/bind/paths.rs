//! Binds the pattern of a query, and its `WHERE`.

use edgetide_event::TYPE;

use super::binder::{Binder, Named, Variable};
use super::names;
use super::operand::{Operand, text_of};
use super::shape::Shape;
use crate::error::{Fault, quoted};
use crate::expression::{Exact, Expression, Field};
use crate::pattern::{Anchor, Link, Path, Pattern, Subject};
use crate::source::{Constant, Source};
use crate::statement::{LinkSyntax, MAX_EDGES, OWNER, Statement};
use crate::syntax::{Comparison, Form, Node, Operator, Word};

/// The most paths between commas.
const MAX_PATHS: usize = 24;
/// The most ways to give all ranges their lengths. Only many ranges from 0 come near it.
const MAX_VARIANTS: usize = 1024;

/// The id that an anchor has under these parameters. It is `None` for `null`, which no vertex has.
pub(crate) fn id_of(anchor: &Anchor, source: &Source) -> Result<Option<String>, Fault> {
    let fault = |message| Fault::new(anchor.at, message);
    match anchor.id.as_ref().or_else(|name| names::parameter(name, source)).map_err(fault)? {
        Constant::Null => Ok(None),
        Constant::Text(text) => Ok(Some(text.clone())),
        Constant::Number(number) => text_of(*number, "an id", anchor.at).map(Some),
        Constant::Boolean(_) => Err(fault("an id cannot be a boolean; give text or an integer".into())),
        Constant::List(_) => Err(fault("an id cannot be a list; to look for it in one, write a.id IN list".into())),
    }
}

/// The variable and the value of a condition like `a.id = $who`.
fn as_anchor(node: &Node) -> Option<(&str, usize, Result<Constant, String>)> {
    let Form::Compare(first, rest) = &node.form else { return None };
    let [(Comparison::Equal, second)] = &rest[..] else { return None };
    [(&**first, second), (second, first)].into_iter().find_map(|(property, value)| {
        let Form::Property(owner, key) = &property.form else { return None };
        let id = match &value.form {
            Form::Literal(constant) => Ok(constant.clone()),
            Form::Parameter(name) => Err(name.clone()),
            _ => return None,
        };
        if let (Form::Name(name), "id") = (&owner.form, key.text.as_str()) {
            Some((name.as_str(), value.at, id))
        } else {
            None
        }
    })
}

/// Refuses a pattern that is too large.
fn check_size(statement: &Statement) -> Result<(), Fault> {
    let (mut edges, mut variants) = (0, 1);
    for link in statement.paths.iter().flat_map(|path| &path.links) {
        let (least, most) = link.range.unwrap_or((1, 1));
        (edges, variants) = (edges + most.max(1), variants * (most - least + 1));
        if edges > MAX_EDGES {
            let message = format!("the pattern may have over {MAX_EDGES} edges; give it fewer, or shorter ranges");
            return Err(Fault::new(link.at, message));
        } else if variants > MAX_VARIANTS {
            let message = format!("the ranges have over {MAX_VARIANTS} combinations of lengths; start fewer at 0");
            return Err(Fault::new(link.at, message));
        }
    }
    let too_many = |at| Fault::new(at, format!("the pattern has over {MAX_PATHS} parts; join some"));
    statement.paths.get(MAX_PATHS).map_or(Ok(()), |path| Err(too_many(path.vertices[0].at)))
}

/// Refuses a pattern in parts that share no vertex.
fn check_connected(pattern: &Pattern, statement: &Statement) -> Result<(), Fault> {
    let mut reached = 1_u64;
    for link in pattern.links.iter().cycle().take(pattern.links.len().pow(2)) {
        let ends = 1 << link.ends[0] | 1 << link.ends[1];
        reached |= if reached & ends == 0 { 0 } else { ends };
    }
    let apart = pattern.paths.iter().zip(&statement.paths).find(|(path, _)| reached >> path.first & 1 == 0);
    let message =
        "this part of the pattern shares no vertex with the first; join them by a variable, or ask two queries";
    apart.map_or(Ok(()), |(_, path)| Err(Fault::new(path.vertices[0].at, message)))
}

impl<'b> Binder<'b> {
    /// The input of the variable with this name, if it is a vertex.
    fn vertex_named(&self, name: &str) -> Option<usize> {
        let named = self.named.iter().flatten().find(|it| it.name == name && it.operand.shape == Shape::Vertex)?;
        if let Expression::Input(input) = named.operand.expression { Some(input) } else { None }
    }

    fn declare(&mut self, name: Option<&'b Word>, input: usize, shape: Shape) -> Result<(), Fault> {
        let (Some(Word { at, text }), Some(named)) = (name, &mut self.named) else { return Ok(()) };
        if let Some(earlier) = named.iter().find(|earlier| earlier.name == text) {
            let cause = format!("{} stands for {} already", quoted(text), earlier.operand.shape);
            return Err(Fault::new(
                *at,
                format!("{cause}, and only a vertex may be named twice; give this another name"),
            ));
        }
        let size = if matches!(shape, Shape::List(_)) { MAX_EDGES as f64 } else { 1.0 };
        named.push(Named {
            name: text,
            operand: Operand { at: *at, expression: Expression::Input(input), shape, size },
            is_id: false,
        });
        Ok(())
    }

    pub fn pattern(&mut self, statement: &'b Statement) -> Result<Pattern, Fault> {
        check_size(statement)?;
        let (mut pattern, mut entries) = (Pattern::default(), Vec::new());
        for path in &statement.paths {
            let mut vertices = Vec::new();
            for syntax in &path.vertices {
                let known = syntax.name.as_ref().and_then(|name| self.vertex_named(&name.text));
                let vertex = known.unwrap_or(pattern.vertices());
                if known.is_none() {
                    pattern.labels.push(0);
                    self.declare(syntax.name.as_ref(), vertex, Shape::Vertex)?;
                }
                pattern.labels[vertex] |= self.labels(&syntax.labels)?;
                entries.extend(syntax.entries.iter().map(|entry| (vertex, entry)));
                vertices.push(vertex);
            }
            let first_link = pattern.links.len();
            for (ends, &LinkSyntax { arrow, range, .. }) in vertices.windows(2).zip(&path.links) {
                let (least, most) = range.unwrap_or((1, 1));
                pattern.links.push(Link { ends: [ends[0], ends[1]], arrow, least, most, is_range: range.is_some() });
            }
            pattern.paths.push(Path { first: vertices[0], links: first_link..pattern.links.len(), mode: path.mode });
        }
        check_connected(&pattern, statement)?;

        let first_link = pattern.vertices();
        let links = || (first_link..).zip(statement.paths.iter().flat_map(|path| &path.links));
        for (input, link) in links() {
            let shape = if link.range.is_some() { Shape::List(Shape::Edge.into()) } else { Shape::Edge };
            self.declare(link.name.as_ref(), input, shape)?;
        }
        for (input, path) in (first_link + pattern.links.len()..).zip(&statement.paths) {
            self.declare(path.name.as_ref(), input, Shape::Path)?;
        }

        for (vertex, entry) in entries {
            if !self.anchor(&mut pattern, entry, Some(vertex))? {
                let as_input = |part: &Expression, depth| {
                    (*part == Expression::Variable(depth)).then_some(Expression::Input(vertex))
                };
                pattern.conditions.push((Subject::Match, self.entry(entry, Shape::Vertex)?.rewrite(0, &as_input)));
            }
        }
        for (input, link) in links() {
            pattern.conditions.extend(self.types(&link.types)?.map(|types| (Subject::EachEdge(input), types)));
            for entry in &link.entries {
                pattern.conditions.push((Subject::EachEdge(input), self.entry(entry, Shape::Edge)?));
            }
        }
        for node in statement.condition.iter().flat_map(Node::conjuncts) {
            if !self.anchor(&mut pattern, node, None)? {
                pattern.conditions.push((Subject::Match, self.condition(node, "WHERE")?));
            }
        }
        Ok(pattern)
    }

    /// Makes an anchor of a condition that gives a vertex its id, and tells whether it did.
    fn anchor(&self, pattern: &mut Pattern, node: &Node, owner: Option<usize>) -> Result<bool, Fault> {
        let Some((name, at, id)) = as_anchor(node) else { return Ok(false) };
        let vertex = owner.or_else(|| self.vertex_named(name));
        let Some(vertex) = vertex.filter(|&vertex| pattern.anchors.iter().all(|it| it.vertex != vertex)) else {
            return Ok(false);
        };
        let anchor = Anchor { vertex, at, id };
        id_of(&anchor, self.source)?;
        pattern.anchors.push(anchor);
        Ok(true)
    }

    /// An entry of a map, as the condition of a quantifier.
    fn entry(&mut self, entry: &'b Node, shape: Shape) -> Result<Expression, Fault> {
        self.variables.push(Variable { name: OWNER, shape, size: 1.0 });
        let condition = self.condition(entry, "a map");
        self.variables.pop();
        condition
    }

    /// The types of a link, as the condition of a quantifier.
    fn types(&self, types: &[Word]) -> Result<Option<Expression>, Fault> {
        for name in types {
            self.schema.check_type(name.text.as_bytes()).map_err(|message| Fault::new(name.at, message))?;
        }
        let names = Constant::List(types.iter().map(|name| Constant::Text(name.text.clone())).collect());
        let own = Expression::Property(Expression::Variable(0).into(), Field::Attribute(TYPE));
        Ok((!types.is_empty())
            .then(|| Expression::chain(own, vec![(Operator::In, Expression::Constant(Exact(names)))])))
    }
}
