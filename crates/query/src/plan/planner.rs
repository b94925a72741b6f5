//! All that is worked out once for the text of a query.

use std::sync::{Arc, OnceLock};

use edgetide_event::{FIRST_PROPERTY, Schema};

use super::rules::Rules;
use super::seeds::{Extreme, Seed};
use super::steps::Steps;
use super::variant::Variant;
use super::walk::{States, Walk};
use crate::bind::{BoundQuery, bind_query};
use crate::error::Fault;
use crate::expression::{Exact, Expression, Field, Function};
use crate::parser::parse_query;
use crate::pattern::Pattern;
use crate::source::Source;
use crate::stage::Output;

pub(crate) struct Plan {
    pub pattern: Pattern,
    pub output: Output,
    pub rules: Rules,
    pub variants: Vec<Steps>,
    /// By [`Extreme`].
    seeds: [OnceLock<Vec<Seed>>; 3],
    /// The parameters that have become constants, with their values.
    pub constants: Vec<(String, Exact)>,
    /// The refusal of the first part that a subscription cannot have.
    pub only_once: Option<Fault>,
    /// For each vertex of the pattern, the conditions that it alone decides.
    pub vertex_conditions: Vec<Vec<Arc<Expression>>>,
    /// The vertices of the pattern whose ids are given, and the walk that starts at them.
    pub given: States,
    pub walk_from_given: Walk,
    /// Whether anything but the tests of single edges reads a type, a key, a property or a lifetime.
    pub reads_details: bool,
    pub reads_degree: bool,
    /// Whether the rows follow from the number of matches alone.
    pub only_counts: bool,
    /// As JSON, each with its colon: the keys of a row, and by column those of an edge's attributes.
    pub row_keys: Vec<String>,
    pub attribute_keys: Vec<String>,
}

fn json_key(name: &str) -> String {
    serde_json::to_string(name).expect("text is JSON") + ":"
}

impl Plan {
    /// The hops that an edge may be.
    #[inline]
    pub fn seeds(&self, extreme: Extreme) -> &[Seed] {
        self.seeds[extreme as usize].get_or_init(|| Seed::all(&self.variants, extreme))
    }

    pub fn new(source: &Source, schema: &Schema) -> Result<Self, Fault> {
        let BoundQuery { pattern, output, parameters, only_once } =
            bind_query(&parse_query(&source.text)?, source, schema)?;
        let rules = Rules::of(&pattern);
        let expressions = || output.stages.iter().flat_map(|stage| stage.expressions());
        let inputs = output.stages[0].expressions().into_iter().fold(0, |all, it| all | it.inputs());
        let shown = (inputs, expressions().fold(0, |all, it| all | it.labels()));

        let (mut variants, mut lengths) = (Vec::new(), Vec::from_iter(pattern.links.iter().map(|link| link.least)));
        loop {
            variants
                .extend(Variant::new(&pattern, &rules, &lengths, shown).map(|it| Steps::new(it, !schema.prefixed())));
            let Some(link) = (0..lengths.len()).find(|&link| lengths[link] < pattern.links[link].most) else { break };
            lengths[link] += 1;
            (0..link).for_each(|earlier| lengths[earlier] = pattern.links[earlier].least);
        }

        let is_given =
            |vertex: usize| pattern.anchors.iter().any(|it| it.vertex == vertex) || rules.listed_ids(vertex).is_some();
        let given = (0..pattern.vertices()).map(|vertex| States::from(is_given(vertex)) << vertex).sum();
        let is_attribute = |part: &Expression| matches!(part, Expression::Property(_, Field::Attribute(_)));
        let reads_details = output.shows_edges
            || expressions().chain(rules.conditions.iter().map(|it| &*it.1)).any(|it| it.has_part(&is_attribute));
        let is_degree = |part: &Expression| matches!(part, Expression::Call(Function::Degree, _));
        let reads_degree =
            expressions().chain(rules.conditions.iter().map(|it| &*it.1)).any(|it| it.has_part(&is_degree));
        let own_attributes: [&str; FIRST_PROPERTY] = ["type", "key", "label"];
        let attributes = own_attributes.into_iter().chain(schema.properties.iter().map(|it| it.name.as_str()));
        Ok(Self {
            constants: parameters.into_iter().map(|name| (name.clone(), Exact(source.params[&name].clone()))).collect(),
            vertex_conditions: (0..pattern.vertices())
                .map(|vertex| rules.of_vertex(vertex).cloned().collect())
                .collect(),
            walk_from_given: Walk::new(&pattern, &rules.link_tests, given),
            row_keys: output.columns.iter().map(|name| json_key(name)).collect(),
            attribute_keys: attributes.take_while(|_| output.shows_edges).map(json_key).collect(),
            pattern,
            output,
            rules,
            variants,
            seeds: Default::default(),
            only_once,
            given,
            reads_details,
            reads_degree,
            only_counts: inputs == 0,
        })
    }
}
