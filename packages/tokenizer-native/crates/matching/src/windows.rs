//! Searches a long value one window at a time, since the `regex` crate cannot interrupt a search.

use lakegrep_base::cancel::Cancel;
use regex::bytes::Regex;
use regex_syntax::hir::{Class, Hir, HirKind};

/// The slowest patterns take some tenths of a second on a window of this size.
const WINDOW_BYTES: usize = 2 << 10;
/// `$` and `\b` look at one character past a match.
const CONTEXT_BYTES: usize = 4;

/// The limits on how far a match of an expression can extend.
pub(crate) struct Windows {
    longest_match: Option<usize>,
    /// One bit for each ASCII character that a match can hold.
    alphabet: u128,
}

impl From<&Hir> for Windows {
    fn from(hir: &Hir) -> Self {
        Self { longest_match: hir.properties().maximum_len(), alphabet: alphabet(hir) }
    }
}

impl Windows {
    /// Equals `regex.is_match(value)`, unless `cancel` is set.
    pub(crate) fn is_match(&self, regex: &Regex, value: &[u8], cancel: &Cancel) -> bool {
        let mut start = 0;
        while !cancel.is_set() {
            let Some((last_start, end)) = self.window(value, start) else {
                return regex.is_match_at(value, start);
            };
            // A match that starts later may be false, because the window truncates the text.
            if regex.find_at(&value[..end], start).is_some_and(|hit| hit.start() <= last_start) {
                return true;
            }
            start = last_start + 1;
        }
        false
    }

    /// Returns an offset, and an end that is well past every match that starts at or before that
    /// offset. Returns `None` if the rest of the value must be searched at once.
    fn window(&self, value: &[u8], start: usize) -> Option<(usize, usize)> {
        let least = start + WINDOW_BYTES;
        let reach = self.longest_match.unwrap_or(usize::MAX);
        let is_barrier = |&byte: &u8| byte.is_ascii() && self.alphabet & (1 << byte) == 0;
        let (last_start, last_end) =
            match value.get(least..)?.iter().take(reach).position(is_barrier) {
                Some(distance) => (least + distance, least + distance),
                None => (least.checked_add(reach)?, least.checked_add(reach.checked_mul(2)?)?),
            };
        let end = last_end.checked_add(CONTEXT_BYTES)?;
        (end < value.len()).then_some((last_start, end))
    }
}

fn alphabet(hir: &Hir) -> u128 {
    let bits = |first: u32, last: u32| (first..=last.min(127)).fold(0u128, |all, c| all | (1 << c));
    let own: Vec<u128> = match hir.kind() {
        HirKind::Literal(literal) => literal.0.iter().map(|&b| bits(b.into(), b.into())).collect(),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().map(|range| bits(range.start().into(), range.end().into())).collect()
        }
        HirKind::Class(Class::Bytes(class)) => {
            class.iter().map(|range| bits(range.start().into(), range.end().into())).collect()
        }
        other => other.subs().iter().map(alphabet).collect(),
    };
    own.into_iter().fold(0, |all, some| all | some)
}
