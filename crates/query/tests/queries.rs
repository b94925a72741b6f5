//! What queries mean on one small graph, what is refused, and that no text does worse than that.

#[path = "common/trial.rs"]
mod trial;

use trial::try_query;

/// Each query, and its rows with single quotes for double ones.
const MEANINGS: [(&str, &str); 24] = [
    ("MATCH (a) RETURN count(*) AS n", "[{'n':4}]"),
    ("MATCH (a)-->(b)-->(c)-->(a) RETURN count(*) AS n", "[{'n':6}]"),
    ("MATCH (a)--(a) RETURN a", "[{'a':'c'}]"),
    ("MATCH ()--() RETURN count(*) AS n", "[{'n':11}]"),
    ("MATCH (a)-->(b)<--(a) RETURN count(*) AS n", "[{'n':2}]"),
    ("MATCH ({id: 'b'})-[*1..2]->(y) RETURN y ORDER BY y", "[{'y':'7'},{'y':'a'},{'y':'c'},{'y':'c'}]"),
    ("MATCH ({id: 7})-[*0..1]-(y) RETURN y.id ORDER BY y DESC", "[{'y.id':'c'},{'y.id':'7'}]"),
    (
        "MATCH p = (a)-[*1..4]->(a) WHERE inOrder(p) RETURN nodes(p) AS n ORDER BY n",
        "[{'n':['a','b','c','a']},{'n':['b','c','a','b']},{'n':['c','c']}]",
    ),
    ("MATCH p = SIMPLE (a)-[*4..4]->(a) RETURN count(*) AS n", "[{'n':0}]"),
    ("MATCH p = ACYCLIC (a)-[*1..3]->(b {id: 'c'}) RETURN count(*) AS n", "[{'n':3}]"),
    (
        "MATCH p = (:Bad)-[:pay*2]->() RETURN span(p) AS s, length(p), inOrder(p)",
        "[{'s':1,'length(p)':2,'inOrder(p)':true}]",
    ),
    ("MATCH p = ({id: 'b'})-->()-->({id: 7}) RETURN span(p) AS s, inOrder(p) AS o", "[{'s':null,'o':null}]"),
    (
        "MATCH ()-[e {amount: 20}]->() RETURN e",
        "[{'e':{'src':'b','dst':'c','weight':2,'time':2,'type':'pay','amount':20}}]",
    ),
    ("MATCH p = ({id: 7})<--() RETURN p", "[{'p':[{'src':'c','dst':'7','weight':-1}]}]"),
    ("MATCH ()-[e]->() RETURN count(e.amount) AS c, avg(e.amount) AS a, max(e.time) AS m", "[{'c':2,'a':15,'m':5}]"),
    (
        "MATCH (a {id: $none}) RETURN sum(1) AS s, avg(1) AS a, min(1) AS m, collect(a) AS c",
        "[{'s':0,'a':null,'m':null,'c':[]}]",
    ),
    ("MATCH (a {id: 'nobody'}) RETURN a, count(*)", "[]"),
    (
        "MATCH (a)-->(b) WITH a, count(DISTINCT b) AS n WHERE n > 1 RETURN a, n, degree(a) AS d",
        "[{'a':'c','n':3,'d':5}]",
    ),
    ("MATCH (a)-[e]->() RETURN a.id AS a ORDER BY e.time DESC SKIP 3 LIMIT $n", "[{'a':'c'},{'a':'b'}]"),
    ("MATCH (a)-->() RETURN a, count(*) ORDER BY count(*) DESC LIMIT 1", "[{'a':'c','count(*)':3}]"),
    ("MATCH (a) WHERE a.id IN $ids RETURN collect(a) AS all", "[{'all':['7','a']}]"),
    ("MATCH (a)<-[e]-() WITH a.id AS id, e WHERE id = 7 AND id = e.weight + 8 RETURN id", "[{'id':'7'}]"),
    (
        "MATCH (a:Bad) RETURN 1 / 0 AS i, 0 / 0 AS n, 0.1 + 0.2 AS f, 'x\\n' AS t",
        "[{'i':1e999,'n':{},'f':0.30000000000000004,'t':'x\\n'}]",
    ),
    ("match (`a b`)-[limit]->(:Bad) return *;", "[{'a b':'c','limit':{'src':'c','dst':'a','weight':3,'time':3}}]"),
];

