//! One test binary, since each binary costs link time.

mod grams;
mod postings;
mod roaring_pages;
