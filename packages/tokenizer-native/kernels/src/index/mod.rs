//! The index kernels: hashes, signatures and postings. `docs/index-format.md` specifies what is
//! stored.

pub mod blocks;
pub mod grams;
pub mod hash;
pub mod marks;
pub mod needles;
pub mod postings;
pub mod probe;
pub mod roaring_pages;
pub mod section;
pub mod signature;
mod transpose;
