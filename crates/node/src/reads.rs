//! Reads of the live graph, and single runs of an algorithm.

use std::sync::Arc;

use edgetide_algorithms::Spec;
use edgetide_engine::{Abort, Code, Definition, Direction, Error, Subgraph};
use napi::Env;
use napi::bindgen_prelude::Float64ArraySlice;
use napi_derive::napi;

use crate::details::{Details, EdgeDetailsPage};
use crate::snapshot::numbers;

/// The most ids or edges in one piece, and about the most bytes of ids or of other text.
const PIECE: usize = 4096;
const PIECE_BYTES: usize = 1 << 20;

/// The engine's `Define`. The text is the JSON of a [`Spec`].
pub fn define(spec: &str) -> edgetide_engine::Result<Arc<dyn Definition>> {
    let garbled = |error| Error::new(Code::Option, format!("run was given no algorithm that it knows: {error}"));
    serde_json::from_str::<Spec>(spec).map_err(garbled)?.into_single_run()
}

/// The engine's [`Abort`].
#[napi]
#[derive(Default)]
pub struct NativeAbort {
    abort: Abort,
}

#[napi]
impl NativeAbort {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    #[napi(catch_unwind)]
    pub fn raise(&self) {
        self.abort.raise();
    }
}

impl From<&NativeAbort> for Abort {
    fn from(native: &NativeAbort) -> Self {
        native.abort.clone()
    }
}

#[napi(string_enum = "lowercase")]
pub enum NativeDirection {
    Out,
    In,
    Both,
}

impl From<NativeDirection> for Direction {
    fn from(direction: NativeDirection) -> Self {
        match direction {
            NativeDirection::Out => Self::Out,
            NativeDirection::In => Self::In,
            NativeDirection::Both => Self::Both,
        }
    }
}

/// The next part of an answer. All ids come before any edge that names them.
#[napi(object, object_from_js = false)]
pub struct Piece<'a> {
    pub ids: Vec<String>,
    /// For each edge: the indexes of its source and destination among all ids, its weight and its time.
    pub edges: Option<Float64ArraySlice<'a>>,
    pub details: Option<EdgeDetailsPage<'a>>,
    pub is_last: bool,
    pub truncated: bool,
    pub distance: f64,
    /// A bit for each label of the schema.
    pub labels: u32,
}

/// An answer that crosses in pieces.
#[napi]
pub struct NativeSubgraph {
    subgraph: Subgraph,
    ids_given: usize,
    edges_given: usize,
}

impl From<Subgraph> for NativeSubgraph {
    fn from(subgraph: Subgraph) -> Self {
        Self { subgraph, ids_given: 0, edges_given: 0 }
    }
}

#[napi]
impl NativeSubgraph {
    /// The last piece frees the answer.
    #[napi(catch_unwind)]
    pub fn next_piece<'a>(&mut self, env: &'a Env) -> napi::Result<Piece<'a>> {
        let (mut rest, mut ids, mut bytes) = (self.subgraph.ids(self.ids_given), Vec::new(), 0);
        while ids.len() < PIECE
            && bytes < PIECE_BYTES
            && let Some(id) = rest.next()
        {
            bytes += id.len();
            ids.push(String::from_utf8_lossy(id).into_owned());
        }
        let has_all_ids = rest.len() == 0;
        drop(rest);
        self.ids_given += ids.len();
        let (mut edges, mut details) = (Vec::new(), Details::default());
        let rest = self.subgraph.edges[self.edges_given..].iter().take(if has_all_ids { PIECE } else { 0 });
        for (index, edge) in rest.enumerate() {
            edges.extend([edge.src.into(), edge.dst.into(), edge.weight, edge.time]);
            details.push(index, edge.until, self.subgraph.row(edge));
            self.edges_given += 1;
            if details.text_bytes() >= PIECE_BYTES {
                break;
            }
        }
        let edges = (!edges.is_empty()).then(|| numbers(env, &edges)).transpose()?;
        let Subgraph { truncated, distance, labels, .. } = self.subgraph;
        let is_last = has_all_ids && self.edges_given == self.subgraph.edges.len();
        if is_last {
            self.release();
        }
        Ok(Piece { ids, edges, details: details.into_page(env)?, is_last, truncated, distance, labels })
    }

    /// Frees the answer now, rather than when it is collected.
    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        *self = Subgraph::default().into();
    }
}
