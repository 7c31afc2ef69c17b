//! Reads and writes Parquet, a run of pages at a time. The `parquet` crate decodes and encodes.
//! This crate lets a caller that does its own I/O supply only the pages that it needs.

pub mod body;
pub mod dictionary;
pub mod excerpt;
pub mod footer;
pub mod framing;
pub mod hybrid;
pub mod in_place;
mod java_zone;
mod legacy_calendar;
mod levels;
pub mod own_schema;
pub mod pages;
pub mod plain_copy;
pub mod plain_names;
mod private_fields;
pub mod projection;
pub mod slice;
pub mod snappy;
pub mod statistics;
pub mod writer;
