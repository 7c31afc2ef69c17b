//! Gives arrays read from a file the table's names and types.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int64Type, TimestampMicrosecondType};
use arrow_array::{
    Array, ArrayRef, BinaryArray, ListArray, MapArray, StringArray, StructArray, new_null_array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, TimeUnit};

use super::schema::{Field, Names, Type, arrow_fields, element_field, entries_field, entry_fields};
use crate::error::{Error, Result};

/// The values of `field` in `parent`, or nulls if the file lacks it.
pub fn conform_field(parent: &StructArray, field: &Field) -> Result<ArrayRef> {
    match field.position_in(parent.fields()) {
        Some(position) => conform(parent.column(position), &field.ty)
            .map_err(|error| Error::new(format!("column {}: {error}", field.name))),
        None => Ok(new_null_array(&field.ty.to_arrow(Names::Logical), parent.len())),
    }
}

/// A cast that fails where Arrow's default would give null.
pub fn cast(array: &dyn Array, to: &DataType) -> Result<ArrayRef> {
    Ok(cast_with_options(array, to, &CastOptions { safe: false, ..Default::default() })?)
}

pub fn mismatch(stored: &DataType, wanted: &Type) -> Error {
    let wanted = wanted.to_arrow(Names::Logical);
    Error::new(format!("the file stores {stored} where the table has {wanted}"))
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

fn conform(array: &ArrayRef, ty: &Type) -> Result<ArrayRef> {
    let nulls = array.nulls().cloned();
    match (ty, array.data_type()) {
        (Type::Void, _) | (_, DataType::Null) => {
            Ok(new_null_array(&ty.to_arrow(Names::Logical), array.len()))
        }
        (Type::Struct { fields }, DataType::Struct(_)) => {
            let children = fields.iter().map(|field| conform_field(array.as_struct(), field));
            let children = children.collect::<Result<_>>()?;
            let fields = arrow_fields(fields, Names::Logical);
            Ok(Arc::new(StructArray::try_new_with_length(fields, children, nulls, array.len())?))
        }
        (Type::Array { element, .. }, DataType::List(_)) => {
            let list = array.as_list::<i32>();
            list_of(list.offsets().clone(), conform(list.values(), element)?, nulls)
        }
        (Type::Map { key, value, .. }, DataType::Map(..)) => {
            let map = array.as_map();
            let (keys, values) = (conform(map.keys(), key)?, conform(map.values(), value)?);
            map_of(map.offsets().clone(), keys, values, nulls)
        }
        (Type::String, DataType::Binary) => Ok(Arc::new(as_text(array.as_binary()))),
        (Type::Timestamp | Type::TimestampNtz, _) => timestamps(array, ty),
        (Type::String | Type::Struct { .. } | Type::Array { .. } | Type::Map { .. }, stored) => {
            Err(mismatch(stored, ty))
        }
        _ => cast(array, &ty.to_arrow(Names::Logical)),
    }
}

/// Spark lets any bytes into a string. Those that are not UTF-8 are shown as U+FFFD.
fn as_text(bytes: &BinaryArray) -> StringArray {
    StringArray::try_from_binary(bytes.clone())
        .unwrap_or_else(|_| bytes.iter().map(|value| value.map(String::from_utf8_lossy)).collect())
}

/// Converts to microseconds. A zone is only a label: the stored number is never shifted.
pub fn timestamps(array: &ArrayRef, ty: &Type) -> Result<ArrayRef> {
    let zone = match array.data_type() {
        DataType::Timestamp(_, zone) => zone.clone(),
        _ => None,
    };
    let micros = cast(array, &DataType::Timestamp(TimeUnit::Microsecond, zone))?;
    let micros = cast(&micros, &DataType::Int64)?;
    let micros = micros.as_primitive::<Int64Type>().reinterpret_cast::<TimestampMicrosecondType>();
    Ok(Arc::new(micros.with_data_type(ty.to_arrow(Names::Logical))))
}
