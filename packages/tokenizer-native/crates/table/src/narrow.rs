//! Casts values back to their column's former type, if that type holds them exactly.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StructArray, new_null_array};

use crate::arrays::{list_of, map_of};
use crate::cast::cast_unzoned;
use crate::schema::{Field, Names, Type, arrow_fields};

/// Casts `array` from the type `now` to `was`. Returns `None` if any value would change.
///
/// The two types must be related, as numeric types are. Other casts only relabel a value.
pub fn narrow(array: &ArrayRef, now: &Type, was: &Type) -> Option<ArrayRef> {
    let (wanted, nulls) = (was.to_arrow(Names::Logical), array.nulls().cloned());
    match (now, was) {
        _ if array.logical_null_count() == array.len() => {
            Some(new_null_array(&wanted, array.len()))
        }
        (Type::Struct { fields: now }, Type::Struct { fields: was }) => {
            let children = was.iter().map(|field| member(array.as_struct(), now, field));
            let (fields, children) =
                (arrow_fields(was, Names::Logical), children.collect::<Option<_>>()?);
            let narrowed = StructArray::try_new_with_length(fields, children, nulls, array.len());
            Some(Arc::new(narrowed.ok()?))
        }
        (Type::Array { element: now, .. }, Type::Array { element: was, .. }) => {
            let list = array.as_list::<i32>();
            list_of(list.offsets().clone(), narrow(list.values(), now, was)?, nulls).ok()
        }
        (Type::Map { key, value, .. }, Type::Map { key: key_was, value: value_was, .. }) => {
            let map = array.as_map();
            let keys = narrow(map.keys(), key, key_was)?;
            map_of(map.offsets().clone(), keys, narrow(map.values(), value, value_was)?, nulls).ok()
        }
        _ if array.data_type() == &wanted => Some(array.clone()),
        _ if array.data_type().is_nested() || wanted.is_nested() => None,
        _ => {
            let narrowed = cast_unzoned(array, &wanted).ok()?;
            let back = cast_unzoned(&narrowed, array.data_type()).ok()?;
            (back.to_data() == array.to_data()).then_some(narrowed)
        }
    }
}

/// A field that was dropped is null.
fn member(parent: &StructArray, now: &[Field], was: &Field) -> Option<ArrayRef> {
    match was.position_in(&arrow_fields(now, Names::Physical)) {
        Some(at) => narrow(parent.column(at), &now[at].ty, &was.ty),
        None => Some(new_null_array(&was.ty.to_arrow(Names::Logical), parent.len())),
    }
}
