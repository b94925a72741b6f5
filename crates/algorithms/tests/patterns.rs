//! Random queries on random streams and views. A graph that checks compares each answer, and each subscription after
//! every event, with the plain matcher.

mod common;

use std::sync::Arc;
use std::sync::mpsc::channel;

use common::described::{Stream, random_view, schema};
use common::{THREADS, seeds};
use edgetide_engine::{Config, Engine, Feed, Late, Next, Pages, Result, Rules, Span, Tuning, View};
use edgetide_event::{Block, Name, Op, Schema};
use edgetide_query::Source;
use fastrand::Rng;

fn source(text: &str) -> Source {
    Source { text: text.to_owned(), params: Default::default(), units_per_second: 1.0 }
}

/// Writes a query from variables that it keeps track of.
struct Writer<'w> {
    rng: &'w mut Rng,
    has_schema: bool,
    /// Whether it may use what a subscription refuses.
    is_once: bool,
    has_degrees: bool,
    vertices: Vec<String>,
    edges: Vec<String>,
    paths: Vec<String>,
    /// How many more edges the pattern may have.
    room: usize,
}

impl Writer<'_> {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].to_owned()
    }

    fn vertex(&mut self, is_known: bool) -> String {
        if is_known {
            return format!("({})", self.vertices[self.rng.usize(..self.vertices.len())]);
        }
        self.vertices.push(format!("v{}", self.vertices.len()));
        let label = if self.has_schema && self.rng.u8(..6) == 0 {
            self.pick(&[":Bad", ":Shop", ":Long"])
        } else {
            String::new()
        };
        let id =
            if self.rng.u8(..9) == 0 { self.pick(&[" {id: 0}", " {id: 'v1'}", " {id: 3}"]) } else { String::new() };
        format!("({}{label}{id})", self.vertices[self.vertices.len() - 1])
    }

    fn link(&mut self) -> String {
        let most = if self.rng.u8(..4) == 0 { self.rng.usize(1..=self.room.min(3)) } else { 0 };
        self.room -= most.max(1);
        let (name, range) = if most == 0 {
            self.edges.push(format!("e{}", self.edges.len()));
            (self.edges[self.edges.len() - 1].clone(), String::new())
        } else {
            (String::new(), format!("*{}..{most}", self.rng.usize(..=most)))
        };
        let types =
            if self.has_schema && self.rng.u8(..4) == 0 { self.pick(&[":pay", ":pay|card"]) } else { String::new() };
        let map = if self.rng.u8(..12) == 0 { " {weight: 1}" } else { "" };
        let (left, right) = [("-", "->"), ("-", "->"), ("<-", "-"), ("-", "-")][self.rng.usize(..4)];
        format!("{left}[{name}{types}{range}{map}]{right}")
    }

    fn path(&mut self) -> String {
        self.paths.push(format!("p{}", self.paths.len()));
        let mode = self.pick(&["", "", "", "SIMPLE", "ACYCLIC"]);
        let mut text =
            format!("{} = {mode} ", self.paths[self.paths.len() - 1]) + &self.vertex(!self.vertices.is_empty());
        for _ in 0..[0, 1, 1, 1, 2, 2, 2, 3, 3, 4][self.rng.usize(..10)] {
            if self.room > 0 {
                let closes = self.rng.u8(..4) == 0;
                text = text + &self.link() + &self.vertex(closes);
            }
        }
        text
    }

    /// One of some texts, with its `A`, `B`, `X`, `Y` and `P` as vertices, edges and a path of the pattern.
    fn fill(&mut self, plain: &[&str], described: &[&str], once: &[&str]) -> String {
        let described = described.iter().filter(|_| self.has_schema);
        let once = once.iter().filter(|it| self.is_once && (self.has_degrees || !it.contains("degree")));
        let all = plain.iter().chain(described).chain(once).filter(|it| !self.edges.is_empty() || !it.contains("$X"));
        let mut text = self.rng.choice(Vec::from_iter(all)).unwrap().to_string();
        for (mark, names) in [
            ("$A", &self.vertices),
            ("$B", &self.vertices),
            ("$X", &self.edges),
            ("$Y", &self.edges),
            ("$P", &self.paths),
        ] {
            text = self.rng.choice(names).map_or(text.clone(), |name| text.replace(mark, name));
        }
        text
    }

    fn condition(&mut self) -> String {
        let plain = [
            "inOrder($P)",
            "inOrder($P)",
            "span($P) < 9",
            "span($P) <= 4",
            "NOT inOrder($P)",
            "$A <> $B",
            "$A.id < $B.id",
            "length($P) > 1",
            "$A.id IN [0, 'v1', 3]",
            "$A.id STARTS WITH 'v'",
            "$X.weight > 1",
            "$X.weight <= $Y.weight",
            "$X.time < $Y.time",
            "$X.time >= $Y.time",
            "$X.time - $Y.time <= 3",
            "$X.time + 2 < $Y.time",
            "abs($X.time - $Y.time) < 4",
            "$X.time = $Y.time + 1",
            "all(r IN relationships($P) WHERE r.weight >= 1)",
            "none(r IN relationships($P) WHERE r.weight > $X.weight)",
            "any(r IN relationships($P) WHERE r.weight = 2)",
            "all(n IN nodes($P) WHERE n.id <> 'v1')",
            "($X.weight = 7 OR $X.weight = 0)",
        ];
        let described = [
            "$A:Bad",
            "NOT $A:Shop",
            "($A:Bad OR $B:Shop)",
            "none(n IN nodes($P) WHERE n:Bad)",
            "$X.amount >= 2.5",
            "$X.online",
            "$X.currency = 'c1'",
            "$X.currency = $Y.currency",
            "type($X) <> 'card'",
            "$X.amount IS NULL",
            "$X.weight < $X.amount",
        ];
        self.fill(&plain, &described, &["degree($A) > 2", "degree($A) <= degree($B)"])
    }

    fn result(&mut self) -> String {
        let plain = [
            "RETURN count(*)",
            "RETURN count(*)",
            "RETURN *",
            "RETURN $A AS a, $P",
            "RETURN nodes($P) AS a, span($P)",
            "RETURN DISTINCT $A AS a",
            "RETURN $X AS a",
            "RETURN 1 AS a",
            "RETURN $A AS a, count(*), count(DISTINCT $B)",
            "RETURN length($P) AS a, count($P) + 1",
            "RETURN sum($X.weight / 3) AS a, avg($Y.weight), min($X.time), max($A.id)",
            "RETURN $X AS a, sum(DISTINCT $Y.weight)",
            "WITH $A AS a, count(*) AS n WHERE n > 1 RETURN a.id AS a, n",
            "WITH $A AS v, count(*) AS n RETURN n AS a, count(v), max(v.id)",
            "WITH DISTINCT $A AS v, $X AS e RETURN e.weight AS a, count(*)",
            "WITH $P AS p, count(*) AS n RETURN DISTINCT length(p) AS a",
        ];
        let described = [
            "RETURN $A:Bad AS a, $B:Shop, type($X)",
            "WITH $A AS a, count(*) AS n WHERE a:Bad RETURN a, n",
            "RETURN $X.currency AS a, sum($Y.amount)",
            "WITH DISTINCT $A AS v RETURN v:Shop AS a, count(*)",
            "RETURN any(n IN nodes($P) WHERE n:Bad) AS a, count(*)",
        ];
        let text = self.fill(
            &plain,
            &described,
            &["RETURN $A AS a, collect($P), collect(DISTINCT $B)", "RETURN degree($A) AS a"],
        );
        let order = if self.is_once && text.contains(" AS a") {
            self.pick(&["", " ORDER BY a", " ORDER BY a DESC"])
        } else {
            String::new()
        };
        let limit =
            if self.is_once { self.pick(&["", "", " LIMIT 3", " SKIP 2 LIMIT 300", " SKIP 1"]) } else { String::new() };
        text + &order + &limit
    }
}

