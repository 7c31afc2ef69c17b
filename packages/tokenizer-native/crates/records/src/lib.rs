//! Loading: cuts a chunk of JSON, CSV, logs or Kafka messages into records, and makes rows of them.

pub mod carry;
mod columns;
pub mod csv;
pub mod csv_rows;
pub mod derived;
pub mod documents;
mod envelopes;
pub mod format;
mod log;
mod messages;
mod parts;
mod pattern;
mod reader;
pub mod rows;
pub mod shape;
mod strays;
mod times;
