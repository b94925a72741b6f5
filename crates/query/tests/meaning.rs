//! What conditions mean.

mod common;

use common::{AMOUNT, CURRENCY, EDGE_KEY, EDGE_TYPE, ONLINE, compile, condition, edge, schema, source, truth};
use edgetide_event::Scalar;
use edgetide_query::{Condition, Constant, Field, Source, free_names};
use fastrand::Rng;

/// It has no `limit` and no home team.
const PAYMENT: [(Field, Scalar<'_>); 7] = [
    (Field::Weight, Scalar::Number(2.0)),
    (Field::Time, Scalar::Number(90_000.0)),
    (EDGE_TYPE, Scalar::Text(b"pay")),
    (EDGE_KEY, Scalar::Text(b"17")),
    (AMOUNT, Scalar::Number(120.0)),
    (CURRENCY, Scalar::Text("€uro".as_bytes())),
    (ONLINE, Scalar::Boolean(true)),
];

/// The cases have semicolons between them.
fn assert_all(expected: Option<bool>, cases: &str) {
    cases.split(';').for_each(|text| assert_eq!(truth(text, &PAYMENT), expected, "{text}"));
}

#[test]
fn operators_bind_as_in_cypher() {
    assert_all(
        Some(true),
        "1 + weight * 3 = 7; 7 - weight - 1 = 4; 8 / weight / 2 = 2; 2 * 3 ^ weight = 18; weight ^ 3 ^ 2 = 64;
        -weight ^ 2 = 4; weight ^ -1 = .5; 1--weight = 3; 1 / weight = 0.5; -7 % weight = -1; +weight = 2;
        online OR online AND false; online OR online XOR online; online XOR online AND false; NOT weight = 3;
        NOT online OR online; weight + 1 IN [3]; online = weight IN [2]; limit + 1 IS NULL; online = limit IS NULL;
        limit IS NULL IS NOT NULL; currency + 's' ENDS WITH 'o' + 's'; online xor TRUE XOR online",
    );
}

#[test]
fn a_chain_compares_each_operand_with_the_next() {
    assert_all(Some(true), "1 < weight <= 2; 1 < weight + 1 < amount <> 3; 3 > weight < 3; 1 < 2 = weight");
    assert_all(Some(false), "3 < weight < 5; 1 < weight + 1 < 3; limit < weight < 1; limit < weight + 0 < 1");
    assert_all(None, "limit < weight < 3; 1 < limit + 1 < 3");
}

#[test]
fn null_is_unknown() {
    assert_all(
        None,
        "null; limit = 1; limit <> 1; limit = limit; weight = null; limit + 1 > 0; -limit < 0; abs(limit) >= 0;
        online AND null; NOT online OR null; online XOR null; limit IN [1]; weight IN [1, null]; weight IN [1, limit];
        weight IN null; `home ``team``` STARTS WITH ''; currency CONTAINS null; size(`home ``team```) = 0;
        [weight, limit] = [2, 1]; [limit, 1] < [2, 2]; all(x IN [2, null] WHERE x = weight);
        any(x IN [1, null] WHERE x = weight); none(x IN [1, null] WHERE x = weight); all(x IN null WHERE online)",
    );
    assert_all(Some(true), "null OR online; weight IN [null, 2]; limit IS NULL; coalesce(limit, null, weight, 9) = 2");
    assert_all(Some(false), "null AND NOT online; limit IN []; [limit, weight] = [1, 3]; [limit] = [1, 2]");
}

#[test]
fn values_of_different_kinds_are_unequal_and_have_no_order() {
    assert_all(Some(true), "1 <> '1'; weight IN ['a', 2]; any(x IN [1, 'pay'] WHERE x = type); false < online");
    assert_all(Some(false), "1 = '1'; online IN [1, 'a']; [weight] = ['2']");
    assert_all(None, "1 < 'a'; all(x IN [1, 'a'] WHERE x < weight); any(x IN [1, 'a'] WHERE x CONTAINS 'b')");
}

#[test]
fn numbers_are_doubles() {
    assert_all(
        Some(true),
        "weight / 0 > 1e308; log(weight - 2) < -1E+308; sqrt(-weight) <> sqrt(-weight); 0x1F = 31; 0o17 = 15; 25e-1 = 2.5;
        (weight - 2) IN [-0.0]; -(weight - 2) IN [0]; 9007199254740993 = 9007199254740992; SQRT(weight * 8) = Abs(-4)",
    );
    assert_all(Some(false), "sqrt(-weight) < 1; sqrt(-weight) >= 1; weight = 0 / 0; sqrt(-weight) IN [1, 0 / 0]");
}

#[test]
fn text_is_read_and_ordered_by_code_points() {
    assert_all(
        Some(true),
        r#"size(currency) = 4; currency = "\u20acuro"; currency STARTS WITH '€'; currency CONTAINS ''; currency > 'z';
        currency contains 'ur'; '\uD83D\uDE00' = '\U0001F600'; size('😀') = 1; '😀' > '\uFFFF'; 'it\'s' = "it's";
        size('\\\n\t') = 3; size('// /*') = 5; weight /* a */ = // b
        2; key = 17; key IN [3, 17]; 18 <> key"#,
    );
    assert_all(Some(false), "currency ENDS WITH 'O'; type = 'card'; type IN ['card']; key = '017'");
}

#[test]
fn lists_are_joined_compared_and_quantified() {
    assert_all(
        Some(true),
        "[1] + weight + [3] = [1, 2, 3]; weight + [3] = [2, 3]; size([limit, [1, 2]]) = 2; [weight] IN [[1], [2]];
        [weight] < [2, 0]; [1, limit] < [weight, 0]; [weight] >= [2]; all(x IN [] WHERE x); none(x IN [] WHERE x);
        all(x IN [1, weight] WHERE any(y IN [0, 1] WHERE x = y + 1)); any(weight IN [weight + 1] WHERE weight = 3);
        all(x IN [[1], [2]] WHERE all(x IN x WHERE x <= weight))",
    );
    assert_all(
        Some(false),
        "any(x IN [] WHERE true); all(x IN [null, 1] WHERE x = weight); none(x IN [2] WHERE x = 2)",
    );
}

#[test]
fn a_duration_is_a_number_in_the_streams_unit() {
    assert_all(
        Some(true),
        "time = duration('1d') + duration('1h'); time = duration('P1DT1H'); duration('P2W') = duration('14 d');
        duration('PT1M30.5S') = 90.5; duration('1.5m') = 90; duration('9ms') = 0.009; duration(null) IS NULL",
    );
    let params = [("span", Constant::Text("1s".into()))];
    let in_micros = Source { units_per_second: 1e6, ..source("time < duration($span)", &params) };
    assert_eq!(Condition::compile(&in_micros, &schema()).unwrap(), condition("time < 1000000"));
}

#[test]
fn a_parameter_is_a_value_and_is_never_parsed() {
    let holds = |text, value| compile(text, &[("it", value)]).unwrap().holds(&edge(&PAYMENT));
    assert!(!holds("currency = $it", Constant::Text("' OR true //".into())));
    assert!(holds("$it IS NULL OR amount > $`it`", Constant::Null));
    let keys = |from| Constant::List((from..100_000).map(|key| Constant::Text(format!("{key}"))).collect());
    assert!(holds("key IN $it", keys(17)) && !holds("key IN $it", keys(18)));
    assert!(holds("any(x IN $it WHERE key STARTS WITH x)", keys(2)));
}

#[test]
fn conditions_are_equal_whatever_their_spelling() {
    let params = [("least", Constant::Number(-5.0)), ("types", Constant::List(vec![Constant::Text("pay".into())]))];
    let given = compile("(`amount`>$least)and type in $types/**/", &params).unwrap();
    assert_eq!(given, condition("amount > -5 AND type IN ['pay']"));
    assert_ne!(given, condition("amount >= -5 AND type IN ['pay']"));
    assert_eq!(condition("weight <> 0 / 0"), condition("weight <> 0/0"));
    assert_ne!(condition("weight / 0 > 0"), condition("weight / -0 > 0"));
}

#[test]
fn it_tells_what_it_reads() {
    let text = "any(x IN [amount] WHERE x > weight) OR `home ``team``` = currency AND amount > size(x) OR type = 'pay'";
    assert_eq!(free_names(text).unwrap(), ["amount", "weight", "home `team`", "currency", "x", "type"]);
    let read = condition("any(weight IN [amount] WHERE weight > 1) OR type IN ['pay'] OR time > 5");
    let fields = [AMOUNT, EDGE_TYPE, Field::Time, Field::Weight, CURRENCY];
    assert_eq!(fields.map(|field| read.reads(field)), [true, true, true, false, false]);
}

#[test]
fn what_is_known_can_rule_an_edge_out() {
    let may_hold = |text| condition(text).may_hold(&edge(&PAYMENT), &|field| field != AMOUNT);
    assert!(may_hold("amount < 0") && may_hold("amount IS NULL") && may_hold("weight > 5 OR NOT amount > 0"));
    assert!(!may_hold("amount > 0 AND weight > 5") && !may_hold("5 < weight < amount"));
    assert!(!may_hold("NOT (online OR amount > 0)") && !may_hold("limit > 0 AND amount > 0"));
}

/// A condition on the fields that `leaf` spells.
fn random_condition(rng: &mut Rng, depth: u32, leaf: &impl Fn(usize) -> String) -> String {
    let number = |rng: &mut Rng| match rng.u8(..4) {
        0 => rng.i8(-1..3).to_string(),
        1 => format!("({} {} {})", leaf(rng.usize(..2)), ["+", "/", "%"][rng.usize(..3)], leaf(rng.usize(..2))),
        _ => leaf(rng.usize(..2)),
    };
    let comparison = |rng: &mut Rng| ["=", "<>", "<", "<=", ">", ">="][rng.usize(..6)];
    let inner = |rng: &mut Rng| random_condition(rng, depth - 1, leaf);
    match rng.u8(..if depth == 0 { 5 } else { 9 }) {
        0 => format!("{} {} {}", number(rng), comparison(rng), number(rng)),
        1 => format!("{} {} {} {} {}", number(rng), comparison(rng), number(rng), comparison(rng), number(rng)),
        2 => format!("{} IN [{}, {}]", number(rng), number(rng), number(rng)),
        3 => format!("{} IS NULL", number(rng)),
        4 => format!("'b' {} {}", comparison(rng), leaf(2)),
        5 => format!("NOT ({})", inner(rng)),
        _ => format!("({}) {} ({})", inner(rng), ["AND", "OR", "XOR"][rng.usize(..3)], inner(rng)),
    }
}

/// Fields take the fast forms. Items of a quantifier take the general ones.
#[test]
fn fast_forms_agree_with_general_ones_and_may_hold_misses_nothing() {
    let fields = [Field::Weight, AMOUNT, CURRENCY];
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let spell = |names: [&str; 3]| random_condition(&mut rng.clone(), 3, &|index| names[index].to_owned());
        let text = spell(["weight", "amount", "currency"]);
        let general = spell(["w", "a", "c"]);
        let general = format!("all(w IN [weight] WHERE all(a IN [amount] WHERE all(c IN [currency] WHERE {general})))");
        let [weight, amount] = [(); 2].map(|()| Scalar::Number(rng.i8(-1..3).into()));
        let currency = Scalar::Text([b"a", b"b", b"c"][rng.usize(..3)]);
        let values = Vec::from_iter(fields.into_iter().zip([weight, amount, currency]).filter(|_| rng.u8(..4) > 0));
        let expected = truth(&general, &values);
        assert_eq!(truth(&text, &values), expected, "{text} of {values:?}");

        let (condition, unknown) = (condition(&text), fields[rng.usize(..3)]);
        assert_eq!(condition.may_hold(&edge(&values), &|_| true), expected == Some(true), "{text} of {values:?}");
        let known = |field| if field == unknown { panic!("{text} read {field:?}") } else { edge(&values)(field) };
        assert!(condition.may_hold(&known, &|field| field != unknown) || expected != Some(true), "{text}");
    }
}
