//! Hands the kernels to Node.js. No logic lives here: only conversions, and the thread pool.
//!
//! Structured arguments (fields, predicates, tokenizers) cross as JSON in the shapes that
//! `@lakegrep/core` declares.

mod call;
mod index;
mod json;
mod parquet;
mod text;
