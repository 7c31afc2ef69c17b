//! Finds the rows for which a predicate is true.
//!
//! AND and OR give *true* for the same rows whether a null operand is read as null or as false,
//! so one bit for each row is enough.

use std::ops::Range;

use arrow_array::{Array, StructArray};
use arrow_buffer::BooleanBuffer;
use serde::Deserialize;

use super::leaf_text::Leaf;
use super::schema::Field;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::parquet_io::slice::Slice;
use crate::text::fold::Folded;
use crate::text::matcher::Matcher;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Predicate {
    And { operands: Vec<Predicate> },
    Or { operands: Vec<Predicate> },
    Contains { leaf: Leaf, needle: Matcher },
}

impl Predicate {
    /// The matching rows among `rows`, in order. With `keep_pages`, the slice keeps what it
    /// decompressed, for a caller that will go on to read the matches.
    pub fn select(&self, slice: &Slice, rows: Range<usize>, keep_pages: bool) -> Result<Vec<u32>> {
        let (mut selected, mut scratch, mut first) = (Vec::new(), Folded::default(), rows.start);
        for batch in slice.read(&self.fields(), vec![rows], keep_pages)? {
            let found = self.evaluate(&batch?, &mut scratch, &slice.cancel)?;
            slice.cancel.check()?;
            selected.extend(found.set_indices().map(|row| (first + row) as u32));
            first += found.len();
        }
        Ok(selected)
    }

    /// The same, of rows that are already in memory.
    pub fn select_in(&self, rows: &StructArray) -> Result<Vec<u32>> {
        let found = self.evaluate(rows, &mut Folded::default(), &Cancel::default())?;
        Ok(found.set_indices_u32().collect())
    }

    fn fields(&self) -> Vec<Field> {
        match self {
            Predicate::And { operands } | Predicate::Or { operands } => {
                operands.iter().flat_map(Predicate::fields).collect()
            }
            Predicate::Contains { leaf, .. } => vec![leaf.field.clone()],
        }
    }

    fn evaluate(
        &self,
        rows: &StructArray,
        scratch: &mut Folded,
        cancel: &Cancel,
    ) -> Result<BooleanBuffer> {
        match self {
            Predicate::And { operands } => {
                let mut all = BooleanBuffer::new_set(rows.len());
                for operand in operands {
                    if all.count_set_bits() > 0 {
                        all = &all & &operand.evaluate(rows, scratch, cancel)?;
                    }
                }
                Ok(all)
            }
            Predicate::Or { operands } => {
                let none = BooleanBuffer::new_unset(rows.len());
                operands
                    .iter()
                    .try_fold(none, |any, arm| Ok(&any | &arm.evaluate(rows, scratch, cancel)?))
            }
            Predicate::Contains { leaf, needle } => {
                leaf.rows_where(rows, &mut |text| needle.test(text.into(), scratch, cancel))
            }
        }
    }
}
