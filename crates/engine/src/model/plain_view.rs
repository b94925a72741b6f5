//! A view of a plain graph, worked out from nothing.

use edgetide_event::{Scalar, TYPE, read_row};
use edgetide_query::{Condition, Field};

use super::plain_graph::{PlainEdge, PlainGraph};
use crate::common::View;

const CHECKED: &str = "the view has been checked";

/// `rows` has the attributes of each of the graph's edges. It also gives the index there of each edge of the view.
pub(super) fn view_of(graph: &PlainGraph, rows: &[&[u8]], view: &View, clock: Option<f64>) -> (PlainGraph, Vec<usize>) {
    let schema = &graph.schema;
    let condition = view.condition.as_ref().map(|source| Condition::compile(source, schema).expect(CHECKED));
    let weight = view.weight.as_ref().map(|name| schema.property(name).expect(CHECKED).0);
    let without = view.without.iter().fold(0, |all, name| all | schema.label(name.as_bytes()).expect(CHECKED));
    let (mut edges, mut origins) = (Vec::new(), Vec::new());
    for (origin, (&edge, &row)) in graph.edges.iter().zip(rows).enumerate() {
        let value = |field| match field {
            Field::Weight => Some(Scalar::Number(edge.weight)),
            Field::Time => (!edge.time.is_nan()).then_some(Scalar::Number(edge.time)),
            Field::Attribute(column) => read_row(row).flatten().find(|&(own, _)| own == column).map(|(_, value)| value),
        };
        let has_type = |name: &String| value(Field::Attribute(TYPE)) == Some(Scalar::Text(name.as_bytes()));
        let is_recent = |span: f64| clock.is_some_and(|clock| edge.time > clock - span || edge.time == clock);
        if view.types.as_ref().is_none_or(|types| types.iter().any(has_type))
            && condition.as_ref().is_none_or(|condition| condition.holds(&value))
            && view.window.is_none_or(is_recent)
            && (graph.labels[edge.src] | graph.labels[edge.dst]) & without == 0
            && let Some(Scalar::Number(weight)) = value(weight.map_or(Field::Weight, Field::Attribute))
        {
            edges.push(PlainEdge { weight, ..edge });
            origins.push(origin);
        }
    }
    let degrees = |edges: &[PlainEdge]| {
        let mut degrees = vec![0_u64; graph.ids.len()];
        edges.iter().flat_map(|edge| [edge.src, edge.dst]).for_each(|end| degrees[end] += 1);
        degrees
    };
    let before = degrees(&edges);
    let passes = |edge: &PlainEdge| view.max_degree.is_none_or(|most| before[edge.src].max(before[edge.dst]) <= most);
    origins.retain(|&origin| passes(&graph.edges[origin]));
    edges.retain(passes);

    let after = degrees(&edges);
    let kept = Vec::from_iter((0..graph.ids.len()).filter(|&vertex| after[vertex] > 0));
    let index = |vertex| kept.binary_search(&vertex).expect("it has an edge");
    let undirected = graph.undirected || view.undirected;
    for edge in &mut edges {
        let (src, dst) = (index(edge.src), index(edge.dst));
        (edge.src, edge.dst) = if view.reversed && !undirected { (dst, src) } else { (src, dst) };
    }
    let viewed = PlainGraph {
        ids: kept.iter().map(|&vertex| graph.ids[vertex].clone()).collect(),
        births: kept.iter().map(|&vertex| graph.births[vertex]).collect(),
        labels: kept.iter().map(|&vertex| graph.labels[vertex]).collect(),
        schema: schema.clone(),
        edges,
        undirected,
        ..*graph
    };
    (viewed, origins)
}
