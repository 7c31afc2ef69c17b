//! The statistics of a file that was just written, as the JSON that a Delta log holds.

use arrow_array::Array;
use arrow_schema::{DataType, Schema};
use indexmap::IndexMap;
use parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use parquet::file::metadata::ParquetMetaData;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::error::Result;
use crate::table::value_text::write_json;

/// Delta's default for `delta.dataSkippingNumIndexedCols`.
const MAX_COLUMNS: usize = 32;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Statistics<'a> {
    num_records: i64,
    min_values: IndexMap<&'a str, Box<RawValue>>,
    max_values: IndexMap<&'a str, Box<RawValue>>,
    null_count: IndexMap<&'a str, u64>,
}

/// Covers top-level columns of plain types. The file has one row group.
pub fn statistics_json(metadata: &ParquetMetaData, schema: &Schema) -> Result<String> {
    let (file, groups) = (metadata.file_metadata(), metadata.row_groups());
    let mut statistics = Statistics { num_records: file.num_rows(), ..Default::default() };
    for field in schema.fields.iter().take(MAX_COLUMNS).filter(|f| !f.data_type().is_nested()) {
        let name = field.name().as_str();
        let column = StatisticsConverter::try_new(name, schema, file.schema_descr())?
            .with_column_orders(file.column_orders().map(Vec::as_slice));
        statistics.null_count.insert(name, column.row_group_null_counts(groups)?.value(0));

        let (min, max) = (column.row_group_mins(groups)?, column.row_group_maxes(groups)?);
        if let (Some(min), Some(max)) = (bound(&min)?, bound(&max)?) {
            statistics.min_values.insert(name, min);
            statistics.max_values.insert(name, max);
        }
    }
    Ok(serde_json::to_string(&statistics)?)
}

fn bound(value: &dyn Array) -> Result<Option<Box<RawValue>>> {
    let is_ordered =
        !matches!(value.data_type(), DataType::Binary | DataType::Boolean | DataType::Null);
    if !is_ordered || value.is_null(0) {
        return Ok(None);
    }
    let mut json = Vec::new();
    write_json(value, 0, &mut json);
    Ok(Some(RawValue::from_string(String::from_utf8(json)?)?))
}
