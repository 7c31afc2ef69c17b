//! Reads and writes Parquet, a run of pages at a time. The `parquet` crate decodes and encodes.
//! This crate lets a caller that does its own I/O supply only the pages that it needs.

mod body;
pub mod dictionary;
mod excerpt;
pub mod footer;
pub mod framing;
mod hybrid;
pub mod in_place;
mod java_zone;
mod legacy_calendar;
mod levels;
pub mod own_schema;
pub mod pages;
pub mod plain_copy;
pub mod plain_names;
mod private_fields;
mod projection;
mod schema_depth;
pub mod slice;
mod statistics;
pub mod writer;
