//! Holds our own casts and copies against Arrow's.

use std::sync::Arc;

use arrow_array::builder::{ListBuilder, StringBuilder};
use arrow_array::{
    ArrayRef, BinaryViewArray, BooleanArray, Float32Array, Int8Array, Int16Array, Int32Array,
    RecordBatch, StringArray, TimestampMillisecondArray, TimestampNanosecondArray, UInt32Array,
};
use arrow_schema::{DataType, TimeUnit};
use arrow_select::concat::concat_batches;
use arrow_select::take::{take, take_record_batch};
use lakegrep_table::cast::{cast, cast_unzoned};
use lakegrep_table::gather::{concat, gather, repeat};

/// It is a slice, so no array starts at the start of its buffers.
fn batch() -> RecordBatch {
    let rows = || (0..40).map(|row| (row % 3 > 0).then_some(row));
    let text = |row: Option<i32>| row.map(|row| "é".repeat(row as usize));
    let mut lists = ListBuilder::new(StringBuilder::new());
    lists.extend(rows().map(|row| row.map(|row| [text(Some(row)), None])));
    let columns: [(&str, ArrayRef); 4] = [
        ("number", Arc::new(rows().collect::<Int32Array>())),
        ("flag", Arc::new(rows().map(|row| row.map(|row| row % 2 == 0)).collect::<BooleanArray>())),
        ("text", Arc::new(rows().map(text).collect::<StringArray>())),
        ("list", Arc::new(lists.finish())),
    ];
    RecordBatch::try_from_iter(columns).unwrap().slice(5, 30)
}

#[test]
fn gathers_as_arrow_does() {
    for rows in [vec![], vec![29], vec![0, 1, 2, 7, 8, 20], vec![3, 3, 2], (0..30).collect()] {
        let expected = take_record_batch(&batch(), &UInt32Array::from(rows.clone())).unwrap();
        assert_eq!(gather(&batch(), &rows).unwrap(), expected);
    }
}

#[test]
fn joins_as_arrow_does() {
    let parts = [batch().slice(3, 9), batch().slice(0, 0), batch()];
    for count in 0..=parts.len() {
        let expected = concat_batches(&batch().schema(), &parts[..count]).unwrap();
        assert_eq!(concat(batch().schema(), &parts[..count]).unwrap(), expected);
    }
}

#[test]
fn repeats_as_arrow_does() {
    for column in batch().columns() {
        for times in [0, 1, 256, 257, 1000] {
            let expected = take(column, &UInt32Array::from_value(0, times), None).unwrap();
            assert_eq!(&repeat(column, times).unwrap(), &expected);
        }
    }
}

#[test]
fn casts_as_arrow_does() {
    use DataType::{Binary, Float64, Int16, Int32, Int64};
    let cases: [(ArrayRef, &[DataType]); 5] = [
        (Arc::new(Int8Array::from(vec![Some(i8::MIN), None])), &[Int16, Int32, Int64]),
        (Arc::new(Int16Array::from(vec![Some(i16::MAX), None])), &[Int32, Int64]),
        (Arc::new(Int32Array::from(vec![Some(i32::MIN), None])), &[Int64, Float64]),
        (Arc::new(Float32Array::from(vec![Some(0.1), Some(f32::INFINITY), None])), &[Float64]),
        (Arc::new(BinaryViewArray::from(vec![Some(&[7; 20][..]), Some(&[]), None])), &[Binary]),
    ];
    for (array, types) in cases {
        for to in types {
            assert_eq!(&cast(&array, to).unwrap(), &arrow_cast::cast(&array, to).unwrap());
        }
    }
}

#[test]
fn rescales_times_as_arrow_does() {
    let ticks = vec![Some(-1_999), Some(1_769_846_400_123), None];
    let micros = DataType::Timestamp(TimeUnit::Microsecond, None);
    let arrays: [ArrayRef; 2] = [
        Arc::new(TimestampMillisecondArray::from(ticks.clone())),
        Arc::new(TimestampNanosecondArray::from(ticks)),
    ];
    for times in arrays {
        let expected = arrow_cast::cast(&times, &micros).unwrap();
        assert_eq!(&cast_unzoned(&times, &micros).unwrap(), &expected);
    }
    let far: ArrayRef = Arc::new(TimestampMillisecondArray::from(vec![i64::MAX]));
    assert!(cast_unzoned(&far, &micros).is_err());
}
