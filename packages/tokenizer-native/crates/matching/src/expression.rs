//! Matches a regular expression, running it only on values that contain a required literal.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use arrow_buffer::BooleanBuffer;
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::Result;
use lakegrep_tokenizer::fold::{Fold, Folded};
use lakegrep_tokenizer::values::Values;
use regex::bytes::Regex;

use crate::list::List;
use crate::literal::Literal;
use crate::needle::Needle;
use crate::regex::{
    Clause, compile, has_verbatim_literals, is_surely_small, parse, required_literals,
};
use crate::windows::Windows;

/// Looking for shorter literals costs more than it saves.
const MIN_LITERAL_BYTES: usize = 4;
/// More literals than this are searched as a `List`.
const MAX_LITERALS: usize = 4;

pub struct Expression {
    pattern: String,
    ignore_case: bool,
    /// Compiled on first use if possible: compiling takes longer than a search that the index
    /// answers.
    regex: OnceLock<Regex>,
    /// See `required_literals`.
    pub clauses: Vec<Clause>,
    /// The prefilter: after any fold that it names, every matching value contains one of these literals.
    sieve: Option<Sieve>,
    windows: Windows,
}

enum Sieve {
    Few(Vec<Literal>, Option<Fold>),
    Many(List),
}

impl Expression {
    /// Every task of a search uses the same expression, so the last one is cached.
    pub fn shared(pattern: &str, ignore_case: bool) -> Result<Arc<Self>> {
        static LAST: Mutex<Option<Arc<Expression>>> = Mutex::new(None);
        let last = || LAST.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let is_same = |e: &Arc<Self>| e.pattern == pattern && e.ignore_case == ignore_case;
        if let Some(known) = last().clone().filter(is_same) {
            return Ok(known);
        }
        let clauses = required_literals(pattern, ignore_case)?;
        let is_small = is_surely_small(pattern, ignore_case)?;
        let regex = if is_small { OnceLock::new() } else { compile(pattern, ignore_case)?.into() };
        let hir = parse(pattern, ignore_case)?;
        let fold = (!has_verbatim_literals(&hir)).then_some(Fold::Index);
        let sieve = clauses.iter().find_map(|clause| sieve(clause, fold));
        let (pattern, windows) = (pattern.to_owned(), Windows::from(&hir));
        let expression = Self { pattern, ignore_case, regex, clauses, sieve, windows };
        Ok(last().insert(Arc::new(expression)).clone())
    }

    fn regex(&self) -> &Regex {
        let small = || compile(&self.pattern, self.ignore_case).expect("a small pattern compiles");
        self.regex.get_or_init(small)
    }

    /// Returns one bit per value, set if the value matches. The bits are invalid once `cancel` is
    /// set.
    pub fn test(&self, values: Values, scratch: &mut Folded, cancel: &Cancel) -> BooleanBuffer {
        let is_match = |at: usize| self.windows.is_match(self.regex(), values.get(at), cancel);
        let passed = self.sieve(values, scratch, cancel);
        if passed.count_set_bits() == 0 {
            return passed;
        }
        BooleanBuffer::collect_bool(values.count(), |index| passed.value(index) && is_match(index))
    }

    pub(crate) fn has_sieve(&self) -> bool {
        self.sieve.is_some()
    }

    /// Returns one bit per value, set if the value contains one of the required literals.
    pub(crate) fn sieve(
        &self,
        values: Values,
        scratch: &mut Folded,
        cancel: &Cancel,
    ) -> BooleanBuffer {
        match &self.sieve {
            None => BooleanBuffer::new_set(values.count()),
            Some(Sieve::Many(list)) => list.test(values, false, scratch, cancel),
            Some(Sieve::Few(literals, fold)) => {
                let folded = fold.map_or(values, |fold| fold.values(values, scratch));
                let each = literals.iter().map(|one| one.test(folded, &mut Folded::default()));
                each.fold(BooleanBuffer::new_unset(values.count()), |any, one| &any | &one)
            }
        }
    }

    /// Returns the matches in `text`, in UTF-16 code units.
    pub(crate) fn spans(&self, text: &str) -> Vec<Range<usize>> {
        let (mut byte, mut unit) = (0, 0);
        let mut advance = |to: usize| {
            let passed = &text.as_bytes()[std::mem::replace(&mut byte, to)..to];
            let units = |byte: &u8| usize::from(byte & 0xc0 != 0x80) + usize::from(*byte >= 0xf0);
            unit += passed.iter().map(units).sum::<usize>();
            unit
        };
        let hits = self.regex().find_iter(text.as_bytes());
        hits.map(|hit| advance(hit.start())..advance(hit.end())).collect()
    }
}

fn sieve(clause: &Clause, fold: Option<Fold>) -> Option<Sieve> {
    let is_telling = clause.iter().all(|text| text.len() >= MIN_LITERAL_BYTES);
    let literal = |text: &String| {
        let text = fold.map_or_else(|| text.clone(), |fold| fold.text(text));
        Needle { text, ..Needle::default() }.into()
    };
    is_telling.then(|| match clause.len() {
        ..=MAX_LITERALS => Sieve::Few(clause.iter().map(literal).collect(), fold),
        _ => Sieve::Many(List::new(clause, fold)),
    })
}
