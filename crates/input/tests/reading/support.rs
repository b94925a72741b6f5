//! Ways to feed a reader, and events as short text: `d a>b w2 t5`, with defaults left out.

use std::fs;
use std::io::{Cursor, Read, Write};
use std::sync::Arc;

use edgetide_event::{BLOCK_EVENTS, FIRST_PROPERTY, Op, Scalar};
use edgetide_input::{Error, Layout, Options, Progress, Reader, Source};
use edgetide_message::{Message, Part};
use tempfile::{NamedTempFile, TempDir};

pub fn plain() -> Options {
    Options::default()
}

pub fn weighted() -> Options {
    Options { wants_weight: true, ..plain() }
}

pub fn timed() -> Options {
    Options { wants_time: true, ..plain() }
}

/// A run of the command line that needs neither weights nor times.
pub fn bare() -> Options {
    Options { ignores_weights: true, ignores_times: true, ..plain() }
}

pub fn columns(columns: &str) -> Options {
    Options { columns: Some(columns.into()), ..plain() }
}

pub fn skipping(options: Options) -> Options {
    Options { skip_bad: true, ..options }
}

struct Chunks(Cursor<Vec<u8>>, usize);

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

pub fn stream_of(bytes: impl Read + Send + 'static) -> Source {
    Source::Stream { name: "input".into(), bytes: Box::new(bytes) }
}

pub fn stream(bytes: impl AsRef<[u8]>, chunk: usize) -> Source {
    stream_of(Chunks(Cursor::new(bytes.as_ref().to_vec()), chunk))
}

pub fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

