//! The statistics of a file that was just written, as the JSON that a Delta log holds.

use std::cmp::Ordering;

use arrow_array::Array;
use arrow_ord::ord::make_comparator;
use arrow_schema::{DataType, Fields, SortOptions};
use indexmap::IndexMap;
use lakegrep_base::error::Result;
use lakegrep_table::schema::{is_variant, width};
use lakegrep_table::value_text::write_json;
use parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use parquet::file::metadata::ParquetMetaData;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

type Members<'a> = IndexMap<&'a str, Box<RawValue>>;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct ColumnStatistics<'a> {
    min_values: Members<'a>,
    max_values: Members<'a>,
    null_count: Members<'a>,
}

/// Covers the first `limit` columns and struct fields. Some readers treat a missing bound among
/// those columns as an empty file, so every known bound is included.
pub(crate) fn statistics_json(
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
) -> Result<ColumnStatistics<'a>> {
    let (file, groups) = (metadata.file_metadata(), metadata.row_groups());
    let mut found = ColumnStatistics::default();
    for field in fields {
        let name = field.name().as_str();
        match field.data_type() {
            _ if *limit == 0 => break,
            // A VARIANT has no order. It is null exactly where its first Parquet column is.
            variant if is_variant(variant) => {
                *limit -= 1;
                let nulls = groups.iter().map(|g| g.column(column).statistics()?.null_count_opt());
                let nulls = nulls.sum::<Option<u64>>().map(|sum| to_raw_value(&sum)).transpose()?;
                found.null_count.extend(nulls.map(|nulls| (name, nulls)));
            }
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
                let nulls: u64 = stored.row_group_null_counts(groups)?.iter().flatten().sum();
                found.null_count.insert(name, to_raw_value(&nulls)?);
                let min = bound(&stored.row_group_mins(groups)?, Ordering::Less)?;
                let max = bound(&stored.row_group_maxes(groups)?, Ordering::Greater)?;
                // Parquet leaves NaN out of its bounds, but Delta treats NaN as the greatest
                // number.
                let nans =
                    groups.iter().filter_map(|g| g.column(column).statistics()?.nan_count_opt());
                let max = if nans.sum::<u64>() > 0 { Some(to_raw_value("NaN")?) } else { max };
                found.min_values.extend(min.map(|min| (name, min)));
                found.max_values.extend(max.map(|max| (name, max)));
            }
        }
        column += width(field.data_type());
    }
    Ok(found)
}

/// Returns the least or the greatest of the row groups' bounds, as `side` says.
fn bound(values: &dyn Array, side: Ordering) -> Result<Option<Box<RawValue>>> {
    if matches!(values.data_type(), DataType::Binary | DataType::Null) {
        return Ok(None);
    }
    let compare = make_comparator(values, values, SortOptions::default())?;
    let known = (0..values.len()).filter(|&at| values.is_valid(at));
    let Some(at) = known.reduce(|a, b| if compare(b, a) == side { b } else { a }) else {
        return Ok(None);
    };
    let mut json = Vec::new();
    write_json(values, at, &mut json);
    Ok(Some(RawValue::from_string(String::from_utf8(json)?)?))
}
