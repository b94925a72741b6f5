//! A checkpoint's content.

use std::path::Path;
use std::sync::Arc;

use edgetide_engine::Image;
use napi_derive::napi;

use crate::port::{Jobs, Port};
use crate::rules::SpanSpec;

#[napi(object, object_from_js = false)]
pub struct ImageHead {
    pub undirected: bool,
    pub window: Option<SpanSpec>,
    pub note: String,
    pub has_lifetimes: bool,
    /// The JSON of a `Schema`.
    pub schema: String,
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
    pub fn head(&self) -> napi::Result<ImageHead> {
        let image = self.shared()?;
        let (window, note) = (image.window.map(Into::into), image.note.clone());
        let schema = serde_json::to_string(&image.schema)?;
        Ok(ImageHead { undirected: image.undirected, window, note, schema, has_lifetimes: !image.lifetimes.is_empty() })
    }

    /// Frees the image now, rather than when it is collected.
    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        self.image = None;
    }
}
