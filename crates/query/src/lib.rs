//! Expressions in a part of openCypher, as the condition of a view.
//!
//! A text passes through four steps, and each knows only the one before:
//!
//! | Step | Makes |
//! |---|---|
//! | `lexer` | Tokens |
//! | `parser` | A tree of `syntax`, whose names are still text |
//! | `bind` | An `expression`, whose names are fields and whose kinds fit |
//! | `evaluate` | Its `value` for one edge |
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

mod bind;
mod condition;
mod duration;
mod error;
mod evaluate;
mod expression;
mod lexer;
mod parser;
mod source;
mod syntax;
mod value;

pub use condition::{Condition, free_names};
pub use error::QueryError;
pub use expression::Field;
pub use source::{Constant, Source};
