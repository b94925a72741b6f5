//! What the `where` of a view needs of an input, before there is a graph to judge it.

use edgetide_engine::{Code, Error, View};
use edgetide_event::Schema;
use edgetide_query::{Condition, free_names};
use napi::Env;
use napi_derive::napi;

use crate::failure::thrown;

/// The names that a condition reads of an edge, each once, in order.
#[napi(catch_unwind)]
pub fn names_in_condition(env: &Env, text: String) -> napi::Result<Vec<String>> {
    free_names(&text).map_err(|error| Error::new(Code::Query, error.to_string())).map_err(thrown(env))
}

/// Whether the condition of a view, if it has one, holds together under a schema. Both are JSON.
#[napi(catch_unwind)]
pub fn condition_fits(view: String, schema: String) -> bool {
    let (Ok(view), Ok(schema)) = (serde_json::from_str::<View>(&view), serde_json::from_str::<Schema>(&schema)) else {
        return false;
    };
    view.condition.is_none_or(|source| Condition::compile(&source, &schema).is_ok())
}
