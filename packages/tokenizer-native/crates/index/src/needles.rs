//! A query to an index: the hashes of several texts, of which a block must contain at least one.

use lakegrep_base::error::Result;
use lakegrep_matching::needle::Needle;
use lakegrep_matching::patterns::Patterns;

use crate::grams::Tokenizer;
use crate::marks::Mark;

/// The hashes of each text. Texts with the fewest hashes come first, since they prune the least.
pub struct Needles(pub Vec<Vec<u32>>);

impl Needles {
    /// The inner error is a text that has no hashes, for which the index cannot prune.
    pub fn of(
        needle: &Needle,
        tokenizer: Tokenizer,
        same_unicode: bool,
    ) -> Result<std::result::Result<Self, String>> {
        if let Some(path) = &needle.not_string_at {
            let hashes = Mark::of(path).map(|mark| Self(vec![mark.hashes().into()]));
            return Ok(hashes.ok_or_else(String::new));
        }
        let list = needle.list.map(Patterns::named).transpose()?;
        let texts = list.as_ref().map_or(std::slice::from_ref(&needle.text), |list| &list.texts);
        let hashes_of = |text: &String| {
            let one = Needle { text: text.clone(), ..needle.clone() };
            let hashes = tokenizer.needle_hashes(&one, same_unicode);
            if hashes.is_empty() { Err(one.text) } else { Ok(hashes) }
        };
        let all: std::result::Result<Vec<_>, _> = texts.iter().map(hashes_of).collect();
        Ok(all.map(|mut all| {
            all.sort_by_key(Vec::len);
            Self(all)
        }))
    }
}
