//! Finds a substring or a whole word.

use std::ops::Range;

use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use lakegrep_tokenizer::fold::{Fold, Folded, Origins, beyond_ascii};
use lakegrep_tokenizer::values::Values;
use lakegrep_tokenizer::words::{ends_in_word, leading_word, stands_alone};
use memchr::memmem::{self, Finder};

use crate::needle::Needle;

pub struct Literal {
    finder: Finder<'static>,
    whole_word: bool,
    is_whole: bool,
    ignore_case: bool,
    beyond_ascii: Option<Vec<&'static str>>,
}

impl From<Needle> for Literal {
    fn from(Needle { text, whole_word, is_whole, ignore_case, .. }: Needle) -> Self {
        let text = if ignore_case { Fold::Lower.text(&text) } else { text };
        let (finder, beyond_ascii) = (Finder::new(&text).into_owned(), beyond_ascii(&text));
        Self { finder, whole_word, is_whole, ignore_case, beyond_ascii }
    }
}

impl Literal {
    /// Returns one bit per value, set if the value contains the needle.
    pub(crate) fn test(&self, values: Values, scratch: &mut Folded) -> BooleanBuffer {
        self.search(values, scratch, |value, hit| self.confirm(value, hit).is_some())
    }

    /// Like `test`, but ignores word boundaries.
    pub(crate) fn sieve(&self, values: Values, scratch: &mut Folded) -> BooleanBuffer {
        self.search(values, scratch, |value, hit| hit + self.finder.needle().len() <= value.len())
    }

    /// Returns false only if the needle does not occur in `bytes`.
    pub(crate) fn may_be_in(&self, bytes: &[u8]) -> bool {
        self.ignore_case || self.finder.find(bytes).is_some()
    }

    fn search(
        &self,
        values: Values,
        scratch: &mut Folded,
        confirm: impl Fn(&[u8], usize) -> bool,
    ) -> BooleanBuffer {
        if self.finder.needle().is_empty() {
            return BooleanBuffer::new_set(values.count());
        }
        let values = if self.ignore_case { self.fold(values, scratch) } else { values };
        let mut found = BooleanBufferBuilder::new(values.count());
        found.append_n(values.count(), false);

        // One vectorised search runs across all values; only a hit is traced back to its value.
        let (mut at, mut index) = (values.start(), 0);
        while let Some(distance) = self.finder.find(&values.bytes[at..values.end()]) {
            let hit = at + distance;
            while values.offsets[index + 1] as usize <= hit {
                index += 1;
            }
            let Range { start, end } = values.range(index);
            if hit >= start && confirm(&values.bytes[start..end], hit - start) {
                found.set_bit(index, true);
            }
            at = if hit < start { start } else { end };
        }
        found.finish()
    }

    /// Returns the matches in `text`, in UTF-16 code units.
    pub(crate) fn spans(&self, text: &str) -> Vec<Range<usize>> {
        if self.finder.needle().is_empty() {
            return vec![Range::default()];
        }
        let origins = Origins::of(text, self.ignore_case.then_some(Fold::Lower));
        let (value, mut at, mut spans) = (origins.folded.as_bytes(), 0, Vec::new());
        while let Some(hit) = self.find(value, at).and_then(|hit| self.confirm(value, hit)) {
            at = hit + self.finder.needle().len();
            spans.push(origins.units(hit..at));
        }
        spans
    }

    fn fold<'a>(&self, values: Values, scratch: &'a mut Folded) -> Values<'a> {
        let text = &values.bytes[values.start()..values.end()];
        let is_absent = |c: &&str| memmem::find(text, c.as_bytes()).is_none();
        match &self.beyond_ascii {
            Some(few) if few.iter().all(is_absent) => Fold::ascii(values, scratch),
            _ => Fold::Lower.values(values, scratch),
        }
    }

    fn find(&self, value: &[u8], from: usize) -> Option<usize> {
        self.finder.find(&value[from..]).map(|distance| from + distance)
    }

    /// Returns the first true match in `value`, given that the needle's bytes first occur at `hit`.
    fn confirm(&self, value: &[u8], mut hit: usize) -> Option<usize> {
        let length = self.finder.needle().len();
        if hit + length > value.len() {
            return None;
        }
        while self.is_whole && !stands_alone(value, &(hit..hit + length)) {
            hit = self.find(value, hit + 1)?;
        }
        if !self.whole_word {
            return Some(hit);
        }
        loop {
            let word = leading_word(&value[hit..]);
            if word == length && !ends_in_word(&value[..hit]) {
                return Some(hit);
            }
            hit = self.find(value, hit + word.max(1))?;
        }
    }
}
