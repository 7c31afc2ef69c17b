//! Decompresses Snappy pages, Zstandard streams and Avro blocks.

pub mod avro;
pub mod snappy;
pub mod zstd;
