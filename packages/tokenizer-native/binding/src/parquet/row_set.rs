use lakegrep_kernels::table::row_set;
use napi::bindgen_prelude::{Result, Uint32Array};
use napi_derive::napi;

use crate::call::guarded;

/// Row positions, from a portable 64-bit Roaring bitmap.
#[napi]
pub struct RowSet(row_set::RowSet);

#[napi]
impl RowSet {
    #[napi(constructor)]
    pub fn new(bitmap: &[u8]) -> Result<Self> {
        guarded(|| row_set::RowSet::decode(bitmap).map(Self))
    }

    #[napi(getter)]
    pub fn size(&self) -> f64 {
        self.0.count() as f64
    }

    /// Those of `rows` that are not in the set, where row 0 stands at position `base`.
    #[napi]
    pub fn remove_from(&self, rows: &[u32], base: f64) -> Uint32Array {
        self.0.remove_from(rows, base as u64).into()
    }
}
