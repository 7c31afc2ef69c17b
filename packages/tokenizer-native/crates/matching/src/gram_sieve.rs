//! A prefilter that skips text without any of many keys, several times as fast as an automaton.
//!
//! The sieve samples one gram in every `stride` bytes. Each key adds its first `stride` grams to a
//! Bloom filter, so every occurrence of a key includes a sampled gram.

use multiversion::multiversion;

pub(crate) const MAX_GRAM: usize = 8;
const MAX_STRIDE: usize = 8;

pub(crate) struct GramSieve {
    pub(crate) stride: usize,
    gram: usize,
    /// A gram sets three bits of one word. There are 2^`word_bits` words.
    words: Vec<u64>,
    word_bits: u32,
}

impl GramSieve {
    /// Keys must not be empty.
    pub(crate) fn new(keys: &[&[u8]]) -> Self {
        let shortest = keys.iter().map(|key| key.len()).min().unwrap_or(1);
        // A stride of two halves the work, which is worth one byte of a long gram.
        let gram = if shortest < MAX_GRAM { shortest } else { MAX_GRAM.min(shortest - 1) };
        let stride = (shortest - gram + 1).min(MAX_STRIDE);
        let word_bits = (keys.len() * stride).max(256).next_power_of_two().ilog2();
        let mut sieve = Self { stride, gram, words: vec![0; 1 << word_bits], word_bits };
        for gram in keys.iter().flat_map(|key| key.windows(gram).take(stride)) {
            let (word, bits) = sieve.place(pack(gram));
            sieve.words[word] |= bits;
        }
        sieve
    }

    /// Returns the first of `from`, `from + stride` and so on at which a key's gram may occur.
    pub(crate) fn find(&self, text: &[u8], from: usize) -> Option<usize> {
        find(self, text, from)
    }

    #[inline(always)]
    fn place(&self, gram: u64) -> (usize, u64) {
        let hashed = hash(gram);
        let below = hashed << self.word_bits;
        let bits = 1 << (below >> 58) | 1 << (below >> 52 & 63) | 1 << (below >> 46 & 63);
        ((hashed >> (64 - self.word_bits)) as usize, bits)
    }

    #[inline(always)]
    fn has(&self, gram: u64) -> bool {
        let (word, bits) = self.place(gram);
        self.words[word] & bits == bits
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn find(sieve: &GramSieve, text: &[u8], mut at: usize) -> Option<usize> {
    let mask = u64::MAX >> (64 - 8 * sieve.gram);
    while let Some(eight) = text.get(at..).and_then(<[u8]>::first_chunk) {
        if sieve.has(u64::from_le_bytes(*eight) & mask) {
            return Some(at);
        }
        at += sieve.stride;
    }
    let mut last = (at..(text.len() + 1).saturating_sub(sieve.gram)).step_by(sieve.stride);
    last.find(|&at| sieve.has(pack(&text[at..at + sieve.gram])))
}

/// The little-endian value of up to eight bytes.
pub(crate) fn pack(gram: &[u8]) -> u64 {
    gram.iter().rev().fold(0, |packed, &byte| packed << 8 | u64::from(byte))
}

/// Only the high bits of the result are well mixed.
#[inline(always)]
pub(crate) fn hash(gram: u64) -> u64 {
    gram.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
