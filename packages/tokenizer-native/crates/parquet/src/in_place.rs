//! Tests a column's strings inside its pages, without decoding them. A dictionary is tested once,
//! and a plain page is searched whole. Only a hit is traced back to its row.

use std::ops::Range;

use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::Result;
use lakegrep_tokenizer::values::Values;

use crate::body::{Body, LENGTH_BYTES};
use crate::dictionary::unknown_code;
use crate::footer::uses_dictionary;
use crate::hybrid::Hybrid;
use crate::levels::{Levels, ended_early};
use crate::pages::PageRun;

/// Batches are this small so that their folded copy stays in the CPU cache.
const BATCH_VALUES: usize = 512;

/// A predicate on strings. It is called through `dyn`, once per batch, so that the loops over pages
/// are compiled in this crate, where the decoders can be inlined.
pub trait StringTest {
    /// Returns false only if no string inside `bytes` can pass.
    fn may_be_in(&self, bytes: &[u8]) -> bool;
    /// Returns one bit per value, set if the value passes.
    fn test(&mut self, values: Values) -> BooleanBuffer;
}

/// Which decompressed pages a run keeps for a later read.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    None,
    Hit,
    All,
}

/// Returns one bit per row, set if any of the row's strings passes. The run must be `is_simple`.
pub fn rows_where(
    run: &PageRun,
    rows: &Range<usize>,
    test: &mut dyn StringTest,
    keep: Keep,
    cancel: &Cancel,
) -> Result<BooleanBuffer> {
    let passing = passing_codes(run, test, cancel)?;
    if passing.is_none() && run.headers().all(|page| uses_dictionary(page.encoding())) {
        return Ok(BooleanBuffer::new_unset(rows.len()));
    }
    let mut found = BooleanBufferBuilder::new(rows.len());
    found.append_n(rows.len(), false);
    let mut first_row = run.first_row;
    for (number, header) in run.headers().enumerate() {
        let is_coded = uses_dictionary(header.encoding());
        if let Some(count) = run.rows_in(header)
            && (first_row + count <= rows.start
                || first_row >= rows.end
                || is_coded && passing.is_none())
        {
            first_row += count;
            continue;
        }
        cancel.check()?;
        let mut body = run.open(number)?;
        let levels = Levels::read(header, &mut body, run.column())?;
        let entries = levels.entries_of(rows, first_row);
        let before = levels.values_in(0..entries.start);
        let wanted = before..before + levels.values_in(entries);
        let hits = match &passing {
            Some(passing) if is_coded => coded_hits(&mut body, &levels, wanted, passing)?,
            None if is_coded => Vec::new(),
            _ => {
                let is_to_end = first_row + levels.rows() <= rows.end;
                plain_hits(&mut body, levels.values_start, wanted, is_to_end, test, cancel)?
            }
        };
        levels.rows_of(&hits, first_row, |row| found.set_bit(row - rows.start, true));
        if keep == Keep::All || keep == Keep::Hit && !hits.is_empty() {
            run.keep(number, body);
        }
        first_row += levels.rows();
    }
    if first_row < rows.end { Err(ended_early()) } else { Ok(found.finish()) }
}

/// Returns whether each dictionary entry passes, or `None` if no entry does.
fn passing_codes(
    run: &PageRun,
    test: &mut dyn StringTest,
    cancel: &Cancel,
) -> Result<Option<Vec<bool>>> {
    let Some(dictionary) = run.dictionary()? else { return Ok(None) };
    let (mut body, count) = (Body::Whole(dictionary.entries()?), dictionary.count());
    let hits = plain_hits(&mut body, 0, 0..count, true, test, cancel)?;
    Ok((!hits.is_empty()).then(|| {
        let mut passes = vec![false; count];
        hits.iter().for_each(|&code| passes[code as usize] = true);
        passes
    }))
}

/// Returns the indexes of the `wanted` strings that pass. String 0 is at offset `start`.
fn plain_hits(
    body: &mut Body,
    start: usize,
    wanted: Range<usize>,
    is_to_end: bool,
    test: &mut dyn StringTest,
    cancel: &Cancel,
) -> Result<Vec<u32>> {
    let (mut hits, mut offsets) = (Vec::new(), Vec::with_capacity(BATCH_VALUES + 1));
    if wanted.is_empty() {
        return Ok(hits);
    }
    let mut at = body.walk(start, wanted.start, drop)?;
    if is_to_end && !test.may_be_in(&body.whole()?[at..]) {
        return Ok(hits);
    }
    for first in wanted.clone().step_by(BATCH_VALUES) {
        offsets.clear();
        at = body.walk(at, BATCH_VALUES.min(wanted.end - first), |at| offsets.push(at as i32))?;
        offsets.push(at as i32);
        let values = Values { bytes: body.reach(at)?, offsets: &offsets, gap: LENGTH_BYTES };
        hits.extend(test.test(values).set_indices().map(|nth| (first + nth) as u32));
        cancel.check()?;
    }
    Ok(hits)
}

fn coded_hits(
    body: &mut Body,
    levels: &Levels,
    wanted: Range<usize>,
    passing: &[bool],
) -> Result<Vec<u32>> {
    let bytes = body.whole()?;
    let mut codes = Hybrid::codes(&bytes[levels.values_start..])?;
    codes.skip(wanted.start)?;
    let (mut hits, mut first, mut is_sound) = (Vec::new(), wanted.start as u32, true);
    codes.read(wanted.len(), |run| {
        for (code, number) in run.iter().zip(first..) {
            match passing.get(code as usize) {
                Some(false) => {}
                Some(true) => hits.push(number),
                None => is_sound = false,
            }
        }
        first += run.count as u32;
    })?;
    if is_sound { Ok(hits) } else { Err(unknown_code()) }
}
