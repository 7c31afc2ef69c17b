//! Finds the blocks of one section that may contain any of the needles. The caller does the I/O.
//!
//! Needles are probed in batches, and each batch in rounds. A round takes some hashes of each
//! needle, and reads each page of postings that those hashes need once.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use lakegrep_base::error::{Error, Result};

use crate::needles::Needles;
use crate::section::{PAGE_BYTES, Section, open_pages};

/// A hash prunes over half of the blocks that lack it. So one hash per doubling of the blocks and
/// of the needles, plus these spares, usually leaves only true matches.
const SPARE_HASHES: usize = 6;
/// Further rounds are for needles that are mostly common text.
const MAX_ROUNDS: usize = 4;
/// The first batch has the weakest needles. If they hit most blocks, probing the rest is pointless.
const TRIAL_NEEDLES: usize = 256;
const MOST_HIT: f64 = 0.75;
/// A batch holds a bit for each needle and block.
const BATCH_BYTES: usize = 32 << 20;
const RUN_PAGES: usize = 256;
const STEP_PAGES: usize = 4096;

/// One needle's progress.
struct NeedleState {
    /// The blocks that may still contain the needle, in the order of `Section::words`.
    left: Vec<u64>,
    unused: Vec<u32>,
    /// The remaining hashes of the current round.
    spare: Vec<u32>,
    rounds: usize,
}

/// One hash of one needle, and the pages that hold its bits for the remaining blocks.
struct Lookup {
    pages: Range<usize>,
    words: Range<usize>,
    needle: usize,
    hash: u32,
}

pub struct Probe {
    section: Section,
    needles: Arc<Needles>,
    /// Remote reads cost a round trip, so spare hashes are fetched before they are known to be
    /// needed.
    is_remote: bool,
    started: usize,
    batch: Vec<NeedleState>,
    /// Sorted by first page.
    lookups: VecDeque<Lookup>,
    /// The requested page ranges, each with the number of lookups that it serves.
    asked: Vec<(Range<usize>, usize)>,
    hits: Vec<u64>,
}

impl Probe {
    pub fn new(section: Section, needles: Arc<Needles>, is_remote: bool) -> Self {
        let (hits, (started, batch, lookups, asked)) =
            (vec![0; section.words()], Default::default());
        Self { section, needles, is_remote, started, batch, lookups, asked, hits }
    }

    /// Returns the page ranges that `feed` needs next. Empty once the probe is done.
    pub fn reads(&mut self) -> Vec<Range<usize>> {
        while self.lookups.is_empty() && (self.plan_round() || self.start_batch()) {}
        self.asked.clear();
        let mut pages = 0;
        for lookup in &self.lookups {
            match self.asked.last_mut() {
                Some((run, lookups))
                    if lookup.pages.end <= run.end
                        || lookup.pages.start <= run.end && run.len() < RUN_PAGES =>
                {
                    pages += lookup.pages.end.saturating_sub(run.end);
                    (run.end, *lookups) = (run.end.max(lookup.pages.end), *lookups + 1);
                }
                _ if pages >= STEP_PAGES => break,
                _ => {
                    pages += lookup.pages.len();
                    self.asked.push((lookup.pages.clone(), 1));
                }
            }
        }
        self.asked.iter().map(|(run, _)| run.clone()).collect()
    }

    /// Consumes the pages that `reads` requested, as stored, with their checksums.
    pub fn feed(&mut self, runs: &[&[u8]]) -> Result<()> {
        if runs.len() != self.asked.len() {
            return Err(Error::new("the probe was given other pages than it requested"));
        }
        let mut postings = Vec::new();
        for ((pages, lookups), stored) in self.asked.drain(..).zip(runs) {
            open_pages(stored, pages.start, &mut postings)?;
            for Lookup { words, needle, hash, .. } in self.lookups.drain(..lookups) {
                let left = &mut self.batch[needle].left;
                self.section.narrow(left, words, hash, &postings, 8 * PAGE_BYTES * pages.start);
            }
        }
        Ok(())
    }

    /// The candidate blocks, as ascending numbers within the section.
    pub fn hits(&self) -> Vec<u32> {
        self.section.blocks_in(&self.hits)
    }

    /// Plans the next round. Returns false if the batch has no hashes left to look up.
    fn plan_round(&mut self) -> bool {
        let bits = |count: usize| (usize::BITS - count.leading_zeros()) as usize;
        let doublings = bits(self.section.blocks());
        let per_round = doublings + SPARE_HASHES + bits(self.needles.0.len() / 2);
        let reads_most =
            self.batch.len() > 1 && self.batch.len() * doublings > self.section.pages();
        let at_once = if self.is_remote || reads_most { per_round } else { doublings };
        // A single needle with one block left is most likely in that block. Most needles of a list
        // are in no block.
        let few_enough = usize::from(self.needles.0.len() == 1);
        let mut lookups = Vec::new();
        for (number, needle) in self.batch.iter_mut().enumerate() {
            let Some(words) = span(&needle.left) else { continue };
            for hash in needle.next_hashes(per_round, at_once, few_enough) {
                let pages = self.section.pages_of(hash, &words);
                lookups.push(Lookup { pages, words: words.clone(), needle: number, hash });
            }
        }
        lookups.sort_unstable_by_key(|lookup| lookup.pages.start);
        self.lookups = lookups.into();
        !self.lookups.is_empty()
    }

    /// Finishes the current batch and starts the next. Returns false if none is left.
    fn start_batch(&mut self) -> bool {
        for NeedleState { left, .. } in self.batch.drain(..) {
            self.hits.iter_mut().zip(left).for_each(|(hits, more)| *hits |= more);
        }
        let (rest, all) = (&self.needles.0[self.started..], self.section.all_blocks());
        if !rest.is_empty() && count(&self.hits) as f64 > MOST_HIT * self.section.blocks() as f64 {
            (self.hits, self.started) = (all, self.needles.0.len());
            return false;
        }
        let most = if self.started == 0 { TRIAL_NEEDLES } else { usize::MAX };
        // A block that is already a hit need not be probed again.
        let left: Vec<u64> = all.iter().zip(&self.hits).map(|(all, hits)| all & !hits).collect();
        let start = |hashes: &Vec<u32>| NeedleState {
            left: left.clone(),
            unused: hashes.clone(),
            spare: Vec::new(),
            rounds: 0,
        };
        let fitting = (BATCH_BYTES / (8 * left.len())).clamp(1, most);
        self.batch = rest.iter().take(fitting).map(start).collect();
        self.started += self.batch.len();
        !self.batch.is_empty()
    }
}

impl NeedleState {
    fn next_hashes(&mut self, per_round: usize, at_once: usize, few_enough: usize) -> Vec<u32> {
        let is_settled =
            self.rounds == MAX_ROUNDS || self.rounds > 0 && count(&self.left) <= few_enough;
        if !self.spare.is_empty() || is_settled {
            return std::mem::take(&mut self.spare);
        }
        self.rounds += 1;
        // Adjacent grams tend to occur together, so each round samples the whole needle.
        let (length, mut places) = (self.unused.len(), 0..);
        let is_taken =
            |_: &mut u32| places.next().is_some_and(|at| at * per_round % length < per_round);
        let mut taken: Vec<u32> = self.unused.extract_if(.., is_taken).collect();
        self.spare = taken.split_off(at_once.min(taken.len()));
        taken
    }
}

fn count(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// The range from the first nonzero word to the last.
fn span(words: &[u64]) -> Option<Range<usize>> {
    Some(words.iter().position(|&word| word != 0)?..words.iter().rposition(|&word| word != 0)? + 1)
}
