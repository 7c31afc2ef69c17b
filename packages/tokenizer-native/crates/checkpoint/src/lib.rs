//! Prunes a Delta checkpoint's files while they are still columns. Pruning is conservative: it
//! keeps every file whose partition values or statistics are missing or malformed.

mod adds;
mod bounds;
pub mod filter;
pub mod row_group;
pub mod select;
pub mod summary;