fn random_query(rng: &mut Rng, config: &Config, is_once: bool, room: usize) -> String {
    let (has_schema, has_degrees, (vertices, edges, paths)) =
        (!config.schema.is_empty(), !config.append_only, Default::default());
    let mut writer = Writer { rng, has_schema, is_once, has_degrees, vertices, edges, paths, room };
    let paths = Vec::from_iter((0..1 + writer.rng.usize(..5) / 3).map(|_| writer.path()));
    let conditions = Vec::from_iter((0..writer.rng.usize(..3)).map(|_| writer.condition()));
    let condition = if conditions.is_empty() { String::new() } else { format!("WHERE {}", conditions.join(" AND ")) };
    format!("MATCH {} {condition} {}", paths.join(", "), writer.result())
}

/// All pages that are there, or the reason that there will be no more.
fn read(pages: &Pages) -> Result<String> {
    let mut all = String::new();
    loop {
        match pages.take() {
            Next::Page(json, _) => all = all + &json[1..json.len() - 1] + ",",
            Next::Later => return Ok(all),
            Next::End(end) => return end.map(|()| all),
        }
    }
}

fn find(feed: &Feed, view: &View, text: &str) -> Result<String> {
    let pages: Arc<Pages> = Feed::wait(|reply| feed.find(view, source(text), None, false, reply))?;
    read(&pages)
}

