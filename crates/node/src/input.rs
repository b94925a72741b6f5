//! An input, from opening it to loading or converting it, and the generator.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard};

use edgetide_engine::{Code, Error, Result, lock};
use edgetide_event::Block;
use edgetide_input::{Progress, Reader, Rmat, Source, write_edge_list, write_rmat};
use edgetide_load::{Load, Notes, Pipe, input_error};
use napi::bindgen_prelude::Uint8ArraySlice;
use napi::{Either, Env};
use napi_derive::napi;

use crate::events::Events;
use crate::failure::{NamedOption, parts, thrown};
use crate::graph::NativeGraph;
use crate::plan::{BookmarkSpec, PlanSpec};
use crate::port::{Jobs, Port};
use crate::reading::{InputSpec, Layout, SelectedPropertySpec};
use crate::snapshot::NativeSnapshot;

/// The bytes, and the blocks, that may wait for the reader before their source is asked to wait.
const BYTES_AHEAD: usize = 1 << 20;
const BLOCKS_AHEAD: usize = 8;

#[napi(object, object_from_js = false)]
pub struct InputStatus {
    pub bytes_read: f64,
    pub bytes_total: f64,
    /// The events that the graph took, and those that it dropped.
    pub events: f64,
    pub dropped: f64,
    /// The rows that the reader or the graph skipped.
    pub skipped: f64,
    pub first_jump: Option<Vec<Either<String, NamedOption>>>,
    pub first_skipped: Option<Vec<Either<String, NamedOption>>>,
    pub sorted: bool,
}

/// The generator's `Rmat`.
#[napi(object, object_to_js = false)]
pub struct RmatSpec {
    pub scale: u32,
    pub events: f64,
    pub deletes: f64,
    pub sets: f64,
    pub vertex_deletes: f64,
    pub ttl: Option<f64>,
    pub types: Option<Vec<String>>,
    pub keys: Option<bool>,
    pub labels: Option<Vec<String>>,
    pub properties: Option<Vec<SelectedPropertySpec>>,
    pub seed: f64,
}

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    Opened(Box<Reader>),
    Loading(Box<Load>),
}

/// One job at a time holds the stage, and JavaScript looks at it only between jobs.
#[derive(Clone, Default)]
struct SharedStage(Arc<Mutex<Stage>>);

impl SharedStage {
    fn lock(&self) -> MutexGuard<'_, Stage> {
        lock(&self.0)
    }

    fn take_reader(&self) -> Result<Reader> {
        match std::mem::take(&mut *self.lock()) {
            Stage::Opened(reader) => Ok(*reader),
            _ => Err(Error::new(Code::Internal, "the input is not open")),
        }
    }
}

#[napi]
pub struct NativeInput {
    port: Port,
    bytes: Pipe<u8>,
    /// Set if it gets events, not bytes. Each block goes with the number of its first item.
    blocks: Option<Pipe<(u64, Block)>>,
    progress: Arc<Progress>,
    notes: Arc<Notes>,
    stage: SharedStage,
    jobs: Jobs,
}

impl Drop for NativeInput {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// Runs `write` on the empty draft or the device at `path`, or on standard output. It makes no file: a process that is
/// exiting may have removed the draft already, and one made after that would stay.
fn write_to(path: Option<&str>, write: impl FnOnce(&mut dyn Write) -> Result<f64>) -> Result<f64> {
    let failed =
        |error| Error::new(Code::Io, format!("cannot write {}: {error}", path.unwrap_or("to standard output")));
    let out: Box<dyn Write> = match path {
        Some(path) => Box::new(File::options().write(true).open(path).map_err(failed)?),
        None => Box::new(std::io::stdout()),
    };
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let events = write(&mut out)?;
    out.flush().map_err(failed).map(|()| events)
}

#[napi]
impl NativeInput {
    #[napi(constructor)]
    pub fn new(port: &Port) -> Self {
        let (progress, notes, stage, jobs) = Default::default();
        Self { port: port.clone(), bytes: Pipe::new(BYTES_AHEAD), blocks: None, progress, notes, stage, jobs }
    }

    /// Makes this an input of events. It must come before `open`.
    #[napi(catch_unwind)]
    pub fn expect_events(&mut self) {
        self.blocks = Some(Pipe::new(BLOCKS_AHEAD));
    }

    /// Answers with the layout.
    #[napi(catch_unwind)]
    pub fn open(&mut self, ticket: u32, spec: InputSpec) {
        let name = spec.name.clone();
        let source = match (&spec.paths, &self.blocks) {
            (Some(paths), _) => Source::Files(paths.iter().map(Into::into).collect()),
            (None, Some(blocks)) => Source::Blocks { name, blocks: Box::new(blocks.clone().into_items()) },
            (None, None) => Source::Stream { name, bytes: Box::new(self.bytes.clone()) },
        };
        let (progress, stage) = (self.progress.clone(), self.stage.clone());
        self.jobs.run(&self.port, ticket, move || {
            let reader = Reader::open(source, spec.into(), progress).map_err(input_error)?;
            let layout = Layout::from(reader.layout());
            *stage.lock() = Stage::Opened(Box::new(reader));
            Ok(layout)
        });
    }

    /// Tells whether more bytes are welcome.
    #[napi(catch_unwind)]
    pub fn write(&self, bytes: Uint8ArraySlice<'_>) -> bool {
        self.bytes.write(&bytes[..])
    }

