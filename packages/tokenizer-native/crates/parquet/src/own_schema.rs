//! Derives table types from a file's own schema, for files that no log or catalog describes.

use std::collections::HashSet;

use arrow_schema::{DataType, Field as ArrowField, Fields, TimeUnit};
use lakegrep_base::error::{Error, Result};
use lakegrep_table::schema::{Field, Type, width};
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::{ConvertedType, Type as Physical};
use parquet::schema::types::ColumnDescPtr;

use crate::footer::Footer;

type ParquetColumns<'a> = std::slice::Iter<'a, ColumnDescPtr>;

pub fn own_fields(footer: &Footer) -> Result<Vec<Field>> {
    let stored = footer.metadata.file_metadata().schema_descr();
    fields(&parquet_to_arrow_schema(stored, None)?.fields, &mut stored.columns().iter())
}

fn fields(stored: &Fields, columns: &mut ParquetColumns) -> Result<Vec<Field>> {
    let mut seen = HashSet::new();
    if let Some(again) = stored.iter().find(|field| !seen.insert(field.name())) {
        return Err(Error::new(format!("two columns are named {}", again.name())));
    }
    stored.iter().map(|field| Ok(Field::new(field.name(), type_of(field, columns)?))).collect()
}

fn type_of(field: &ArrowField, columns: &mut ParquetColumns) -> Result<Type> {
    Ok(match field.data_type() {
        stored if field.extension_type_name() == Some("arrow.parquet.variant") => {
            columns.nth(width(stored) - 1);
            Type::Variant
        }
        DataType::Struct(children) => Type::Struct { fields: fields(children, columns)? },
        DataType::List(item) => {
            Type::Array { element: type_of(item, columns)?.into(), contains_null: true }
        }
        DataType::Map(entries, _) => match type_of(entries, columns)? {
            Type::Struct { fields } if fields.len() == 2 => {
                let [key, value] = [0, 1].map(|at| fields[at].ty.clone().into());
                Type::Map { key, value, value_contains_null: true }
            }
            _ => return Err(Error::new(format!("map {} has no keys and values", field.name()))),
        },
        _ => primitive(field, columns.next())?,
    })
}

fn primitive(field: &ArrowField, column: Option<&ColumnDescPtr>) -> Result<Type> {
    let is = |test: fn(&ColumnDescPtr) -> bool| column.is_some_and(test);
    Ok(match field.data_type() {
        _ if field.extension_type_name() == Some("arrow.uuid") => Type::Uuid,
        _ if is(|column| column.physical_type() == Physical::INT96) => Type::Timestamp,
        _ if is(|column| column.converted_type() == ConvertedType::ENUM) => Type::String,
        DataType::Null => Type::Void,
        DataType::Utf8 => Type::String,
        DataType::Binary | DataType::FixedSizeBinary(_) => Type::Binary,
        DataType::Boolean => Type::Boolean,
        DataType::Int8 => Type::Byte,
        DataType::Int16 | DataType::UInt8 => Type::Short,
        DataType::Int32 | DataType::UInt16 => Type::Integer,
        DataType::Int64 | DataType::UInt32 => Type::Long,
        DataType::UInt64 => Type::Decimal { precision: 20, scale: 0 },
        DataType::Float16 | DataType::Float32 => Type::Float,
        DataType::Float64 => Type::Double,
        &DataType::Decimal128(precision, scale) => Type::Decimal { precision, scale },
        &DataType::Decimal256(precision @ ..=38, scale) => Type::Decimal { precision, scale },
        DataType::Date32 => Type::Date,
        DataType::Time32(_) | DataType::Time64(_) => Type::Time,
        DataType::Timestamp(TimeUnit::Nanosecond, Some(_)) => Type::TimestampNs,
        DataType::Timestamp(TimeUnit::Nanosecond, None) => Type::TimestampNtzNs,
        DataType::Timestamp(_, Some(_)) => Type::Timestamp,
        DataType::Timestamp(_, None) => Type::TimestampNtz,
        other => {
            return Err(Error::new(format!(
                "column {} has the unsupported type {other}",
                field.name()
            )));
        }
    })
}
