//! Reads the postings of format 1.
//!
//! The postings of neighbouring slots share a *page*: one portable Roaring bitmap and its CRC-32.

use lakegrep_base::error::{Error, Result};
use roaring::RoaringBitmap;

use crate::signature::unrepeat;

/// The shape of one section's postings. In its page, the bit for a slot and a block is
/// `(slot % slots_per_page) * blocks + block`.
#[derive(Clone, Copy)]
pub struct Layout {
    pub slots: usize,
    pub blocks: usize,
    pub slots_per_page: usize,
}

impl Layout {
    /// Returns the blocks that have every hash. `pages[i]` holds the slot of `hashes[i]`.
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
            let slots = (number * self.slots_per_page..self.slots).take(self.slots_per_page);
            for (row, slot) in slots.enumerate() {
                let base = (row * self.blocks) as u32;
                bitmap.range(base..base + self.blocks as u32).for_each(|bit| {
                    signatures[(bit - base) as usize][slot / 64] |= 1 << (slot % 64);
                });
            }
        }
        Ok(signatures.into_iter().map(|mut words| unrepeat(&mut words)).collect())
    }
}

/// Checks every page.
pub fn verify(pages: &[&[u8]]) -> Result<()> {
    pages.iter().try_for_each(|page| decode(page).map(drop))
}

fn decode(page: &[u8]) -> Result<RoaringBitmap> {
    match page.split_last_chunk() {
        Some((bitmap, sum)) if crc32fast::hash(bitmap) == u32::from_le_bytes(*sum) => {
            Ok(RoaringBitmap::deserialize_from(bitmap)?)
        }
        _ => Err(Error::new("a page of postings fails its checksum")),
    }
}
