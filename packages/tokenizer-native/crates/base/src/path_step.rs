//! Paths into a VARIANT, which needles, indexes and tables all refer to.

use serde::Deserialize;

/// An object's key or an array's index. JavaScript sends a string or a number.
#[derive(Clone, Deserialize)]
#[serde(untagged)]
pub enum PathStep<Key = String> {
    Key(Key),
    Index(usize),
}
