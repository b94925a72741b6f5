//! The fast path against the general one. A byte-order mark before a line, which is ignored, sends it the general way.

use crate::support::*;

const IDS: &[&str] =
    &["7", "0", "007", "12345678", "123456789", "9007199254740993", "12345678901234567890", "v1", "user_12345678"];
const NUMBERS: &[&str] = &["1", "0", "255", "1700000000", "9999999999999999", "-3", "2.5", "1e3"];
const OPS: &[&str] = &["a", "d", "u", "+1", "-1", "Add"];
const ODD: &[&str] = &[
    "",
    " ",
    "\t",
    "x y",
    "1 2",
    "//",
    " 5",
    "5 ",
    "\"q\"",
    "\"a,b\"",
    "a\"b",
    "#",
    "#tag",
    "%",
    "a#b",
    "é",
    "\u{1}",
    "\u{7f}",
    "2,5",
    "NaN",
    "1e999",
    "12:30",
    "2024-01-31",
    "2024-01-31T10:00:00Z",
    "2024-01-31 10:00",
    "2024-01-31 10:00 PM",
    "13/01/2024",
    "src",
    "-",
];

#[test]
fn both_paths_give_the_same_events_and_skip_the_same_rows() {
    let layouts =
        ["src dst", "dst src weight", "src dst time _", "src dst weight time", "op src dst weight", "_ src dst _ time"];
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        let roles: Vec<_> = random.choice(layouts).unwrap().split(' ').collect();
        let delimiter = random.choice([" ", "\t", ",", ";", "  "]).unwrap();
        let mut options = if random.bool() {
            plain()
        } else {
            columns(&roles[..random.usize(roles.len().min(3)..=roles.len())].join(","))
        };
        (options.skip_bad, options.transpose) = (true, random.bool());
        let header = roles.join(delimiter).replace('_', "note");
        let (mut fast, mut general) = (format!("{header}\n"), format!("{header}\n"));
        for row in 0..300 {
            // The rows of the sample stay clean, so that the plan is the intended one.
            let is_odd = row >= 64 && random.u8(..3) == 0;
            let mut cell = |role: &&str| {
                let usual = match *role {
                    "op" => OPS,
                    "weight" | "time" => NUMBERS,
                    _ => IDS,
                };
                let pool = if is_odd && random.u8(..3) == 0 { ODD } else { usual };
                *random.choice(pool).unwrap()
            };
            let mut cells: Vec<_> = roles.iter().map(&mut cell).collect();
            match random.u8(..12) {
                0 if is_odd => _ = cells.pop(),
                1 if is_odd => cells.push(random.choice(ODD).unwrap()),
                2 if is_odd => cells = vec![&header],
                _ => {}
            }
            let line = cells.join(delimiter) + random.choice(["\n", "\r\n", "\r"]).unwrap();
            general += &format!("\u{FEFF}{line}");
            // After a CR, an empty line's LF would be no line of its own.
            fast += &if line == "\n" { format!(" {line}") } else { line };
        }
        let expected = read_file(&general, &options);
        assert!(expected.ok().len() > 150, "seed {seed}");
        for outcome in [read_file(&fast, &options), read_source(stream(&fast, 61), &options)] {
            assert_eq!(outcome.ok(), expected.events, "seed {seed}");
            assert_eq!((&outcome.lines, outcome.skipped), (&expected.lines, expected.skipped), "seed {seed}");
        }
    }
}
