//! Finds the rows in which one leaf contains a needle, in the fastest way that its pages allow.

use std::ops::Range;

use arrow_array::Array;
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use arrow_schema::{DataType, Fields};
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::Result;
use lakegrep_matching::matcher::Matcher;
use lakegrep_parquet::in_place::{self, Keep, StringTest};
use lakegrep_parquet::slice::Slice;
use lakegrep_table::schema::{Field, Type};
use lakegrep_table::walk::Part;
use lakegrep_tokenizer::fold::Folded;
use lakegrep_tokenizer::values::Values;
use parquet::basic::Type as Physical;

use crate::leaf_text::Leaf;

/// Once one row in this many is a candidate, decoding every row is faster than selecting rows.
const DENSE: usize = 8;

/// How a file stores a leaf's values.
#[derive(Clone, Copy, PartialEq)]
enum Stored {
    Strings,
    Variants,
}

pub(crate) struct LeafSearch<'a> {
    pub(crate) slice: &'a Slice,
    pub(crate) rows: Range<usize>,
    pub(crate) keep: Keep,
    pub(crate) scratch: Folded,
}

impl LeafSearch<'_> {
    /// Returns one bit per row, set if the row matches.
    pub(crate) fn find(&mut self, leaf: &Leaf, matcher: &Matcher) -> Result<BooleanBuffer> {
        let (slice, count) = (self.slice, self.rows.len());
        let columns = slice.footer.columns_of(std::slice::from_ref(&leaf.field));
        let is_simple =
            columns.iter().all(|at| slice.runs.get(at).is_some_and(|run| run.is_simple()));
        let stored = stored_as(&leaf.field, &slice.footer.fields)
            .filter(|_| is_simple && leaf.part == Part::Strings);
        let everything = BooleanBuffer::new_set(count);
        match (stored, columns.last()) {
            // A map's keys come before its values.
            (Some(Stored::Strings), Some(&last)) => self.in_place(last, matcher, Stored::Strings),
            (Some(Stored::Variants), _) if leaf.cast_path.is_none() && matcher.has_sieve() => {
                let mut candidates = BooleanBuffer::new_unset(count);
                for column in columns.into_iter().filter(|&at| may_hold_strings(slice, at)) {
                    candidates = &candidates | &self.in_place(column, matcher, Stored::Variants)?;
                }
                match candidates.count_set_bits() {
                    0 => Ok(candidates),
                    some if DENSE * some < count => self.decoding(leaf, matcher, &candidates),
                    _ => self.decoding(leaf, matcher, &everything),
                }
            }
            _ => self.decoding(leaf, matcher, &everything),
        }
    }

    /// Searches raw pages. In a VARIANT, hits are only candidates: they may be inside a number, or
    /// span two values.
    fn in_place(
        &mut self,
        column: usize,
        matcher: &Matcher,
        kind: Stored,
    ) -> Result<BooleanBuffer> {
        let (cancel, is_exact) = (&self.slice.cancel, kind == Stored::Strings);
        let keep = if self.keep == Keep::None && !is_exact { Keep::Hit } else { self.keep };
        let mut test = Matching { matcher, is_exact, scratch: &mut self.scratch, cancel };
        in_place::rows_where(&self.slice.runs[&column], &self.rows, &mut test, keep, cancel)
    }

    /// Decodes the candidates, and tests their strings.
    fn decoding(
        &mut self,
        leaf: &Leaf,
        matcher: &Matcher,
        candidates: &BooleanBuffer,
    ) -> Result<BooleanBuffer> {
        let (slice, first) = (self.slice, self.rows.start);
        let ranges =
            candidates.set_slices().map(|(start, end)| first + start..first + end).collect();
        let mut found = BooleanBufferBuilder::new(candidates.len());
        found.append_n(candidates.len(), false);
        let mut places = candidates.set_indices();
        for batch in
            slice.read(std::slice::from_ref(&leaf.field), ranges, self.keep != Keep::None)?
        {
            let batch = batch?;
            let held = leaf.rows_where(&batch, &mut |text| {
                matcher.test(text, &mut self.scratch, &slice.cancel)
            })?;
            slice.cancel.check()?;
            for (is_held, place) in held.iter().zip(places.by_ref().take(batch.len())) {
                found.set_bit(place, is_held);
            }
        }
        Ok(found.finish())
    }
}

struct Matching<'a> {
    matcher: &'a Matcher,
    is_exact: bool,
    scratch: &'a mut Folded,
    cancel: &'a Cancel,
}

impl StringTest for Matching<'_> {
    fn may_be_in(&self, bytes: &[u8]) -> bool {
        self.matcher.may_be_in(bytes)
    }

    fn test(&mut self, values: Values) -> BooleanBuffer {
        let test = if self.is_exact { Matcher::test } else { Matcher::sieve };
        test(self.matcher, values, self.scratch, self.cancel)
    }
}

/// Whether a column of a VARIANT can hold string values. `metadata` holds only keys.
fn may_hold_strings(slice: &Slice, column: usize) -> bool {
    let column = slice.footer.schema.column(column);
    column.physical_type() == Physical::BYTE_ARRAY && column.name() != "metadata"
}

/// Returns `None` if the file lacks part of the leaf's path, or stores another type than the table.
fn stored_as(field: &Field, stored: &Fields) -> Option<Stored> {
    let (mut ty, mut stored) = (&field.ty, stored[field.position_in(stored)?].data_type());
    loop {
        (ty, stored) = match (ty, stored) {
            (Type::String, DataType::Binary) => return Some(Stored::Strings),
            (Type::Variant, DataType::Struct(parts)) => {
                return parts.find("metadata").map(|_| Stored::Variants);
            }
            (Type::Struct { fields }, DataType::Struct(stored)) => {
                return stored_as(&fields[0], stored);
            }
            (Type::Array { element, .. }, DataType::List(item)) => (element, item.data_type()),
            (Type::Map { value, .. }, DataType::Map(entries, _)) => {
                let DataType::Struct(entry) = entries.data_type() else { return None };
                (value, entry.get(1)?.data_type())
            }
            _ => return None,
        };
    }
}