pub fn folder<B: AsRef<[u8]>>(files: &[(&str, B)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

pub fn read_folder(files: &[(&str, &str)], options: &Options) -> Outcome {
    read_source(Source::File(folder(files).path().into()), options)
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub events: Vec<String>,
    pub lines: Vec<u64>,
    pub error: Option<Error>,
    pub layout: Layout,
    pub skipped: u64,
    pub first_skipped: Option<String>,
    pub warnings: Vec<Message>,
}

impl Outcome {
    #[track_caller]
    pub fn ok(&self) -> &[String] {
        assert_eq!(self.error, None);
        &self.events
    }

    #[track_caller]
    pub fn fails(&self, line: impl Into<Option<u64>>, cause: &str) {
        let Some(error) = &self.error else { panic!("no error, but {:?}", self.events) };
        assert!(error.to_string().contains(cause), "{cause:?} is not in {error}");
        assert_eq!(error.line, line.into(), "{}", error.message);
    }

    /// The events, of an input that gave no warning.
    #[track_caller]
    pub fn clean(&self) -> &[String] {
        assert_eq!(self.warnings, []);
        self.ok()
    }

    /// The events, of an input whose only warning has `words`.
    #[track_caller]
    pub fn warns(&self, words: &str) -> &[String] {
        let warnings: Vec<_> = self.warnings.iter().map(ToString::to_string).collect();
        assert!(matches!(&warnings[..], [only] if only.contains(words)), "{words:?} is not the one of {warnings:?}");
        self.ok()
    }

    pub fn take_block(&mut self, reader: &mut Reader) -> Result<bool, Error> {
        let Some(rows) = reader.read()? else { return Ok(false) };
        let block = &rows.block;
        assert!((1..=BLOCK_EVENTS).contains(&block.len()));
        for i in 0..block.len() {
            let op = match block.op(i) {
                Op::Add => "",
                Op::Delete => "d ",
                Op::Update => "u ",
                Op::Set => "s ",
                Op::DeleteVertex => "dv ",
                Op::Label => "label ",
                Op::Unlabel => "unlabel ",
            };
            let weight = Some(block.weight(i)).filter(|&weight| weight != 1.0).map(|weight| format!(" w{weight}"));
            let time = Some(block.time(i)).filter(|time| !time.is_nan()).map(|time| format!(" t{time}"));
            let (src, dst) = (block.name(2 * i), block.name(2 * i + 1));
            let lifetime =
                [("ttl", block.ttl(i)), ("until", block.until(i))].into_iter().filter(|(_, value)| !value.is_nan());
            let lifetime: String = lifetime.map(|(name, value)| format!(" {name} {value}")).collect();
            let attribute = |(column, value): (usize, Scalar<'_>)| {
                let property = || &self.layout.selection.properties[column - FIRST_PROPERTY].name[..];
                let name = ["type", "key", "label"].get(column).copied().unwrap_or_else(property);
                match value {
                    Scalar::Number(number) => format!(" {name}={number}"),
                    Scalar::Text(text) => format!(" {name}='{}'", str::from_utf8(text).unwrap()),
                    Scalar::Boolean(flag) => format!(" {name}={flag}"),
                }
            };
            let attributes: String = block.attributes.of_event(i).map(attribute).collect();
            self.events.push(format!(
                "{op}{src}>{dst}{}{}{lifetime}{attributes}",
                weight.unwrap_or_default(),
                time.unwrap_or_default()
            ));
            self.lines.push(rows.line(i));
        }
        Ok(true)
    }
}

pub fn read_after(source: Source, options: &Options, first: impl FnOnce(&mut Reader) -> Result<(), Error>) -> Outcome {
    let (mut outcome, progress) = (Outcome::default(), Arc::new(Progress::default()));
    let read = Reader::open(source, options.clone(), progress.clone()).and_then(|mut reader| {
        outcome.layout = reader.layout().clone();
        first(&mut reader)?;
        while outcome.take_block(&mut reader)? {}
        outcome.first_skipped = reader.first_skipped().map(|skipped| skipped.to_string());
        Ok(())
    });
    outcome.warnings = progress.take_warnings();
    Outcome { error: read.err(), skipped: progress.skipped.load(std::sync::atomic::Ordering::Relaxed), ..outcome }
}

pub fn read_source(source: Source, options: &Options) -> Outcome {
    read_after(source, options, |_| Ok(()))
}

pub fn read_file(bytes: impl AsRef<[u8]>, options: &Options) -> Outcome {
    read_source(Source::File(file(bytes).path().into()), options)
}

/// Reads `bytes` as a file. A stream that arrives at once must agree; one that trickles must agree or fail.
#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>, options: &Options) -> Outcome {
    let whole = read_file(&bytes, options);
    for chunk in [usize::MAX, 7, 1] {
        let piped = read_source(stream(&bytes, chunk), options);
        let is_excused = |error: &Error| {
            chunk < usize::MAX
                && ["the stream's first lines", "no other row tells"].iter().any(|s| error.to_string().contains(s))
        };
        if !piped.error.as_ref().is_some_and(is_excused) {
            assert_eq!(piped.error.is_some(), whole.error.is_some(), "by {chunk}: {piped:?} against {whole:?}");
            if whole.error.is_none() {
                assert_eq!((&piped.events, &piped.lines), (&whole.events, &whole.lines), "by {chunk}");
                assert_eq!(piped.skipped, whole.skipped, "by {chunk}");
            }
        }
    }
    whole
}

/// The `columns` that a reading of `text` suggests.
#[track_caller]
pub fn advice(text: impl AsRef<[u8]>, options: &Options) -> String {
    let first = read_file(&text, options);
    let said = first.warnings.iter().chain(first.error.iter().map(|error| &error.message));
    let columns = said.flat_map(Message::parts).find_map(|part| match part {
        Part::Option { name, value } if name == "columns" => value.clone(),
        _ => None,
    });
    columns.unwrap_or_else(|| panic!("no advice: {:?} {:?}", first.warnings, first.error))
}

/// Reads `text` with the `columns` that the first reading suggests, which must leave nothing to warn of.
#[track_caller]
pub fn as_advised(text: impl AsRef<[u8]>, options: &Options) -> Vec<String> {
    read_file(&text, &Options { columns: Some(advice(&text, options)), ..options.clone() }).clean().to_vec()
}
