//! Numbers and dates.

use edgetide_input::{DateOrder, Options, TimeUnit, parse_time};

use crate::support::*;

/// 2024-01-31T13:30:00Z.
const INSTANT: f64 = 1_706_707_800.0;

fn weights(delimiter: char, cells: &[&str]) -> Outcome {
    let rows: String = cells.iter().map(|cell| format!("a{delimiter}b{delimiter}\"{cell}\"\n")).collect();
    read(format!("src{delimiter}dst{delimiter}weight\n{rows}"), &plain())
}

#[test]
fn weights_are_finite_and_may_be_negative() {
    assert_eq!(read("a b -1\na b +2.5e1\na b .5\n", &weighted()).ok(), ["a>b w-1", "a>b w25", "a>b w0.5"]);
    for bad in ["NaN", "inf", "-Infinity", "1e999", "n/a", "0x10", "1,2,3"] {
        read(format!("a b {bad}\nc d 1\n"), &weighted()).fails(1, "is not a finite number");
    }
    weights(',', &["2", ""]).fails(3, "the weight is missing");
}

#[test]
fn other_rows_tell_thousands_from_decimals() {
    assert_eq!(weights(',', &["1,234", "0.5"]).ok(), ["a>b w1234", "a>b w0.5"]);
    assert_eq!(weights(',', &["1,234", "0,5"]).ok(), ["a>b w1.234", "a>b w0.5"]);
    assert_eq!(weights(',', &["1,234,567", "1,234.5"]).ok(), ["a>b w1234567", "a>b w1234.5"]);
    assert_eq!(weights(';', &["1.234,5", "1\u{A0}234,5", "−2"]).ok(), ["a>b w1234.5", "a>b w1234.5", "a>b w-2"]);
    assert_eq!(weights(';', &["1,234"]).ok(), ["a>b w1.234"]);
    weights(',', &["1,234", "7"]).fails(2, "thousands separator");
    weights('\t', &["1.234", "0,5"]).fails(3, "decimal mark of the other rows");
    let late = format!("a;b;1.234\n{}a;b;0,5\n", "a;b;7\n".repeat(100_000));
    assert_eq!(read_file(&late, &weighted()).ok()[0], "a>b w1234");
    read_source(stream(&late, 100), &weighted()).fails(100_002, "decimal mark of the other rows");
}

#[test]
fn one_instant_is_one_time_in_every_form() {
    let forms = [
        "1706707800",
        "2024-01-31T13:30:00Z",
        "2024-01-31 13:30",
        "2024-01-31T14:30:00.000+01:00",
        "2024-01-31 08:30:00 -0500",
        "2024-01-31 15:30:00+02",
        "2024/01/31 13:30:00 UTC",
        "31.01.2024 13:30",
        "1/31/2024 1:30:00 PM",
        "31-Jan-2024 13:30",
    ];
    for form in forms {
        for delimiter in [' ', ',', '\t'] {
            let outcome = read(["a", "b", form].join(&delimiter.to_string()), &timed());
            assert_eq!(outcome.ok(), [format!("a>b t{INSTANT}")], "{form}");
            assert_eq!(outcome.layout.has_dates, form != forms[0]);
        }
    }
    assert_eq!(
        read("2024-01-31 13:30:00 a b -1\n", &columns("time,src,dst,weight")).ok(),
        [format!("a>b w-1 t{INSTANT}")]
    );
    assert_eq!(read("2024-01-31 13:30:00 a b\n", &columns("_,src,dst")).ok(), ["a>b"]);
    assert_eq!(parse_time("January 31, 2024 1:30 pm", TimeUnit::Seconds), Some(INSTANT));
}

#[test]
fn dates_take_the_unit_and_numbers_stay() {
    let units = [(TimeUnit::Seconds, 1.0), (TimeUnit::Millis, 1e3), (TimeUnit::Micros, 1e6), (TimeUnit::Nanos, 1e9)];
    for (time_unit, per_second) in units {
        assert_eq!(parse_time("1969-12-31T23:59:58.5Z", time_unit), Some(-1.5 * per_second));
        let outcome = read("a b 1970-01-02\na b 7\n", &Options { time_unit, ..timed() });
        assert_eq!(outcome.ok(), [format!("a>b t{}", 86_400.0 * per_second), "a>b t7".into()]);
    }
    assert_eq!(parse_time("1872-11-30", TimeUnit::Seconds), Some(-3_063_744_000.0));
    for bad in ["", "NaN", "soon", "2023-02-29", "2024-01-31T24:30", "2024-01-31 10:00 CET", "01/02/2024"] {
        assert_eq!(parse_time(bad, TimeUnit::Seconds), None, "{bad}");
    }
    assert_eq!(read("src,dst,time\na,b,\na,b,5\n", &plain()).ok(), ["a>b", "a>b t5"]);
}

#[test]
fn the_file_or_a_flag_settles_day_against_month() {
    let (january_2, february_1) = ("a>b t86400", "a>b t2678400");
    let unsettled = "a,b,01/02/1970\n".repeat(50_000);
    assert_eq!(read_file(format!("{unsettled}a,b,13/02/1970\n"), &timed()).ok()[0], february_1);
    assert_eq!(read_file(gzip(format!("{unsettled}a,b,02/13/1970\n")), &timed()).ok()[0], january_2);
    read_file(&unsettled, &skipping(timed())).fails(1, "dateOrder");
    for (order, event) in [(DateOrder::DayFirst, february_1), (DateOrder::MonthFirst, january_2)] {
        assert_eq!(read("a,b,01.02.1970\n", &Options { date_order: Some(order), ..timed() }).ok(), [event]);
    }
    assert_eq!(read("a,b,01/01/1970\n", &timed()).ok(), ["a>b t0"]);
    read("a,b,13/02/1970\na,b,02/13/1970\n", &timed()).fails(2, "another order");
    read("a b 31 Jan 2024\n", &columns("src,dst,time")).fails(1, "needs quotes");
    read("a,b,1/31/24\n", &timed()).fails(1, "four-digit years");
    read("a,b,2023-02-29\n", &timed()).fails(1, "not in the calendar");
}
