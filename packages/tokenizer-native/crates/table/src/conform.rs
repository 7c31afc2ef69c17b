//! Gives arrays read from a file the table's names and types.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, BinaryArray, NullArray, StringArray, StructArray, new_null_array,
};
use arrow_schema::DataType;
use lakegrep_base::error::{Error, Result};

use crate::arrays::{list_of, map_of};
use crate::cast::{cast, cast_unzoned};
use crate::partition::constant_column;
use crate::schema::{Field, Names, Type, arrow_fields};
use crate::variant;

/// The values of `field` in `parent`, or its default if the file lacks it.
pub fn conform_field(parent: &StructArray, field: &Field) -> Result<ArrayRef> {
    conform_member(parent, field, field.is_exact)
}

fn conform_member(parent: &StructArray, field: &Field, is_exact: bool) -> Result<ArrayRef> {
    match field.position_in(parent.fields()) {
        Some(position) => spelt(parent.column(position), field)
            .and_then(|stored| conform(&stored, &field.ty, is_exact))
            .map_err(|error| Error::new(format!("column {}: {error}", field.name))),
        None => conform(&default_column(field, parent.len())?, &field.ty, is_exact),
    }
}

/// Returns a stored column as text, if the field asks for that and the file has another type.
pub fn spelt(stored: &ArrayRef, field: &Field) -> Result<ArrayRef> {
    let is_other = stored.data_type().is_primitive() || stored.data_type() == &DataType::Boolean;
    if field.spells_values && is_other { cast(stored, &DataType::Utf8) } else { Ok(stored.clone()) }
}

/// Returns the column that a file without `field` would have stored for the field's default.
pub fn default_column(field: &Field, rows: usize) -> Result<ArrayRef> {
    match (&field.ty, field.initial_default.as_deref()) {
        (_, None) => Ok(Arc::new(NullArray::new(rows))),
        // The struct has no fields, so each of the table's fields takes its own default.
        (Type::Struct { .. }, _) => Ok(Arc::new(StructArray::new_empty_fields(rows, None))),
        (ty, value) => constant_column(value, ty, rows),
    }
}

pub fn mismatch(stored: &DataType, wanted: &Type) -> Error {
    let wanted = wanted.to_arrow(Names::Logical);
    Error::new(format!("the file stores {stored} where the table has {wanted}"))
}

fn conform(array: &ArrayRef, ty: &Type, is_exact: bool) -> Result<ArrayRef> {
    let part = |array, ty| conform(array, ty, is_exact);
    let nulls = array.nulls().cloned();
    match (ty, array.data_type()) {
        (Type::Void, _) | (_, DataType::Null) => {
            Ok(new_null_array(&ty.to_arrow(Names::Logical), array.len()))
        }
        (Type::Struct { fields }, DataType::Struct(_)) => {
            let children = fields.iter().map(|f| conform_member(array.as_struct(), f, is_exact));
            let children = children.collect::<Result<_>>()?;
            let fields = arrow_fields(fields, Names::Logical);
            Ok(Arc::new(StructArray::try_new_with_length(fields, children, nulls, array.len())?))
        }
        (Type::Array { element, .. }, DataType::List(_)) => {
            let list = array.as_list::<i32>();
            list_of(list.offsets().clone(), part(list.values(), element)?, nulls)
        }
        (Type::Map { key, value, .. }, DataType::Map(..)) => {
            let map = array.as_map();
            let (keys, values) = (part(map.keys(), key)?, part(map.values(), value)?);
            map_of(map.offsets().clone(), keys, values, nulls)
        }
        (Type::String, DataType::Binary) => Ok(Arc::new(as_text(array.as_binary(), is_exact)?)),
        (Type::String | Type::Uuid, DataType::Utf8) => Ok(array.clone()),
        (Type::Uuid, DataType::FixedSizeBinary(16)) => {
            let text = |bytes| uuid::Uuid::from_slice(bytes).ok().map(|uuid| uuid.to_string());
            let values = array.as_fixed_size_binary().iter();
            Ok(Arc::new(values.map(|value| value.and_then(text)).collect::<StringArray>()))
        }
        (Type::Variant, DataType::Struct(_)) => {
            let column = variant::unshred(array)?;
            variant::check(&column)?;
            Ok(Arc::new(column))
        }
        (Type::String | Type::Uuid, stored) => Err(mismatch(stored, ty)),
        (_, stored) => match ty.to_arrow(Names::Logical) {
            wanted if wanted.is_nested() => Err(mismatch(stored, ty)),
            wanted => cast_unzoned(array, &wanted),
        },
    }
}

/// Spark allows any bytes in a string. Invalid UTF-8 becomes U+FFFD, or an error with `is_exact`.
fn as_text(bytes: &BinaryArray, is_exact: bool) -> Result<StringArray> {
    match StringArray::try_from_binary(bytes.clone()) {
        Ok(text) => Ok(text),
        Err(_)
            if is_exact && bytes.iter().flatten().any(|value| str::from_utf8(value).is_err()) =>
        {
            Err(Error::new("a string is not UTF-8, so writing it again would alter it"))
        }
        Err(_) => Ok(bytes.iter().map(|value| value.map(String::from_utf8_lossy)).collect()),
    }
}
