//! Communities. Every settled snapshot here is also checked to be connected, and to give its true modularity.

mod common;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use common::{Graph, THREADS, number, random_streams};
use edgetide_algorithms::Communities;
use edgetide_engine::{
    Algorithm, Answer, Config, Definition, Feed, Instance, Meaning, Needs, PlainEdge, PlainGraph, Progress, Query,
    Selection, Settle, Snapshot, Span, Summary, Topology, Tuning,
};
use fastrand::Rng;

const PLAIN: Communities = Communities { resolution: 1.0, weighted: false };
const WEIGHTED: Communities = Communities { weighted: true, ..PLAIN };

type Pair = (usize, usize);

fn open(communities: Communities, threads: usize, window: Option<Span>) -> Graph {
    let tuning = Tuning { encode: threads == 3, slack: 0, ..Tuning::default() };
    let config = Config { threads, undirected: threads == 2, window, tuning, ..Config::default() };
    Graph::open(config, vec![Arc::new(communities)])
}

fn events(op: char, pairs: &[Pair]) -> String {
    pairs.iter().map(|(src, dst)| format!("{op} {src} {dst}")).collect::<Vec<_>>().join(",")
}

fn clique(vertices: std::ops::Range<usize>) -> Vec<Pair> {
    vertices.clone().flat_map(|a| (vertices.start..a).map(move |b| (a, b))).collect()
}

/// Edges among `vertices`, of which the share `mixing` are random and the rest join two in one run of `size`.
fn planted(rng: &mut Rng, edges: usize, vertices: usize, size: usize, mixing: f64) -> Vec<Pair> {
    let edge = |_| {
        let src = rng.usize(..vertices);
        (src, if rng.f64() < mixing { rng.usize(..vertices) } else { src / size * size + rng.usize(..size) })
    };
    (0..edges).map(edge).collect()
}

fn plain(pairs: &[Pair]) -> PlainGraph {
    let vertices = pairs.iter().map(|&(src, dst)| src.max(dst) + 1).max().unwrap();
    let edges = pairs.iter().map(|&(src, dst)| PlainEdge { src, dst, weight: 1.0, time: f64::NAN }).collect();
    PlainGraph { ids: (0..vertices).map(|id| id.to_string()).collect(), edges, ..PlainGraph::default() }
}

fn figure(snapshot: &Snapshot, name: &str) -> f64 {
    snapshot.outcomes().next().unwrap().figures().iter().find(|figure| figure.0 == name).unwrap().1
}

fn numbers(snapshot: &Snapshot, vertices: usize) -> Vec<Option<u64>> {
    (0..vertices).map(|id| number(snapshot, &id.to_string()).map(|number| number as u64)).collect()
}

fn assert_near_fresh(snapshot: &Snapshot, pairs: &[Pair]) {
    let graph = plain(pairs);
    let (kept, fresh) = (figure(snapshot, "modularity"), PLAIN.modularity(&graph, &PLAIN.solve(&graph)));
    assert!(kept >= 0.97 * fresh, "{kept} against {fresh}, after {} events", snapshot.position.events);
}

#[test]
fn communities_are_connected_and_their_modularity_is_true() {
    let others = [WEIGHTED, Communities { resolution: 3.0, ..PLAIN }, Communities { resolution: 0.2, ..WEIGHTED }];
    random_streams(6, || [PLAIN].into_iter().chain(others).map(|each| Arc::new(each) as _).collect());
}

