//! A regular expression in a format. Every chunk brings its format, so compiled ones are shared.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::{LazyLock, Mutex, PoisonError};

use regex::{Regex, RegexBuilder};
use serde::{Deserialize, Deserializer, de};

const MAX_KEPT: usize = 256;

static COMPILED: LazyLock<Mutex<HashMap<String, Regex>>> = LazyLock::new(Mutex::default);

/// Each is a clone with scratch space of its own, for which threads would otherwise contend.
pub(crate) struct Pattern(Regex);

impl<'de> Deserialize<'de> for Pattern {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = String::deserialize(from)?;
        let mut compiled = COMPILED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(regex) = compiled.get(&text) {
            return Ok(Self(regex.clone()));
        }
        // A record may have several lines, and `.*` is meant to reach its end.
        let regex = RegexBuilder::new(&text).dot_matches_new_line(true).build();
        let regex = regex.map_err(de::Error::custom)?;
        if compiled.len() == MAX_KEPT {
            compiled.clear();
        }
        compiled.insert(text, regex.clone());
        Ok(Self(regex))
    }
}

impl Deref for Pattern {
    type Target = Regex;

    fn deref(&self) -> &Regex {
        &self.0
    }
}
