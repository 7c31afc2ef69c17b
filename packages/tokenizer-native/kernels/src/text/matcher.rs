//! The one matcher. A scan and an indexed search both confirm their rows with it.

use std::ops::Range;
use std::sync::Arc;

use arrow_buffer::BooleanBuffer;
use serde::Deserialize;

use super::expression::Expression;
use super::fold::{Fold, Folded};
use super::literal::Literal;
use super::patterns::Patterns;
use super::phrase::Phrase;
use super::values::Values;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::table::variant_bytes::Step;

/// Something to look for in a string.
#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Needle {
    pub text: String,
    /// `text` is one word, and counts only where no letter or mark touches it.
    pub whole_word: bool,
    pub ignore_case: bool,
    #[serde(default)]
    pub is_regex: bool,
    /// `text` counts only where no letter, digit or `_` touches it.
    #[serde(default)]
    pub is_whole: bool,
    /// The number of a list of `Patterns`, any of which stands in for `text`.
    pub list: Option<u32>,
    /// Only an index is asked this: whether a path in a VARIANT leads to anything but strings.
    pub not_string_at: Option<Vec<Step>>,
    /// `text` counts only between two of Unicode's word boundaries.
    #[serde(default)]
    pub is_phrase: bool,
    /// Characters are told apart only as far as an index tells them apart.
    #[serde(default)]
    pub is_loose: bool,
    /// With `ignore_case`, a list folds case as a regular expression does.
    #[serde(default)]
    pub has_regex_case: bool,
    /// What the same string must hold as well.
    #[serde(default)]
    pub beside: Vec<Needle>,
}

#[derive(Deserialize)]
#[serde(try_from = "Needle")]
pub enum Matcher {
    Literal(Box<Literal>),
    Regex(Arc<Expression>),
    Phrase(Box<Phrase>),
    Loose(Box<Literal>),
    List(Arc<Patterns>),
    All(Vec<Matcher>),
}

impl TryFrom<Needle> for Matcher {
    type Error = Error;

    fn try_from(mut needle: Needle) -> Result<Self> {
        let beside = std::mem::take(&mut needle.beside);
        Ok(if !beside.is_empty() {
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
    /// One bit for each value: does it hold the needle? The bits mean nothing once `cancel` is set.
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
            Matcher::All(matchers) => {
                let all = BooleanBuffer::new_set(values.count());
                matchers.iter().fold(all, |all, one| &all & &one.test(values, scratch, cancel))
            }
        }
    }

    /// Whether `sieve` can rule anything out.
    pub fn has_sieve(&self) -> bool {
        !matches!(self, Matcher::Regex(expression) if !expression.has_sieve())
    }

    /// For values that have strings somewhere among their bytes. It is unset only where none of those
    /// holds the needle.
    pub fn sieve(&self, values: Values, scratch: &mut Folded, cancel: &Cancel) -> BooleanBuffer {
        match self {
            Matcher::Literal(literal) => literal.sieve(values, scratch),
            Matcher::Regex(expression) => expression.sieve(values, scratch, cancel),
            Matcher::Phrase(phrase) => phrase.anywhere.sieve(values, scratch),
            Matcher::Loose(_) => self.test(values, scratch, cancel),
            Matcher::List(patterns) => patterns.list().test(values, false, scratch, cancel),
            Matcher::All(matchers) => matchers[0].sieve(values, scratch, cancel),
        }
    }

    /// False only if no string that lies in `bytes` holds the needle. It copies nothing.
    pub fn may_be_in(&self, bytes: &[u8]) -> bool {
        match self {
            Matcher::Literal(literal) => literal.may_be_in(bytes),
            Matcher::Phrase(phrase) => phrase.anywhere.may_be_in(bytes),
            Matcher::List(patterns) => patterns.list().may_be_in(bytes),
            Matcher::All(matchers) => matchers.iter().all(|one| one.may_be_in(bytes)),
            Matcher::Regex(_) | Matcher::Loose(_) => true,
        }
    }

    /// Where the needle stands in `text`, in UTF-16 code units. An empty match is a match,
    /// and is all that the matchers which only SQL uses give.
    pub fn spans(&self, text: &str) -> Vec<Range<usize>> {
        match self {
            Matcher::Literal(literal) => literal.spans(text),
            Matcher::Regex(expression) => expression.spans(text),
            Matcher::List(patterns) => patterns.spans(text),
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
