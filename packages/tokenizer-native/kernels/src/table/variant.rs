//! Reads VARIANT columns. A shredded column is unshredded first, so there is one form to walk.

use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BinaryBuilder};
use arrow_array::cast::AsArray;
use arrow_array::{Array, BinaryArray, StructArray};
use arrow_schema::DataType;
use parquet::variant::{Variant, VariantArray, unshred_variant};

use super::cast::cast;
use super::schema::variant_fields;
use crate::error::{Error, Result};
use crate::index::marks::Mark;
use crate::json::tape::MAX_NESTING;

/// Converts a stored column to only `metadata` and `value`.
pub fn unshred(stored: &dyn Array) -> Result<StructArray> {
    if let Some(whole) = already_whole(stored) {
        return Ok(whole);
    }
    let whole = unshred_variant(&VariantArray::try_new(stored)?)?;
    let parts = [whole.metadata_column(), whole.value_column()].map(|c| cast(c, &DataType::Binary));
    let parts = parts.into_iter().collect::<Result<_>>()?;
    Ok(StructArray::try_new(variant_fields(), parts, whole.nulls().cloned())?)
}

/// Returns `None` unless the column has exactly those two fields, both present in every row.
fn already_whole(stored: &dyn Array) -> Option<StructArray> {
    let stored = stored.as_struct_opt().filter(|stored| stored.num_columns() == 2)?;
    let parts =
        [stored.column_by_name("metadata")?.clone(), stored.column_by_name("value")?.clone()];
    StructArray::try_new(variant_fields(), parts.into(), stored.nulls().cloned()).ok()
}

/// One row of an unshredded column.
///
/// Values are validated only as far as they are read, since engines differ on the order of keys.
/// The decoder panics on corrupt data, and the binding turns the panic into an error.
pub fn value_at(column: &StructArray, row: usize) -> Variant<'_, '_> {
    let [metadata, value] = [0, 1].map(|part| column.column(part).as_binary::<i32>().value(row));
    Variant::new(metadata, value)
}

/// Bounds a walk. Every node takes a byte, so more nodes than bytes means that offsets overlap.
struct Walk<'a> {
    nodes_left: usize,
    marks: Option<&'a mut Vec<Mark>>,
}

impl Walk<'_> {
    fn visit(&mut self, depth: usize) -> Result<()> {
        if depth > MAX_NESTING {
            return Err(Error::limit(format!("a VARIANT nests more than {MAX_NESTING} deep")));
        }
        let overlap = || Error::new("the parts of a VARIANT overlap");
        self.nodes_left = self.nodes_left.checked_sub(1).ok_or_else(overlap)?;
        Ok(())
    }

    /// Follows `path` through objects, and through every element of an array on the way.
    fn strings(
        &mut self,
        value: Variant,
        path: &[String],
        (depth, mark): (usize, Option<Mark>),
        out: &mut BinaryBuilder,
    ) -> Result<()> {
        self.visit(depth)?;
        if let (Some(marks), Some(mark)) = (&mut self.marks, mark)
            && !matches!(value, Variant::String(_) | Variant::ShortString(_) | Variant::Null)
        {
            marks.push(mark);
        }
        match (&value, path) {
            (Variant::List(items), _) => {
                let place = (depth + 1, mark.and_then(Mark::element));
                items.iter().try_for_each(|item| self.strings(item, path, place, out))
            }
            (Variant::Object(members), _) => members
                .iter()
                .filter(|(key, _)| path.first().is_none_or(|wanted| wanted == key))
                .try_for_each(|(key, member)| {
                    let place = (depth + 1, mark.and_then(|mark| mark.member(key)));
                    self.strings(member, path.get(1..).unwrap_or(&[]), place, out)
                }),
            (_, []) => {
                out.extend(value.as_string().map(Some));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

/// Returns the strings at or below `path` in a stored column, and each row's offset into them.
pub fn strings(
    stored: &dyn Array,
    path: &[String],
    marks: Option<&mut Vec<Mark>>,
) -> Result<(Arc<BinaryArray>, Vec<i32>)> {
    let root = (0, marks.is_some().then(Mark::default));
    let mut walk = Walk { nodes_left: 0, marks };
    let column = unshred(stored)?;
    let (mut found, mut offsets) = (BinaryBuilder::new(), vec![0]);
    for row in 0..column.len() {
        if column.is_valid(row) {
            walk.nodes_left = column.column(1).as_binary::<i32>().value(row).len();
            walk.strings(value_at(&column, row), path, root, &mut found)?;
        }
        offsets.push(found.len() as i32);
    }
    Ok((Arc::new(found.finish()), offsets))
}

/// Walks every value, so that corrupt data fails here and not while it is being printed.
pub fn check(column: &StructArray) -> Result<()> {
    strings(column, &[], None).map(drop)
}

/// Decodes the value at the start of `bytes`, and validates it as `check` does.
pub fn checked<'a>(metadata: &'a [u8], bytes: &'a [u8]) -> Result<Variant<'a, 'a>> {
    let value = Variant::new(metadata, bytes);
    if matches!(value, Variant::Object(_) | Variant::List(_)) {
        let mut walk = Walk { nodes_left: bytes.len(), marks: None };
        walk.strings(value.clone(), &[], (0, None), &mut BinaryBuilder::with_capacity(0, 0))?;
    }
    Ok(value)
}
