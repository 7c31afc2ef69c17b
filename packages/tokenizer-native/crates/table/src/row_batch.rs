//! Rows on their way to a data file.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType;
use lakegrep_base::error::{Error, Result};

use crate::gather::concat;

pub struct RowBatch {
    pub batch: RecordBatch,
    /// Estimates the most bytes that one row takes in one column.
    pub widest_row: usize,
}

impl From<RecordBatch> for RowBatch {
    fn from(batch: RecordBatch) -> Self {
        let widest_row = batch.columns().iter().map(|column| widest(column)).max().unwrap_or(0);
        Self { batch, widest_row }
    }
}

impl RowBatch {
    /// Concatenates batches, which must share one schema.
    pub fn join(all: Vec<Self>) -> Result<Self> {
        let widest_row = all.iter().map(|rows| rows.widest_row).max().unwrap_or(0);
        let batches: Vec<RecordBatch> = all.into_iter().map(|rows| rows.batch).collect();
        let schema = batches.first().ok_or_else(no_rows)?.schema();
        Ok(Self { batch: concat(schema, &batches)?, widest_row })
    }
}

pub fn no_rows() -> Error {
    Error::new("there are no rows to write")
}

/// The longest string at any depth.
fn widest(array: &dyn Array) -> usize {
    let most = match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().offsets().lengths().max(),
        DataType::Binary => array.as_binary::<i32>().offsets().lengths().max(),
        DataType::Struct(_) => array.as_struct().columns().iter().map(|c| widest(c)).max(),
        DataType::List(_) => Some(widest(array.as_list::<i32>().values())),
        DataType::Map(..) => Some(widest(array.as_map().entries())),
        _ => None,
    };
    most.unwrap_or(0)
}
