//! Describes the values that fit no column, and encodes them for the rescued column.

use lakegrep_json::tape::Value;
use lakegrep_json::write::put;
use lakegrep_table::schema::Type;

use crate::columns::{Stray, StrayReason};

pub(crate) fn describe(record: Value, Stray { id, why, .. }: &Stray) -> String {
    let path = record.paths_to(&[*id]).concat();
    match why {
        StrayReason::NoColumn => format!("{path} has no column"),
        StrayReason::GivenTwice => format!("{path} is given twice; column names ignore case"),
        StrayReason::NoVariant(refusal) => refusal.to_string(),
        StrayReason::TooWide => format!("{path} holds too many objects with too many keys"),
        StrayReason::Generated => format!("{path} is not the value that the table generates"),
        StrayReason::Lacks(field) => {
            let dot = if path.is_empty() { "" } else { "." };
            format!("{path}{dot}{} is null or missing, and the table says NOT NULL", field.name)
        }
        StrayReason::Misfit(ty) => {
            let mut json = Vec::new();
            record.tape.get(*id).write_json(&mut json);
            let json = String::from_utf8_lossy(&json);
            let more = if json.chars().nth(60).is_some() { "…" } else { "" };
            format!("column {path} takes {}, not {json:.60}{more}", wanted(ty))
        }
    }
}

fn wanted(ty: &Type) -> String {
    let words = match ty {
        Type::Decimal { precision, scale } => return format!("a decimal({precision},{scale})"),
        Type::Binary => "base64",
        Type::Boolean => "a boolean",
        Type::Byte => "an 8-bit integer",
        Type::Short => "a 16-bit integer",
        Type::Integer => "a 32-bit integer",
        Type::Long => "a 64-bit integer",
        Type::Float => "a float",
        Type::Double => "a double",
        Type::Date => "a date like 2026-01-31",
        Type::Timestamp => "a time with a zone, like 2026-01-31T08:00:00.123456Z",
        Type::TimestampNtz => "a time without a zone, like 2026-01-31T08:00:00.123456",
        Type::Struct { .. } => "an object",
        Type::Map { value_contains_null: true, .. } => "an object with distinct keys",
        Type::Map { .. } => "an object with distinct keys and no null",
        Type::Array { contains_null: true, .. } => "an array",
        Type::Array { .. } => "an array with no null",
        _ => "null",
    };
    words.into()
}

/// Returns a JSON object that maps the values' paths to the values. `ids` must ascend.
pub(crate) fn as_json(record: Value, ids: &[u32]) -> String {
    let mut out = Vec::new();
    for (path, &id) in record.paths_to(ids).iter().zip(ids) {
        out.push(if out.is_empty() { b'{' } else { b',' });
        put(path, &mut out);
        out.push(b':');
        record.tape.get(id).write_json(&mut out);
    }
    out.push(b'}');
    String::from_utf8_lossy(&out).into_owned()
}
