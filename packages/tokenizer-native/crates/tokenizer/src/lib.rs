//! Case folding, words and n-grams: what text means to every search and index.

pub mod fold;
pub mod tokenize;
pub mod values;
pub mod words;

/// Names the Unicode tables behind case and words. An index records it, since both can change.
pub fn unicode_version() -> String {
    let (case, letters) = (char::UNICODE_VERSION, unicode_properties::UNICODE_VERSION);
    format!("case {}.{}, letters {}.{}", case.0, case.1, letters.0, letters.1)
}
