//! Formats a VARIANT as Databricks does. Doubles and times differ from lakegrep's own output.

use std::borrow::Cow;
use std::fmt::{Debug, LowerExp};

use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::NaiveTime;
use lakegrep_json::write::put_each;
use parquet::variant::Variant;

/// Formats a value as `to_json` does.
pub(crate) fn json(value: &Variant) -> String {
    let mut out = Vec::new();
    put_json(value, &mut out);
    String::from_utf8(out).expect("the JSON is built from UTF-8")
}

/// Formats a value as a cast to STRING does, except that null becomes `null`.
pub(crate) fn plain<'a>(value: &Variant<'a, 'a>) -> Cow<'a, str> {
    let text = match *value {
        Variant::String(text) => return text.into(),
        Variant::ShortString(text) => return text.as_str().into(),
        Variant::Binary(bytes) => return String::from_utf8_lossy(bytes),
        Variant::Null => return "null".into(),
        Variant::BooleanTrue => return "true".into(),
        Variant::BooleanFalse => return "false".into(),
        Variant::Int8(number) => number.to_string(),
        Variant::Int16(number) => number.to_string(),
        Variant::Int32(number) => number.to_string(),
        Variant::Int64(number) => number.to_string(),
        Variant::Decimal4(number) => number.to_string(),
        Variant::Decimal8(number) => number.to_string(),
        Variant::Decimal16(number) => number.to_string(),
        Variant::Float(number) => floating(number),
        Variant::Double(number) => floating(number),
        Variant::Uuid(uuid) => uuid.to_string(),
        Variant::Date(date) => date.to_string(),
        Variant::Time(time) => clock(time),
        Variant::TimestampMicros(at) | Variant::TimestampNanos(at) => {
            format!("{} {}", at.date_naive(), clock(at.time()))
        }
        Variant::TimestampNtzMicros(at) | Variant::TimestampNtzNanos(at) => {
            format!("{} {}", at.date(), clock(at.time()))
        }
        Variant::List(_) | Variant::Object(_) => json(value),
    };
    text.into()
}

/// Formats a number as Java does: `1.0`, `1.0E10`.
pub(crate) fn floating(number: impl Into<f64> + Debug + LowerExp + Copy) -> String {
    let size = number.into().abs();
    if size == 0.0 || (1e-3..1e7).contains(&size) {
        return format!("{number:?}");
    }
    let text = format!("{number:e}").replace("inf", "Infinity");
    text.replace('e', if text.contains('.') { "E" } else { ".0E" })
}

fn clock(time: NaiveTime) -> String {
    let text = time.to_string();
    if text.contains('.') { text.trim_end_matches('0').to_owned() } else { text }
}

fn put_json(value: &Variant, out: &mut Vec<u8>) {
    match value {
        Variant::List(items) => {
            put_each(*b"[]", items.iter(), out, |item, out| put_json(&item, out))
        }
        Variant::Object(members) => put_each(*b"{}", members.iter(), out, |(key, member), out| {
            put_quoted(key, out);
            out.push(b':');
            put_json(&member, out);
        }),
        Variant::Binary(bytes) => put_quoted(&BASE64_STANDARD.encode(bytes), out),
        Variant::TimestampMicros(_) | Variant::TimestampNanos(_) => {
            put_quoted(&format!("{}+00:00", plain(value)), out);
        }
        _ if is_bare(value) => out.extend(plain(value).bytes()),
        _ => put_quoted(&plain(value), out),
    }
}

fn is_bare(value: &Variant) -> bool {
    match value {
        Variant::Float(number) => number.is_finite(),
        Variant::Double(number) => number.is_finite(),
        Variant::Null | Variant::BooleanTrue | Variant::BooleanFalse => true,
        Variant::Int8(_) | Variant::Int16(_) | Variant::Int32(_) | Variant::Int64(_) => true,
        Variant::Decimal4(_) | Variant::Decimal8(_) | Variant::Decimal16(_) => true,
        _ => false,
    }
}

/// Databricks writes an escape's hex digits in upper case, and serde_json does not.
fn put_quoted(mut text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    while let Some(at) = text.bytes().position(|byte| matches!(byte, ..b' ' | b'"' | b'\\')) {
        out.extend(&text.as_bytes()[..at]);
        match text.as_bytes()[at] {
            b'"' => out.extend(b"\\\""),
            b'\\' => out.extend(b"\\\\"),
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            b'\t' => out.extend(b"\\t"),
            0x08 => out.extend(b"\\b"),
            0x0c => out.extend(b"\\f"),
            other => out.extend(format!("\\u{other:04X}").bytes()),
        }
        text = &text[at + 1..];
    }
    out.extend(text.as_bytes());
    out.push(b'"');
}
