//! A table's types and values as Arrow arrays, whatever a file happens to store.

pub mod arrays;
pub mod cast;
pub mod conform;
pub mod gather;
pub mod narrow;
pub mod partition;
pub mod row_batch;
pub mod row_set;
pub mod schema;
pub mod shredding;
pub mod value_text;
pub mod variant;
pub mod variant_bytes;
pub mod variant_json;
pub mod variant_path;
pub mod walk;
