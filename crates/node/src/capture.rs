//! The live graph at one point of the stream, to be saved or read out.

use std::io;
use std::path::Path;

use edgetide_engine::{Capture, Code, Error, ImageEdge};
use napi::Env;
use napi::bindgen_prelude::Float64ArraySlice;
use napi_derive::napi;

use crate::failure::thrown;
use crate::port::{Jobs, Port};
use crate::snapshot::numbers;

fn released() -> napi::Error {
    napi::Error::from_reason("the capture was released")
}

/// Either of its methods uses it up, so that its memory goes when the work is done.
#[napi]
pub struct NativeCapture {
    capture: Option<Capture>,
    jobs: Jobs,
}

impl From<Capture> for NativeCapture {
    fn from(capture: Capture) -> Self {
        Self { capture: Some(capture), jobs: Jobs::default() }
    }
}

#[napi]
impl NativeCapture {
    #[napi(catch_unwind)]
    pub fn save(&mut self, port: &Port, ticket: u32, path: String, note: String) -> napi::Result<()> {
        let capture = self.capture.take().ok_or_else(released)?;
        self.jobs.run(port, ticket, move || capture.save(&note, Path::new(&path)));
        Ok(())
    }

    /// Answers with a reader of its edges.
    #[napi(catch_unwind)]
    pub fn read(&mut self, port: &Port, ticket: u32) -> napi::Result<()> {
        let capture = self.capture.take().ok_or_else(released)?;
        self.jobs.run(port, ticket, move || Ok(NativeEdges { rest: Some((Box::new(capture.edges()), capture)) }));
        Ok(())
    }
}

#[napi(object, object_from_js = false)]
pub struct EdgePage<'a> {
    /// Each edge's source and destination.
    pub ids: Vec<String>,
    /// Each edge's weight and time.
    pub numbers: Float64ArraySlice<'a>,
}

type Edges = Box<dyn Iterator<Item = io::Result<ImageEdge>> + Send>;

#[napi]
pub struct NativeEdges {
    rest: Option<(Edges, Capture)>,
}

#[napi]
impl NativeEdges {
    /// Up to `count` more edges.
    #[napi(catch_unwind)]
    pub fn page<'a>(&mut self, env: &'a Env, count: u32) -> napi::Result<EdgePage<'a>> {
        let (rest, capture) = self.rest.as_mut().ok_or_else(released)?;
        let lost = |error| Error::new(Code::Io, format!("cannot read the temporary copy of the edges: {error}"));
        let edges: Vec<_> = rest.take(count as usize).collect::<io::Result<_>>().map_err(lost).map_err(thrown(env))?;
        let ids = edges.iter().flat_map(|edge| [edge.src, edge.dst]).map(|end| capture.name(end).to_string()).collect();
        let pairs: Vec<_> = edges.iter().flat_map(|edge| [edge.weight, edge.time]).collect();
        Ok(EdgePage { ids, numbers: numbers(env, &pairs)? })
    }

    /// Frees the edges now, rather than when this is collected.
    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        self.rest = None;
    }
}
