//! A part of openCypher: the condition of a view, and queries for patterns. It knows no shard and starts no thread.
//!
//! A text passes through these steps, and each knows only those before it:
//!
//! | Step | Makes |
//! |---|---|
//! | `lexer` | Tokens |
//! | `parser` | A tree of `syntax`, or a `statement`, whose names are still text |
//! | `bind` | An `expression`, or a `pattern` and each `stage` after it, whose names are known and whose kinds fit |
//! | `evaluate` | The `value` of an expression, for one edge, match or row |
//! | `plan` | The steps of the search for a pattern, which a `query` holds |
//! | `search` | The matches among a graph's `elements` |
//! | `rows` | Rows, from matches |
//! | `answer` | All rows of a query, or those that a change brings and takes |
//!
//! ```
//! use edgetide_event::{Scalar, Schema};
//! use edgetide_query::{Condition, Source};
//!
//! let source = Source { text: "1 < weight <= 5".into(), params: Default::default(), units_per_second: 1.0 };
//! let condition = Condition::compile(&source, &Schema::default()).unwrap();
//! assert!(condition.holds(&|_| Some(Scalar::Number(2.0))));
//! ```
#![forbid(unsafe_code)]

mod answer;
mod bind;
mod condition;
mod duration;
mod elements;
mod error;
mod evaluate;
mod expression;
mod guard;
mod lexer;
mod outline;
mod parser;
mod pattern;
mod plan;
mod query;
mod rows;
mod search;
mod source;
mod stage;
mod statement;
mod syntax;
mod value;

pub use answer::{Change, Evaluation, Page, Pager, PlainAnswer, Progress, Rows, Seeds, Standing};
pub use condition::{Condition, free_names};
pub use elements::{EdgeData, Elements, Entry, Lists};
pub use error::QueryError;
pub use expression::Field;
pub use guard::Guard;
pub use outline::Outline;
pub use plan::{Extreme, Intake, Move, States, Tests, Walk};
pub use query::{LoneVertex, Plans, Query};
pub use search::{Excerpt, Table};
pub use source::{Constant, Source};
