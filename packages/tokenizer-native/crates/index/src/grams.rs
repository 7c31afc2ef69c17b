//! Computes the hashes that a text adds to the index, and the hashes that a needle looks up.
//!
//! The contract: if a text holds a needle, the needle's hashes are a subset of the text's.

use std::collections::HashSet;

use lakegrep_matching::needle::Needle;
use lakegrep_tokenizer::fold::Fold;
use lakegrep_tokenizer::values::Values;
use lakegrep_tokenizer::words::words;
use serde::Deserialize;

use crate::hash;

/// Short grams cannot tell one number or IP address from another, since every block holds
/// nearly all of them. So runs of digits and dots also give grams of this length.
const NUMERIC_GRAM: usize = 9;

#[derive(Clone, Copy, Deserialize)]
#[serde(tag = "tokenizer", rename_all = "lowercase", rename_all_fields = "camelCase")]
pub enum Tokenizer {
    Ngram { ngram_size: usize },
    Split { min_token_length: usize },
}

impl Tokenizer {
    /// Emits the hashes, with duplicates, of values that were folded with `Fold::Index`.
    #[inline(always)]
    pub fn text_hashes(self, folded: Values, mut emit: impl FnMut(u32)) {
        match self {
            Tokenizer::Ngram { ngram_size } => {
                if ngram_size < NUMERIC_GRAM {
                    numeric_grams(&folded.bytes[folded.start()..folded.end()], &mut emit);
                }
                match ngram_size {
                    3 => grams::<3>(folded, emit),
                    4 => grams::<4>(folded, emit),
                    5 => grams::<5>(folded, emit),
                    6 => grams::<6>(folded, emit),
                    7 => grams::<7>(folded, emit),
                    8 => grams::<8>(folded, emit),
                    9 => grams::<9>(folded, emit),
                    10 => grams::<10>(folded, emit),
                    _ => unreachable!("callers check ngram_size"),
                }
            }
            Tokenizer::Split { min_token_length } => {
                for value in folded.bounds().map(|(start, end)| &folded.bytes[start..end]) {
                    let tokens = words(value).map(|word| &value[word]);
                    let kept = tokens.filter(|token| characters(token) >= min_token_length);
                    kept.flat_map(hash::word).for_each(&mut emit);
                }
            }
        }
    }

    /// Returns the distinct hashes that every text containing the needle has. An empty result means
    /// that the index cannot help.
    ///
    /// An index made with other Unicode tables may fold or split other characters differently,
    /// so without `same_unicode` only ASCII grams are trusted.
    pub fn needle_hashes(self, needle: &Needle, same_unicode: bool) -> Vec<u32> {
        let pieces: Vec<String> = match self {
            Tokenizer::Ngram { .. } => {
                let trusted = needle.text.split(|c: char| !same_unicode && !c.is_ascii());
                trusted.map(|piece| Fold::Index.text(piece)).collect()
            }
            Tokenizer::Split { .. } if !same_unicode => Vec::new(),
            Tokenizer::Split { .. } => {
                // A word at either end of a substring may be part of a longer word in the text.
                let folded = Fold::Index.text(&needle.text);
                let whole = words(folded.as_bytes())
                    .filter(|word| needle.whole_word || word.start > 0 && word.end < folded.len());
                whole.map(|word| folded[word].to_owned()).collect()
            }
        };
        let (mut seen, mut hashes) = (HashSet::new(), Vec::new());
        for piece in pieces {
            let offsets = [0, piece.len() as i32];
            let values = Values::new(piece.as_bytes(), &offsets);
            self.text_hashes(values, |hash| hashes.extend(seen.insert(hash).then_some(hash)));
        }
        hashes
    }
}

fn characters(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

#[inline(always)]
fn grams<const SIZE: usize>(values: Values, mut emit: impl FnMut(u32)) {
    let mask = (1u128 << (8 * SIZE)) - 1;
    for (start, end) in values.bounds().filter(|(start, end)| end - start >= SIZE) {
        // Loading 16 bytes and masking is faster than assembling a gram, but reads past the value.
        match values.bytes.get(start..end - SIZE + 16) {
            Some(roomy) => roomy.windows(16).for_each(|window| {
                let loaded = u128::from_le_bytes(window.try_into().expect("a window of 16"));
                emit(hash::gram(loaded & mask));
            }),
            None => {
                let exact = values.bytes[start..end].windows(SIZE);
                exact.for_each(|gram| emit(hash::gram(hash::pack(gram))));
            }
        }
    }
}

/// Emits two hashes for each gram of digits and dots: a needle has few such grams, and one hash
/// each would prune too little. Grams may span values, which only sets a few extra slots.
#[inline(always)]
fn numeric_grams(text: &[u8], mut emit: impl FnMut(u32)) {
    const STEP: usize = 64 - (NUMERIC_GRAM - 1);
    for at in (0..text.len()).step_by(STEP) {
        let one = numeric_mask(&text[at..]);
        let two = one & (one >> 1);
        let four = two & (two >> 2);
        let mut starts = four & (four >> 4) & (one >> 8);
        while starts != 0 {
            let start = at + starts.trailing_zeros() as usize;
            let packed = hash::pack(&text[start..start + NUMERIC_GRAM]);
            emit(hash::gram(packed));
            emit(hash::gram_again(packed));
            starts &= starts - 1;
        }
    }
}

/// Bit `i` says whether byte `i` is a digit or a dot, for the first 64 bytes.
#[inline(always)]
fn numeric_mask(text: &[u8]) -> u64 {
    let is_numeric = |byte: u8| u8::from(byte.is_ascii_digit() | (byte == b'.'));
    let flags: [u8; 64] = match text.first_chunk::<64>() {
        Some(chunk) => chunk.map(is_numeric),
        None => std::array::from_fn(|at| text.get(at).map_or(0, |&byte| is_numeric(byte))),
    };
    // The product gathers the low bit of each of eight bytes in its top byte.
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080);
    flags.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | gather(eight) >> 56)
}
