//! Casts from VARIANT. A value is cast by the rules of its own type, which differs from row to row.
//! So each value becomes equivalent text, and the caller casts that text. The rules for parsing
//! text, with their range checks, then stay in one place.

use std::borrow::Cow;

use chrono::DateTime;
use lakegrep_table::schema::Type;
use parquet::variant::{Variant, VariantDecimal16};

use crate::spelling::{floating, plain};

/// Returns text that casts to `to`. `None` for null, or if the value's type has no such cast.
pub(crate) fn text_for<'a>(value: Variant<'a, 'a>, to: &Type) -> Option<Cow<'a, str>> {
    let is_time = matches!(to, Type::Date | Type::Timestamp | Type::TimestampNtz);
    let text = match value {
        Variant::Null => return None,
        Variant::String(_) | Variant::ShortString(_) => plain(&value),
        _ if matches!(to, Type::String) => plain(&value),
        Variant::BooleanTrue if !is_time => "1".into(),
        Variant::BooleanFalse if !is_time => "0".into(),
        Variant::Int8(_)
        | Variant::Int16(_)
        | Variant::Int32(_)
        | Variant::Int64(_)
        | Variant::Decimal4(_)
        | Variant::Decimal8(_)
        | Variant::Decimal16(_) => from_digits(&plain(&value), to)?.into(),
        Variant::Float(number) => from_double(number.into(), to)?.into(),
        Variant::Double(number) => from_double(number, to)?.into(),
        Variant::TimestampMicros(at) | Variant::TimestampNanos(at) if !is_time => {
            from_instant(at.timestamp_micros(), to)?.into()
        }
        Variant::Date(_)
        | Variant::TimestampMicros(_)
        | Variant::TimestampNanos(_)
        | Variant::TimestampNtzMicros(_)
        | Variant::TimestampNtzNanos(_)
            if is_time =>
        {
            plain(&value)
        }
        _ => return None,
    };
    Some(text)
}

pub(crate) fn bytes<'a>(value: Variant<'a, 'a>) -> Option<&'a [u8]> {
    match value {
        Variant::Binary(bytes) => Some(bytes),
        Variant::String(text) => Some(text.as_bytes()),
        Variant::ShortString(text) => Some(text.as_str().as_bytes()),
        _ => None,
    }
}

fn from_digits(digits: &str, to: &Type) -> Option<String> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    match to {
        Type::Byte | Type::Short | Type::Integer | Type::Long => Some(whole.into()),
        Type::Float | Type::Double | Type::Decimal { .. } => Some(digits.into()),
        Type::Boolean => Some((digits != "0").to_string()),
        Type::Timestamp => instant(format!("{whole}{fraction:0<6.6}").parse().ok()?),
        _ => None,
    }
}

fn from_double(number: f64, to: &Type) -> Option<String> {
    match to {
        Type::Byte | Type::Short | Type::Integer | Type::Long => {
            Some(format!("{:.0}", number.trunc()))
        }
        Type::Float => Some(floating(number as f32)),
        Type::Double | Type::Decimal { .. } => Some(floating(number)),
        Type::Boolean => Some((number != 0.0).to_string()),
        Type::Timestamp if number.is_finite() => instant((number * 1e6) as i64),
        _ => None,
    }
}

/// A timestamp casts to a number as seconds since 1970.
fn from_instant(micros: i64, to: &Type) -> Option<String> {
    match to {
        Type::Byte | Type::Short | Type::Integer | Type::Long => {
            Some(micros.div_euclid(1_000_000).to_string())
        }
        Type::Float | Type::Double | Type::Decimal { .. } => {
            Some(VariantDecimal16::try_new(micros.into(), 6).ok()?.to_string())
        }
        _ => None,
    }
}

fn instant(micros: i64) -> Option<String> {
    Some(DateTime::from_timestamp_micros(micros)?.naive_utc().to_string())
}
