//! A block's signature: one bit for each of 2^k slots, set if a hash of its text falls there.
//!
//! A slot is the low k bits of a hash. So OR-ing a signature's halves gives the signature for
//! k - 1, and repeating it gives a valid one for k + 1.

use lakegrep_tokenizer::fold::{Fold, Folded};
use lakegrep_tokenizer::values::Values;
use multiversion::multiversion;

use crate::grams::Tokenizer;
use crate::marks::Mark;

const MAX_SLOTS: usize = 1 << 20;
const MIN_SLOTS: usize = 1 << 9;
/// A fuller signature is smaller, but each probe of it prunes less.
const MAX_FILL: f64 = 0.45;
/// A signature this many times smaller than its text stays sparse. Halving it would save little,
/// and sparseness lets a needle of one or two grams prune blocks.
const TEXT_PER_SIGNATURE_BYTE: usize = 64;
/// Even a small signature is halved up to this fill, so that a column of few values costs little.
const SPARSE_FILL: f64 = 1.0 / 256.0;

/// Computes the signatures of consecutive blocks.
pub struct Signer {
    tokenizer: Tokenizer,
    slots: Box<[u64; MAX_SLOTS / 64]>,
    text_bytes: usize,
    folded: Folded,
}

impl Signer {
    pub fn new(tokenizer: Tokenizer) -> Self {
        let slots = vec![0; MAX_SLOTS / 64].try_into().expect("the length is right");
        Self { tokenizer, slots, text_bytes: 0, folded: Folded::default() }
    }

    /// How much text the current block has.
    pub fn text_bytes(&self) -> usize {
        self.text_bytes
    }

    pub fn add(&mut self, values: Values) {
        self.text_bytes += values.end() - values.start();
        set_slots(self.tokenizer, Fold::Index.values(values, &mut self.folded), &mut self.slots);
    }

    /// Adds `marks` to the current block, and empties the vector.
    pub fn mark(&mut self, marks: &mut Vec<Mark>) {
        marks.sort_unstable();
        marks.dedup();
        marks.drain(..).flat_map(Mark::hashes).for_each(|hash| set_slot(&mut self.slots, hash));
    }

    /// Returns the current block's signature, and starts the next block.
    pub fn finish(&mut self) -> Vec<u8> {
        let small_enough = std::mem::take(&mut self.text_bytes) / TEXT_PER_SIGNATURE_BYTE;
        let signature = halve_while(&mut self.slots[..], |low, high| {
            let most = if 16 * low.len() > small_enough { MAX_FILL } else { SPARSE_FILL };
            joined_fill(low, high) <= most
        });
        self.slots.fill(0);
        signature
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn set_slots(tokenizer: Tokenizer, folded: Values, slots: &mut [u64; MAX_SLOTS / 64]) {
    tokenizer.text_hashes(folded, |hash| set_slot(slots, hash));
}

#[inline(always)]
fn set_slot(slots: &mut [u64; MAX_SLOTS / 64], hash: u32) {
    let slot = hash as usize % MAX_SLOTS;
    slots[slot / 64] |= 1 << (slot % 64);
}

/// Recovers the signature that was repeated to fill `words`, and halves it further if it is very
/// sparse. Overwrites `words`.
pub(crate) fn unrepeat(words: &mut [u64]) -> Vec<u8> {
    halve_while(words, |low, high| low == high || joined_fill(low, high) <= SPARSE_FILL)
}

fn joined_fill(low: &[u64], high: &[u64]) -> f64 {
    let set: u32 = low.iter().zip(high).map(|(a, b)| (a | b).count_ones()).sum();
    f64::from(set) / (64 * low.len()) as f64
}

fn halve_while(mut words: &mut [u64], may_join: impl Fn(&[u64], &[u64]) -> bool) -> Vec<u8> {
    while words.len() * 64 > MIN_SLOTS {
        let half = words.len() / 2;
        if !may_join(&words[..half], &words[half..]) {
            break;
        }
        let (low, high) = words.split_at_mut(half);
        low.iter_mut().zip(high).for_each(|(a, b)| *a |= *b);
        words = low;
    }
    words.iter().map(|word| word.to_le_bytes()).collect::<Vec<_>>().into_flattened()
}
