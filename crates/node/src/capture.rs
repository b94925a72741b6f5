//! The live graph at one point of the stream, to be saved or read out.

use std::path::Path;

use edgetide_engine::{Capture, lower_priority};
use napi_derive::napi;

use crate::edges::NativeEdges;
use crate::image::NativeImage;
use crate::port::{Jobs, Port};

fn released() -> napi::Error {
    napi::Error::from_reason("the capture was released")
}

/// Each of its methods uses it up, so that its memory goes when the work is done.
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
        self.jobs.run(port, ticket, move || {
            lower_priority();
            capture.save(&note, Path::new(&path))
        });
        Ok(())
    }

    /// Answers with an image for a graph with this memory limit.
    #[napi(catch_unwind)]
    pub fn make_image(&mut self, port: &Port, ticket: u32, max_memory: Option<f64>) -> napi::Result<()> {
        let capture = self.capture.take().ok_or_else(released)?;
        self.jobs.run(port, ticket, move || {
            lower_priority();
            capture.into_image(max_memory.map(|bytes| bytes as usize)).map(NativeImage::new)
        });
        Ok(())
    }

    /// A reader of its edges.
    #[napi(catch_unwind)]
    pub fn read(&mut self) -> napi::Result<NativeEdges> {
        self.capture.take().map(NativeEdges::from).ok_or_else(released)
    }
}
