//! Picks the lines of raw text that may match, so that only those have to become rows.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use arrow_buffer::BooleanBuffer;
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::{Error, Result};
use lakegrep_tokenizer::fold::Folded;
use lakegrep_tokenizer::values::Values;
use memchr::{memchr, memchr_iter, memrchr};
use serde::Deserialize;
use simdutf8::basic::from_utf8;
use wide::u8x16;

use crate::predicate::Predicate;

/// Text is read and searched in blocks that stay in the processor's cache.
const BLOCK_BYTES: usize = 64 << 10;
const MAX_LINE_BYTES: usize = 256 << 20;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct LineSieve {
    /// Its leaves are ignored. Without one, every line passes.
    predicate: Option<Predicate>,
    /// Whether a line is the searched value. Otherwise it is a record that holds such values.
    is_value: bool,
    /// How many lines around each passing line are kept too.
    before: usize,
    after: usize,
    /// Whether passing lines are only counted.
    only_counts: bool,
    /// Whether lines that are not kept are checked to be UTF-8 too.
    checks_encoding: bool,
}

#[derive(Default)]
pub struct Sifted {
    /// The kept lines, with U+FFFD for bytes that are not UTF-8.
    pub text: Vec<u8>,
    /// Each kept line's position among the lines that were seen.
    pub kept: Vec<u32>,
    /// How many lines were seen. It is not kept up with `only_counts`.
    pub seen: u32,
    pub passed: u32,
    pub is_misencoded: bool,
}

/// Buffers that are reused from block to block.
#[derive(Default)]
struct Scratch {
    folded: Folded,
    starts: Vec<i32>,
    copies: Vec<u8>,
    copy_starts: Vec<i32>,
}

impl LineSieve {
    /// Sifts the lines that start in the first `length` bytes of `input`.
    pub fn sift(&self, mut input: impl Read, length: u64, cancel: &Cancel) -> Result<Sifted> {
        let (mut sifted, mut scratch) = (Sifted::default(), Scratch::default());
        let mut buffer = vec![0; BLOCK_BYTES];
        // `left` counts from the start of the buffer, whose first `held` bytes have no line end.
        let (mut held, mut left) = (0, length);
        while left > 0 && !cancel.is_set() {
            if held == MAX_LINE_BYTES {
                return Err(Error::new("a line is longer than 256 MiB"));
            } else if held == buffer.len() {
                buffer.resize(2 * held, 0);
            }
            let filled = held + input.read(&mut buffer[held..])?;
            let last = (left - 1).clamp(held as u64, filled as u64) as usize;
            let closing = memchr(b'\n', &buffer[last..filled]).map(|at| last + at);
            let end = closing.or_else(|| Some(held + memrchr(b'\n', &buffer[held..filled])?));
            let is_end = filled == held;
            let taken = end.map_or(if is_end { filled } else { 0 }, |at| at + 1);
            if taken > 0 {
                self.block(&buffer[..taken], &mut sifted, &mut scratch, cancel)?;
            }
            left = if is_end { 0 } else { left.saturating_sub(taken as u64) };
            buffer.copy_within(taken..filled, 0);
            held = filled - taken;
        }
        cancel.check().map(|()| sifted)
    }

    /// Like `sift`, for an input whose first byte belongs to an earlier line.
    pub fn sift_after_line(
        &self,
        input: impl Read,
        length: u64,
        cancel: &Cancel,
    ) -> Result<Sifted> {
        let mut start = BufReader::with_capacity(1 << 10, input).take(length);
        start.skip_until(b'\n')?;
        let left = start.limit();
        self.sift(start.into_inner(), left, cancel)
    }

    fn block(
        &self,
        block: &[u8],
        sifted: &mut Sifted,
        scratch: &mut Scratch,
        cancel: &Cancel,
    ) -> Result<()> {
        sifted.is_misencoded |= self.checks_encoding && from_utf8(block).is_err();
        let whole = [0, block.len() as i32];
        let may_match = self.sieve(Values::new(block, &whole), &mut scratch.folded, cancel);
        if !may_match.value(0) && self.before + self.after == 0 {
            if !self.only_counts {
                sifted.seen += memchr_iter(b'\n', block).count() as u32;
            }
            return Ok(());
        }

        scratch.starts.clear();
        scratch.starts.push(0);
        push_line_starts(block, &mut scratch.starts);
        if !block.ends_with(b"\n") {
            scratch.starts.push(whole[1]);
        }
        let passing = self.passing(block, scratch, cancel)?;
        let lines = Values::new(block, &scratch.starts);
        sifted.passed += passing.len() as u32;
        if !self.only_counts {
            self.with_margins(&passing, lines).into_iter().flatten().for_each(|line| {
                sifted.keep(line as u32, lines.get(line));
            });
        }
        sifted.seen += lines.count() as u32;
        Ok(())
    }

