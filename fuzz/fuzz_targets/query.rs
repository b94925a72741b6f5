//! Any text gives a printable error, or a query whose rows on a small graph are those of the plain matcher.
#![no_main]

#[path = "../../crates/query/tests/common/trial.rs"]
mod trial;

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = trial::try_query(text);
});
