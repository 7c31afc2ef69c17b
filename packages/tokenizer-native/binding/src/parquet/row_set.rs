use lakegrep_table::row_set;
use napi::bindgen_prelude::{Result, Uint8Array, Uint32Array};
use napi_derive::napi;

use crate::call::guarded;

/// A set of row positions. It starts empty, or from a portable 64-bit Roaring bitmap.
#[napi]
pub struct RowSet(row_set::RowSet);

#[napi]
impl RowSet {
    #[napi(constructor)]
    pub fn new(bitmap: Option<&[u8]>) -> Result<Self> {
        guarded(|| bitmap.map_or(Ok(Default::default()), row_set::RowSet::decode).map(Self))
    }

    #[napi]
    pub fn encode(&mut self) -> Result<Uint8Array> {
        guarded(|| self.0.encode().map(Uint8Array::from))
    }

    /// Adds positions. Returns whether all of them were new.
    #[napi]
    pub fn add(&mut self, positions: &[f64]) -> bool {
        self.0.add(positions.iter().map(|&position| position as u64))
    }

    #[napi]
    pub fn union(&self, other: &RowSet) -> RowSet {
        Self(self.0.union(&other.0))
    }

    #[napi]
    pub fn difference(&self, other: &RowSet) -> RowSet {
        Self(self.0.difference(&other.0))
    }

    #[napi(getter)]
    pub fn size(&self) -> f64 {
        self.0.count() as f64
    }

    /// Returns the `rows` that are not in the set. Row 0 is at position `base`.
    #[napi]
    pub fn remove_from(&self, rows: &[u32], base: f64) -> Uint32Array {
        self.0.remove_from(rows, base as u64).into()
    }

    /// Returns the `rows` that are in the set. Row 0 is at position `base`.
    #[napi]
    pub fn find_in(&self, rows: &[u32], base: f64) -> Uint32Array {
        self.0.find_in(rows, base as u64).into()
    }
}
