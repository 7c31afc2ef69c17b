//! A set of row positions in a data file, as deletion vectors store it.

use lakegrep_base::error::Result;
use roaring::RoaringTreemap;

#[derive(Default)]
pub struct RowSet(RoaringTreemap);

impl RowSet {
    /// Reads a 64-bit Roaring bitmap in the portable format.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        Ok(Self(RoaringTreemap::deserialize_from(bytes)?))
    }

    pub fn encode(&mut self) -> Result<Vec<u8>> {
        self.0.optimize();
        let mut bytes = Vec::with_capacity(self.0.serialized_size());
        self.0.serialize_into(&mut bytes)?;
        Ok(bytes)
    }

    /// Adds positions. Returns whether all of them were new.
    pub fn add(&mut self, positions: impl Iterator<Item = u64>) -> bool {
        positions.filter(|&position| !self.0.insert(position)).count() == 0
    }

    pub fn union(&self, other: &Self) -> Self {
        Self(&self.0 | &other.0)
    }

    pub fn difference(&self, other: &Self) -> Self {
        Self(&self.0 - &other.0)
    }

    pub fn count(&self) -> u64 {
        self.0.len()
    }

    /// Returns the `rows` that are not in the set. Row 0 is at position `base`.
    pub fn remove_from(&self, rows: &[u32], base: u64) -> Vec<u32> {
        rows.iter().copied().filter(|&row| !self.0.contains(base + u64::from(row))).collect()
    }

    /// Returns the `rows` that are in the set. Row 0 is at position `base`.
    pub fn find_in(&self, rows: &[u32], base: u64) -> Vec<u32> {
        rows.iter().copied().filter(|&row| self.0.contains(base + u64::from(row))).collect()
    }
}
