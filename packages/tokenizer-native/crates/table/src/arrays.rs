//! Builds Arrow lists and maps with lakegrep's names for their inner fields.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, ListArray, MapArray, StructArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use lakegrep_base::error::Result;

use crate::schema::{element_field, entries_field, entry_fields};

pub fn list_of(
    offsets: OffsetBuffer<i32>,
    elements: ArrayRef,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    let field = element_field(elements.data_type().clone());
    Ok(Arc::new(ListArray::try_new(field, offsets, elements, nulls)?))
}

pub fn map_of(
    offsets: OffsetBuffer<i32>,
    keys: ArrayRef,
    values: ArrayRef,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    let entry = entry_fields(keys.data_type().clone(), values.data_type().clone());
    let entries = StructArray::try_new(entry.clone(), vec![keys, values], None)?;
    Ok(Arc::new(MapArray::try_new(entries_field(entry), offsets, entries, nulls, false)?))
}
