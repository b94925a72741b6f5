//! Parsing a file's chunks ahead, on other threads.
//!
//! A chunk is whole lines, and is parsed on a guess: that it starts between rows, and that the parser will have learned
//! nothing new by then. The parser takes the events only if the guess holds and the chunk had nothing to report. If
//! not, it parses the chunk's text itself. So events, errors and lines are those of one thread.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use edgetide_event::BLOCK_EVENTS;

use super::format::Format;
use crate::base::error::Fault;
use crate::base::places::Places;
use crate::bytes::{Bytes, Origin};
use crate::events::rows::{Rows, Sink};
use crate::text::{PADDING, Step, Text};
use crate::values::{Rejection, Values};

/// Chunks double from the first size to the last, which a core's cache holds.
const CHUNK_BYTES: [usize; 2] = [8 << 10, 512 << 10];
/// The chunks that are under way for each thread.
const AHEAD: usize = 4;

/// One for each two cores, up to eight: on two cores the shards need both.
pub(super) fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, |cores| (cores.get() / 2).clamp(1, 8))
}

/// What a chunk is parsed by.
#[derive(Clone)]
pub(super) struct Guess {
    pub format: Format,
    pub values: Values,
    /// The lines before the chunk. Any number past the header does, as the events' lines are shifted later.
    pub lines: u64,
    pub skip_bad: bool,
}

/// What came of a chunk that had nothing to report.
pub(super) struct Parsed {
    pub start: Arc<Guess>,
    pub end: Guess,
    pub blocks: VecDeque<Rows>,
    pub skipped: u64,
}

pub(super) struct Chunk {
    pub text: Text,
    pub parsed: Option<Parsed>,
}

struct Job {
    text: Text,
    guess: Arc<Guess>,
    done: Sender<Chunk>,
}

pub(super) struct Pool {
    origin: Origin,
    /// `None` after the end, or an error.
    bytes: Option<Bytes>,
    error: Option<io::Error>,
    /// What has been read after the last whole line.
    rest: Vec<u8>,
    chunk_bytes: usize,
    spare: Vec<Vec<u8>>,
    /// In the order of the file.
    chunks: VecDeque<Receiver<Chunk>>,
    jobs: Option<Sender<Job>>,
    threads: Vec<JoinHandle<()>>,
}

impl Pool {
    /// Takes over the bytes that `text` has not read, unless no thread starts.
    pub fn start(text: &mut Text, threads: usize) -> Option<Self> {
        let (jobs, queue) = channel::<Job>();
        let queue = Arc::new(Mutex::new(queue));
        let spawn = |_| {
            let queue = queue.clone();
            let next = move || queue.lock().ok()?.recv().ok();
            let life = move || {
                while let Some(Job { mut text, guess, done }) = next() {
                    let parsed = parse(&mut text, guess);
                    // If the reader is gone, nobody wants it.
                    let _ = done.send(Chunk { text, parsed });
                }
            };
            std::thread::Builder::new().name("edgetide-chunks".to_owned()).spawn(life).ok()
        };
        let threads = Some((0..threads).map_while(spawn).collect::<Vec<_>>()).filter(|threads| !threads.is_empty())?;
        Some(Self {
            origin: text.origin.clone(),
            bytes: Some(text.take_bytes()),
            error: None,
            rest: Vec::new(),
            chunk_bytes: CHUNK_BYTES[0],
            spare: Vec::new(),
            chunks: VecDeque::new(),
            jobs: Some(jobs),
            threads,
        })
    }

    /// The next chunk, or `None` at the end. Those that are read now are parsed by `guess`.
    pub fn next(&mut self, guess: Guess) -> io::Result<Option<Chunk>> {
        let guess = Arc::new(guess);
        while self.chunks.len() < AHEAD * self.threads.len() && self.bytes.is_some() {
            let (text, (done, chunk)) = (self.read_chunk(guess.lines), channel());
            self.jobs.as_ref().and_then(|jobs| jobs.send(Job { text, guess: guess.clone(), done }).ok());
            self.chunks.push_back(chunk);
        }
        match self.chunks.pop_front() {
            Some(chunk) => chunk.recv().map(Some).map_err(|_| io::Error::other("a thread of the parser failed")),
            None => self.error.take().map_or(Ok(None), Err),
        }
    }

