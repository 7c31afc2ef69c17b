//! Finds any of many substrings.
//!
//! Each pattern has a *key*: its rarest few bytes. A sieve finds where a key may occur, an
//! Aho-Corasick automaton identifies the key, and then the whole pattern is compared. So the
//! automaton stays small however long the patterns are, and sees little of the text.

use std::ops::Range;

use aho_corasick::AhoCorasick;
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use lakegrep_base::cancel::Cancel;
use lakegrep_tokenizer::fold::{Fold, Folded};
use lakegrep_tokenizer::values::Values;
use lakegrep_tokenizer::words::stands_alone;

use crate::gram_sieve::{self, GramSieve, MAX_GRAM};

const KEY_BYTES: usize = 16;
/// A sieve is only as selective as its shortest key, so each range of lengths has its own.
const CLASSES: [Range<usize>; 3] = [1..4, 4..MAX_GRAM, MAX_GRAM..usize::MAX];

pub(crate) struct List {
    fold: Option<Fold>,
    /// The patterns, folded.
    patterns: Vec<Box<[u8]>>,
    empty: Option<usize>,
    classes: Vec<LengthClass>,
}

struct LengthClass {
    sieve: GramSieve,
    keys: AhoCorasick,
    /// For each key: its pattern's index, and its offset in that pattern.
    owners: Vec<(u32, u32)>,
}

impl List {
    pub(crate) fn new(texts: &[String], fold: Option<Fold>) -> Self {
        let folded = |text: &String| fold.map_or_else(|| text.clone(), |fold| fold.text(text));
        let patterns: Vec<Box<[u8]>> =
            texts.iter().map(|text| folded(text).into_bytes().into()).collect();
        let starts = key_starts(&patterns);
        let classes =
            CLASSES.iter().filter_map(|lengths| LengthClass::new(&patterns, &starts, lengths));
        let (classes, empty) = (classes.collect(), patterns.iter().position(|p| p.is_empty()));
        Self { fold, patterns, empty, classes }
    }

    /// Returns false only if no pattern occurs in `bytes`.
    pub(crate) fn may_be_in(&self, bytes: &[u8]) -> bool {
        self.fold.is_some()
            || self.empty.is_some()
            || self.classes.iter().any(|class| class.sieve.find(bytes, 0).is_some())
    }

    /// Returns one bit per value, set if the value contains a pattern. With `is_whole`, the match
    /// must satisfy `stands_alone`.
    pub(crate) fn test(
        &self,
        values: Values,
        is_whole: bool,
        scratch: &mut Folded,
        cancel: &Cancel,
    ) -> BooleanBuffer {
        if self.empty.is_some() {
            return BooleanBuffer::new_set(values.count());
        }
        let values = self.fold.map_or(values, |fold| fold.values(values, scratch));
        let mut found = BooleanBufferBuilder::new(values.count());
        found.append_n(values.count(), false);
        for class in &self.classes {
            let (mut from, mut index) = (values.start(), 0);
            while let Some(at) = class.sieve.find(&values.bytes[..values.end()], from)
                && !cancel.is_set()
            {
                while values.offsets[index + 1] as usize <= at {
                    index += 1;
                }
                let Range { start, end } = values.range(index);
                let holds = || self.near(class, values.get(index), at - start, is_whole).next();
                if found.get_bit(index) || at >= start && holds().is_some() {
                    found.set_bit(index, true);
                    from = end;
                } else {
                    from = at + class.sieve.stride;
                }
            }
        }
        found.finish()
    }

    /// Returns the indexes of the patterns that a value contains, ascending.
    pub(crate) fn which(&self, value: &[u8], is_whole: bool, scratch: &mut Folded) -> Vec<usize> {
        let offsets = [0, value.len() as i32];
        let value = self
            .fold
            .map_or(value, |fold| fold.values(Values::new(value, &offsets), scratch).bytes);
        let mut held: Vec<usize> = self.places(value, is_whole).map(|(at, _)| at).collect();
        held.sort_unstable();
        held.dedup();
        held
    }

    /// Returns each match's pattern index and range, in any order. `value` must be folded already.
    pub(crate) fn places(
        &self,
        value: &[u8],
        is_whole: bool,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        let in_classes = self.classes.iter().flat_map(move |class| {
            let next = move |at: &usize| class.sieve.find(value, at + class.sieve.stride);
            let sampled = std::iter::successors(class.sieve.find(value, 0), next);
            sampled.flat_map(move |at| self.near(class, value, at, is_whole))
        });
        self.empty.map(|pattern| (pattern, 0..0)).into_iter().chain(in_classes)
    }

    /// Returns the matches whose keys would make the sieve stop at `at`.
    fn near(
        &self,
        class: &LengthClass,
        value: &[u8],
        at: usize,
        is_whole: bool,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        let first = (at + 1).saturating_sub(class.sieve.stride);
        let window = &value[first..value.len().min(at + KEY_BYTES)];
        let keys = class.keys.find_overlapping_iter(window);
        keys.filter(move |key| first + key.start() <= at).filter_map(move |key| {
            let (pattern, before) = class.owners[key.pattern()];
            let (text, start) = (&self.patterns[pattern as usize], first + key.start());
            let start = start.checked_sub(before as usize)?;
            let place = start..start + text.len();
            let counts =
                value[start..].starts_with(text) && (!is_whole || stands_alone(value, &place));
            counts.then_some((pattern as usize, place))
        })
    }
}

impl LengthClass {
    fn new(patterns: &[Box<[u8]>], starts: &[u32], lengths: &Range<usize>) -> Option<Self> {
        let members = (0..patterns.len()).filter(|&at| lengths.contains(&patterns[at].len()));
        let owners: Vec<(u32, u32)> = members.map(|at| (at as u32, starts[at])).collect();
        let key_of = |&(pattern, start): &(u32, u32)| {
            let rest = &patterns[pattern as usize][start as usize..];
            &rest[..rest.len().min(KEY_BYTES)]
        };
        let keys: Vec<&[u8]> = owners.iter().map(key_of).collect();
        let automaton = || AhoCorasick::builder().prefilter(false).build(&keys);
        (!keys.is_empty()).then(|| Self {
            sieve: GramSieve::new(&keys),
            keys: automaton().expect("callers limit the patterns, and keys are short"),
            owners,
        })
    }
}

/// Picks the offset of each pattern's key. Text that many patterns share, such as the start of a
/// URL, is likely to be common in the data too.
fn key_starts(patterns: &[Box<[u8]>]) -> Vec<u32> {
    let bytes: usize = patterns.iter().map(|pattern| pattern.len()).sum();
    let slot_bits = (2 * bytes).clamp(256, 1 << 24).next_power_of_two().ilog2();
    let slot =
        |gram: &[u8]| (gram_sieve::hash(gram_sieve::pack(gram)) >> (64 - slot_bits)) as usize;
    let mut counts = vec![0u16; 1 << slot_bits];
    for gram in patterns.iter().flat_map(|pattern| pattern.windows(MAX_GRAM)) {
        counts[slot(gram)] = counts[slot(gram)].saturating_add(1);
    }
    let rarest = |pattern: &[u8]| {
        let count = |at: usize| u32::from(counts[slot(&pattern[at..at + MAX_GRAM])]);
        let starts = 0..(pattern.len() + 1).saturating_sub(KEY_BYTES);
        starts.min_by_key(|&at| count(at) + count(at + KEY_BYTES - MAX_GRAM)).unwrap_or(0) as u32
    };
    patterns.iter().map(|pattern| rarest(pattern)).collect()
}
