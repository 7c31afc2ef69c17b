//! A chunk of input becomes records, and the records become rows.

pub mod csv;
pub mod csv_rows;
pub mod documents;
pub mod format;
mod messages;
mod reader;
pub mod rows;
mod strays;
pub mod zstd;
