//! The postings of index format 1.

use lakegrep_index::roaring_pages::{self, Layout};
use napi::bindgen_prelude::{Env, Object, Result, Uint8Array};
use napi_derive::napi;

use crate::call::{guarded, off_thread};
use crate::index::slices;

#[napi(object)]
pub struct PostingLayout {
    pub slot_bits: u32,
    pub block_count: u32,
    pub slots_per_page: u32,
}

impl From<PostingLayout> for Layout {
    fn from(layout: PostingLayout) -> Self {
        Self {
            slots: 1 << layout.slot_bits,
            blocks: layout.block_count as usize,
            slots_per_page: layout.slots_per_page as usize,
        }
    }
}

#[napi(object)]
pub struct PackedPages {
    pub bytes: Uint8Array,
    pub lengths: Vec<u32>,
}

impl PackedPages {
    fn slices(&self) -> Vec<&[u8]> {
        let mut rest = &self.bytes[..];
        let next = |&length: &u32| rest.split_off(..length as usize).unwrap_or_default();
        self.lengths.iter().map(next).collect()
    }
}

/// Returns the blocks that have every hash, given each hash's page.
#[napi]
pub fn intersect_postings(
    layout: PostingLayout,
    hashes: Vec<u32>,
    pages: Vec<Uint8Array>,
) -> Result<Vec<u32>> {
    guarded(|| Layout::from(layout).intersect(&hashes, &slices(&pages)))
}

/// Each block's signature, given all the pages.
#[napi(ts_return_type = "Promise<Array<Uint8Array>>")]
pub fn unpack_postings(env: &Env, layout: PostingLayout, pages: PackedPages) -> Result<Object<'_>> {
    off_thread(env, move || {
        let signatures = Layout::from(layout).unpack(&pages.slices())?;
        Ok(signatures.into_iter().map(Uint8Array::from).collect::<Vec<_>>())
    })
}

#[napi(ts_return_type = "Promise<void>")]
pub fn verify_postings(env: &Env, pages: PackedPages) -> Result<Object<'_>> {
    off_thread(env, move || roaring_pages::verify(&pages.slices()))
}
