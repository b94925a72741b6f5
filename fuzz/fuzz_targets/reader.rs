//! Any bytes give events or an error, the same events however they are cut up, and a converted list that reads back.
//!
//! The first byte of a case picks the columns, the separator and the size of the chunks, and the second the other options.
#![no_main]

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use edgetide_event::{BLOCK_EVENTS, Kind, MAX_ID_BYTES, Op, write_row};
use edgetide_input::{
    DateOrder, Error, Options, Progress, Reader, SelectedProperty, Selection, Source, TimeUnit, write_edge_list,
};

const COLUMNS: [Option<&str>; 16] = [
    None,
    None,
    None,
    Some("src,dst"),
    Some("op,src,dst,weight"),
    Some("time,dst,src"),
    Some("src,_,dst,weight,time"),
    Some("src=a,dst=b,time=t"),
    None,
    None,
    None,
    None,
    Some("src,dst..."),
    Some("op,src,dst,time,ttl,until"),
    Some("src=a.b,dst=c.0,weight=a.w"),
    Some("src=after.a,dst=b,ttl=t"),
];

/// The op, the ends, the bits of the weight, of the time and of the lifetime, and the attributes.
type Event = (Op, [Vec<u8>; 2], u64, Option<u64>, [Option<u64>; 2], Vec<u8>);

struct Chunks(Cursor<Vec<u8>>, usize);

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

fn open(bytes: &[u8], chunk: usize, options: &Options) -> Result<Reader, Error> {
    open_watched(bytes, chunk, options, Arc::default())
}

fn open_watched(bytes: &[u8], chunk: usize, options: &Options, progress: Arc<Progress>) -> Result<Reader, Error> {
    let bytes = Box::new(Chunks(Cursor::new(bytes.to_vec()), chunk));
    Reader::open(Source::Stream { name: "case".into(), bytes }, options.clone(), progress)
}

fn events(mut reader: Reader) -> Result<Vec<Event>, Error> {
    let mut events = Vec::new();
    while let Some(rows) = reader.read()? {
        let block = &rows.block;
        assert!((1..=BLOCK_EVENTS).contains(&block.len()));
        for i in 0..block.len() {
            let ends = [2 * i, 2 * i + 1].map(|end| {
                let mut id = Vec::new();
                block.name(end).write_to(&mut id);
                assert!((1..=MAX_ID_BYTES).contains(&id.len()) && str::from_utf8(&id).is_ok());
                id
            });
            let (weight, time) = (block.weight(i), block.time(i));
            assert!(weight.is_finite() && !time.is_infinite() && rows.line(i) > 0);
            let bits = |value: f64| (!value.is_nan()).then(|| value.to_bits());
            let mut row = Vec::new();
            write_row(block.attributes.of_event(i), &mut row);
            events.push((
                block.op(i),
                ends,
                weight.to_bits(),
                bits(time),
                [block.ttl(i), block.until(i)].map(bits),
                row,
            ));
        }
    }
    Ok(events)
}

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    let [shape, flags, bytes @ ..] = case else { return };
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let properties = [("n", Kind::Number), ("t", Kind::Text), ("b", Kind::Boolean)];
    let properties = properties.map(|(name, kind)| SelectedProperty::new(name, Some(kind))).into();
    let selection = Selection { types: true, keys: true, labels: true, properties, ..Selection::default() };
    let selection = if flag(5) { selection } else { Selection::default() };
    let options = Options {
        selection: selection.clone(),
        columns: COLUMNS[usize::from(shape & 15)].map(String::from),
        separator: (shape & 15 == 8).then(|| "::".into()),
        upsert: shape & 15 == 9,
        bipartite: shape & 15 == 10,
        ignores_weights: shape & 15 == 11,
        ignores_times: shape & 15 == 11,
        wants_weight: flag(0),
        wants_time: flag(1),
        skip_bad: flag(2),
        transpose: flag(3),
        time_unit: if flag(4) { TimeUnit::Nanos } else { TimeUnit::Seconds },
        date_order: flag(6).then_some(DateOrder::DayFirst),
        encoding: flag(7).then(|| "shift_jis".into()),
        ..Options::default()
    };
    let progress = Arc::new(Progress::default());
    let [whole, cut] = [usize::MAX, 1 + usize::from(shape >> 4)]
        .map(|chunk| open_watched(bytes, chunk, &options, progress.clone()).and_then(events));
    let warnings: Vec<_> = progress.take_warnings().iter().map(ToString::to_string).collect();
    assert!(!warnings.concat().contains(char::is_control), "{warnings:?}");
    for error in [&whole, &cut].into_iter().filter_map(|result| result.as_ref().err()) {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
    let Ok(whole) = whole else { return };
    // What a stream has shown so far decides these two guesses, and each is told.
    let is_guess = |warning: &String| warning.contains("such rows");
    if let (Ok(cut), false) = (cut, warnings.iter().any(is_guess)) {
        assert_eq!(cut, whole);
    }

    let mut converted = Vec::new();
    write_edge_list(&mut open(bytes, usize::MAX, &options).unwrap(), &mut converted).unwrap();
    assert_eq!(
        open(&converted, usize::MAX, &Options { selection, ..Options::default() }).and_then(events).unwrap(),
        whole
    );

    let mut sorted = open(bytes, usize::MAX, &options).unwrap();
    sorted.sort_by_time().unwrap();
    let sorted = events(sorted).unwrap();
    assert!(sorted.len() == whole.len() && sorted.iter().filter_map(|event| event.3.map(f64::from_bits)).is_sorted());
});