/// Steps of a few events on a sparse graph are repaired, not solved, and often split a community.
#[test]
fn small_steps_keep_the_rules_and_the_numbers() {
    for (seed, threads) in (0..).zip(THREADS) {
        let (mut rng, graph) = (Rng::with_seed(seed), open([PLAIN, WEIGHTED][seed as usize % 2], threads, None));
        let mut live = planted(&mut rng, 700, 600, 20, 0.1);
        let mut before = numbers(&graph.events(&events('+', &live)).query(), 600);
        let mut used: HashSet<u64> = before.iter().flatten().copied().collect();
        for _ in 0..400 {
            for _ in 0..rng.usize(1..4) {
                if rng.bool() {
                    live.extend(planted(&mut rng, 1, 600, 20, 0.1));
                    let (src, dst) = live[live.len() - 1];
                    graph.events(&format!("+ {src} {dst} {}", [0.0, 0.3, 1.0, 2.0][rng.usize(..4)]));
                } else {
                    graph.events(&events('-', &[live.swap_remove(rng.usize(..live.len()))]));
                }
            }
            let after = numbers(&graph.query(), 600);
            assert_numbers_last(&before, &after, &mut used);
            before = after;
        }
    }
}

fn assert_numbers_last(before: &[Option<u64>], after: &[Option<u64>], used: &mut HashSet<u64>) {
    let (mut flows, mut survivors) = (HashMap::<_, u32>::new(), HashMap::<_, u32>::new());
    for (from, to) in before.iter().zip(after).filter_map(|(from, to)| from.zip(*to)) {
        *flows.entry((from, to)).or_default() += 1;
        *survivors.entry(from).or_default() += 1;
    }
    let flow = |from, to| flows.get(&(from, to)).copied().unwrap_or(0);
    for (&(from, to), &count) in flows.iter().filter(|((from, _), count)| 2 * **count > survivors[from]) {
        assert!(flow(to, to) >= count, "most of {from} is now called {to}, and merged with no larger one");
    }
    for number in after.iter().flatten().collect::<HashSet<_>>() {
        assert!(used.insert(*number) || flow(*number, *number) > 0, "{number} is given to a second community");
    }
}

#[test]
fn planted_communities_are_found_and_keep_their_numbers() {
    for threads in THREADS {
        let (mut rng, graph) = (Rng::with_seed(1), open(PLAIN, threads, None));
        let first = numbers(&graph.events(&events('+', &planted(&mut rng, 40_000, 2000, 100, 0.3))).query(), 2000);
        assert!(first.chunks(100).all(|run| run.iter().all(|number| *number == run[0])));
        assert_eq!(first.iter().collect::<HashSet<_>>().len(), 20);
        // A repair, an iteration, and so much that the algorithm starts over.
        for edges in [40, 2000, 30_000] {
            let snapshot = graph.events(&events('+', &planted(&mut rng, edges, 2000, 100, 0.3))).query();
            assert_eq!(numbers(&snapshot, 2000), first);
        }
    }
}

/// The last phase is all noise, where a fresh solve has the most luck. With seeds 4 and 8 it has much.
#[test]
fn modularity_keeps_up_while_the_structure_changes() {
    for (seed, threads) in [(2, 1), (2, 3), (4, 1), (8, 1)] {
        let (mut rng, window) = (Rng::with_seed(seed), 4000);
        let graph = open(PLAIN, threads, Some(Span::Events(window as u64)));
        let (mut stream, mut used, mut before) = (Vec::new(), HashSet::new(), vec![None; 1200]);
        for (size, mixing) in [(200, 0.1), (30, 0.3), (400, 0.05), (1200, 1.0)] {
            for _ in 0..60 {
                stream.extend(planted(&mut rng, 70, 1200, size, mixing));
                let snapshot = graph.events(&events('+', &stream[stream.len() - 70..])).query();
                assert_near_fresh(&snapshot, &stream[stream.len().saturating_sub(window)..]);
                let after = numbers(&snapshot, 1200);
                assert_numbers_last(&before, &after, &mut used);
                before = after;
            }
        }
    }
}