    fn sieve(&self, texts: Values, folded: &mut Folded, cancel: &Cancel) -> BooleanBuffer {
        match &self.predicate {
            Some(predicate) => predicate.may_hold_in(texts, folded, cancel),
            None => BooleanBuffer::new_set(texts.count()),
        }
    }

    /// Returns the lines that pass, of those that start at `scratch.starts`.
    fn passing(&self, block: &[u8], scratch: &mut Scratch, cancel: &Cancel) -> Result<Vec<usize>> {
        let Scratch { folded, starts, copies, copy_starts } = scratch;
        let lines = Values::new(block, starts);
        let candidates: Vec<usize> = self.sieve(lines, folded, cancel).set_indices().collect();
        let Some(predicate) = self.predicate.as_ref().filter(|_| self.is_value) else {
            return Ok(candidates);
        };
        // The exact test must not see a line's end, so it runs on copies.
        copies.clear();
        copy_starts.clear();
        copy_starts.push(0);
        for &line in &candidates {
            let text = lines.get(line);
            let bare = text.strip_suffix(b"\r\n").or_else(|| text.strip_suffix(b"\n"));
            copies.extend_from_slice(bare.unwrap_or(text));
            copy_starts.push(copies.len() as i32);
        }
        let held = predicate.holds_in(Values::new(copies, copy_starts), folded, cancel)?;
        Ok(held.set_indices().map(|at| candidates[at]).collect())
    }

    /// Returns ascending runs of lines to keep. The lines at both ends of a block are kept, since
    /// they may be next to a passing line of another block.
    fn with_margins(&self, passing: &[usize], lines: Values) -> Vec<Range<usize>> {
        let count = lines.count();
        // A blank line between records is no row, so it does not count as a neighbour.
        let is_row = |line: &usize| self.is_value || !lines.get(*line).trim_ascii().is_empty();
        let back = |from: usize| match self.before {
            0 => from,
            rows => (0..from).rev().filter(is_row).nth(rows - 1).unwrap_or(0),
        };
        let on = |from: usize| match self.after {
            0 => from,
            rows => (from..count).filter(is_row).nth(rows - 1).map_or(count, |line| line + 1),
        };
        let around = passing.iter().map(|&line| back(line)..on(line + 1));
        let mut end = 0;
        let all =
            std::iter::once(0..on(0)).chain(around).chain(std::iter::once(back(count)..count));
        all.map(|run| run.start.max(std::mem::replace(&mut end, run.end))..run.end).collect()
    }
}

impl Sifted {
    fn keep(&mut self, line: u32, bytes: &[u8]) {
        if from_utf8(bytes).is_ok() {
            self.text.extend_from_slice(bytes);
        } else {
            self.is_misencoded = true;
            self.text.extend_from_slice(String::from_utf8_lossy(bytes).as_bytes());
        }
        self.kept.push(self.seen + line);
    }
}

/// Lines are so short that a call of `memchr` for each would take most of a search's time.
fn push_line_starts(text: &[u8], starts: &mut Vec<i32>) {
    let (chunks, rest) = text.as_chunks::<64>();
    for (number, chunk) in chunks.iter().enumerate() {
        let ends_in =
            |part: &[u8; 16]| u8x16::from(*part).simd_eq(u8x16::splat(b'\n')).to_bitmask();
        let parts = chunk.as_chunks().0.iter().rev();
        let mut ends = parts.fold(0, |ends, part| ends << 16 | u64::from(ends_in(part)));
        while ends != 0 {
            starts.push((64 * number) as i32 + ends.trailing_zeros() as i32 + 1);
            ends &= ends - 1;
        }
    }
    let done = text.len() - rest.len();
    starts.extend(memchr_iter(b'\n', rest).map(|at| (done + at) as i32 + 1));
}
