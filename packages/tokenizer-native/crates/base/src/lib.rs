//! Errors, cancellation and the few types that the other crates share.

pub mod cancel;
pub mod error;
pub mod integers;
pub mod nesting;
pub mod path_step;
