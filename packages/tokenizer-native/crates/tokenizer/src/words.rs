//! A word is a run of Unicode letters and combining marks. Anything else is a delimiter,
//! digits and bytes that are not UTF-8 included.

use std::ops::Range;

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

#[inline]
pub fn is_word_char(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphabetic();
    }
    matches!(c.general_category_group(), GeneralCategoryGroup::Letter | GeneralCategoryGroup::Mark)
}

/// Returns the byte length of the first character of `text`, if that is a word character.
#[inline]
fn leading_word_char(text: &[u8]) -> Option<usize> {
    let first = *text.first()?;
    if first.is_ascii() {
        return first.is_ascii_alphabetic().then_some(1);
    }
    let c = text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()?;
    is_word_char(c).then(|| c.len_utf8())
}

/// The length in bytes of the word that `text` starts with, or 0.
#[inline]
pub fn leading_word(text: &[u8]) -> usize {
    let mut length = 0;
    while let Some(width) = leading_word_char(&text[length..]) {
        length += width;
    }
    length
}

#[inline]
pub fn ends_in_word(text: &[u8]) -> bool {
    (1..=text.len().min(4)).any(|n| leading_word_char(&text[text.len() - n..]) == Some(n))
}

/// Whether no letter, mark, digit or `_` is next to `part` of `text`. That set is the `\w` of a
/// regular expression, which differs from `is_word_char`.
#[inline]
pub fn stands_alone(text: &[u8], part: &Range<usize>) -> bool {
    let (before, after) = (&text[part.start.saturating_sub(4)..part.start], &text[part.end..]);
    let last = before.utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty());
    let next = after[..after.len().min(4)].utf8_chunks().next();
    let last = last.and_then(|chunk| chunk.valid().chars().next_back());
    let next = next.and_then(|chunk| chunk.valid().chars().next());
    !last.into_iter().chain(next).any(regex_syntax::is_word_character)
}

/// Returns the byte range of each word in `text`.
#[inline]
pub fn words(text: &[u8]) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut at = 0;
    std::iter::from_fn(move || {
        while at < text.len() {
            let (start, length) = (at, leading_word(&text[at..]));
            at += length.max(1);
            if length > 0 {
                return Some(start..at);
            }
        }
        None
    })
}
