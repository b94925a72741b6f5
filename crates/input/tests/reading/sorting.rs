//! Sorting by time and shuffling, in memory and through temporary files.

use edgetide_input::{ErrorKind, Options, Source};

use crate::support::*;

fn sorted(source: Source, options: &Options) -> (bool, Outcome) {
    let mut was_late = false;
    let outcome = read_after(source, options, |reader| reader.sort_by_time().map(|late| was_late = late));
    (was_late, outcome)
}

#[test]
fn sorting_is_stable_and_keeps_lines_with_any_memory() {
    let mut random = fastrand::Rng::with_seed(3);
    let times: Vec<_> = (0..20_000).map(|_| f64::from(random.i32(-40..40)) / 2.0).collect();
    let rows = times.iter().enumerate().map(|(i, time)| {
        let dst = "x".repeat(if i % 5000 == 0 { 65_535 } else { 1 + i % 12 });
        format!("{},{i},{dst},{},{time}\n", ["a", "d", "u"][i % 3], i % 7)
    });
    let text = format!("op,src,dst,weight,time\n{}broken\n", rows.collect::<String>());
    let file = file(&text);
    let written = read_file(&text, &skipping(plain()));
    let mut order: Vec<_> = (0..times.len()).collect();
    order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    let expected: Vec<_> = order.iter().map(|&i| (&written.events[i], &written.lines[i])).collect();
    for sort_memory in [None, Some(200_000), Some(0)] {
        for source in [Source::File(file.path().into()), stream(&text, 5000)] {
            let (was_late, outcome) = sorted(source, &Options { sort_memory, ..skipping(plain()) });
            assert!(was_late);
            assert!(outcome.ok().iter().zip(&outcome.lines).eq(expected.iter().copied()), "{sort_memory:?}");
            assert_eq!(outcome.skipped, 1);
        }
    }
}

#[test]
fn an_input_in_order_stays_as_it_is() {
    let text = "a b 0\nbad\nc d -0\ne f 2\n";
    let file = file(text);
    for source in [Source::File(file.path().into()), stream(text, 3)] {
        let (was_late, outcome) = sorted(source, &skipping(timed()));
        assert_eq!(outcome.ok(), ["a>b t0", "c>d t-0", "e>f t2"]);
        assert_eq!((was_late, outcome.skipped), (false, 1));
    }
    let (_, stopped) = sorted(Source::File(file.path().into()), &timed());
    stopped.fails(2, "skipBad");
    assert_eq!(stopped.events, ["a>b t0"]);
}

#[test]
fn an_event_with_no_time_stays_with_the_clock() {
    let (_, outcome) = sorted(stream("src,dst,time\na,a,\nb,b,5\nc,c,\nd,d,1\n", 100), &plain());
    assert_eq!(outcome.ok(), ["a>a", "d>d t1", "b>b t5", "c>c"]);
}

#[test]
fn a_shuffle_depends_on_the_seed_alone() {
    let text: String = (0..1000).map(|i| format!("{i} 0\n")).collect();
    let shuffled = |seed, sort_memory| {
        read_after(stream(&text, 999), &Options { sort_memory, ..plain() }, |reader| reader.shuffle(seed)).lines
    };
    let mut lines = shuffled(1, None);
    assert_eq!(lines, shuffled(1, Some(500)));
    assert_ne!(lines, shuffled(2, None));
    lines.sort_unstable();
    assert!(lines.into_iter().eq(1..=1000));
}

#[test]
fn sorting_after_reading_is_refused() {
    let outcome = read_after(stream("a b 2\n", 100), &timed(), |reader| reader.read().and_then(|_| reader.shuffle(0)));
    assert_eq!(outcome.error.unwrap().kind, ErrorKind::Usage);
}
