//! Tries any text as a query on one small graph. The fuzz target `query` uses it too.

use edgetide_event::{FIRST_PROPERTY, Kind, Label, Name, Property, Scalar, Schema, TYPE, Types, write_row};
use edgetide_query::{Constant, Evaluation, Excerpt, Outline, Page, Pager, PlainAnswer, Query, Seeds, Source, Table};

/// The source, destination, weight and time of each. The first two are payments of 10 and 20, and vertex 0 is `Bad`.
const EDGES: [(u32, u32, f64, f64); 6] =
    [(0, 1, 1.0, 1.0), (1, 2, 2.0, 2.0), (2, 0, 3.0, 3.0), (0, 1, 4.0, 5.0), (2, 2, 0.5, 5.0), (2, 3, -1.0, f64::NAN)];
const IDS: [&str; 4] = ["a", "b", "c", "7"];

fn table() -> Table {
    let mut table = Table::default();
    for (vertex, id) in (0..).zip(IDS) {
        let degree = EDGES.iter().map(|edge| u64::from(edge.0 == vertex) + u64::from(edge.1 == vertex)).sum();
        table.push_vertex(vertex, Name::of(id.as_bytes()), u32::from(vertex == 0), degree);
    }
    (1..).zip(EDGES).for_each(|(number, (src, dst, weight, time))| table.push_edge(number, [src, dst], weight, time));
    table.describe(|number, row| {
        let values = [(TYPE, Scalar::Text(b"pay")), (FIRST_PROPERTY, Scalar::Number(10.0 * number as f64))];
        write_row(values.into_iter().filter(|_| number <= 2), row);
        f64::NAN
    });
    table
}

/// The rows of a query as a JSON array, or the words of its refusal. It panics unless the plain matcher agrees.
pub fn try_query(text: &str) -> Result<String, String> {
    let schema = Schema {
        types: Types::Only(vec!["pay".into(), "card".into()]),
        keys: true,
        properties: vec![Property { name: "amount".into(), kind: Kind::Number }],
        labels: vec![Label { name: "Bad".into(), prefix: None }],
    };
    let list = Constant::List(vec![Constant::Number(7.0), Constant::Text("a".into())]);
    let params =
        [("who", Constant::Text("a".into())), ("ids", list), ("none", Constant::Null), ("n", Constant::Number(2.0))];
    let source = Source {
        text: text.into(),
        params: params.map(|(name, value)| (name.to_owned(), value)).into(),
        units_per_second: 1.0,
    };
    let query = Query::compile(&source, &schema).map_err(|error| {
        let shown = error.to_string();
        assert!(shown.lines().count() == 3 && !shown.replace('\n', "").contains(char::is_control), "{shown:?}");
        shown
    })?;
    assert!(Outline::of(text).is_ok());

    let (excerpt, mut pager, mut pages) =
        (Excerpt::new(&query, vec![table()], false, false), Pager::new(&query), Vec::new());
    let mut keep = |page: Page| {
        pages.push(page.into_json());
        Ok::<(), ()>(())
    };
    let mut evaluation = Evaluation::new(&query, &excerpt);
    assert!(evaluation.search(&Seeds::default(), &mut |progress| pager.take(progress.rows, &mut keep).is_ok()));
    pager.take(&mut evaluation.finish(), keep).unwrap();
    pages.push(pager.finish().into_json());
    assert_eq!(PlainAnswer::of(&query, &table(), false).fault_of(&pages), None, "{text}");
    Ok(pages.concat())
}
