//! The live graph at one point of the stream: a checkpoint's content, or edges to read out.

use std::path::Path;
use std::sync::Arc;

use edgetide_engine::Image;
use napi::bindgen_prelude::Float64ArraySlice;
use napi_derive::napi;

use crate::port::{Jobs, Port};
use crate::rules::SpanSpec;
use crate::snapshot::numbers;

#[napi(object, object_from_js = false)]
pub struct ImageHead {
    pub undirected: bool,
    pub window: Option<SpanSpec>,
    pub note: String,
    pub edges: f64,
    pub has_lifetimes: bool,
}

#[napi(object, object_from_js = false)]
pub struct EdgePage<'a> {
    /// Each edge's source and destination.
    pub ids: Vec<String>,
    /// Each edge's weight and time.
    pub numbers: Float64ArraySlice<'a>,
}

#[napi]
#[derive(Default)]
pub struct NativeImage {
    image: Option<Arc<Image>>,
    jobs: Jobs,
}

impl NativeImage {
    pub fn new(image: Image) -> Self {
        Self { image: Some(Arc::new(image)), jobs: Jobs::default() }
    }

    pub fn shared(&self) -> napi::Result<Arc<Image>> {
        self.image.clone().ok_or_else(|| napi::Error::from_reason("the image was released"))
    }
}

#[napi]
impl NativeImage {
    /// One with no image, which only opens files.
    #[napi(constructor)]
    pub fn opener() -> Self {
        Self::default()
    }

    /// Answers with the image in a checkpoint.
    #[napi(catch_unwind)]
    pub fn open(&mut self, port: &Port, ticket: u32, path: String) {
        self.jobs.run(port, ticket, move || Ok(Self::new(Image::open(Path::new(&path))?)));
    }

    #[napi(catch_unwind)]
    pub fn save(&mut self, port: &Port, ticket: u32, path: String) -> napi::Result<()> {
        let image = self.shared()?;
        self.jobs.run(port, ticket, move || image.save(Path::new(&path)));
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn head(&self) -> napi::Result<ImageHead> {
        let image = self.shared()?;
        let (window, note) = (image.window.map(Into::into), image.note.clone());
        Ok(ImageHead {
            undirected: image.undirected,
            window,
            note,
            edges: image.edges.len() as f64,
            has_lifetimes: !image.lifetimes.is_empty(),
        })
    }

    #[napi(catch_unwind)]
    pub fn edges<'a>(&self, env: &'a napi::Env, first: f64, count: u32) -> napi::Result<EdgePage<'a>> {
        let image = self.shared()?;
        let edges = || image.edges[first as usize..].iter().take(count as usize);
        let ids = edges().flat_map(|edge| [edge.src, edge.dst]).map(|index| image.name(index).to_string()).collect();
        Ok(EdgePage {
            ids,
            numbers: numbers(env, &edges().flat_map(|edge| [edge.weight, edge.time]).collect::<Vec<_>>())?,
        })
    }

    /// Frees the image now, rather than when it is collected.
    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        self.image = None;
    }
}
