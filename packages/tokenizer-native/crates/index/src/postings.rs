//! A section's postings as a matrix of bits: a row for each slot, and a column for each block.
//!
//! Rows follow each other with no padding, so any eight of them fill whole bytes.

use std::ops::Range;

use crate::transpose::transpose;

/// How many rows are transposed at a time: enough to use each cache line that is loaded.
const ROWS_PER_STEP: usize = 2048;
/// The most bits that one load of eight bytes holds, wherever in a byte they start.
const BITS_PER_LOAD: usize = 56;

/// Packs `rows` of the matrix that has these columns. A column that is too short is repeated.
/// `rows` must start and end at multiples of 64.
pub fn pack(columns: &[&[u8]], rows: Range<usize>) -> Vec<u8> {
    let row_words = columns.len().div_ceil(64);
    let mut matrix = BitWriter::with_capacity(rows.len() * columns.len());
    let mut padded = vec![0u64; rows.len().min(ROWS_PER_STEP) * row_words];
    for first in rows.clone().step_by(ROWS_PER_STEP) {
        let words = first / 64..rows.end.min(first + ROWS_PER_STEP) / 64;
        for (group, members) in columns.chunks(64).enumerate() {
            for (at, word) in words.clone().enumerate() {
                let mut square = [0; 64];
                for (line, column) in square.iter_mut().zip(members) {
                    let stored = column.as_chunks().0;
                    *line = u64::from_le_bytes(stored[word & (stored.len() - 1)]);
                }
                transpose(&mut square);
                for (row, line) in square.iter().enumerate() {
                    padded[(64 * at + row) * row_words + group] = *line;
                }
            }
        }
        for row in padded.chunks(row_words).take(64 * words.len()) {
            for (group, &word) in row.iter().enumerate() {
                matrix.push(word, (columns.len() - 64 * group).min(64));
            }
        }
    }
    matrix.finish()
}

/// Adjacent columns of a new matrix, and the location of their bits in an old matrix.
pub struct ColumnRun {
    pub count: usize,
    /// The slot that these columns stand for in row 0 of the new matrix.
    pub first_slot: usize,
    /// The source that holds the old matrix's rows, starting at the first gathered slot's row.
    pub source: usize,
    /// The old matrix has 2^`row_bits` rows of `width` bits.
    pub row_bits: usize,
    pub width: usize,
    /// In the old matrix, each block has `lanes` columns, `lane_width` apart, starting at `column`.
    pub column: usize,
    pub lanes: usize,
    pub lane_width: usize,
}

/// Builds `rows` of a matrix from other matrices' columns. The number of rows must be a power of
/// two, and the first row a multiple of that number.
pub fn gather(sources: &[&[u8]], parts: &[ColumnRun], rows: Range<usize>) -> Vec<u8> {
    let width: usize = parts.iter().map(|part| part.count).sum();
    let mut matrix = BitWriter::with_capacity(rows.len() * width);
    for (at, row) in rows.enumerate() {
        for part in parts {
            let lane = ((part.first_slot + row) >> part.row_bits) & (part.lanes - 1);
            let old_row = at & ((1 << part.row_bits) - 1);
            let start = old_row * part.width + part.column + lane * part.lane_width;
            matrix.copy(sources[part.source], start..start + part.count);
        }
    }
    matrix.finish()
}

/// Appends bits, lowest first.
struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: usize,
}

impl BitWriter {
    fn with_capacity(bits: usize) -> Self {
        Self { bytes: Vec::with_capacity(bits.div_ceil(8)), pending: 0, pending_bits: 0 }
    }

    /// `word` must have no bits set above its low `count` bits.
    #[inline(always)]
    fn push(&mut self, word: u64, count: usize) {
        let joined = u128::from(self.pending) | u128::from(word) << self.pending_bits;
        self.pending = joined as u64;
        self.pending_bits += count;
        if self.pending_bits >= 64 {
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.pending = (joined >> 64) as u64;
            self.pending_bits -= 64;
        }
    }

    #[inline(always)]
    fn copy(&mut self, source: &[u8], bits: Range<usize>) {
        assert!(bits.end <= 8 * source.len(), "a section is shorter than its layout says");
        for start in bits.clone().step_by(BITS_PER_LOAD) {
            let rest = &source[start / 8..];
            let eight = rest.first_chunk().copied().unwrap_or_else(|| {
                std::array::from_fn(|at| rest.get(at).copied().unwrap_or_default())
            });
            let count = (bits.end - start).min(BITS_PER_LOAD);
            self.push(u64::from_le_bytes(eight) >> (start % 8) & ((1 << count) - 1), count);
        }
    }

    fn finish(mut self) -> Vec<u8> {
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8)]);
        self.bytes
    }
}
