//! SQL's functions of VARIANT and of JSON text, with Databricks' semantics, and the conversion of
//! DuckDB's vectors to and from Arrow.

mod building;
mod casts;
pub mod flattened;
pub mod function;
mod json_path;
mod matches;
mod shape;
mod spelling;
pub mod vectors;
