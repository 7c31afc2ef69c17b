//! Replaces VARIANTs by their JSON text, for readers of Arrow that do not know VARIANT.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StringArray, StructArray};
use arrow_schema::{DataType, Field, Fields};
use lakegrep_base::error::Result;

use crate::arrays::{list_of, map_of};
use crate::schema::is_variant;
use crate::value_text::write_json;

pub fn variants_as_json(array: &ArrayRef) -> Result<ArrayRef> {
    let nulls = array.nulls().cloned();
    match array.data_type() {
        variant if is_variant(variant) => {
            let text = |row| {
                let mut json = Vec::new();
                write_json(array, row, &mut json);
                String::from_utf8_lossy(&json).into_owned()
            };
            let texts = (0..array.len()).map(|row| array.is_valid(row).then(|| text(row)));
            Ok(Arc::new(texts.collect::<StringArray>()))
        }
        DataType::Struct(fields) => {
            let parts = array.as_struct().columns().iter().map(variants_as_json);
            let parts: Vec<ArrayRef> = parts.collect::<Result<_>>()?;
            let retyped = fields
                .iter()
                .zip(&parts)
                .map(|(field, part)| Field::new(field.name(), part.data_type().clone(), true));
            let fields: Fields = retyped.collect();
            Ok(Arc::new(StructArray::try_new_with_length(fields, parts, nulls, array.len())?))
        }
        DataType::List(_) => {
            let list = array.as_list::<i32>();
            list_of(list.offsets().clone(), variants_as_json(list.values())?, nulls)
        }
        DataType::Map(..) => {
            let map = array.as_map();
            map_of(
                map.offsets().clone(),
                map.keys().clone(),
                variants_as_json(map.values())?,
                nulls,
            )
        }
        _ => Ok(array.clone()),
    }
}
