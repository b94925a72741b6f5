//! What is refused, and in which words.

mod common;

use common::{compile, condition, edge, source};
use edgetide_event::{Scalar, Schema};
use edgetide_query::{Condition, Constant, Field, free_names};

fn refusal(text: &str) -> String {
    compile(text, &[("least", Constant::Number(1.0))]).expect_err(text).to_string()
}

/// Each case is a text, the column of its fault, and some words of the error.
fn assert_refused(cases: &[(&str, usize, &str)]) {
    for (text, column, words) in cases {
        let error = refusal(text);
        let first_line = error.lines().next().unwrap();
        assert!(first_line.starts_with(&format!("line 1, column {column}: ")) && first_line.contains(words), "{error}");
    }
}

#[test]
fn an_error_shows_its_place() {
    let expected = "line 2, column 20: there is no property \"amout\"; did you mean \"amount\"?
   currency = '€' OR amout > 5
                     ^";
    assert_eq!(refusal("online AND\r\n\tcurrency = '€' OR amout > 5\nOR false"), expected);
    let long = refusal(&format!("{0}nope OR {0}true", "online OR ".repeat(500)));
    let [_, excerpt, mark] = long.lines().collect::<Vec<_>>()[..] else { panic!("{long}") };
    assert!(long.len() < 400 && excerpt.chars().skip(mark.len() - 1).collect::<String>().starts_with("nope"), "{long}");
    assert!(!refusal("`\u{1b}[2J` = 1").contains('\u{1b}'));
}