/// Each query, with a `^` before the place of its fault, and some words of its refusal.
const REFUSALS: [(&str, &str); 30] = [
    ("^CREATE (a)", "only reads"),
    ("MATCH (a) ^DELETE a", "only reads"),
    ("MATCH (a) ^OPTIONAL MATCH (a)-->(b) RETURN a", "OPTIONAL"),
    ("MATCH (a) ^MATCH (a)-->(b) RETURN a", "commas"),
    ("MATCH (a) RETURN a ^UNION MATCH (a) RETURN a", "UNION"),
    ("MATCH (a)^", "RETURN"),
    ("MATCH (a)-->(b), ^(c) RETURN a", "shares no vertex"),
    ("MATCH (a)-[*1..7]->(b)^-[*6]->(c) RETURN a", "over 12 edges"),
    ("MATCH (a)-[^*2..]->(b) RETURN a", "no upper bound"),
    ("MATCH (a)-[^*3..2]->(b) RETURN a", "empty"),
    ("MATCH (a)-[:^pya]->(b) RETURN a", "did you mean \"pay\""),
    ("MATCH (a:^Good) RETURN a", "no label"),
    ("MATCH (a)-[e]->(b) RETURN e.^amout", "did you mean \"amount\""),
    ("MATCH (a {^name: 'x'}) RETURN a", "only id"),
    ("MATCH (a {id: ^$whom}) RETURN a", "did you mean \"who\""),
    ("MATCH (a {id: ^1.5}) RETURN a", "safe integer"),
    ("MATCH (a)-[e]->(b)-[^e]->(c) RETURN a", "named twice"),
    ("MATCH (a) WHERE a = ^'x' RETURN a", "a.id"),
    ("MATCH (a) WHERE ^count(*) > 1 RETURN a", "WITH"),
    ("MATCH (a) WHERE NOT ^(a)-->(a) RETURN a", "add it to MATCH"),
    ("MATCH (a)-[e]->(b) RETURN ^e.weight + count(*)", "all rows of a group"),
    ("MATCH (a)-[e]->(b) RETURN DISTINCT a ORDER BY ^e.time", "after DISTINCT"),
    ("MATCH (a) RETURN sum(^count(*))", "many rows"),
    ("MATCH (a) RETURN max(^a)", "a.id"),
    ("MATCH (a) WITH ^a.id RETURN 1", "AS"),
    ("MATCH (a)-->(b) WITH a RETURN ^b", "no variable"),
    ("MATCH (a) RETURN a, ^a", "two items"),
    ("MATCH (a) RETURN a LIMIT ^-1", "whole number"),
    ("MATCH (a)-[r*1..2]->(b) RETURN r.^weight", "all(x IN list"),
    ("MATCH p = ^shortestPath((a)-[*1..2]->(b)) RETURN p", "use route"),
];

#[test]
fn queries_mean_what_they_do_in_cypher() {
    for (text, rows) in MEANINGS {
        assert_eq!(try_query(text), Ok(rows.replace('\'', "\"")), "{text}");
    }
}

#[test]
fn a_refusal_has_its_place_and_its_mend() {
    for (marked, words) in REFUSALS {
        let (place, error) = (
            format!("line 1, column {}: ", 1 + marked.find('^').unwrap()),
            try_query(&marked.replace('^', "")).unwrap_err(),
        );
        assert!(error.starts_with(&place) && error.lines().next().unwrap().contains(words), "{marked}\n{error}");
    }
    let deep = format!("MATCH (a) RETURN {}1{}", "(".repeat(65), ")".repeat(65));
    assert!(try_query(&deep).unwrap_err().contains("64 levels"));
    assert!(try_query(&format!("MATCH (a) RETURN '{}'", "x".repeat(1 << 16))).unwrap_err().contains("64 KiB"));
}

#[test]
fn a_text_of_shuffled_pieces_is_refused_or_answered_rightly() {
    let texts = Vec::from_iter(MEANINGS.iter().chain(&REFUSALS).map(|it| it.0.replace('^', "")));
    let pieces = |text: &str| {
        Vec::from_iter(text.split_inclusive([' ', '(', ')', '[', ']', ',', '.', ':', '*']).map(str::to_owned))
    };
    let (mut random, mut answered) = (fastrand::Rng::with_seed(1), 0);
    let rounds = 60_000 * std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for _ in 0..rounds {
        let mut own = pieces(&texts[random.usize(..texts.len())]);
        for _ in 0..random.usize(1..3) {
            let other = pieces(&texts[random.usize(..texts.len())]);
            let (at, from) = (random.usize(..=own.len()), random.usize(..other.len()));
            own.splice(at..own.len().min(at + random.usize(..4)), other.into_iter().skip(from).take(random.usize(..6)));
        }
        answered += usize::from(try_query(&own.concat()).is_ok());
    }
    assert!(answered > rounds / 100, "only {answered} texts were queries");
}