/// The numbers and the modularity after each of some steps. `run` decides only which slots the vertices get.
fn history(communities: Communities, threads: usize, run: u64) -> Vec<(Vec<Option<u64>>, f64)> {
    let vertices = 6000;
    // With this slack no shard asks for a settle, and once a query has left the algorithm out, quiet starts none.
    let tuning = Tuning { encode: run == 1, slack: 1 << 20, ..Tuning::default() };
    let graph = Graph::open(Config { threads, tuning, ..Config::default() }, vec![Arc::new(communities)]);
    let query = Query { settle: true, selection: Selection::of([]), is_baseline: false };
    Feed::wait(|reply| graph.feed().query_with(query, reply)).unwrap();
    // A vertex that leaves and comes back has its old slot and a new birth.
    let mut loops: Vec<Pair> = (0..vertices).map(|vertex| (vertex, vertex)).collect();
    Rng::with_seed(run).shuffle(&mut loops);
    graph.events(&events('+', &loops)).events(&events('-', &loops));

    let (mut rng, mut live) = (Rng::with_seed(7), Vec::new());
    let step = |adds: usize| {
        let mut text = Vec::new();
        for (src, dst) in planted(&mut rng, adds, vertices, 50, 0.6) {
            // Half the sources are new in the later steps, so that vertices are born there too.
            let src = if adds < 100 && rng.bool() { src + vertices } else { src };
            live.push((src, dst));
            text.push(format!("+ {src} {dst} {}", rng.f64()));
        }
        text.extend((0..adds / 4).map(|_| events('-', &[live.swap_remove(rng.usize(..live.len()))])));
        let snapshot = graph.events(&text.join(",")).query();
        (numbers(&snapshot, 2 * vertices), figure(&snapshot, "modularity"))
    };
    [48_000, 1, 80, 80, 8, 80, 2000, 80, 80].map(step).into()
}

#[test]
fn every_run_gives_the_same_communities() {
    for (communities, threads) in [(PLAIN, 1), (PLAIN, 2), (WEIGHTED, 3), (PLAIN, 7)] {
        let first = history(communities, threads, 0);
        for run in 1..3 {
            let differs = history(communities, threads, run).iter().zip(&first).position(|(a, b)| a != b);
            assert_eq!(differs, None, "the first step that differs in run {run} on {threads} threads");
        }
    }
}

#[test]
fn a_long_path_and_many_pairs_are_solved_well() {
    let path: Vec<Pair> = (0..30_000).map(|a| (a, a + 1)).collect();
    let pairs: Vec<Pair> = (0..20_000).map(|a| (2 * a, 2 * a + 1)).collect();
    for threads in THREADS {
        assert_near_fresh(&open(PLAIN, threads, None).events(&events('+', &path)).query(), &path);
        assert_eq!(figure(&open(PLAIN, threads, None).events(&events('+', &pairs)).query(), "count"), 20_000.0);
    }
}

#[test]
fn the_larger_part_of_a_split_keeps_the_number() {
    for threads in THREADS {
        let graph = open(Communities { resolution: 0.01, ..PLAIN }, threads, None);
        // The clique has the root of the community's tree, and the path has most of its members.
        let path: Vec<Pair> = (4..30).map(|a| (a, a + 1)).collect();
        let before = graph.events(&events('+', &[clique(0..5), path, clique(100..140)].concat())).query();
        assert_eq!(figure(&before, "count"), 2.0);
        let after = graph.events("- 5 6").query();
        assert_eq!((number(&after, "30"), number(&after, "0")), (number(&before, "30"), Some(2.0)));
    }
}

#[test]
fn weights_and_resolution_decide() {
    let square = "+ a b 9, + b c 1, + c d 9, + d a 1";
    for threads in THREADS {
        let graph = open(WEIGHTED, threads, None);
        let snapshot = graph.events(square).query();
        assert!(number(&snapshot, "a") == number(&snapshot, "b") && figure(&snapshot, "count") == 2.0);
        let snapshot = graph.events("= b c 1.7e308, = d a 1.7e308").query();
        assert!(number(&snapshot, "a") == number(&snapshot, "d") && figure(&snapshot, "modularity") == 0.5);
        let snapshot = graph.events("= b c 1, = d a 1").query();
        assert!((figure(&snapshot, "modularity") - 0.4).abs() < 1e-12);
        for (resolution, count) in [(1e-300, 1.0), (1e300, 4.0)] {
            let graph = open(Communities { resolution, ..WEIGHTED }, threads, None);
            assert_eq!(figure(&graph.events(square).query(), "count"), count);
        }
    }
}