#[test]
fn an_unknown_name_is_refused_with_the_nearest() {
    assert_refused(&[
        ("Weight > 1", 1, r#"did you mean "weight"?"#),
        ("currency = EUR", 12, r#"give one of "amount""#),
        ("amount > $laest", 10, r#"no parameter "laest"; did you mean "least"?"#),
        ("sqr(amount) > 1", 1, r#"no function "sqr"; did you mean "sqrt"?"#),
        ("type = 'pya'", 8, r#"no type "pya"; did you mean "pay"?"#),
        ("'crad' <> type", 1, r#"did you mean "card"?"#),
        ("type IN ['pay', 'crad']", 9, r#"did you mean "card"?"#),
        ("any(x IN [1] WHERE true) OR x = 1", 29, r#"no property "x""#),
    ]);
    let bare = |text| Condition::compile(&source(text, &[]), &Schema::default()).unwrap_err().to_string();
    assert!(bare("type = 'pay'").contains("declare types in the schema"));
    assert!(bare("key IS NULL").contains("declare keys in the schema"));
    assert!(bare("weight > $least").contains("give it in params"));
}

#[test]
fn kinds_that_cannot_fit_are_refused() {
    assert_refused(&[
        ("amount = '5'", 10, "a number cannot be compared with text"),
        ("currency < $least", 12, "text cannot be compared with a number"),
        ("online = 'true'", 10, "true or false, with no quotes"),
        ("type = ['pay']", 8, "write IN"),
        ("amount IN ['a', 'b']", 11, "a number cannot be compared with text"),
        ("type IN 'pay'", 9, "IN needs a list"),
        ("any(x IN ['a'] WHERE x > amount)", 26, "text cannot be compared"),
        ("key = 1.5", 7, "only a safe integer"),
        ("amount", 1, "a condition needs a boolean, and this is a number"),
        ("online AND currency", 12, "AND needs a boolean"),
        ("NOT amount", 5, "NOT needs a boolean"),
        ("amount CONTAINS '1'", 1, "CONTAINS needs text"),
        ("currency * 2 > 1", 1, "* needs a number"),
        ("currency + 1 = 'a'", 12, "cannot add a number to text"),
        ("-online", 2, "needs a number"),
        ("size(amount) > 1", 6, "size needs text or a list"),
        ("abs(1, 2) > 1", 1, "give it one"),
        ("coalesce()", 1, "no argument"),
        ("time > duration(currency)", 17, "the same for all edges"),
    ]);
    for span in ["", "1", "d", "-1d", "1mo", "infs", "P", "PT", "P1M", "P1Y", "P1DT", "PT1S1H", "P1H"] {
        assert_refused(&[(&format!("time > duration('{span}')"), 17, "is not a time span")]);
    }
}

#[test]
fn what_belongs_to_a_pattern_query_is_refused_as_such() {
    assert_refused(&[
        ("MATCH (a)-->(b) RETURN a", 1, "MATCH has no meaning here"),
        ("where amount > 1", 1, "WHERE has no meaning here"),
        ("online RETURN 1", 8, "RETURN has no meaning here"),
        ("(a)-->(b)", 6, "leave the pattern out"),
        ("e.amount > 1", 2, "name a property alone"),
        ("a:Bad", 2, "no labels"),
        ("type(e) = 'pay'", 1, "write type alone"),
        ("inOrder(p)", 1, "is of a path"),
        ("degree(a) < 5", 1, "maxDegree"),
        ("sum(amount) > 5", 1, "is of many rows"),
        ("count(*) > 5", 1, "cannot count"),
    ]);
}

#[test]
fn bad_syntax_is_refused_with_its_mend() {
    assert_refused(&[
        ("", 1, "the text ends; write a value"),
        ("amount > ", 9, "the text ends"),
        ("(online", 8, "or ) here"),
        ("amount IN [1 2]", 14, "a comma or ]"),
        ("amount IN [1,]", 14, "write a value"),
        ("amount == 1", 8, "write ="),
        ("amount != 1", 8, "write <>"),
        ("online && online", 8, "write AND"),
        ("amount NOT IN [1]", 8, "write NOT x IN list"),
        ("amount BETWEEN 1 AND 2", 8, "write a chain"),
        ("CASE WHEN online THEN true END", 1, "coalesce"),
        ("amount IS 1", 11, "write NULL"),
        ("any(x IN [1])", 13, "WHERE and a condition"),
        ("currency = 'a", 12, "never ends"),
        ("currency = ‘a’", 12, "straight quotes"),
        (r"currency = '\x'", 13, "escape"),
        (r"currency = '\uD83D'", 13, "escape"),
        ("`a = 1", 1, "never ends"),
        ("online /* a", 8, "never ends"),
        ("amount > $", 10, "no name"),
        ("time > 1d", 8, "duration('1d')"),
        ("amount > 010", 10, "starts with a zero"),
        ("amount > 1e999", 10, "too large"),
    ]);
    assert!(free_names("a >").unwrap_err().to_string().starts_with("line 1, column 4"));
}

#[test]
fn nesting_is_limited_and_chains_are_not() {
    let test = || {
        let weighs_one = [(Field::Weight, Scalar::Number(1.0))];
        let levels = [
            ("(", ")"),
            ("NOT ", ""),
            ("all(x IN [] + 1 WHERE ", ")"),
            ("false OR false XOR true AND true = coalesce(", ") IS NOT NULL"),
        ];
        for (open, close) in levels {
            let nested = |depth| format!("{}weight = 1{}", open.repeat(depth), close.repeat(depth));
            assert!(condition(&nested(64)).holds(&edge(&weighs_one)));
            assert!(refusal(&nested(65)).contains("over 64 levels deep"));
        }
        for open in ["(", "[", "-", "abs("] {
            assert!(refusal(&open.repeat(16_000)).contains("over 64 levels deep"));
        }
        for (link, end) in [("*1", "=1"), ("^1", "=1"), ("=weight", ""), ("=1 AND weight", "=1"), (" IS NOT NULL", "")]
        {
            let chain = |bytes: usize| format!("weight{}{end}", link.repeat(bytes / link.len()));
            let long = condition(&chain(65_500));
            assert!(long.holds(&edge(&weighs_one)) && long.reads(Field::Weight) && long == long.clone());
            assert!(refusal(&chain(65_600)).contains("over 64 KiB"));
        }
        let deep = (0..65).fold(Constant::Null, |inner, _| Constant::List(vec![inner]));
        assert!(compile("$it IS NULL", &[("it", deep)]).unwrap_err().to_string().contains("over 64 levels deep"));
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_short_text_that_would_never_finish_is_refused() {
    for open in ["all(x IN [1, 2] WHERE ", "all(x IN [x + x + x] WHERE "] {
        let text = format!("all(x IN [currency] WHERE {}weight > 0{}", open.repeat(40), ")".repeat(41));
        assert!(refusal(&text).contains("steps for each edge"));
    }
}
