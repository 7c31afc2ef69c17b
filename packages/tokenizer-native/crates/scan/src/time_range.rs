//! Reads rows' times, and filters rows by a time range.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_schema::DataType;
use lakegrep_base::error::{Error, Result};
use lakegrep_parquet::slice::{Slice, runs_of};
use lakegrep_table::cast::{cast, micros_from};
use lakegrep_table::conform::conform_field;
use lakegrep_table::schema::Field;

/// Returns the `rows` whose time is in `range`, and whether any of the others has a null time.
pub fn within(
    slice: &Slice,
    field: &Field,
    rows: &[u32],
    range: std::ops::Range<i64>,
) -> Result<(Vec<u32>, bool)> {
    let times = times(slice, field, rows)?;
    let is_kept = |(_, time): &(&u32, &Option<i64>)| time.is_some_and(|time| range.contains(&time));
    let kept = rows.iter().zip(&times).filter(is_kept).map(|(row, _)| *row).collect();
    Ok((kept, times.contains(&None)))
}

/// Returns the time of each of `rows`, in microseconds.
pub fn times(slice: &Slice, field: &Field, rows: &[u32]) -> Result<Vec<Option<i64>>> {
    let mut times = Vec::with_capacity(rows.len());
    for batch in slice.read(std::slice::from_ref(field), runs_of(rows), true)? {
        let column = conform_field(&batch?, field)?;
        let not_a_time = || Error::new(format!("column {} does not hold times", field.name));
        let to_micros = micros_from(column.data_type()).ok_or_else(not_a_time)?;
        let stored = cast(&column, &DataType::Int64)?;
        times.extend(stored.as_primitive::<Int64Type>().iter().map(|time| time.map(to_micros)));
    }
    Ok(times)
}
