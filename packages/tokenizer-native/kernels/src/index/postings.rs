//! Postings: for each slot, the blocks whose signature has it set.
//!
//! The postings of neighbouring slots share a *page*: one portable Roaring bitmap and its CRC-32.

use std::ops::Range;

use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::signature::unrepeat;
use super::transpose::transpose;
use crate::error::{Error, Result};

/// How many slots one thread transposes at a time: enough to use each cache line that it loads.
const SLOTS_PER_JOB: usize = 2048;

/// The shape of one section's postings. In its page, the bit for a slot and a block is
/// `(slot % slots_per_page) * blocks + block`.
#[derive(Clone, Copy)]
pub struct Layout {
    pub slots: usize,
    pub blocks: usize,
    pub slots_per_page: usize,
}

impl Layout {
    /// Encodes some pages of the postings of `signatures`, one for each block.
    /// A signature with fewer slots than the layout is repeated to fit.
    pub fn pack(&self, signatures: &[&[u8]], pages: Range<usize>) -> Vec<Vec<u8>> {
        let pages_per_job = SLOTS_PER_JOB.div_ceil(self.slots_per_page);
        let jobs = pages.clone().into_par_iter().step_by(pages_per_job);
        jobs.flat_map_iter(|first| {
            self.pack_job(signatures, first..pages.end.min(first + pages_per_job))
        })
        .collect()
    }

    /// The blocks that have every hash. `pages[i]` is the page that holds the slot of `hashes[i]`.
    pub fn intersect(&self, hashes: &[u32], pages: &[&[u8]]) -> Result<Vec<u32>> {
        let mut blocks: Vec<u32> = (0..self.blocks as u32).collect();
        for (&hash, page) in hashes.iter().zip(pages) {
            let bitmap = decode(page)?;
            let base = (hash as usize % self.slots % self.slots_per_page * self.blocks) as u32;
            if blocks.len() == self.blocks {
                let row = bitmap.range(base..base + self.blocks as u32);
                blocks = row.map(|bit| bit - base).collect();
            } else {
                blocks.retain(|block| bitmap.contains(base + block));
            }
            if blocks.is_empty() {
                break;
            }
        }
        Ok(blocks)
    }

    /// Recovers each block's signature from all the pages, so that a merge reads no table data.
    pub fn unpack(&self, pages: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
        let mut signatures = vec![vec![0u64; self.slots / 64]; self.blocks];
        for (number, page) in pages.iter().enumerate() {
            let bitmap = decode(page)?;
            for (row, slot) in self.slots_of(number..number + 1).enumerate() {
                let base = (row * self.blocks) as u32;
                bitmap.range(base..base + self.blocks as u32).for_each(|bit| {
                    signatures[(bit - base) as usize][slot / 64] |= 1 << (slot % 64);
                });
            }
        }
        Ok(signatures.into_iter().map(|mut words| unrepeat(&mut words)).collect())
    }

    fn slots_of(&self, pages: Range<usize>) -> Range<usize> {
        pages.start * self.slots_per_page..self.slots.min(pages.end * self.slots_per_page)
    }

    fn pack_job(&self, signatures: &[&[u8]], pages: Range<usize>) -> Vec<Vec<u8>> {
        let slots = self.slots_of(pages.clone());
        let words = slots.start / 64..slots.end.div_ceil(64);
        let row_length = self.blocks.div_ceil(64);
        let mut rows = vec![0u64; words.len() * 64 * row_length];
        for (group, members) in signatures.chunks(64).enumerate() {
            for word in words.clone() {
                let mut square = [0; 64];
                for (line, signature) in square.iter_mut().zip(members) {
                    let stored = signature.as_chunks().0;
                    *line = u64::from_le_bytes(stored[word & (stored.len() - 1)]);
                }
                transpose(&mut square);
                let first_row = (word - words.start) * 64;
                for (row, line) in square.iter().enumerate() {
                    rows[(first_row + row) * row_length + group] = *line;
                }
            }
        }
        let pack_page = |page: usize| {
            let slots = self.slots_of(page..page + 1);
            let own =
                rows.chunks(row_length).skip(slots.start - words.start * 64).take(slots.len());
            encode(&RoaringBitmap::from_lsb0_bytes(0, &join_rows(own, self.blocks)))
        };
        pages.map(pack_page).collect()
    }
}

/// Sets rows of `width` bits end to end. The rest of each row's last word must be clear.
fn join_rows<'a>(rows: impl ExactSizeIterator<Item = &'a [u64]>, width: usize) -> Vec<u8> {
    let bits = rows.len() * width;
    let mut joined = vec![0u64; bits / 64 + 2];
    for (number, row) in rows.enumerate() {
        let (first, shift) = (number * width / 64, number * width % 64);
        for (at, &word) in (first..).zip(row) {
            let spread = u128::from(word) << shift;
            joined[at] |= spread as u64;
            joined[at + 1] |= (spread >> 64) as u64;
        }
    }
    let mut bytes =
        joined.iter().map(|word| word.to_le_bytes()).collect::<Vec<_>>().into_flattened();
    bytes.truncate(bits.div_ceil(8));
    bytes
}

/// Checks every page.
pub fn verify(pages: &[&[u8]]) -> Result<()> {
    pages.iter().try_for_each(|page| decode(page).map(drop))
}

fn encode(bitmap: &RoaringBitmap) -> Vec<u8> {
    let mut page = Vec::with_capacity(bitmap.serialized_size() + 4);
    bitmap.serialize_into(&mut page).expect("writing to memory cannot fail");
    page.extend(crc32fast::hash(&page).to_le_bytes());
    page
}

fn decode(page: &[u8]) -> Result<RoaringBitmap> {
    match page.split_last_chunk() {
        Some((bitmap, sum)) if crc32fast::hash(bitmap) == u32::from_le_bytes(*sum) => {
            Ok(RoaringBitmap::deserialize_from(bitmap)?)
        }
        _ => Err(Error::new("a page of postings fails its checksum")),
    }
}
