//! Degrees.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, number, plain, random_streams};
use edgetide_algorithms::{Degree, Direction};
use edgetide_engine::{Answer, Config, Definition};

const DIRECTIONS: [Direction; 3] = [Direction::Out, Direction::In, Direction::Both];

fn open(degree: Degree, threads: usize, undirected: bool) -> Graph {
    Graph::open(Config { threads, undirected, ..Config::default() }, vec![Arc::new(degree)])
}

#[test]
fn degrees_match_the_solver() {
    let both_kinds = |direction| [false, true].map(|weighted| Arc::new(Degree { direction, weighted }) as _);
    random_streams(12, || DIRECTIONS.into_iter().flat_map(both_kinds).collect());
}

#[test]
fn out_degrees_need_no_other_edges() {
    random_streams(8, || vec![Arc::new(Degree { direction: Direction::Out, weighted: true })]);
}

#[test]
fn repeats_count_and_a_self_loop_counts_at_each_end() {
    for (undirected, expected) in [(false, [3.0, 2.0, 5.0]), (true, [5.0, 5.0, 5.0])] {
        for (direction, expected) in DIRECTIONS.into_iter().zip(expected) {
            let graph = open(Degree { direction, weighted: false }, 2, undirected);
            assert_eq!(number(&graph.events("+ a a, + a b, + a b, + c a").query(), "a"), Some(expected));
            assert_eq!(number(&graph.events("- a a, + a a").query(), "a"), Some(expected));
        }
    }
}

#[test]
fn a_vertex_with_no_edge_in_the_direction_has_zero() {
    let graph = open(Degree { direction: Direction::In, weighted: true }, 2, false);
    assert_eq!(number(&graph.events("+ a b 2").query(), "a"), Some(0.0));
    assert_eq!(number(&graph.events("+ c b 2").query(), "c"), Some(0.0));
}

#[test]
fn weights_of_any_size_and_sign_leave_no_trace() {
    for threads in THREADS {
        let graph = open(Degree { direction: Direction::Out, weighted: true }, threads, false);
        let after = |events| number(&graph.events(events).query(), "a").unwrap();
        assert_eq!(after("+ a b 0.1"), 0.1);
        assert_eq!(after("+ a c 1e17"), 1e17);
        assert_eq!(after("+ a d 1e-200, + a e 1e200"), 1e200);
        assert_eq!(after("+ a f -1e200, - a c"), 0.1);
        assert_eq!(after("= a b -3"), -3.0);
        assert_eq!(after("- a b"), 1e-200);
        assert_eq!(after("= a e 1e308, = a f 1e308"), f64::INFINITY);
        assert_eq!(after("- a d, - a e, = a f 7"), 7.0);
    }
}

#[test]
fn a_wrong_answer_fails_the_check() {
    let degree = Degree { direction: Direction::Both, weighted: false };
    let verify = |values: [f64; 2]| {
        degree.verify(&plain(2, &[(0, 1), (1, 1)]), &Answer { values: values.into(), figures: Vec::new() })
    };
    assert_eq!(verify([1.0, 3.0]), Ok(()));
    assert!(verify([1.0, 2.0]).is_err() && verify([f64::NAN, 3.0]).is_err());
}
