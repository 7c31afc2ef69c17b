//! Filters rows by a time range.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_schema::{DataType, TimeUnit};

use super::cast::cast;
use super::conform::conform_field;
use super::schema::Field;
use crate::error::{Error, Result};
use crate::parquet_io::slice::{Slice, runs_of};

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

/// Returns a function that converts a stored time or date to microseconds, rounding down.
pub fn micros_from(stored: &DataType) -> Option<fn(i64) -> i64> {
    Some(match stored {
        DataType::Date32 => |days| days.saturating_mul(86_400_000_000),
        DataType::Timestamp(TimeUnit::Millisecond, _) => |millis| millis.saturating_mul(1000),
        DataType::Timestamp(TimeUnit::Microsecond, _) => |micros| micros,
        DataType::Timestamp(TimeUnit::Nanosecond, _) => |nanos| nanos.div_euclid(1000),
        _ => return None,
    })
}