#[test]
fn the_solver_finds_a_ring_of_cliques() {
    let ring = (0..8).flat_map(|k| [clique(5 * k..5 * k + 5), vec![(5 * k, (5 * k + 6) % 40)]].concat());
    let graph = plain(&ring.collect::<Vec<_>>());
    assert!((PLAIN.modularity(&graph, &PLAIN.solve(&graph)) - (10.0 / 11.0 - 1.0 / 8.0)).abs() < 1e-12);
}

#[test]
fn a_wrong_answer_fails_the_check() {
    let graph = plain(&[(0, 1), (1, 2), (2, 3), (3, 3)]);
    let verify = |values: [f64; 4], count, modularity| {
        let figures = vec![("count", count), ("largest", 2.0), ("modularity", modularity)];
        PLAIN.verify(&graph, &Answer { values: values.to_vec(), figures })
    };
    let modularity = 3.0 / 4.0 - (9.0 + 25.0) / 64.0;
    assert_eq!(verify([7.0, 7.0, 0.0, 0.0], 2.0, modularity), Ok(()));
    assert!(verify([7.0, 7.0, 0.0, 0.0], 3.0, modularity).unwrap_err().contains("summary"));
    assert!(verify([7.0, 7.0, 0.0, 0.0], 2.0, modularity + 1e-6).unwrap_err().contains("summary"));
    assert!(verify([7.0, 0.0, 0.0, 7.0], 2.0, modularity).unwrap_err().contains("does not connect"));
    for number in [-1.0, 0.5, f64::NAN, f64::INFINITY] {
        assert!(verify([7.0, 7.0, 0.0, number], 3.0, modularity).unwrap_err().contains("whole number"));
    }
}

/// Starts over as a settle that ran out of memory may leave it: the first shard has given out fewer numbers than the others.
struct Uneven<T>(T);

impl Algorithm for Uneven<(usize, Instance)> {
    async fn settle(&mut self, settle: Settle<'_, '_>) -> edgetide_engine::Result<Progress> {
        self.0.1.settle_boxed(settle).await
    }

    fn successor(&self, results: &edgetide_engine::Results) -> Option<Instance> {
        let (shard, instance) = &self.0;
        Some(Box::new(Uneven((*shard, instance.successor_boxed(results).filter(|_| *shard > 0)?))))
    }
}

impl Definition for Uneven<Communities> {
    fn needs(&self) -> Needs {
        self.0.needs()
    }

    fn meaning(&self) -> Meaning {
        self.0.meaning()
    }

    fn instance(&self, graph: &Topology) -> Instance {
        Box::new(Uneven((graph.addresses().own_shard(), self.0.instance(graph))))
    }

    fn summary(&self) -> Box<dyn Summary> {
        self.0.summary()
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        self.0.verify(graph, answer)
    }
}

#[test]
fn shards_agree_on_numbers_after_a_settle_that_was_given_up() {
    let tuning = edgetide_engine::Tuning { slack: 0, ..Default::default() };
    let graph = Graph::open(Config { threads: 3, tuning, ..Config::default() }, vec![Arc::new(Uneven(PLAIN))]);
    let pairs: Vec<Pair> = (0..50).map(|pair| (2 * pair, 2 * pair + 1)).collect();
    graph.events(&events('+', &pairs[..7])).query();
    let snapshot = graph.events(&events('+', &pairs[7..])).query();
    assert_eq!((figure(&snapshot, "count"), figure(&snapshot, "largest")), (50.0, 2.0));
}