    /// Takes consecutive items from the one numbered `first` on, and tells whether more are welcome.
    #[napi(catch_unwind)]
    pub fn write_events(&self, env: &Env, first: f64, events: Events<'_>) -> napi::Result<bool> {
        let blocks = self.blocks.as_ref().ok_or_else(|| napi::Error::from_reason("the input is one of bytes"))?;
        Ok(blocks.write([(first as u64, events.to_block().map_err(thrown(env))?)]))
    }

    /// Counts an item that was skipped before it became an event.
    #[napi(catch_unwind)]
    pub fn skip(&self, cause: String) {
        self.progress.skipped.fetch_add(1, Relaxed);
        self.notes.first_skipped.get_or_init(|| cause.into());
    }

    #[napi(catch_unwind)]
    pub fn when_room(&self, ticket: u32) {
        let port = self.port.clone();
        let answer = move || port.answer(ticket, Ok(()));
        match &self.blocks {
            Some(blocks) => blocks.when_room(answer),
            None => self.bytes.when_room(answer),
        }
    }

    #[napi(catch_unwind)]
    pub fn end(&self, whole: bool) {
        self.bytes.end(whole);
        self.blocks.iter().for_each(|blocks| blocks.end(whole));
    }

    #[napi(catch_unwind)]
    pub fn start(&mut self, env: &Env, graph: &NativeGraph, spec: PlanSpec) -> napi::Result<()> {
        let reader = self.stage.take_reader().map_err(thrown(env))?;
        let load = Load::start(graph.feed().clone(), reader, self.progress.clone(), self.notes.clone(), spec.into());
        *self.stage.lock() = Stage::Loading(Box::new(load.map_err(thrown(env))?));
        Ok(())
    }

    /// Answers with the next snapshot, or with nothing at the end.
    #[napi(catch_unwind)]
    pub fn step(&mut self, ticket: u32) {
        let stage = self.stage.clone();
        self.jobs.run(&self.port, ticket, move || {
            let Stage::Loading(load) = &mut *stage.lock() else { return Err(Error::closed()) };
            Ok(load.step()?.map(NativeSnapshot::new))
        });
    }

    #[napi(catch_unwind)]
    pub fn bookmark(&self) -> Option<BookmarkSpec> {
        let Stage::Loading(load) = &*self.stage.lock() else { return None };
        Some(load.bookmark().into())
    }

    #[napi(catch_unwind)]
    pub fn status(&self) -> InputStatus {
        InputStatus {
            bytes_read: self.progress.bytes_read.load(Relaxed) as f64,
            bytes_total: self.progress.bytes_total.load(Relaxed) as f64,
            events: self.notes.events.load(Relaxed) as f64,
            dropped: self.notes.dropped.load(Relaxed) as f64,
            skipped: (self.progress.skipped.load(Relaxed) + self.notes.skipped.load(Relaxed)) as f64,
            first_jump: self.notes.first_jump.get().cloned().map(parts),
            first_skipped: self.notes.first_skipped.get().cloned().map(parts),
            sorted: self.notes.sorted.get().is_some(),
        }
    }

    /// The warnings since the last call.
    #[napi(catch_unwind)]
    pub fn take_warnings(&self) -> Vec<Vec<Either<String, NamedOption>>> {
        self.progress.take_warnings().into_iter().map(parts).collect()
    }

    /// Makes the running job fail soon.
    #[napi(catch_unwind)]
    pub fn cancel(&self) {
        self.progress.canceled.store(true, Relaxed);
        self.end(false);
    }

    /// Answers once the file is closed and the parser has ended.
    #[napi(catch_unwind)]
    pub fn close(&mut self, ticket: u32) {
        self.cancel();
        let stage = self.stage.clone();
        self.jobs.run(&self.port, ticket, move || {
            *stage.lock() = Stage::Idle;
            Ok(())
        });
    }

    /// Writes the input as a clean edge list, and answers with the number of events.
    #[napi(catch_unwind)]
    pub fn convert(&mut self, ticket: u32, path: Option<String>, sort: bool, shuffle: Option<f64>) {
        let (stage, notes) = (self.stage.clone(), self.notes.clone());
        self.jobs.run(&self.port, ticket, move || {
            let mut reader = stage.take_reader()?;
            if sort {
                reader.sort_by_time().map_err(input_error)?;
            }
            if let Some(seed) = shuffle {
                reader.shuffle(seed as u64).map_err(input_error)?;
            }
            let written =
                write_to(path.as_deref(), |out| Ok(write_edge_list(&mut reader, out).map_err(input_error)? as f64));
            reader.first_skipped().map(|skipped| notes.first_skipped.set(skipped));
            written
        });
    }

    /// Writes a seeded R-MAT stream.
    #[napi(catch_unwind)]
    pub fn generate(&mut self, ticket: u32, path: Option<String>, spec: RmatSpec) {
        let RmatSpec { scale, events, deletes, sets, vertex_deletes, ttl, seed, .. } = spec;
        let rmat = Rmat {
            scale,
            events: events as u64,
            deletes,
            sets,
            vertex_deletes,
            ttl,
            types: spec.types.unwrap_or_default(),
            keys: spec.keys.unwrap_or_default(),
            labels: spec.labels.unwrap_or_default(),
            properties: spec.properties.into_iter().flatten().map(Into::into).collect(),
            seed: seed as u64,
        };
        self.jobs.run(&self.port, ticket, move || {
            write_to(path.as_deref(), |out| write_rmat(&rmat, out).map_err(input_error).map(|()| events))
        });
    }
}
