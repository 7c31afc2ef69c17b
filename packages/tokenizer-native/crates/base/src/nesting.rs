//! The limit on nesting in schemas. Decoders recurse, and a stack overflow ends the process, so
//! depth is measured before decoding.

use crate::error::{Error, Result};

/// Counted in levels of a Parquet schema, where a list or a map takes two.
pub const MAX_NESTING: usize = 100;

/// Checks the depth of JSON that describes fields. A struct takes three levels of JSON, and a
/// predicate a few more.
pub fn check_json(json: &str) -> Result<()> {
    let (mut depth, mut deepest, mut in_string) = (0usize, 0, false);
    let mut bytes = json.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    within(deepest.saturating_sub(12) / 3)
}

pub fn within(depth: usize) -> Result<()> {
    let too_deep = || Error::limit(format!("a column nests more than {MAX_NESTING} deep"));
    (depth <= MAX_NESTING).then_some(()).ok_or_else(too_deep)
}
