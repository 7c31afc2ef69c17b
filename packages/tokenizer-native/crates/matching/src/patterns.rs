//! A search's list of patterns. The list is compiled once, and calls refer to it by id.

use std::collections::BTreeMap;
use std::iter::repeat_n;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, Weak};

use lakegrep_base::error::{Error, Result};
use lakegrep_tokenizer::fold::{Fold, Folded, Origins};
use regex::bytes::RegexSet;

use crate::list::List;
use crate::needle::Needle;
use crate::regex::{alternatives, compile_set};

static KNOWN: Mutex<BTreeMap<u32, Weak<Patterns>>> = Mutex::new(BTreeMap::new());

pub struct Patterns {
    pub id: u32,
    pub texts: Vec<String>,
    /// The matching options, which apply to every pattern.
    pub(crate) needle: Needle,
    /// Compiled on first use, since an index may prune every row.
    list: OnceLock<List>,
    expressions: OnceLock<Option<Expressions>>,
}

enum Expressions {
    /// Every literal alternative of the expressions, and the index of the expression that each is
    /// from.
    Listed(List, Vec<usize>),
    Compiled(RegexSet),
}

impl Patterns {
    /// Registers a list. Its id is valid until the list is dropped.
    pub fn register(texts: Vec<String>, needle: Needle) -> Arc<Self> {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let (id, (list, expressions)) = (NEXT_ID.fetch_add(1, Relaxed), Default::default());
        let patterns = Arc::new(Self { id, texts, needle, list, expressions });
        known().insert(id, Arc::downgrade(&patterns));
        patterns
    }

    pub fn named(id: u32) -> Result<Arc<Self>> {
        let patterns = known().get(&id).and_then(Weak::upgrade);
        patterns.ok_or_else(|| Error::new("the list of patterns was already released"))
    }

    pub(crate) fn list(&self) -> &List {
        self.list.get_or_init(|| List::new(&self.texts, self.fold()))
    }

    /// Returns the indexes of the patterns that a value matches, ascending. This is the only method
    /// that supports regular expressions.
    pub fn which(&self, value: &[u8], scratch: &mut Folded) -> Result<Vec<usize>> {
        if !self.needle.is_regex {
            return Ok(self.list().which(value, self.needle.is_whole, scratch));
        }
        match self.expressions.get_or_init(|| self.compile_expressions()) {
            Some(Expressions::Compiled(set)) => Ok(set.matches(value).into_iter().collect()),
            Some(Expressions::Listed(list, owners)) => {
                let held = list.which(value, self.needle.is_whole, scratch);
                let mut held: Vec<usize> = held.into_iter().map(|text| owners[text]).collect();
                held.dedup();
                Ok(held)
            }
            None => Err(Error::limit(
                "there are too many expressions to report which ones match".into(),
            )),
        }
    }

    /// Prefers a `List`, since expressions that only list literals may be far too many to compile.
    fn compile_expressions(&self) -> Option<Expressions> {
        let texts_of = |pattern: &String| {
            let texts = alternatives(pattern, self.needle.ignore_case).ok()??;
            (!texts.contains(&String::new())).then_some(texts)
        };
        let Some(listed) = self.texts.iter().map(texts_of).collect::<Option<Vec<_>>>() else {
            return compile_set(&self.texts, &self.needle).map(Expressions::Compiled);
        };
        let owners = listed.iter().enumerate().flat_map(|(at, texts)| repeat_n(at, texts.len()));
        Some(Expressions::Listed(List::new(&listed.concat(), self.fold()), owners.collect()))
    }

    /// Returns the matches in `text`, in UTF-16 code units. They may overlap, and are in the order
    /// of their patterns.
    pub(crate) fn spans(&self, text: &str) -> Vec<Range<usize>> {
        let origins = Origins::of(text, self.fold());
        let places = self.list().places(origins.folded.as_bytes(), self.needle.is_whole);
        let mut places: Vec<_> = places.collect();
        places.sort_by_key(|(pattern, _)| *pattern);
        places.into_iter().map(|(_, place)| origins.units(place)).collect()
    }

    fn fold(&self) -> Option<Fold> {
        match self.needle {
            Needle { is_loose: true, .. } => Some(Fold::Index),
            Needle { ignore_case: false, .. } => None,
            Needle { is_regex: false, has_regex_case: false, .. } => Some(Fold::Lower),
            _ => Some(Fold::Simple),
        }
    }
}

impl Drop for Patterns {
    fn drop(&mut self) {
        known().remove(&self.id);
    }
}

fn known() -> MutexGuard<'static, BTreeMap<u32, Weak<Patterns>>> {
    KNOWN.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}
