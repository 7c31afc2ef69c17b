//! VARIANT values. A shredded column is put back together first, so there is one form to walk.

use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BinaryBuilder};
use arrow_array::cast::AsArray;
use arrow_array::{Array, BinaryArray, StructArray};
use arrow_schema::DataType;
use parquet::variant::{Variant, VariantArray, unshred_variant};

use super::cast::cast;
use super::schema::variant_fields;
use crate::error::{Error, Result};
use crate::json::tape::MAX_NESTING;

/// A stored column as `metadata` and `value` alone.
pub fn unshred(stored: &dyn Array) -> Result<StructArray> {
    let whole = unshred_variant(&VariantArray::try_new(stored)?)?;
    let parts = [whole.metadata_column(), whole.value_column()].map(|c| cast(c, &DataType::Binary));
    let parts = parts.into_iter().collect::<Result<_>>()?;
    Ok(StructArray::try_new(variant_fields(), parts, whole.nulls().cloned())?)
}

/// One row of an unshredded column.
///
/// Values are checked only as far as they are read, since engines differ on the order of keys.
/// The decoder panics on damage, which the binding turns into an error.
pub fn value_at(column: &StructArray, row: usize) -> Variant<'_, '_> {
    let [metadata, value] = [0, 1].map(|part| column.column(part).as_binary::<i32>().value(row));
    Variant::new(metadata, value)
}

/// Bounds a walk. Every node takes a byte, so more nodes than bytes means offsets that overlap.
struct Walk {
    nodes_left: usize,
}

impl Walk {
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
        depth: usize,
        out: &mut BinaryBuilder,
    ) -> Result<()> {
        self.visit(depth)?;
        match (&value, path) {
            (Variant::List(items), _) => {
                items.iter().try_for_each(|item| self.strings(item, path, depth + 1, out))
            }
            (Variant::Object(members), _) => members
                .iter()
                .filter(|(key, _)| path.first().is_none_or(|wanted| wanted == key))
                .try_for_each(|(_, member)| {
                    self.strings(member, path.get(1..).unwrap_or(&[]), depth + 1, out)
                }),
            (_, []) => {
                out.extend(value.as_string().map(Some));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

/// The string values at or below `path` in a stored column, and where each row's begin.
pub fn strings(stored: &dyn Array, path: &[String]) -> Result<(Arc<BinaryArray>, Vec<i32>)> {
    let column = unshred(stored)?;
    let (mut found, mut offsets) = (BinaryBuilder::new(), vec![0]);
    for row in 0..column.len() {
        if column.is_valid(row) {
            let nodes_left = column.column(1).as_binary::<i32>().value(row).len();
            Walk { nodes_left }.strings(value_at(&column, row), path, 0, &mut found)?;
        }
        offsets.push(found.len() as i32);
    }
    Ok((Arc::new(found.finish()), offsets))
}

/// Walks every value, so that what is damaged fails here and not while it is being printed.
pub fn check(column: &StructArray) -> Result<()> {
    strings(column, &[]).map(drop)
}
