//! Pattern queries. Their rows cross as pages of JSON.

use std::sync::Arc;

use edgetide_engine::{Code, Error, Next, Pages};
use edgetide_event::Schema;
use edgetide_query::{Outline, Query, Source};
use napi::{Either, Env};
use napi_derive::napi;

use crate::failure::thrown;
use crate::graph::NativeGraph;
use crate::port::Port;
use crate::reads::NativeAbort;
use crate::spec::to_view;

/// The engine's [`Pages`]. One that is collected ends the work for it.
#[napi]
pub struct NativePages {
    pages: Arc<Pages>,
    /// A page that has been taken already.
    first: Option<String>,
}

impl Drop for NativePages {
    fn drop(&mut self) {
        self.pages.close();
    }
}

#[napi]
impl NativePages {
    /// The next page; `null` if there is none yet, and the empty text at the end.
    #[napi(catch_unwind)]
    pub fn take(&mut self, env: &Env) -> napi::Result<Option<String>> {
        match self.first.take().map_or_else(|| self.pages.take(), |json| Next::Page(json, false)) {
            Next::Page(json, _) => Ok(Some(json)),
            Next::Later => Ok(None),
            Next::End(end) => end.map(|()| Some(String::new())).map_err(thrown(env)),
        }
    }

    /// Answers once there is something to take.
    #[napi(catch_unwind)]
    pub fn on_news(&self, port: &Port, ticket: u32) {
        let port = port.clone();
        self.pages.on_news(move || port.answer(ticket, Ok(())));
    }

    #[napi(catch_unwind)]
    pub fn keep_alive(&self) {
        self.pages.keep_alive();
    }

    #[napi(catch_unwind)]
    pub fn finish(&self) {
        self.pages.finish();
    }

    #[napi(catch_unwind)]
    pub fn close(&self) {
        self.pages.close();
    }
}

/// The only page of an answer, which spares JavaScript some calls, or else all its pages.
fn answer_of(pages: Arc<Pages>) -> Either<String, NativePages> {
    match pages.take() {
        Next::Page(json, true) => Either::A(json),
        Next::End(Ok(())) => Either::A("[]".to_owned()),
        Next::Page(json, false) => Either::B(NativePages { pages, first: Some(json) }),
        Next::Later | Next::End(Err(_)) => Either::B(NativePages { pages, first: None }),
    }
}

/// `source`, here, is the JSON of a `Source`, and `on` that of a `View`.
#[napi]
impl NativeGraph {
    #[napi(catch_unwind)]
    pub fn find(
        &self,
        ticket: u32,
        source: String,
        on: Option<String>,
        abort: Option<&NativeAbort>,
        streams: bool,
    ) -> napi::Result<()> {
        let (port, view, source) = (self.port().clone(), to_view(on.as_deref())?, serde_json::from_str(&source)?);
        self.feed().find(&view, source, abort.map(Into::into), streams, move |result| {
            port.answer(ticket, result.map(answer_of))
        });
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn subscribe(&self, env: &Env, source: String, on: Option<String>, patient: bool) -> napi::Result<NativePages> {
        let pages = self.feed().subscribe(&to_view(on.as_deref())?, &serde_json::from_str(&source)?, patient);
        Ok(NativePages { pages: pages.map_err(thrown(env))?, first: None })
    }

    /// The keys of a query's rows.
    #[napi(catch_unwind)]
    pub fn columns_of(&self, env: &Env, source: String) -> napi::Result<Vec<String>> {
        Ok(self.feed().compile(&serde_json::from_str(&source)?).map_err(thrown(env))?.columns().to_vec())
    }
}

/// The query crate's [`Outline`].
#[napi(object, object_from_js = false)]
pub struct QueryOutline {
    pub fields: Vec<String>,
    pub types: Vec<String>,
    pub labels: Vec<String>,
    pub parameters: Vec<String>,
}

#[napi(catch_unwind)]
pub fn outline_of(env: &Env, text: String) -> napi::Result<QueryOutline> {
    let outline = Outline::of(&text).map_err(|error| Error::new(Code::Query, error.to_string()));
    let Outline { fields, types, labels, parameters } = outline.map_err(thrown(env))?;
    Ok(QueryOutline { fields, types, labels, parameters })
}

/// Whether a query holds together under a schema. Both are JSON.
#[napi(catch_unwind)]
pub fn query_fits(source: String, schema: String) -> napi::Result<bool> {
    Ok(Query::compile(&serde_json::from_str::<Source>(&source)?, &serde_json::from_str::<Schema>(&schema)?).is_ok())
}
