//! Reads VARIANT columns. A shredded column is unshredded first, so there is one form to walk.

use arrow_array::cast::AsArray;
use arrow_array::{Array, StructArray};
use arrow_schema::DataType;
use lakegrep_base::error::{Error, Result};
use lakegrep_json::tape::MAX_NESTING;
use parquet::variant::{Variant, VariantArray, unshred_variant};

use crate::cast::cast;
use crate::schema::variant_fields;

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
#[inline]
pub fn value_at(column: &StructArray, row: usize) -> Variant<'_, '_> {
    let [metadata, value] = [0, 1].map(|part| column.column(part).as_binary::<i32>().value(row));
    Variant::new(metadata, value)
}

/// Bounds a walk. Every node takes a byte, so more nodes than bytes means that offsets overlap.
pub struct WalkLimit {
    nodes_left: usize,
}

impl WalkLimit {
    #[inline]
    pub fn new(value: &[u8]) -> Self {
        Self { nodes_left: value.len() }
    }

    /// Counts one node, and fails if the walk is too deep or too long.
    #[inline]
    pub fn visit(&mut self, depth: usize) -> Result<()> {
        if depth > MAX_NESTING {
            return Err(Error::limit(format!("a VARIANT nests more than {MAX_NESTING} deep")));
        }
        let overlap = || Error::new("the parts of a VARIANT overlap");
        self.nodes_left = self.nodes_left.checked_sub(1).ok_or_else(overlap)?;
        Ok(())
    }

    fn visit_all(&mut self, value: &Variant, depth: usize) -> Result<()> {
        self.visit(depth)?;
        match value {
            Variant::List(items) => {
                items.iter().try_for_each(|item| self.visit_all(&item, depth + 1))
            }
            Variant::Object(members) => {
                members.iter().try_for_each(|(_, member)| self.visit_all(&member, depth + 1))
            }
            _ => Ok(()),
        }
    }
}

/// Walks every value, so that corrupt data fails here and not while it is being printed.
pub fn check(column: &StructArray) -> Result<()> {
    let column = unshred(column)?;
    let values = column.column(1).as_binary::<i32>();
    (0..column.len())
        .filter(|&row| column.is_valid(row))
        .try_for_each(|row| WalkLimit::new(values.value(row)).visit_all(&value_at(&column, row), 0))
}

/// Decodes the value at the start of `bytes`, and validates it as `check` does.
pub fn checked<'a>(metadata: &'a [u8], bytes: &'a [u8]) -> Result<Variant<'a, 'a>> {
    let value = Variant::new(metadata, bytes);
    if matches!(value, Variant::Object(_) | Variant::List(_)) {
        WalkLimit::new(bytes).visit_all(&value, 0)?;
    }
    Ok(value)
}
