//! The one matcher. A scan and an indexed search both confirm their rows with it.

use std::ops::Range;
use std::sync::Arc;

use arrow_buffer::BooleanBuffer;
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::{Error, Result};
use lakegrep_tokenizer::fold::{Fold, Folded, Origins};
use lakegrep_tokenizer::values::Values;
use serde::Deserialize;

use crate::addresses::Ranges;
use crate::expression::Expression;
use crate::literal::Literal;
use crate::needle::Needle;
use crate::patterns::Patterns;
use crate::phrase::Phrase;

#[derive(Deserialize)]
#[serde(try_from = "Needle")]
pub enum Matcher {
    Literal(Box<Literal>),
    Regex(Arc<Expression>),
    Phrase(Box<Phrase>),
    Loose(Box<Literal>),
    List(Arc<Patterns>),
    /// Ranges, and a matcher that every value with such an address passes.
    Addresses(Ranges, Option<Box<Matcher>>),
    All(Vec<Matcher>),
}

impl TryFrom<Needle> for Matcher {
    type Error = Error;

    fn try_from(mut needle: Needle) -> Result<Self> {
        let beside = std::mem::take(&mut needle.beside);
        Ok(if let Some(ranges) = needle.ranges.take() {
            let prefixes = beside.into_iter().next().map(Matcher::try_from).transpose()?;
            Matcher::Addresses(ranges, prefixes.map(Box::new))
        } else if !beside.is_empty() {
            let all = [needle].into_iter().chain(beside).map(Matcher::try_from);
            Matcher::All(all.collect::<Result<_>>()?)
        } else if let Some(id) = needle.list {
            Matcher::List(Patterns::named(id)?)
        } else if needle.is_regex {
            Matcher::Regex(Expression::shared(&needle.text, needle.ignore_case)?)
        } else if needle.is_phrase {
            Matcher::Phrase(Box::new(needle.into()))
        } else if needle.is_loose {
            let folded = Needle { text: Fold::Index.text(&needle.text), ..Needle::default() };
            Matcher::Loose(Box::new(folded.into()))
        } else {
            Matcher::Literal(Box::new(needle.into()))
        })
    }
}

impl Matcher {
    /// Returns one bit per value, set if the value matches. The bits are invalid once `cancel` is
    /// set.
    pub fn test(&self, values: Values, scratch: &mut Folded, cancel: &Cancel) -> BooleanBuffer {
        match self {
            Matcher::Literal(literal) => literal.test(values, scratch),
            Matcher::Regex(expression) => expression.test(values, scratch, cancel),
            Matcher::Phrase(phrase) => phrase.test(values, scratch),
            Matcher::Loose(literal) => {
                literal.test(Fold::Index.values(values, scratch), &mut Folded::default())
            }
            Matcher::List(patterns) => {
                patterns.list().test(values, patterns.needle.is_whole, scratch, cancel)
            }
            Matcher::Addresses(ranges, _) => {
                let passed = self.sieve(values, scratch, cancel);
                let is_held = |at| ranges.places(values.get(at)).next().is_some();
                BooleanBuffer::collect_bool(values.count(), |at| passed.value(at) && is_held(at))
            }
            Matcher::All(matchers) => {
                let all = BooleanBuffer::new_set(values.count());
                matchers.iter().fold(all, |all, one| &all & &one.test(values, scratch, cancel))
            }
        }
    }

    /// Whether `sieve` can rule anything out.
    pub fn has_sieve(&self) -> bool {
        match self {
            Matcher::Regex(expression) => expression.has_sieve(),
            Matcher::Addresses(_, prefixes) => prefixes.is_some(),
            _ => true,
        }
    }

    /// A prefilter for values that embed strings among other bytes. A value's bit is unset only if
    /// none of its strings matches.
    pub fn sieve(&self, values: Values, scratch: &mut Folded, cancel: &Cancel) -> BooleanBuffer {
        match self {
            Matcher::Literal(literal) => literal.sieve(values, scratch),
            Matcher::Regex(expression) => expression.sieve(values, scratch, cancel),
            Matcher::Phrase(phrase) => phrase.anywhere.sieve(values, scratch),
            Matcher::Loose(_) => self.test(values, scratch, cancel),
            Matcher::List(patterns) => patterns.list().test(values, false, scratch, cancel),
            Matcher::Addresses(_, Some(prefixes)) => prefixes.sieve(values, scratch, cancel),
            Matcher::Addresses(_, None) => BooleanBuffer::new_set(values.count()),
            Matcher::All(matchers) => matchers[0].sieve(values, scratch, cancel),
        }
    }

    /// Returns false only if no string inside `bytes` matches. Copies nothing.
    pub fn may_be_in(&self, bytes: &[u8]) -> bool {
        match self {
            Matcher::Literal(literal) => literal.may_be_in(bytes),
            Matcher::Phrase(phrase) => phrase.anywhere.may_be_in(bytes),
            Matcher::List(patterns) => patterns.list().may_be_in(bytes),
            Matcher::All(matchers) => matchers.iter().all(|one| one.may_be_in(bytes)),
            Matcher::Addresses(_, Some(prefixes)) => prefixes.may_be_in(bytes),
            Matcher::Regex(_) | Matcher::Loose(_) | Matcher::Addresses(_, None) => true,
        }
    }

    /// Returns the matches in `text`, in UTF-16 code units. An empty range is a match too. Matchers
    /// that only SQL uses return just an empty range.
    pub fn spans(&self, text: &str) -> Vec<Range<usize>> {
        match self {
            Matcher::Literal(literal) => literal.spans(text),
            Matcher::Regex(expression) => expression.spans(text),
            Matcher::List(patterns) => patterns.spans(text),
            Matcher::Addresses(ranges, _) => {
                let origins = Origins::of(text, None);
                ranges.places(text.as_bytes()).map(|place| origins.units(place)).collect()
            }
            _ => {
                let offsets = [0, text.len() as i32];
                let values = Values::new(text.as_bytes(), &offsets);
                let is_held =
                    self.test(values, &mut Folded::default(), &Cancel::default()).value(0);
                is_held.then(Range::default).into_iter().collect()
            }
        }
    }
}

/// Returns the text of each match, from left to right and without overlaps. Of matches that start
/// together, that of the earliest pattern wins. Empty matches are omitted.
pub fn occurrences(matchers: &[Matcher], text: &str) -> Vec<String> {
    let mut spans: Vec<_> = matchers.iter().flat_map(|matcher| matcher.spans(text)).collect();
    if spans.is_empty() {
        return Vec::new();
    }
    spans.sort_by_key(|span| span.start);
    let units: Vec<u16> = text.encode_utf16().collect();
    let (mut found, mut end) = (Vec::new(), 0);
    for span in spans {
        if span.start >= end && !span.is_empty() {
            end = span.end;
            found.push(String::from_utf16_lossy(&units[span]));
        }
    }
    found
}
