//! A checkpoint's content.

use std::path::Path;
use std::sync::Arc;

use edgetide_engine::{Image, Span};
use edgetide_event::Schema;
use napi_derive::napi;

use crate::port::{Jobs, Port};
use crate::rules::SpanSpec;

/// What a checkpoint or a directory says of its graph.
#[napi(object, object_from_js = false)]
pub struct StoredHead {
    pub undirected: bool,
    pub window: Option<SpanSpec>,
    pub note: String,
    /// The JSON of a `Schema`.
    pub schema: String,
}

impl StoredHead {
    pub fn new(undirected: bool, window: Option<Span>, schema: &Schema, note: &str) -> napi::Result<Self> {
        Ok(Self {
            undirected,
            window: window.map(Into::into),
            note: note.to_owned(),
            schema: serde_json::to_string(schema)?,
        })
    }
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
    pub fn open(&mut self, port: &Port, ticket: u32, path: String, max_memory: Option<f64>) {
        let max_memory = max_memory.map(|bytes| bytes as usize);
        self.jobs.run(port, ticket, move || Ok(Self::new(Image::open(Path::new(&path), max_memory)?)));
    }

    #[napi(catch_unwind)]
    pub fn head(&self) -> napi::Result<StoredHead> {
        let image = self.shared()?;
        StoredHead::new(image.undirected, image.window, &image.schema, &image.note)
    }

    #[napi(catch_unwind)]
    pub fn has_lifetimes(&self) -> napi::Result<bool> {
        Ok(!self.shared()?.lifetimes.is_empty())
    }

    /// Frees the image now, rather than when it is collected.
    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        self.image = None;
    }
}
