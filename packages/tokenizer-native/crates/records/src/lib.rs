//! Loading: cuts a chunk of JSON, CSV, text or Kafka messages into records, and makes rows of them.

mod columns;
pub mod csv;
pub mod csv_rows;
pub mod documents;
pub mod format;
mod messages;
mod reader;
pub mod rows;
pub mod shape;
mod strays;