/// Gives how many answers and items had any row.
fn random_stream(seed: u64, threads: usize, sizes: &[u32], rounds: usize, subscriptions: usize) -> usize {
    let mut rng = Rng::with_seed(seed);
    let (vertices, append_only) = (sizes[rng.usize(..sizes.len())], rng.u8(..8) == 0);
    let span = rng.u32(4..3 * vertices);
    let window = [None, Some(Span::Events(span.into())), Some(Span::Time(span.into()))][rng.usize(..3)];
    let tiny = Tuning {
        event_ring: 1,
        remit_ring: 1,
        mail_ring: 1,
        slack: rng.usize(..60),
        light_work: 8,
        ..Tuning::default()
    };
    let config = Config {
        schema: if rng.u8(..4) > 0 { schema(!append_only) } else { Schema::default() },
        window: window.filter(|_| !append_only),
        undirected: rng.u8(..5) == 0,
        max_memory: (rng.u8(..8) == 0).then_some(1 << 30),
        tuning: Tuning { encode: rng.u8(..3) == 0, ..if rng.bool() { tiny } else { Tuning::default() } },
        threads,
        append_only,
        check: true,
        ..Config::default()
    };
    let engine = Engine::start(&config, Vec::new(), |_| {}).unwrap();
    let (feed, has_lifetimes, has_late) = (engine.feed(), !append_only && rng.u8(..3) == 0, rng.bool());
    let mut stream = Stream {
        rng: rng.fork(),
        config: config.clone(),
        vertices,
        span,
        time: span.into(),
        has_lifetimes,
        has_late,
        pairs: vec![(0, 0)],
    };
    let shared = random_view(&mut rng, &config.schema, span);
    let (rules, mut standing, mut found) =
        (Rules { late: Late::Keep, ..Rules::default() }, Vec::<(Arc<Pages>, String)>::new(), 0);
    for round in 0..rounds {
        let ask = |rng: &mut Rng, is_once| {
            let view = match rng.u8(..4) {
                0 => random_view(rng, &config.schema, span),
                1 => shared.clone(),
                _ => View::default(),
            };
            let text = random_query(rng, &config, is_once, if vertices < 8 && config.window.is_none() { 3 } else { 4 });
            let context = format!("seed {seed}, round {round}: {text}\n{view:?}\n{config:?}");
            (view, text, context)
        };
        while standing.len() < subscriptions {
            let (view, text, context) = ask(&mut rng, false);
            standing.push((
                feed.subscribe(&view, &source(&text), false).unwrap_or_else(|it| panic!("{it}\n{context}")),
                context,
            ));
        }
        let mut block = Block::default();
        let most = [1, 2, vertices as usize / 2, vertices as usize][rng.usize(..4)];
        (0..rng.usize(..=most)).for_each(|_| stream.push_event(&mut block));
        feed.submit(vec![block], rules).unwrap().unwrap();
        if rng.u8(..5) == 0 {
            stream.time += f64::from(rng.u32(..span / 2));
            feed.advance(stream.time, rules).unwrap();
        }
        // Later events come before the answers, which must not show them.
        let (sender, answers) = channel();
        for _ in 0..3 {
            let ((view, text, context), sender) = (ask(&mut rng, true), sender.clone());
            feed.find(&view, source(&text), None, false, move |answer| sender.send((answer, context)).unwrap());
        }
        let mut later = Block::default();
        stream.push_event(&mut later);
        feed.submit(vec![later], rules).unwrap().unwrap();
        for (answer, context) in answers.iter().take(3) {
            found += usize::from(
                answer.and_then(|pages| read(&pages)).unwrap_or_else(|it| panic!("{it}\n{context}")).len() > 20,
            );
        }
        Feed::wait(|reply| feed.drain(reply)).unwrap();
        for (pages, context) in &standing {
            found += read(pages).unwrap_or_else(|it| panic!("{it}\n{context}")).matches("[{").count();
        }
        standing.retain(|(pages, _)| {
            rng.u8(..6) > 0 || {
                pages.close();
                false
            }
        });
    }
    found
}

