//! Casts between Arrow types. The casts that ordinary tables need for every row are implemented
//! here. The others use `arrow-cast`, which the workspace's `Cargo.toml` leaves unoptimised.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, BinaryArray, make_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, TimeUnit};
use lakegrep_base::error::{Error, Result};

/// Casts an array, and fails where Arrow's default would return null.
pub fn cast(array: &dyn Array, to: &DataType) -> Result<ArrayRef> {
    use DataType::{Binary, BinaryView, Float32, Float64, Int8, Int16, Int32, Int64};
    Ok(match (array.data_type(), to) {
        (Int8, Int16) => widen::<Int8Type, Int16Type>(array),
        (Int8, Int32) => widen::<Int8Type, Int32Type>(array),
        (Int8, Int64) => widen::<Int8Type, Int64Type>(array),
        (Int16, Int32) => widen::<Int16Type, Int32Type>(array),
        (Int16, Int64) => widen::<Int16Type, Int64Type>(array),
        (Int32, Int64) => widen::<Int32Type, Int64Type>(array),
        (Int32, Float64) => widen::<Int32Type, Float64Type>(array),
        (Float32, Float64) => widen::<Float32Type, Float64Type>(array),
        (BinaryView, Binary) => Arc::new(array.as_binary_view().iter().collect::<BinaryArray>()),
        _ => cast_with_options(array, to, &CastOptions { safe: false, ..Default::default() })?,
    })
}

/// Like `cast`, but a timestamp's zone is only a label: the stored number is never shifted.
pub fn cast_unzoned(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    let DataType::Timestamp(unit, _) = to else { return cast(array, to) };
    let scaled = match array.data_type() {
        DataType::Timestamp(stored, _) if stored == unit => array.clone(),
        DataType::Timestamp(stored, _) => rescale(array, per_second(stored), per_second(unit))?,
        _ => cast(array, &DataType::Timestamp(*unit, None))?,
    };
    relabel(&scaled, to)
}

fn widen<Narrow, Wide>(array: &dyn Array) -> ArrayRef
where
    Narrow: ArrowPrimitiveType,
    Wide: ArrowPrimitiveType<Native: From<Narrow::Native>>,
{
    Arc::new(array.as_primitive::<Narrow>().unary::<_, Wide>(Wide::Native::from))
}

fn rescale(times: &ArrayRef, from: i64, to: i64) -> Result<ArrayRef> {
    let ticks = relabel(times, &DataType::Int64)?;
    let ticks = ticks.as_primitive::<Int64Type>();
    if from > to {
        let divisor = from / to;
        return Ok(Arc::new(ticks.unary::<_, Int64Type>(|tick| tick / divisor)));
    }
    let factor = to / from;
    let overflow = || Error::new("a time is too far from 1970 for the column's unit");
    let scale = |tick: i64| tick.checked_mul(factor).ok_or_else(overflow);
    Ok(Arc::new(ticks.try_unary::<_, Int64Type, _>(scale)?))
}

fn relabel(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    Ok(make_array(array.to_data().into_builder().data_type(to.clone()).build()?))
}

fn per_second(unit: &TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1_000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => 1_000_000_000,
    }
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
