//! Converts partition values between the log's text and the table's columns.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray, RecordBatch, StringArray, new_null_array};
use arrow_schema::DataType;
use base64::prelude::{BASE64_STANDARD, Engine};
use indexmap::IndexMap;
use lakegrep_base::error::Result;

use crate::cast::cast_unzoned;
use crate::gather::{gather, repeat};
use crate::schema::{Names, Type};
use crate::value_text::plain_text;

/// One value for each partition column, in order.
pub type PartitionValues = Vec<Option<String>>;

/// Returns a column with `value` in every row. Binary is base64, and a time without a zone is UTC.
pub fn constant_column(value: Option<&str>, ty: &Type, rows: usize) -> Result<ArrayRef> {
    let data_type = ty.to_arrow(Names::Logical);
    let Some(value) = value else { return Ok(new_null_array(&data_type, rows)) };
    let text: ArrayRef = Arc::new(StringArray::from(vec![value]));
    let one = match ty {
        Type::Binary => Arc::new(BinaryArray::from_iter_values([BASE64_STANDARD.decode(value)?])),
        _ => cast_unzoned(&text, &data_type)?,
    };
    repeat(&one, rows)
}

/// Groups rows by their values in `columns`, and removes those columns.
pub fn split(batch: RecordBatch, columns: &[usize]) -> Result<Vec<(PartitionValues, RecordBatch)>> {
    if columns.is_empty() {
        return Ok(vec![(Vec::new(), batch)]);
    }
    let mut groups: IndexMap<PartitionValues, Vec<u32>> = IndexMap::new();
    for row in 0..batch.num_rows() {
        let values = columns.iter().map(|&column| partition_value(batch.column(column), row));
        groups.entry(values.collect::<Result<_>>()?).or_default().push(row as u32);
    }
    let stored: Vec<usize> = (0..batch.num_columns()).filter(|c| !columns.contains(c)).collect();
    let data = batch.project(&stored)?;
    groups.into_iter().map(|(values, rows)| Ok((values, gather(&data, &rows)?))).collect()
}

fn partition_value(column: &ArrayRef, row: usize) -> Result<Option<String>> {
    let text = match column.data_type() {
        _ if column.is_null(row) => None,
        DataType::Binary => Some(str::from_utf8(column.as_binary::<i32>().value(row))?.to_owned()),
        DataType::Timestamp(_, None) => plain_text(column, row).map(|text| text.replace('T', " ")),
        _ => plain_text(column, row),
    };
    // The log cannot tell an empty partition value from null.
    Ok(text.filter(|text| !text.is_empty()))
}