#[test]
fn small_graphs_after_every_event() {
    let found: usize =
        seeds(80).map(|seed| random_stream(seed, THREADS[seed as usize % THREADS.len()], &[5, 8, 14], 14, 4)).sum();
    assert!(found > 3000, "only {found} answers and items had a row");
}

#[test]
fn larger_graphs_now_and_then() {
    let found: usize = seeds(16)
        .map(|seed| random_stream(1 << 32 | seed, THREADS[seed as usize % THREADS.len()], &[300, 1500], 8, 0))
        .sum();
    assert!(found > 40, "only {found} answers had a row");
}

/// Long lists, so that edges are counted and intersected in bulk, and samples are cut short.
#[test]
fn hubs_and_parallel_edges() {
    let queries = [
        "MATCH (a)-->(b)-->(c)-->(a) RETURN count(*)",
        "MATCH p = (a)-[*3..3]->(a) WHERE inOrder(p) AND span(p) < 400 RETURN a, count(*)",
        "MATCH (a)-[x]->(b)<-[y]-(c) WHERE abs(x.time - y.time) <= 30 RETURN count(*)",
        "MATCH (a)-->(b), (a)-->(b), (b)-->(a) RETURN count(*)",
        "MATCH (a {id: 1})--(b)--(c {id: 2}) RETURN b, count(*)",
        "MATCH (a)-[x]->(b)-->(c) WHERE x.weight > 997 RETURN count(DISTINCT c)",
        "MATCH (a)-->(b)-->(c) WHERE b.id ENDS WITH '77' RETURN a, c",
        "MATCH (a)-[x]->(b)-[y]->(c) WHERE x.weight < y.weight RETURN a, b, c LIMIT 5",
        "MATCH (a)-[x]->(b)-[y]->(a) WHERE abs(x.weight - y.weight) < 20 RETURN a LIMIT 900",
    ];
    for threads in [1, 3] {
        let engine = Engine::start(&Config { threads, check: true, ..Config::default() }, Vec::new(), |_| {}).unwrap();
        let (mut rng, mut block) = (Rng::with_seed(7), Block::default());
        for time in 0..2600 {
            let [src, dst] = [0; 2].map(|_| Name::integer((rng.f64().powi(3) * 900.0) as u64));
            block.push(Op::Add, src, dst, rng.u32(..1000).into(), f64::from(time + rng.u32(..9)));
        }
        engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
        for text in queries {
            let rows = find(engine.feed(), &View::default(), text).unwrap_or_else(|error| panic!("{text}: {error}"));
            assert!(!rows.is_empty() && !rows.contains(":0}"), "{text}: {rows}");
        }
    }
}
