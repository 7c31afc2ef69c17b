use std::sync::Arc;

use lakegrep_base::error::Error;
use lakegrep_index::postings::{self, ColumnRun};
use lakegrep_index::{needles, probe};
use napi::bindgen_prelude::{Env, Object, Result, Uint8Array, Uint32Array};
use napi_derive::napi;

use crate::call::{from_json, guarded, off_thread};

/// The hashes that every text containing a needle has, or those of each pattern of a list.
#[napi]
pub struct Needles(std::result::Result<Arc<needles::Needles>, String>);

#[napi]
impl Needles {
    #[napi(constructor)]
    pub fn new(tokenizer_json: String, needle_json: String, same_unicode: bool) -> Result<Self> {
        guarded(|| {
            let (tokenizer, needle) = (from_json(&tokenizer_json)?, from_json(&needle_json)?);
            Ok(Self(needles::Needles::of(&needle, tokenizer, same_unicode)?.map(Arc::new)))
        })
    }

    /// A text for which the index cannot prune. If there is one, `hashes` is empty.
    #[napi(getter)]
    pub fn unusable(&self) -> Option<String> {
        self.0.as_ref().err().cloned()
    }

    #[napi]
    pub fn hashes(&self) -> Vec<Vec<u32>> {
        self.0.as_ref().map_or(Vec::new(), |needles| needles.0.clone())
    }
}

/// Finds the blocks of one section that may contain any of the needles.
#[napi]
pub struct Probe(probe::Probe);

#[napi]
impl Probe {
    #[napi(constructor)]
    pub fn new(section_json: String, needles: &Needles, is_remote: bool) -> Result<Self> {
        guarded(|| {
            let needles = needles.0.clone().map_err(|_| Error::new("a needle has no hashes"))?;
            Ok(Self(probe::Probe::new(from_json(&section_json)?, needles, is_remote)))
        })
    }

    /// Consumes the page ranges that the last call requested. Returns the start and end of each
    /// range that is needed next, or an empty array when the probe is done.
    #[napi]
    pub fn step(&mut self, runs: Vec<Uint8Array>) -> Result<Vec<f64>> {
        guarded(|| {
            self.0.feed(&slices(&runs))?;
            Ok(self
                .0
                .reads()
                .into_iter()
                .flat_map(|run| [run.start as f64, run.end as f64])
                .collect())
        })
    }

    /// The candidate blocks, as numbers within the section.
    #[napi]
    pub fn hits(&self) -> Uint32Array {
        self.0.hits().into()
    }
}

/// Packs rows `start..end` of the matrix that has these columns.
#[napi(ts_return_type = "Promise<Uint8Array>")]
pub fn pack_postings(
    env: &Env,
    columns: Vec<Uint8Array>,
    start: u32,
    end: u32,
) -> Result<Object<'_>> {
    off_thread(env, move || {
        Ok(Uint8Array::from(postings::pack(&slices(&columns), start as usize..end as usize)))
    })
}

/// Builds rows `start..end` of a matrix from the sources' columns. `parts` has eight numbers for
/// each run of columns: the fields of `ColumnRun`, in order.
#[napi(ts_return_type = "Promise<Uint8Array>")]
pub fn gather_postings(
    env: &Env,
    sources: Vec<Uint8Array>,
    parts: Uint32Array,
    start: u32,
    end: u32,
) -> Result<Object<'_>> {
    off_thread(env, move || {
        let columns = |numbers: &[u32; 8]| {
            let [count, first_slot, source, row_bits, width, column, lanes, lane_width] =
                numbers.map(|number| number as usize);
            ColumnRun { count, first_slot, source, row_bits, width, column, lanes, lane_width }
        };
        let parts: Vec<ColumnRun> = parts.as_chunks().0.iter().map(columns).collect();
        let rows = postings::gather(&slices(&sources), &parts, start as usize..end as usize);
        Ok(Uint8Array::from(rows))
    })
}

pub fn slices(arrays: &[Uint8Array]) -> Vec<&[u8]> {
    arrays.iter().map(AsRef::as_ref).collect()
}
