//! Scans the fetched pages of a row group: finds the matching rows, computes index signatures, and
//! encodes the chosen rows. `lines` does the same search on raw text.

pub mod blocks;
mod leaf_search;
mod leaf_text;
pub mod lines;
pub mod output;
mod part_text;
pub mod predicate;
pub mod time_range;
mod variant_strings;
