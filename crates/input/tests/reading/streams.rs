//! Live pipes, progress and canceling.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use edgetide_input::{ErrorKind, Options, Progress, Reader, Source};

use crate::support::*;

/// A pipe that fails the test where a real one would wait.
struct Live(Receiver<Vec<u8>>);

impl Read for Live {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.try_recv() {
            Ok(bytes) => bytes.as_slice().read(buffer),
            Err(TryRecvError::Disconnected) => Ok(0),
            Err(TryRecvError::Empty) => panic!("the reader waited while it had a row"),
        }
    }
}

/// Each piece completes one event, which has to come out before the next piece goes in.
#[track_caller]
fn read_live(pieces: &[impl AsRef<[u8]>], options: &Options) -> Vec<String> {
    let (pipe, live) = channel();
    let (mut source, mut reader, mut outcome) = (Some(stream_of(Live(live))), None, Outcome::default());
    for (sent, piece) in pieces.iter().enumerate() {
        pipe.send(piece.as_ref().to_vec()).unwrap();
        let open = || Reader::open(source.take().unwrap(), options.clone(), Arc::default()).unwrap();
        outcome.take_block(reader.get_or_insert_with(open)).unwrap();
        assert_eq!(outcome.events.len(), sent + 1);
    }
    drop(pipe);
    assert!(reader.unwrap().read().unwrap().is_none());
    outcome.events
}

#[test]
fn each_row_comes_out_as_soon_as_it_is_whole() {
    assert_eq!(read_live(&["a b\n", "b c\nc", " d\n"], &plain()), ["a>b", "b>c", "c>d"]);
    assert_eq!(read_live(&["c d 1\n", "c e 2\n"], &timed()), ["c>d t1", "c>e t2"]);
    assert_eq!(read_live(&["a b knows\n", "b c likes\n"], &plain()), ["a>b", "b>c"]);
    assert_eq!(read_live(&["1\t2\r", "\n3 4\r", "5 6\n"], &plain()), ["1>2", "3>4", "5>6"]);
    assert_eq!(read_live(&["# log\nsrc,dst\na,b\n", "\"c\nd\",e\n"], &plain()), ["a>b", "c\nd>e"]);
    assert_eq!(read_live(&["d a b\n", "a a b 2\n"], &columns("op,src,dst,weight")), ["d a>b", "a>b w2"]);
    assert_eq!(read_live(&["c x y\n", "c y z\n"], &columns("_,src,dst")), ["x>y", "y>z"]);
    assert_eq!(read_live(&["% sym unweighted\n1 2\n", "2 3\n"], &plain()), ["1>2", "2>3"]);
    assert_eq!(read_live(&[r#"[{"src":1,"dst":2}"#, r#",{"src":2,"dst":3}]"#], &timed()), ["1>2", "2>3"]);
    assert_eq!(read_live(&[b"a\0 \0b\0\n\0", b"b\0 \0c\0\n\0"], &plain()), ["a>b", "b>c"]);
}

#[test]
fn a_compressed_stream_is_live_too() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut pieces = ["1 2\n", "3 4\n"].map(|line| {
        encoder.write_all(line.as_bytes()).and_then(|()| encoder.flush()).unwrap();
        std::mem::take(encoder.get_mut())
    });
    pieces[1].extend(encoder.finish().unwrap());
    assert_eq!(read_live(&pieces, &plain()), ["1>2", "3>4"]);
    assert_eq!(read_live(&[b"1 2\n", b"3 4\n"].map(|line| zstd::encode_all(&line[..], 1).unwrap()), &plain()).len(), 2);
}

#[test]
fn an_early_guess_that_later_lines_overturn_is_an_error() {
    read_source(stream("u v\n1 2\n2 3\n", 1), &plain()).fails(3, "start it with a header");
    assert_eq!(read_source(stream("Edges\n\nsrc,dst\n1,2\n", 1), &plain()).ok(), ["1>2"]);
    assert_eq!(read_source(stream("c A small one\np sp 2 1\na 1 2 3\n", 1), &plain()).ok(), ["1>2 w3"]);
}

#[test]
fn skipping_does_not_hide_a_guess_that_was_overturned() {
    let samples = [
        ("op,src,dst,weight", "p|a|2\rd|b;b|1\r\n", 0),
        ("src,dst", "d\na,a,#1\r#1,1,b\r2,1,1\rsrc,%y,2\n", 3),
        ("src,dst", "1.234\nx y\t\"a\nb\"\r1\t2\r\n---\tb\n", 3),
    ];
    for (given, text, events) in samples {
        assert_eq!(read(text, &skipping(columns(given))).ok().len(), events, "{text:?}");
    }
}

#[test]
fn progress_counts_raw_bytes() {
    let archive = gzip("1 2\n".repeat(1000));
    let (file, progress) = (file(&archive), Arc::new(Progress::default()));
    let mut reader = Reader::open(Source::File(file.path().into()), plain(), progress.clone()).unwrap();
    while reader.read().unwrap().is_some() {}
    assert_eq!([progress.bytes_read.load(Relaxed), progress.bytes_total.load(Relaxed)], [archive.len() as u64; 2]);
}

/// Rows without end, which cancel the run after a number of reads.
struct Endless(Arc<Progress>, usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = self.1.saturating_sub(1);
        self.0.canceled.store(self.1 == 0, Relaxed);
        b"1 2 3\n".as_slice().read(buffer)
    }
}

#[test]
fn canceling_ends_reading_and_sorting() {
    for sorts in [false, true] {
        let progress = Arc::new(Progress::default());
        let mut reader = Reader::open(stream_of(Endless(progress.clone(), 500)), timed(), progress).unwrap();
        let error = if sorts { reader.sort_by_time().err() } else { (0..1000).find_map(|_| reader.read().err()) };
        assert_eq!(error.unwrap().kind, ErrorKind::Canceled);
        assert_eq!(reader.read().unwrap_err().kind, ErrorKind::Canceled);
    }
}

#[test]
fn a_failing_stream_gives_its_whole_rows_and_then_the_failure() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("unplugged"))
        }
    }
    let outcome = read_source(stream_of(b"1 2\n3 4".chain(Broken)), &plain());
    outcome.fails(None, "cannot read input: unplugged");
    assert_eq!(outcome.events, ["1>2"]);
    assert_eq!(outcome.error.unwrap().kind, ErrorKind::Io);
}
