//! A shard's views. Each is a chain of *stages*, and each stage a graph that is derived from the one before by one step.
//!
//! `blueprint` works out what the whole graph and each stage must keep, `stages` holds them and has them catch up,
//! `exclusion` is the steps that leave out vertices, and `retention` readies a graph that was opened with no view.

mod blueprint;
mod exclusion;
mod retention;
mod stages;

pub(crate) use blueprint::Blueprint;
pub(crate) use retention::retain_log;
pub(crate) use stages::{Scope, Views};
