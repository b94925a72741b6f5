//! The folder that keeps a graph.

use std::path::Path;
use std::sync::{Arc, Mutex};

use edgetide_directory::{Directory, Folder, Head, Notes, Setup, Stored};
use edgetide_engine::{Error, Feed, Result, lock};
use edgetide_event::Block;
use napi::Env;
use napi_derive::napi;

use crate::events::Events;
use crate::failure::thrown;
use crate::graph::NativeGraph;
use crate::image::{NativeImage, StoredHead};
use crate::port::{Jobs, Port};

/// A job that changes it holds its lock, so whoever closes waits for one that starts.
#[derive(Default)]
enum Stage {
    Read(Box<Stored>),
    Running(Directory),
    #[default]
    Closed,
}

#[napi]
#[derive(Default)]
pub struct NativeDirectory {
    stage: Arc<Mutex<Stage>>,
    /// The feed of its graph, once it has been started.
    feed: Option<Arc<Feed>>,
    jobs: Jobs,
}

impl Drop for NativeDirectory {
    /// The graph halts before anything waits for a job.
    fn drop(&mut self) {
        self.feed.iter().for_each(|feed| feed.close());
    }
}

#[napi]
impl NativeDirectory {
    /// One with no folder, which only opens others.
    #[napi(constructor)]
    pub fn opener() -> Self {
        Self::default()
    }

    /// Answers with the folder at `path`, locked and read.
    #[napi(catch_unwind)]
    pub fn open(&mut self, port: &Port, ticket: u32, path: String, max_memory: Option<f64>) {
        self.jobs.run(port, ticket, move || {
            let stored =
                Stored::open(Arc::new(Folder::open(Path::new(&path))?), max_memory.map(|bytes| bytes as usize))?;
            Ok(Self { stage: Arc::new(Stage::Read(Box::new(stored)).into()), feed: None, jobs: Jobs::default() })
        });
    }

    /// What its last commit says, if it has one and has not been started.
    #[napi(catch_unwind)]
    pub fn head(&self) -> napi::Result<Option<StoredHead>> {
        let Stage::Read(stored) = &*lock(&self.stage) else { return Ok(None) };
        let convert = |Head { setup: Setup { undirected, window, schema }, note, .. }: &Head| {
            StoredHead::new(*undirected, *window, schema, note)
        };
        stored.head().map(convert).transpose()
    }

    /// Fills a new graph from the folder, or else from the `seed`. The notes are those of [`Notes`].
    #[napi(catch_unwind)]
    pub fn start(
        &mut self,
        port: &Port,
        ticket: u32,
        graph: &NativeGraph,
        blank: String,
        restored: Option<String>,
        seed: Option<&NativeImage>,
    ) -> napi::Result<()> {
        let (stage, seed) = (self.stage.clone(), seed.map(NativeImage::shared).transpose()?);
        let feed = self.feed.insert(graph.feed().clone()).clone();
        self.jobs.run(port, ticket, move || {
            let stage = &mut *lock(&stage);
            let Stage::Read(stored) = std::mem::take(stage) else { return Err(Error::closed()) };
            *stage = Stage::Running(Directory::start(*stored, feed, seed.as_deref(), Notes { blank, restored })?);
            Ok(())
        });
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn commit(&self, port: &Port, ticket: u32, note: Option<String>) {
        let port = port.clone();
        let reply = move |outcome| port.answer(ticket, outcome);
        match &*lock(&self.stage) {
            Stage::Running(directory) => directory.commit(note, reply),
            _ => reply(Err(Error::closed())),
        }
    }

    /// Gives the graph events that cannot be refused, and commits after the first `count` of them.
    #[napi(catch_unwind)]
    #[allow(clippy::too_many_arguments)]
    pub fn commit_within(
        &self,
        env: &Env,
        port: &Port,
        ticket: u32,
        graph: &NativeGraph,
        events: Events<'_>,
        count: u32,
        note: Option<String>,
    ) -> napi::Result<()> {
        let give = |block: Block| graph.feed().submit(vec![block], graph.rules())?.map_err(|refusal| refusal.error);
        let calls = || -> Result<()> {
            let (mut block, count) = (events.to_block()?, count as usize);
            let rest = (count < block.len()).then(|| block.slice(count..block.len()));
            block.truncate(count);
            give(block)?;
            self.commit(port, ticket, note);
            rest.map_or(Ok(()), give)
        };
        graph.feed().lend(calls).map_err(thrown(env))
    }

    /// The events of the latest commit that is on disk.
    #[napi(catch_unwind)]
    pub fn committed(&self) -> f64 {
        if let Stage::Running(directory) = &*lock(&self.stage) { directory.committed() as f64 } else { 0.0 }
    }

    /// Answers once the folder is free. If its graph still runs, it first does what [`Directory::close`] does.
    #[napi(catch_unwind)]
    pub fn close(&mut self, port: &Port, ticket: u32) {
        let stage = self.stage.clone();
        self.jobs.run(port, ticket, move || {
            let stage = std::mem::take(&mut *lock(&stage));
            if let Stage::Running(directory) = stage { directory.close() } else { Ok(()) }
        });
    }
}
