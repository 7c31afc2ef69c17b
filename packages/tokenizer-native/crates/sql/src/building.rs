//! Builds VARIANT values from typed values.

use std::sync::Arc;

use arrow_array::builder::BinaryBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, StructArray};
use arrow_schema::DataType;
use chrono::{DateTime, NaiveDate};
use lakegrep_base::error::{Error, Result};
use lakegrep_json::variant::MAX_BYTES;
use lakegrep_table::schema::{is_variant, variant_fields};
use lakegrep_table::variant::{check, value_at};
use parquet::variant::{
    ObjectFieldBuilder, Variant, VariantBuilder, VariantBuilderExt, VariantDecimal4,
    VariantDecimal8, VariantDecimal16,
};

/// A VARIANT's metadata and value bytes.
type Encoded = (Vec<u8>, Vec<u8>);

/// Collects encoded values into a VARIANT column.
pub(crate) struct Variants([BinaryBuilder; 2]);

impl FromIterator<Option<Encoded>> for Variants {
    fn from_iter<I: IntoIterator<Item = Option<Encoded>>>(all: I) -> Self {
        let (metadata, values) = all.into_iter().map(Option::unzip).unzip();
        Self([metadata, values])
    }
}

impl Variants {
    pub(crate) fn finish(self) -> Result<ArrayRef> {
        let parts = self.0.map(|mut part| Arc::new(part.finish()) as ArrayRef);
        let nulls = parts[0].nulls().cloned();
        Ok(Arc::new(StructArray::try_new(variant_fields(), parts.into(), nulls)?))
    }
}

/// Re-encodes a part of a larger value, with only the keys that the part uses.
pub(crate) fn alone(part: Variant) -> Encoded {
    VariantBuilder::new().with_value(part).finish()
}

/// A null row stays null. A null inside an array or an object becomes a VARIANT null.
pub(crate) fn to_variants(column: &dyn Array) -> Result<ArrayRef> {
    let encode = |row| {
        let mut builder = VariantBuilder::new();
        append(column, row, &mut builder)?;
        let (metadata, value) = builder.try_finish()?;
        if metadata.len().max(value.len()) > MAX_BYTES {
            return Err(Error::limit(format!("a VARIANT holds at most {} MiB", MAX_BYTES >> 20)));
        }
        Ok((metadata, value))
    };
    let rows = (0..column.len()).map(|row| column.is_valid(row).then(|| encode(row)).transpose());
    let variants = rows.collect::<Result<Variants>>()?.finish()?;
    // A value that nests too deep to be read must never be stored.
    check(variants.as_struct())?;
    Ok(variants)
}

fn append(array: &dyn Array, row: usize, out: &mut impl VariantBuilderExt) -> Result<()> {
    match array.data_type() {
        ty if ty.is_null() || array.is_null(row) => out.append_value(Variant::Null),
        ty if is_variant(ty) => out.append_value(value_at(array.as_struct(), row)),
        DataType::List(_) => {
            let (items, mut list) = (array.as_list::<i32>().value(row), out.try_new_list()?);
            (0..items.len()).try_for_each(|at| append(&items, at, &mut list))?;
            list.finish();
        }
        DataType::Struct(fields) => {
            let mut object = out.try_new_object()?;
            for (field, member) in fields.iter().zip(array.as_struct().columns()) {
                append(member, row, &mut ObjectFieldBuilder::new(field.name(), &mut object))?;
            }
            object.finish();
        }
        DataType::Map(..) => {
            let (entries, mut object) = (array.as_map().value(row), out.try_new_object()?);
            for (at, key) in entries.column(0).as_string::<i32>().iter().flatten().enumerate() {
                append(entries.column(1), at, &mut ObjectFieldBuilder::new(key, &mut object))?;
            }
            object.finish();
        }
        _ => out.append_value(scalar(array, row)?),
    }
    Ok(())
}

fn scalar(array: &dyn Array, row: usize) -> Result<Variant<'_, '_>> {
    let too_far = || Error::limit("a VARIANT holds times up to the year 262,142".into());
    Ok(match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().value(row).into(),
        DataType::Binary => array.as_binary::<i32>().value(row).into(),
        DataType::Boolean => array.as_boolean().value(row).into(),
        DataType::Int8 => array.as_primitive::<Int8Type>().value(row).into(),
        DataType::Int16 => array.as_primitive::<Int16Type>().value(row).into(),
        DataType::Int32 => array.as_primitive::<Int32Type>().value(row).into(),
        DataType::Int64 => array.as_primitive::<Int64Type>().value(row).into(),
        DataType::Float32 => array.as_primitive::<Float32Type>().value(row).into(),
        DataType::Float64 => array.as_primitive::<Float64Type>().value(row).into(),
        DataType::Decimal128(precision, scale) => {
            let (digits, scale) = (array.as_primitive::<Decimal128Type>().value(row), *scale as u8);
            match precision {
                ..=9 => VariantDecimal4::try_new(digits.try_into()?, scale)?.into(),
                10..=18 => VariantDecimal8::try_new(digits.try_into()?, scale)?.into(),
                _ => VariantDecimal16::try_new(digits, scale)?.into(),
            }
        }
        DataType::Date32 => {
            let days = array.as_primitive::<Date32Type>().value(row);
            NaiveDate::from_epoch_days(days).ok_or_else(too_far)?.into()
        }
        DataType::Timestamp(_, zone) => {
            let micros = array.as_primitive::<TimestampMicrosecondType>().value(row);
            let at = DateTime::from_timestamp_micros(micros).ok_or_else(too_far)?;
            if zone.is_some() {
                Variant::TimestampMicros(at)
            } else {
                Variant::TimestampNtzMicros(at.naive_utc())
            }
        }
        other => return Err(Error::new(format!("a VARIANT cannot hold the type {other}"))),
    })
}
