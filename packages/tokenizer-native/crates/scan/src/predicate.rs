//! Finds the rows for which a predicate is true.
//!
//! AND and OR give *true* for the same rows whether a null operand is read as null or as false,
//! so one bit for each row is enough. NOR is not SQL's NOT: a null holds no text, so it passes.

use std::collections::HashSet;
use std::ops::Range;

use arrow_array::{Array, StructArray};
use arrow_buffer::BooleanBuffer;
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::Result;
use lakegrep_matching::matcher::Matcher;
use lakegrep_parquet::in_place::Keep;
use lakegrep_parquet::slice::Slice;
use lakegrep_tokenizer::fold::Folded;
use lakegrep_tokenizer::values::Values;
use serde::Deserialize;

use crate::leaf_search::LeafSearch;
use crate::leaf_text::Leaf;

const STEADY_OPERANDS: usize = 4;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Predicate {
    And { operands: Vec<Predicate> },
    Or { operands: Vec<Predicate> },
    Nor { operands: Vec<Predicate> },
    Contains { leaf: Box<Leaf>, needle: Matcher },
}

impl Predicate {
    /// Returns the matching rows among `rows`, in order. With `keep_pages`, the slice caches the
    /// decompressed pages, for a caller that reads the matches next.
    pub fn select(&self, slice: &Slice, rows: Range<usize>, keep_pages: bool) -> Result<Vec<u32>> {
        let mut seen = HashSet::new();
        let is_read_twice = !self.leaves().into_iter().all(|leaf| seen.insert(&leaf.path));
        let keep = match (is_read_twice, keep_pages) {
            (true, _) => Keep::All,
            (_, true) => Keep::Hit,
            _ => Keep::None,
        };
        let mut search = LeafSearch { slice, rows: rows.clone(), keep, scratch: Folded::default() };
        let found = self.evaluate(rows.len(), &mut |leaf, needle| search.find(leaf, needle))?;
        Ok(found.set_indices().map(|row| (rows.start + row) as u32).collect())
    }

    /// Like `select`, for rows that are already in memory.
    pub fn select_in(&self, rows: &StructArray) -> Result<Vec<u32>> {
        let (mut scratch, cancel) = (Folded::default(), Cancel::default());
        let found = self.evaluate(rows.len(), &mut |leaf, needle| {
            leaf.rows_where(rows, &mut |text| needle.test(text, &mut scratch, &cancel))
        })?;
        Ok(found.set_indices_u32().collect())
    }

    /// Returns one bit per text, set if the predicate is true with that text in every leaf.
    pub(crate) fn holds_in(
        &self,
        texts: Values,
        scratch: &mut Folded,
        cancel: &Cancel,
    ) -> Result<BooleanBuffer> {
        self.evaluate(texts.count(), &mut |_, needle| Ok(needle.test(texts, scratch, cancel)))
    }

    /// Returns one bit per text, unset only if the predicate is false for any strings inside it.
    pub(crate) fn may_hold_in(
        &self,
        texts: Values,
        scratch: &mut Folded,
        cancel: &Cancel,
    ) -> BooleanBuffer {
        let count = texts.count();
        let mut of = |operand: &Predicate| operand.may_hold_in(texts, scratch, cancel);
        match self {
            Predicate::And { operands } => {
                operands.iter().fold(BooleanBuffer::new_set(count), |all, one| &all & &of(one))
            }
            Predicate::Or { operands } => {
                operands.iter().fold(BooleanBuffer::new_unset(count), |any, one| &any | &of(one))
            }
            Predicate::Nor { .. } => BooleanBuffer::new_set(count),
            Predicate::Contains { needle, .. } => needle.sieve(texts, scratch, cancel),
        }
    }

    /// Whether the text's length predicts the running time. It does not for a regular expression,
    /// or for a list, which may have to be compiled first.
    pub fn is_steady(&self) -> bool {
        match self {
            Predicate::And { operands }
            | Predicate::Or { operands }
            | Predicate::Nor { operands } => {
                operands.len() <= STEADY_OPERANDS && operands.iter().all(Predicate::is_steady)
            }
            Predicate::Contains { needle, .. } => matches!(needle, Matcher::Literal(_)),
        }
    }

    fn leaves(&self) -> Vec<&Leaf> {
        match self {
            Predicate::And { operands }
            | Predicate::Or { operands }
            | Predicate::Nor { operands } => operands.iter().flat_map(Predicate::leaves).collect(),
            Predicate::Contains { leaf, .. } => vec![leaf],
        }
    }

    fn evaluate(
        &self,
        rows: usize,
        find: &mut dyn FnMut(&Leaf, &Matcher) -> Result<BooleanBuffer>,
    ) -> Result<BooleanBuffer> {
        match self {
            Predicate::And { operands } => {
                let mut all = BooleanBuffer::new_set(rows);
                for operand in operands {
                    if all.count_set_bits() > 0 {
                        all = &all & &operand.evaluate(rows, find)?;
                    }
                }
                Ok(all)
            }
            Predicate::Or { operands } | Predicate::Nor { operands } => {
                let mut any = BooleanBuffer::new_unset(rows);
                for operand in operands {
                    any = &any | &operand.evaluate(rows, find)?;
                }
                Ok(if matches!(self, Predicate::Nor { .. }) { !&any } else { any })
            }
            Predicate::Contains { leaf, needle } => find(leaf, needle),
        }
    }
}
