//! Finds text that starts and ends on word boundaries, as Unicode Annex 29 defines them.

use arrow_buffer::BooleanBuffer;
use lakegrep_tokenizer::fold::{Fold, Folded};
use lakegrep_tokenizer::values::Values;
use unicode_segmentation::UnicodeSegmentation;

use crate::literal::Literal;
use crate::needle::Needle;

pub struct Phrase {
    pub(crate) anywhere: Literal,
    text: String,
    ignore_case: bool,
}

impl From<Needle> for Phrase {
    fn from(needle: Needle) -> Self {
        let ignore_case = needle.ignore_case;
        let text = if ignore_case { Fold::Lower.text(&needle.text) } else { needle.text.clone() };
        Self { anywhere: needle.into(), text, ignore_case }
    }
}

impl Phrase {
    /// Returns one bit per value, set if the value contains the phrase.
    pub(crate) fn test(&self, values: Values, scratch: &mut Folded) -> BooleanBuffer {
        let held = self.anywhere.test(values, scratch);
        BooleanBuffer::collect_bool(values.count(), |index| {
            held.value(index) && self.is_in(&String::from_utf8_lossy(values.get(index)))
        })
    }

    /// Boundaries are found in the original text, and then mapped through the fold.
    fn is_in(&self, value: &str) -> bool {
        let (mut searched, mut boundaries) = (String::with_capacity(value.len()), vec![0]);
        for word in value.split_word_bounds() {
            match self.ignore_case {
                true => word.chars().for_each(|c| Fold::Lower.each_char(c, |c| searched.push(c))),
                false => searched.push_str(word),
            }
            boundaries.push(searched.len());
        }
        boundaries.iter().any(|&start| {
            searched[start..].starts_with(&self.text)
                && boundaries.binary_search(&(start + self.text.len())).is_ok()
        })
    }
}
