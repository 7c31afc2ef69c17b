//! A table's types and values as Arrow arrays, whatever a file happens to store.

pub mod arrays;
pub mod cast;
pub mod conform;
pub mod gather;
mod leaf_search;
pub mod leaf_text;
pub mod narrow;
pub mod output;
pub mod partition;
pub mod predicate;
pub mod row_set;
pub mod schema;
pub mod shredding;
pub mod time_range;
pub mod value_text;
pub mod variant;
pub mod variant_bytes;
pub mod variant_path;
pub mod vectors;
