//! A block's signature: one bit for each of 2^k slots, set if a hash of its text falls there.
//!
//! A slot is the low k bits of a hash. So OR-ing a signature's halves gives the signature for
//! k - 1, and repeating it gives a valid one for k + 1.

use super::grams::Tokenizer;
use crate::text::fold::{Fold, Folded};
use crate::text::values::Values;

const MAX_SLOTS: usize = 1 << 20;
const MIN_SLOTS: usize = 1 << 9;
/// A fuller signature is smaller, but each probe of it rules out less.
const MAX_FILL: f64 = 0.45;

/// Gathers the signature of one block after another.
pub struct Signer {
    tokenizer: Tokenizer,
    slots: Box<[u64; MAX_SLOTS / 64]>,
    folded: Folded,
}

impl Signer {
    pub fn new(tokenizer: Tokenizer) -> Self {
        let slots = vec![0; MAX_SLOTS / 64].try_into().expect("the length is right");
        Self { tokenizer, slots, folded: Folded::default() }
    }

    pub fn add(&mut self, values: Values) {
        let slots = &mut *self.slots;
        self.tokenizer.text_hashes(Fold::Index.values(values, &mut self.folded), |hash| {
            let slot = hash as usize % MAX_SLOTS;
            slots[slot / 64] |= 1 << (slot % 64);
        });
    }

    /// Returns the signature of all that was added, and starts the next block.
    pub fn finish(&mut self) -> Vec<u8> {
        let signature = shrink(&mut self.slots[..]);
        self.slots.fill(0);
        signature
    }
}

/// Halves a signature for as long as it stays sparse enough. `words` is used as scratch space.
pub fn shrink(mut words: &mut [u64]) -> Vec<u8> {
    while words.len() * 64 > MIN_SLOTS {
        let half = words.len() / 2;
        let set: u32 = words.iter().zip(&words[half..]).map(|(a, b)| (a | b).count_ones()).sum();
        if f64::from(set) > MAX_FILL * (half * 64) as f64 {
            break;
        }
        let (low, high) = words.split_at_mut(half);
        low.iter_mut().zip(high).for_each(|(a, b)| *a |= *b);
        words = low;
    }
    words.iter().map(|word| word.to_le_bytes()).collect::<Vec<_>>().into_flattened()
}
