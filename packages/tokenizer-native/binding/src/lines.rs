use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use lakegrep_base::cancel::Cancel;
use lakegrep_scan::lines::{self, Sifted};
use napi::bindgen_prelude::{Env, Object, Result, Uint8Array, Uint32Array};
use napi_derive::napi;

use crate::call::{from_json, guarded, off_thread};

/// The lines that a sieve kept. `Sifted` in `scan/src/lines.rs` describes each field.
#[napi(object, object_from_js = false)]
pub struct SiftedLines {
    pub text: Uint8Array,
    pub kept: Uint32Array,
    pub seen: u32,
    pub passed: u32,
    pub is_misencoded: bool,
}

impl From<Sifted> for SiftedLines {
    fn from(Sifted { text, kept, seen, passed, is_misencoded }: Sifted) -> Self {
        Self { text: text.into(), kept: kept.into(), seen, passed, is_misencoded }
    }
}

/// Picks the lines of raw text that may match.
#[napi]
pub struct LineSieve {
    sieve: Arc<lines::LineSieve>,
    cancel: Cancel,
}

#[napi]
impl LineSieve {
    #[napi(constructor)]
    pub fn new(sieve_json: String) -> Result<Self> {
        guarded(|| Ok(Self { sieve: Arc::new(from_json(&sieve_json)?), cancel: Cancel::default() }))
    }

    /// `text` is whole lines.
    #[napi(ts_return_type = "Promise<SiftedLines>")]
    pub fn sift<'env>(&self, env: &'env Env, text: Uint8Array) -> Result<Object<'env>> {
        let (sieve, cancel) = (self.sieve.clone(), self.cancel.clone());
        off_thread(env, move || {
            sieve.sift(&text[..], text.len() as u64, &cancel).map(SiftedLines::from)
        })
    }

    /// Reads a local file itself, since reading it in Node.js takes twice as long as the search.
    #[napi(ts_return_type = "Promise<SiftedLines>")]
    pub fn sift_file<'env>(
        &self,
        env: &'env Env,
        path: String,
        range: FileRange,
    ) -> Result<Object<'env>> {
        let (sieve, cancel) = (self.sieve.clone(), self.cancel.clone());
        off_thread(env, move || {
            let [first, start, end, size] =
                [range.first, range.start, range.end, range.size].map(|at| at as u64);
            let from = if start > first { start - 1 } else { start };
            let mut file = File::open(path)?;
            file.seek(SeekFrom::Start(from))?;
            let input = file.take(size - from);
            let sifted = if start > first {
                sieve.sift_after_line(input, end - from, &cancel)
            } else {
                sieve.sift(input, end - from, &cancel)
            };
            sifted.map(SiftedLines::from)
        })
    }

    /// Makes running and later calls fail soon.
    #[napi]
    pub fn cancel(&self) {
        self.cancel.set();
    }
}

/// The lines that start in `start..end`, of a file whose text lies in `first..size`.
#[napi(object)]
pub struct FileRange {
    pub first: i64,
    pub start: i64,
    pub end: i64,
    pub size: i64,
}
