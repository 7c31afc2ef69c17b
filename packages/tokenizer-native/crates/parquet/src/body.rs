//! The bytes of a page, which are decompressed only as far as they are read.

use bytes::Bytes;
use lakegrep_base::error::{Error, Result};
use lakegrep_codecs::snappy::Progress;

/// The least amount to decompress at a time. Smaller steps would save nothing.
const STEP_BYTES: usize = 16 << 10;
/// A plain string starts with its length.
pub(crate) const LENGTH_BYTES: usize = 4;

pub(crate) enum Body {
    Whole(Bytes),
    Snappy { input: Bytes, progress: Progress, plain: Vec<u8> },
}

impl Body {
    /// The decompressed length, including the part that is still compressed.
    pub(crate) fn length(&self) -> usize {
        match self {
            Self::Whole(bytes) => bytes.len(),
            Self::Snappy { progress, .. } => progress.end,
        }
    }

    /// Returns the page's bytes, decompressed at least up to `end`.
    pub(crate) fn reach(&mut self, end: usize) -> Result<&[u8]> {
        if end > self.length() {
            return Err(Error::new("a page ends too early"));
        }
        match self {
            Self::Whole(bytes) => Ok(bytes),
            Self::Snappy { input, progress, plain } => {
                if plain.len() < end || end == progress.end {
                    let damaged = || Error::new("a page's Snappy data is damaged");
                    progress.advance(input, plain, end + STEP_BYTES).ok_or_else(damaged)?;
                }
                Ok(plain)
            }
        }
    }

    pub(crate) fn whole(&mut self) -> Result<Bytes> {
        self.reach(self.length())?;
        let bytes = match self {
            Self::Whole(bytes) => return Ok(bytes.clone()),
            Self::Snappy { plain, .. } => Bytes::from(std::mem::take(plain)),
        };
        *self = Self::Whole(bytes.clone());
        Ok(bytes)
    }

    /// Walks `count` plain strings from offset `at`, and returns the offset after the last. Calls
    /// `visit` with the offset of each string's length prefix.
    pub(crate) fn walk(
        &mut self,
        mut at: usize,
        mut count: usize,
        mut visit: impl FnMut(usize),
    ) -> Result<usize> {
        while count > 0 {
            let bytes = self.reach(at + LENGTH_BYTES)?;
            while count > 0
                && let Some(length) = bytes.get(at..).and_then(<[u8]>::first_chunk)
            {
                visit(at);
                at += LENGTH_BYTES + u32::from_le_bytes(*length) as usize;
                count -= 1;
            }
        }
        self.reach(at).map(|_| at)
    }
}
