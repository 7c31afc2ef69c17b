//! Many strings in one buffer, so that a loop can run over all of them at once.

use std::ops::Range;

/// Value `i` is `bytes[offsets[i] + gap..offsets[i + 1]]`. The bytes need not be valid UTF-8.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub bytes: &'a [u8],
    pub offsets: &'a [i32],
    /// The number of bytes to skip before each value, such as its length prefix in a Parquet page.
    pub gap: usize,
}

impl<'a> Values<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], offsets: &'a [i32]) -> Self {
        Self { bytes, offsets, gap: 0 }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn start(&self) -> usize {
        self.offsets[0] as usize
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.offsets[self.count()] as usize
    }

    #[inline]
    pub fn range(&self, index: usize) -> Range<usize> {
        self.offsets[index] as usize + self.gap..self.offsets[index + 1] as usize
    }

    #[inline]
    pub fn get(&self, index: usize) -> &'a [u8] {
        &self.bytes[self.range(index)]
    }

    /// The start and end offset of each value in `bytes`.
    #[inline]
    pub fn bounds(&self) -> impl Iterator<Item = (usize, usize)> + 'a {
        let gap = self.gap;
        self.offsets.windows(2).map(move |pair| (pair[0] as usize + gap, pair[1] as usize))
    }
}
