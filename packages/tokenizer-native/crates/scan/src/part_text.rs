//! Spells a leaf's numbers, keys or bytes as strings, so that they are matched and indexed as text.

use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BinaryBuilder};
use arrow_array::{Array, ArrayRef, StructArray};
use lakegrep_base::error::Result;
use lakegrep_table::conform::conform_field;
use lakegrep_table::schema::Field;
use lakegrep_table::walk::{Part, Visitor, Walk};

/// Returns the strings, and each row's offset into them.
pub(crate) fn texts(
    rows: &StructArray,
    field: &Field,
    variant_path: &[String],
    part: Part,
) -> Result<(ArrayRef, Vec<i32>)> {
    let column = conform_field(rows, field)?;
    let mut found = Texts { part, all: BinaryBuilder::new() };
    let mut offsets = vec![0];
    for row in 0..column.len() {
        Walk { part, visitor: &mut found }.value(&column, row, &field.ty, variant_path)?;
        offsets.push(found.all.len() as i32);
    }
    Ok((Arc::new(found.all.finish()), offsets))
}

struct Texts {
    part: Part,
    all: BinaryBuilder,
}

impl Visitor for Texts {
    /// A number is spelt `=N.N=`. The signs make a substring search exact, and the repeat gives an
    /// index several grams that each have all of a short number's digits.
    fn text(&mut self, text: &str) -> Result<()> {
        match self.part {
            Part::Numbers => self.all.append_value(["=", text, ".", text, "="].concat()),
            _ => self.all.append_value(text),
        }
        Ok(())
    }
}
