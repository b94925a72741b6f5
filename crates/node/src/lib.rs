//! The N-API binding. It converts and hands over; the work is in the other crates, and checking arguments is in TypeScript.
//!
//! No call waits for the graph. One that must is given a *ticket*, and its answer comes back through the `port`.
//! The build writes the TypeScript types of what is exported here to `native/generated.d.ts`.

mod attributes;
mod capture;
mod columns;
mod condition;
mod details;
mod directory;
mod edges;
mod events;
mod failure;
mod graph;
mod host;
mod image;
mod input;
mod lender;
mod patterns;
mod plan;
mod port;
mod reading;
mod reads;
mod rules;
mod session;
mod snapshot;
mod spec;
mod stats;
mod worker;

#[global_allocator]
static ALLOCATOR: edgetide_engine::Allocator = edgetide_engine::Allocator;
