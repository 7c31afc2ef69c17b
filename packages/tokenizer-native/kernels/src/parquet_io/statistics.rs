//! The statistics of a file that was just written, as the JSON that a Delta log holds.

use arrow_array::Array;
use arrow_schema::{DataType, Fields};
use indexmap::IndexMap;
use parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use parquet::file::metadata::ParquetMetaData;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::footer::width;
use crate::error::Result;
use crate::table::value_text::write_json;

type Members<'a> = IndexMap<&'a str, Box<RawValue>>;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Columns<'a> {
    min_values: Members<'a>,
    max_values: Members<'a>,
    null_count: Members<'a>,
}

/// Covers the first `limit` columns and struct fields. Some readers take a bound that is missing
/// among those for an empty file, so none is left out that could be given. There is one row group.
pub fn statistics_json(
    metadata: &ParquetMetaData,
    fields: &Fields,
    mut limit: usize,
) -> Result<String> {
    let columns = serde_json::to_string(&describe(metadata, fields, 0, &mut limit)?)?;
    let records = metadata.file_metadata().num_rows();
    Ok(format!("{{\"numRecords\":{records},{}", &columns[1..]))
}

fn describe<'a>(
    metadata: &ParquetMetaData,
    fields: &'a Fields,
    mut column: usize,
    limit: &mut usize,
) -> Result<Columns<'a>> {
    let (file, groups) = (metadata.file_metadata(), metadata.row_groups());
    let mut found = Columns::default();
    for field in fields {
        let name = field.name().as_str();
        match field.data_type() {
            _ if *limit == 0 => break,
            DataType::Struct(children) => {
                let inner = describe(metadata, children, column, limit)?;
                found.min_values.insert(name, to_raw_value(&inner.min_values)?);
                found.max_values.insert(name, to_raw_value(&inner.max_values)?);
                found.null_count.insert(name, to_raw_value(&inner.null_count)?);
            }
            DataType::List(_) | DataType::Map(..) => *limit -= 1,
            _ => {
                *limit -= 1;
                let stored =
                    StatisticsConverter::from_column_index(column, field, file.schema_descr())?
                        .with_column_orders(file.column_orders().map(Vec::as_slice));
                let nulls = stored.row_group_null_counts(groups)?.value(0);
                found.null_count.insert(name, to_raw_value(&nulls)?);
                found
                    .min_values
                    .extend(bound(&stored.row_group_mins(groups)?)?.map(|min| (name, min)));
                found
                    .max_values
                    .extend(bound(&stored.row_group_maxes(groups)?)?.map(|max| (name, max)));
            }
        }
        column += width(field.data_type());
    }
    Ok(found)
}

fn bound(value: &dyn Array) -> Result<Option<Box<RawValue>>> {
    if matches!(value.data_type(), DataType::Binary | DataType::Null) || value.is_null(0) {
        return Ok(None);
    }
    let mut json = Vec::new();
    write_json(value, 0, &mut json);
    Ok(Some(RawValue::from_string(String::from_utf8(json)?)?))
}
