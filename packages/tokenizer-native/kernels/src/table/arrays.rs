//! Makes Arrow arrays of others: by a cast, or as a list or a map with the names that ours have.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, ListArray, MapArray, StructArray, make_array};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::DataType;

use super::schema::{element_field, entries_field, entry_fields};
use crate::error::Result;

/// A cast that fails where Arrow's default would give null.
pub fn cast(array: &dyn Array, to: &DataType) -> Result<ArrayRef> {
    Ok(cast_with_options(array, to, &CastOptions { safe: false, ..Default::default() })?)
}

/// A cast in which a timestamp's zone is only a label: the stored number is never shifted.
pub fn cast_unzoned(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    let DataType::Timestamp(unit, _) = to else { return cast(array, to) };
    let zone = match array.data_type() {
        DataType::Timestamp(_, zone) => zone.clone(),
        _ => None,
    };
    let scaled = cast(array, &DataType::Timestamp(*unit, zone))?;
    Ok(make_array(scaled.to_data().into_builder().data_type(to.clone()).build()?))
}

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
