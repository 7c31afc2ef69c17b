//! The public tokenizers. They return strings, so they count characters.

use crate::words::words;

/// Every run of `size` neighbouring characters, in order.
pub fn ngrams(text: &str, size: usize) -> Vec<&str> {
    let boundaries = || text.char_indices().map(|(at, _)| at).chain([text.len()]);
    boundaries().zip(boundaries().skip(size)).map(|(start, end)| &text[start..end]).collect()
}

/// Every word of at least `min_length` characters, in order.
pub fn split(text: &str, min_length: usize) -> Vec<&str> {
    let tokens = words(text.as_bytes()).map(|word| &text[word]);
    tokens.filter(|token| token.chars().count() >= min_length).collect()
}
