use std::sync::Arc;

use lakegrep_matching::expression::Expression;
use lakegrep_matching::matcher::Matcher;
use lakegrep_matching::patterns::Patterns;
use lakegrep_matching::{regex, smart_case};
use lakegrep_tokenizer::fold::Fold;
use lakegrep_tokenizer::tokenize;
use napi::bindgen_prelude::{Env, ObjectFinalize, Result};
use napi_derive::napi;

use crate::call::{from_json, guarded};

#[napi]
pub fn ngram_tokens(text: String, size: u32) -> Vec<String> {
    tokenize::ngrams(&text, size as usize).into_iter().map(str::to_owned).collect()
}

#[napi]
pub fn split_tokens(text: String, min_length: u32) -> Vec<String> {
    tokenize::split(&text, min_length as usize).into_iter().map(str::to_owned).collect()
}

#[napi]
pub fn lower_case(text: String) -> String {
    Fold::Lower.text(&text)
}

#[napi]
pub fn unicode_version() -> String {
    lakegrep_tokenizer::unicode_version()
}

/// Validates a regular expression, and returns lists of literals. Every match contains one literal
/// from each list.
#[napi]
pub fn required_literals(pattern: String, ignore_case: bool) -> Result<Vec<Vec<String>>> {
    guarded(|| Ok(Expression::shared(&pattern, ignore_case)?.clauses.clone()))
}

/// The start and end of each match of a needle in `text`, as string indexes.
#[napi(ts_return_type = "Array<[start: number, end: number]>")]
pub fn find_spans(needle_json: String, text: String) -> Result<Vec<(u32, u32)>> {
    guarded(|| {
        let spans = from_json::<Matcher>(&needle_json)?.spans(&text);
        Ok(spans.into_iter().map(|span| (span.start as u32, span.end as u32)).collect())
    })
}

/// Returns the literals that an expression matches, if it is only a choice of literals.
#[napi]
pub fn literal_alternatives(pattern: String, ignore_case: bool) -> Result<Option<Vec<String>>> {
    guarded(|| regex::alternatives(&pattern, ignore_case))
}

/// Returns the characters of an expression that stand for themselves.
#[napi]
pub fn literal_characters(pattern: String) -> String {
    smart_case::literal_characters(&pattern)
}

/// Joins expressions into one alternation. With `is_whole`, no letter, digit or `_` may be next to
/// a match.
#[napi]
pub fn any_expression(patterns: Vec<String>, is_whole: bool) -> Result<String> {
    guarded(|| regex::any_of(&patterns, is_whole))
}

/// Estimates a compiled pattern's memory, besides two copies of its text.
const PATTERN_BYTES: usize = 256;

/// A list of patterns. Needles refer to it by `id`, which is valid while this object lives.
#[napi(custom_finalize)]
pub struct PatternList(Arc<Patterns>);

#[napi]
impl PatternList {
    /// The needle holds the matching options for all the texts.
    #[napi(constructor)]
    pub fn new(env: Env, texts: Vec<String>, needle_json: String) -> Result<Self> {
        let list = Self(Patterns::register(texts, guarded(|| from_json(&needle_json))?));
        env.adjust_external_memory(list.bytes())?;
        Ok(list)
    }

    #[napi(getter)]
    pub fn id(&self) -> u32 {
        self.0.id
    }

    fn bytes(&self) -> i64 {
        self.0.texts.iter().map(|text| 2 * text.len() + PATTERN_BYTES).sum::<usize>() as i64
    }
}

impl ObjectFinalize for PatternList {
    fn finalize(self, env: Env) -> Result<()> {
        env.adjust_external_memory(-self.bytes()).map(drop)
    }
}
