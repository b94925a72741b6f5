//! The terms that every step of a reading shares: what a caller asks for, what it learns, and how a reading fails.

pub mod allowance;
pub mod columns;
pub mod error;
pub mod layout;
pub mod options;
pub mod panics;
pub mod pass;
pub mod places;
pub mod progress;
pub mod role;
pub mod selection;
