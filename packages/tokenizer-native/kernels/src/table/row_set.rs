//! A set of row positions in a data file, as deletion vectors store it.

use roaring::RoaringTreemap;

use crate::error::Result;

pub struct RowSet(RoaringTreemap);

impl RowSet {
    /// Reads a 64-bit Roaring bitmap in the portable format.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        Ok(Self(RoaringTreemap::deserialize_from(bytes)?))
    }

    pub fn count(&self) -> u64 {
        self.0.len()
    }

    /// Those of `rows` that are not in the set, where row 0 stands at position `base`.
    pub fn remove_from(&self, rows: &[u32], base: u64) -> Vec<u32> {
        rows.iter().copied().filter(|&row| !self.0.contains(base + u64::from(row))).collect()
    }
}
