//! The description of a search, as JavaScript sends it.

use lakegrep_base::path_step::PathStep;
use serde::Deserialize;

use crate::addresses::Ranges;

/// What to search for in a string.
#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Needle {
    pub text: String,
    /// `text` is one word, and matches only with no letter or mark next to it.
    pub whole_word: bool,
    pub ignore_case: bool,
    #[serde(default)]
    pub is_regex: bool,
    /// `text` matches only with no letter, digit or `_` next to it.
    #[serde(default)]
    pub is_whole: bool,
    /// The id of a registered `Patterns` list. Any of its patterns replaces `text`.
    pub list: Option<u32>,
    /// Replaces `text`: matches an IP address in one of these ranges. The first of `beside` is
    /// then a prefilter.
    pub ranges: Option<Ranges>,
    /// For index probes only: finds blocks where this VARIANT path has values other than strings.
    pub not_string_at: Option<Vec<PathStep>>,
    /// `text` matches only between two Unicode word boundaries.
    #[serde(default)]
    pub is_phrase: bool,
    /// Compares characters after `Fold::Index`, as an index does.
    #[serde(default)]
    pub is_loose: bool,
    /// With `ignore_case`, a list folds case as a regular expression does.
    #[serde(default)]
    pub has_regex_case: bool,
    /// Other needles that the same string must also contain.
    #[serde(default)]
    pub beside: Vec<Needle>,
}
