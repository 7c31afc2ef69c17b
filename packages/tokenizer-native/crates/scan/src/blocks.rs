//! Cuts a column along its pages into blocks of about equal text, and computes their signatures.

use std::ops::Range;

use arrow_array::Array;
use lakegrep_base::error::Result;
use lakegrep_index::grams::Tokenizer;
use lakegrep_index::signature::Signer;
use lakegrep_parquet::slice::Slice;

use crate::leaf_text::Leaf;

pub struct Block {
    pub rows: Range<usize>,
    pub signature: Vec<u8>,
}

/// Computes the blocks of `leaf` over whole pages. `boundaries` holds each page's first row, then
/// the end.
pub fn sign(
    slice: &Slice,
    leaf: &Leaf,
    boundaries: &[usize],
    tokenizer: Tokenizer,
    block_bytes: usize,
) -> Result<Vec<Block>> {
    // A file that was written with small pages gets equally small blocks.
    let block_bytes = slice.footer.page_bytes().map_or(block_bytes, |own| own.min(block_bytes));
    // A block with this much text ends with its page. A smaller block extends into the next page.
    let enough_bytes = block_bytes * 3 / 4;
    // A block with this much text ends in the middle of its page. Writers overshoot their target
    // page size a little, and such pages should stay whole.
    let too_many_bytes = block_bytes * 9 / 8;
    let (mut signer, mut blocks) = (Signer::new(tokenizer), Vec::new());
    let (mut row, end) = (boundaries[0], boundaries[boundaries.len() - 1]);
    let (mut block_start, mut page, mut marks) = (row, 0, Vec::new());

    for batch in slice.read(std::slice::from_ref(&leaf.field), Vec::from([row..end; 1]), false)? {
        let mut rest = batch?;
        while !rest.is_empty() {
            let count = rest.len().min(boundaries[page + 1] - row);
            leaf.for_each(&rest.slice(0, count), &mut marks, |text| signer.add(text))?;
            signer.mark(&mut marks);
            rest = rest.slice(count, rest.len() - count);
            row += count;

            let is_full = if row == boundaries[page + 1] {
                // The tail of a split page is its own block, or the block would span two large
                // pages.
                let is_tail = block_start > boundaries[page];
                page += 1;
                signer.text_bytes() >= enough_bytes || is_tail || row == end
            } else {
                signer.text_bytes() >= too_many_bytes
            };
            if is_full {
                blocks.push(Block { rows: block_start..row, signature: signer.finish() });
                block_start = row;
            }
        }
    }
    Ok(blocks)
}