    /// Keeps the memory of a chunk that is done with.
    pub fn recycle(&mut self, text: Text) {
        self.spare.push(text.into_buffer());
    }

    /// Up to the last line feed, or all that was read if there is none or no more will come.
    fn read_chunk(&mut self, lines: u64) -> Text {
        let (mut buffer, mut len) = (self.spare.pop().unwrap_or_default(), self.rest.len());
        let room = len + self.chunk_bytes;
        buffer.resize(buffer.len().max(room + PADDING), 0);
        buffer[..len].copy_from_slice(&self.rest);
        self.chunk_bytes = (2 * self.chunk_bytes).min(CHUNK_BYTES[1]);
        while let Some(bytes) = self.bytes.as_mut().filter(|_| len < room) {
            match bytes.read(&mut buffer[len..room]) {
                Ok(count @ 1..) => len += count,
                end => (self.bytes, self.error) = (None, end.err()),
            }
        }
        let last = memchr::memrchr(b'\n', &buffer[..len]).filter(|_| self.bytes.is_some());
        let end = last.map_or(len, |last| last + 1);
        self.rest.clear();
        self.rest.extend(&buffer[end..len]);
        Text::of_chunk(self.origin.clone(), buffer, end, lines)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.jobs = None;
        // A thread that panicked has shown as a chunk that never came.
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}

fn parse(text: &mut Text, start: Arc<Guess>) -> Option<Parsed> {
    let Guess { mut format, mut values, skip_bad, .. } = Guess::clone(&start);
    format.restart_counts();
    let places = Arc::new(Places(Vec::new()));
    let (mut blocks, mut rows, mut skipped) = (VecDeque::new(), Rows::new(BLOCK_EVENTS, places.clone()), 0);
    loop {
        format.take_plain(text, &values, &mut rows);
        if rows.is_full() {
            blocks.push_back(std::mem::replace(&mut rows, Rows::new(BLOCK_EVENTS, places.clone())));
            continue;
        }
        let is_bad = match format.next(text) {
            Ok(Step::Row) => {
                values.op_style = format.op_style();
                match values.push(&format.fields(), format.line(), &mut rows) {
                    Err(Rejection::Ambiguous(..)) => return None,
                    pushed => pushed.is_err(),
                }
            }
            Ok(Step::Passed) => false,
            Ok(Step::NeedMore | Step::End) => break,
            Err(Fault::Bad(_)) => true,
            Err(Fault::Fatal(_)) => return None,
        };
        let must_tell = is_bad && (!skip_bad || values.may_delete(&format.fields()));
        if must_tell || format.take_warning().is_some() || !values.warnings.is_empty() {
            return None;
        }
        skipped += u64::from(is_bad);
    }
    blocks.extend((!rows.block.is_empty()).then_some(rows));
    let end = Guess { format, values, lines: text.cursor.lines, skip_bad };
    (text.is_used_up() && end.format.is_between_rows()).then_some(Parsed { start, end, blocks, skipped })
}

/// Parsed events that the sink has not taken yet.
#[derive(Default)]
pub(super) struct Ready {
    pub blocks: VecDeque<Rows>,
    /// What is added to their lines.
    pub shift: u64,
    /// The events of the first block that have been taken.
    taken: usize,
}

impl Ready {
    /// Gives `sink` what it can take, and says whether the caller should hand that on before it goes further.
    pub fn give(&mut self, sink: &mut impl Sink) -> bool {
        while let Some(rows) = self.blocks.front() {
            if self.taken == 0 && sink.is_awaited() {
                return true;
            }
            if self.taken == 0 && sink.can_adopt() {
                self.blocks.pop_front().into_iter().for_each(|rows| sink.adopt(rows, self.shift));
                return true;
            }
            for event in rows.events(self.taken, self.shift) {
                if sink.is_full() {
                    return true;
                }
                sink.push(event);
                self.taken += 1;
            }
            self.taken = 0;
            self.blocks.pop_front();
        }
        false
    }
}
