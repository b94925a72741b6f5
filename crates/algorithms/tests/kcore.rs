//! Core numbers.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, number, plain, random_streams};
use edgetide_algorithms::CoreNumbers;
use edgetide_engine::{Answer, Config, Definition, Snapshot};

fn each_graph(test: impl Fn(Graph)) {
    THREADS
        .into_iter()
        .for_each(|threads| test(Graph::open(Config { threads, ..Config::default() }, vec![Arc::new(CoreNumbers)])));
}

fn max(snapshot: &Snapshot) -> f64 {
    snapshot.outcomes().next().unwrap().figures()[0].1
}

fn edges(op: char, pairs: impl Iterator<Item = (usize, usize)>) -> String {
    pairs.map(|(a, b)| format!("{op} {a} {b}")).collect::<Vec<_>>().join(",")
}

#[test]
fn cores_match_the_solver() {
    random_streams(40, || vec![Arc::new(CoreNumbers)]);
}

#[test]
fn the_solver_matches_the_definition() {
    let mut rng = fastrand::Rng::with_seed(1);
    for vertices in 1..40 {
        let pairs: Vec<_> =
            (0..rng.usize(..6 * vertices)).map(|_| (rng.usize(..vertices), rng.usize(..vertices))).collect();
        let joined = |a, b| a != b && (pairs.contains(&(a, b)) || pairs.contains(&(b, a)));
        let (mut expected, mut core) = (vec![0; vertices], Vec::from_iter(0..vertices));
        for k in 1..vertices {
            while let Some(weak) = core.iter().position(|&a| core.iter().filter(|&&b| joined(a, b)).count() < k) {
                core.remove(weak);
            }
            core.iter().for_each(|&vertex| expected[vertex] = k as u32);
        }
        assert_eq!(CoreNumbers.solve(&plain(vertices, &pairs)), expected);
    }
}

#[test]
fn direction_repeats_and_self_loops_are_ignored() {
    each_graph(|graph| {
        let snapshot = graph.events("+ a a, + b c, + c b, + b c, + b b").query();
        assert_eq!(["a", "b", "c"].map(|id| number(&snapshot, id)), [Some(0.0), Some(1.0), Some(1.0)]);
        assert_eq!(max(&graph.events("+ a b, + a c").query()), 2.0);
        assert_eq!(max(&graph.events("- b c, - b c").query()), 2.0);
        assert_eq!(max(&graph.events("- c b").query()), 1.0);
    });
}

#[test]
fn one_edge_closes_and_opens_a_long_cycle() {
    each_graph(|graph| {
        assert_eq!(max(&graph.events(&edges('+', (0..2000).map(|a| (a, a + 1)))).query()), 1.0);
        assert_eq!(number(&graph.events("+ 0 2000").query(), "1000"), Some(2.0));
        assert_eq!(max(&graph.events("- 5 6").query()), 1.0);
    });
}

#[test]
fn a_clique_comes_and_goes_beside_a_large_graph() {
    let clique = |op| edges(op, (0..20).flat_map(|a| (0..a).map(move |b| (7 * a, 7 * b))));
    each_graph(|graph| {
        graph.events(&edges('+', (0..6000).map(|a| (a % 100, 100 + a / 2)))).query();
        assert_eq!(max(&graph.events(&clique('+')).query()), 19.0);
        assert_eq!(max(&graph.events(&clique('-')).query()), 2.0);
    });
}

#[test]
fn single_changes_to_a_dense_graph_match_the_solver() {
    each_graph(|graph| {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut pairs: Vec<_> = (0..2000).map(|_| (rng.usize(..150), rng.usize(..150))).collect();
        graph.events(&edges('+', pairs.iter().copied())).query();
        for step in 0..300 {
            let (op, pair) = if step / 60 % 2 == 0 {
                pairs.push((rng.usize(..150), rng.usize(..150)));
                ('+', pairs[pairs.len() - 1])
            } else {
                ('-', pairs.swap_remove(rng.usize(..pairs.len())))
            };
            assert!(max(&graph.events(&edges(op, [pair].into_iter())).query()) > 10.0);
        }
    });
}

#[test]
fn a_wrong_answer_fails_the_check() {
    let graph = plain(4, &[(0, 1), (1, 2), (2, 0), (2, 3)]);
    let verify = |last, max| {
        CoreNumbers.verify(&graph, &Answer { values: vec![2.0, 2.0, 2.0, last], figures: vec![("max", max)] })
    };
    assert_eq!(verify(1.0, 2.0), Ok(()));
    assert!(verify(2.0, 2.0).is_err() && verify(f64::NAN, 2.0).is_err() && verify(1.0, 3.0).is_err());
}
