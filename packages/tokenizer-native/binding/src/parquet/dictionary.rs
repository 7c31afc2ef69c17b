use std::sync::Arc;

use bytes::Bytes;
use lakegrep_parquet::dictionary;
use napi::bindgen_prelude::{Env, ObjectFinalize, Result};
use napi_derive::napi;

use super::footer::Footer;
use crate::call::guarded;

/// A handle to a dictionary page. Call `release`: a scan makes so many handles that garbage
/// collection would be slow.
#[napi(custom_finalize)]
pub struct Dictionary {
    pub(super) held: Option<Arc<dictionary::Dictionary>>,
    /// The external memory that was reported to the garbage collector.
    reported: i64,
}

#[napi]
impl Dictionary {
    /// Copies `page`.
    #[napi(constructor)]
    pub fn new(footer: &Footer, row_group: u32, column: u32, page: &[u8]) -> Result<Self> {
        let (chunk, page) = ((row_group as usize, column as usize), Bytes::copy_from_slice(page));
        let made = guarded(|| dictionary::Dictionary::new(footer.0.clone(), chunk, page))?;
        Ok(Self { held: Some(Arc::new(made)), reported: 0 })
    }

    /// Estimates the most memory that the dictionary will use.
    #[napi(getter)]
    pub fn weight(&self) -> i64 {
        self.held.as_ref().map_or(0, |held| held.weight() as i64)
    }

    /// Returns another handle, for a reader.
    #[napi]
    pub fn lend(&self) -> Self {
        Self { held: self.held.clone(), reported: 0 }
    }

    /// Returns another handle, for a cache. This handle may be dropped without `release`.
    #[napi]
    pub fn keep(&self, env: Env) -> Result<Self> {
        env.adjust_external_memory(self.weight())?;
        Ok(Self { held: self.held.clone(), reported: self.weight() })
    }

    #[napi]
    pub fn release(&mut self, env: Env) -> Result<()> {
        self.held = None;
        match std::mem::take(&mut self.reported) {
            0 => Ok(()),
            bytes => env.adjust_external_memory(-bytes).map(drop),
        }
    }
}

impl ObjectFinalize for Dictionary {
    fn finalize(mut self, env: Env) -> Result<()> {
        self.release(env)
    }
}
