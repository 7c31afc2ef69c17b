//! Formats values as text. Numbers keep every digit, times are ISO 8601, and binary is base64.

use std::io::Write;

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_schema::{DataType, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Timelike};
use lakegrep_json::write::{put, put_each};
use parquet::variant::Variant;
use serde::Serialize;

use crate::schema::is_variant;
use crate::variant;

/// Formats a value for people: as JSON, but without quotes around a string.
pub fn plain_text(array: &dyn Array, row: usize) -> Option<String> {
    if is_null(array, row) {
        return None;
    }
    if let Some(strings) = array.as_string_opt::<i32>() {
        return Some(strings.value(row).to_owned());
    }
    let mut json = Vec::new();
    write_json(array, row, &mut json);
    Some(serde_json::from_slice(&json).unwrap_or_else(|_| String::from_utf8_lossy(&json).into()))
}

/// Appends a value as JSON. `array` has one of the types of `Type::to_arrow`.
pub fn write_json(array: &dyn Array, row: usize, out: &mut Vec<u8>) {
    if is_null(array, row) {
        return out.extend(b"null");
    }
    match array.data_type() {
        DataType::Utf8 => put(array.as_string::<i32>().value(row), out),
        DataType::Binary => put(BASE64_STANDARD.encode(array.as_binary::<i32>().value(row)), out),
        DataType::Boolean => put(array.as_boolean().value(row), out),
        DataType::Int8 => put(array.as_primitive::<Int8Type>().value(row), out),
        DataType::Int16 => put(array.as_primitive::<Int16Type>().value(row), out),
        DataType::Int32 => put(array.as_primitive::<Int32Type>().value(row), out),
        DataType::Int64 => put(array.as_primitive::<Int64Type>().value(row), out),
        DataType::Float32 => put_float(array.as_primitive::<Float32Type>().value(row), out),
        DataType::Float64 => put_float(array.as_primitive::<Float64Type>().value(row), out),
        DataType::Decimal128(..) => {
            out.extend(array.as_primitive::<Decimal128Type>().value_as_string(row).bytes());
        }
        DataType::Date32 => put_date(array.as_primitive::<Date32Type>().value(row), out),
        DataType::Timestamp(TimeUnit::Nanosecond, zone) => {
            let nanos = array.as_primitive::<TimestampNanosecondType>().value(row);
            put_timestamp(DateTime::from_timestamp_nanos(nanos).naive_utc(), zone.is_some(), out);
        }
        DataType::Timestamp(_, zone) => {
            let micros = array.as_primitive::<TimestampMicrosecondType>().value(row);
            match DateTime::from_timestamp_micros(micros) {
                Some(time) => put_timestamp(time.naive_utc(), zone.is_some(), out),
                None => put(micros, out),
            }
        }
        DataType::Time64(_) => {
            let times = array.as_primitive::<Time64NanosecondType>();
            match times.value_as_time(row) {
                Some(time) => put(clock(time), out),
                None => put(times.value(row), out),
            }
        }
        variant if is_variant(variant) => {
            put_variant(variant::value_at(array.as_struct(), row), out)
        }
        DataType::Struct(fields) => {
            let members = fields.iter().zip(array.as_struct().columns());
            put_each(*b"{}", members, out, |(field, column), out| {
                put_member(field.name(), column, row, out);
            });
        }
        DataType::List(_) => {
            let items = array.as_list::<i32>().value(row);
            put_each(*b"[]", 0..items.len(), out, |item, out| write_json(&items, item, out));
        }
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            put_each(*b"{}", 0..entries.len(), out, |entry, out| {
                let key = plain_text(entries.column(0), entry).unwrap_or_default();
                put_member(&key, entries.column(1), entry, out);
            });
        }
        other => unreachable!("{other} is not a table type"),
    }
}

