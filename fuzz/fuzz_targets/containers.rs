//! Any bytes that start like Parquet, zip, tar or gzip give events or an error that is safe to print.
#![no_main]

use std::io::Cursor;
use std::sync::Arc;

use edgetide_input::{Error, Options, Reader, Source};

/// A few bytes of Parquet can rightly hold billions of rows.
const MOST_BLOCKS: usize = 4;

fn read(bytes: &[u8]) -> Result<(), Error> {
    let source = Source::Stream { name: "case".into(), bytes: Box::new(Cursor::new(bytes.to_vec())) };
    let options = Options { wants_weight: true, wants_time: true, ..Options::default() };
    let mut reader = Reader::open(source, options, Arc::default())?;
    for rows in std::iter::from_fn(|| reader.read().transpose()).take(MOST_BLOCKS) {
        let rows = rows?;
        for i in 0..rows.block.len() {
            assert!(rows.block.weight(i).is_finite() && !rows.block.time(i).is_infinite());
            assert!(rows.place(i).starts_with("case, "));
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = read(bytes) {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
});
