//! Filters rows by a time range.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_schema::DataType;
use lakegrep_base::error::{Error, Result};
use lakegrep_parquet::slice::{Slice, runs_of};
use lakegrep_table::cast::{cast, micros_from};
use lakegrep_table::conform::conform_field;
use lakegrep_table::schema::Field;

/// Returns the `rows` whose time, in microseconds, is in `range`. A null is in no range.
pub fn within(
    slice: &Slice,
    field: &Field,
    rows: &[u32],
    range: std::ops::Range<i64>,
) -> Result<Vec<u32>> {
    let (mut kept, mut rest) = (Vec::new(), rows.iter());
    for batch in slice.read(std::slice::from_ref(field), runs_of(rows), true)? {
        let column = conform_field(&batch?, field)?;
        let not_a_time = || Error::new(format!("column {} does not hold times", field.name));
        let to_micros = micros_from(column.data_type()).ok_or_else(not_a_time)?;
        for (time, row) in
            cast(&column, &DataType::Int64)?.as_primitive::<Int64Type>().iter().zip(&mut rest)
        {
            kept.extend(time.is_some_and(|time| range.contains(&to_micros(time))).then_some(row));
        }
    }
    Ok(kept)
}