/// Like `write_json`, but a struct omits a VARIANT that is NULL, which would load as JSON's null.
pub fn write_record(array: &dyn Array, row: usize, out: &mut Vec<u8>) {
    let object = array.as_struct_opt().filter(|it| it.is_valid(row) && !is_variant(it.data_type()));
    let Some(object) = object else { return write_json(array, row, out) };
    let members = object.fields().iter().zip(object.columns());
    let given = members.filter(|(_, part)| part.is_valid(row) || !is_variant(part.data_type()));
    put_each(*b"{}", given, out, |(field, part), out| {
        put(field.name(), out);
        out.push(b':');
        write_record(part, row, out);
    });
}

fn put_member(name: &str, array: &dyn Array, row: usize, out: &mut Vec<u8>) {
    put(name, out);
    out.push(b':');
    write_json(array, row, out);
}

fn is_null(array: &dyn Array, row: usize) -> bool {
    array.is_null(row) || array.data_type().is_null()
}

/// JSON has no infinities or NaN, so they become the strings that JavaScript prints.
fn put_float(value: impl Into<f64> + Serialize + Copy, out: &mut Vec<u8>) {
    match value.into() {
        f64::INFINITY => put("Infinity", out),
        f64::NEG_INFINITY => put("-Infinity", out),
        wide if wide.is_nan() => put("NaN", out),
        _ => put(value, out),
    }
}

/// Past the calendar's range of about 262,000 years, a date is its number of days.
fn put_date(days: i32, out: &mut Vec<u8>) {
    match NaiveDate::from_epoch_days(days) {
        Some(date) => put(date.to_string(), out),
        None => put(days, out),
    }
}

fn put_timestamp(time: NaiveDateTime, is_utc: bool, out: &mut Vec<u8>) {
    let zone = if is_utc { "Z" } else { "" };
    write!(out, "\"{}T{}{zone}\"", time.date(), clock(time.time()))
        .expect("writing to memory cannot fail");
}

/// Milliseconds are always shown, and finer digits where there are any.
fn clock(time: NaiveTime) -> String {
    let (fraction, width) = match time.nanosecond() {
        nanos if nanos % 1_000_000 == 0 => (nanos / 1_000_000, 3),
        nanos if nanos % 1000 == 0 => (nanos / 1000, 6),
        nanos => (nanos, 9),
    };
    let (hour, minute, second) = (time.hour(), time.minute(), time.second());
    format!("{hour:02}:{minute:02}:{second:02}.{fraction:0width$}")
}

fn put_variant(value: Variant, out: &mut Vec<u8>) {
    match value {
        Variant::Null => out.extend(b"null"),
        Variant::BooleanTrue | Variant::BooleanFalse => put(value.as_boolean(), out),
        Variant::Int8(_) | Variant::Int16(_) | Variant::Int32(_) | Variant::Int64(_) => {
            put(value.as_int64(), out);
        }
        Variant::Float(number) => put_float(number, out),
        Variant::Double(number) => put_float(number, out),
        Variant::Decimal4(number) => out.extend(number.to_string().bytes()),
        Variant::Decimal8(number) => out.extend(number.to_string().bytes()),
        Variant::Decimal16(number) => out.extend(number.to_string().bytes()),
        Variant::String(_) | Variant::ShortString(_) => put(value.as_string(), out),
        Variant::Binary(bytes) => put(BASE64_STANDARD.encode(bytes), out),
        Variant::Uuid(uuid) => put(uuid.to_string(), out),
        Variant::Date(date) => put(date.to_string(), out),
        Variant::Time(time) => put(clock(time), out),
        Variant::TimestampMicros(time) | Variant::TimestampNanos(time) => {
            put_timestamp(time.naive_utc(), true, out);
        }
        Variant::TimestampNtzMicros(time) | Variant::TimestampNtzNanos(time) => {
            put_timestamp(time, false, out);
        }
        Variant::List(items) => put_each(*b"[]", items.iter(), out, put_variant),
        Variant::Object(members) => put_each(*b"{}", members.iter(), out, |(key, member), out| {
            put(key, out);
            out.push(b':');
            put_variant(member, out);
        }),
    }
}
