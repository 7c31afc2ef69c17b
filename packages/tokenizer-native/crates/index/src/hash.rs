//! The hashes of the index format. Indexes store them, so they must never change.
//!
//! A hash has 24 bits, and its low `k` bits are its slot among 2^k. Each is the top of a 64-bit
//! product whose inputs have at most 40 bits, so that every input bit reaches every hash bit.

const A: u64 = 0x9e37_79b9_7f4a_7c15;
const B: u64 = 0xc2b2_ae3d_27d4_eb4f;
const HALF_BYTES: usize = 5;

/// The little-endian value of up to 16 bytes.
pub(crate) fn pack(bytes: &[u8]) -> u128 {
    let mut padded = [0; 16];
    padded[..bytes.len()].copy_from_slice(bytes);
    u128::from_le_bytes(padded)
}

#[inline]
fn mix(packed: u128, first: u64, second: u64) -> u32 {
    let low = packed as u64 & ((1 << (8 * HALF_BYTES)) - 1);
    let high = (packed >> (8 * HALF_BYTES)) as u64;
    (low.wrapping_mul(first).wrapping_add(high.wrapping_mul(second)) >> 40) as u32
}

/// Hashes a packed gram of up to 10 bytes.
#[inline]
pub(crate) fn gram(packed: u128) -> u32 {
    mix(packed, A, B)
}

/// A second, independent hash of a gram.
#[inline]
pub(crate) fn gram_again(packed: u128) -> u32 {
    mix(packed, B, A)
}

/// A search may have only one word, so each word gets enough hashes to prune blocks by itself.
pub(crate) fn word(bytes: &[u8]) -> [u32; 6] {
    spread(absorb(0, bytes))
}

#[inline]
pub(crate) fn absorb(state: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(state, |state, &byte| (state ^ u64::from(byte)).wrapping_mul(A))
}

pub(crate) fn spread<const COUNT: usize>(mut state: u64) -> [u32; COUNT] {
    std::array::from_fn(|_| {
        state = (state ^ (state >> 32)).wrapping_mul(B);
        (state >> 40) as u32
    })
}
