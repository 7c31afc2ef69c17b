//! Infers the type that `schema_of_variant` reports.

use std::collections::BTreeMap;
use std::fmt;

use lakegrep_base::error::Result;
use parquet::variant::Variant;
use serde::{Deserialize, Serialize};

use crate::spelling::plain;

const MAX_PRECISION: usize = 38;
const LONG_DIGITS: usize = 20;

#[derive(Default, PartialEq, Deserialize, Serialize)]
pub(crate) enum VariantSchema {
    #[default]
    Void,
    Boolean,
    Long,
    Float,
    Double,
    Decimal {
        whole: usize,
        scale: usize,
    },
    String,
    Binary,
    Date,
    Time,
    TimestampNtz,
    Timestamp,
    Uuid,
    /// For values that have no type in common.
    Variant,
    Array(Box<VariantSchema>),
    Object(BTreeMap<String, VariantSchema>),
}

/// `shapes` is a JSON array.
pub(crate) fn common_schema(shapes: &str) -> Result<String> {
    let mut parser = serde_json::Deserializer::from_str(shapes);
    // The schemas nest no deeper than the values that they describe.
    parser.disable_recursion_limit();
    let shapes = Vec::<VariantSchema>::deserialize(&mut parser)?;
    Ok(shapes.into_iter().fold(VariantSchema::Void, VariantSchema::common).to_string())
}

impl VariantSchema {
    pub(crate) fn of(value: &Variant) -> Self {
        match value {
            Variant::Null => Self::Void,
            Variant::BooleanTrue | Variant::BooleanFalse => Self::Boolean,
            Variant::Int8(_) | Variant::Int16(_) | Variant::Int32(_) | Variant::Int64(_) => {
                Self::Long
            }
            Variant::Float(_) => Self::Float,
            Variant::Double(_) => Self::Double,
            Variant::Decimal4(_) | Variant::Decimal8(_) | Variant::Decimal16(_) => {
                Self::of_digits(plain(value).trim_start_matches('-'))
            }
            Variant::String(_) | Variant::ShortString(_) => Self::String,
            Variant::Binary(_) => Self::Binary,
            Variant::Date(_) => Self::Date,
            Variant::Time(_) => Self::Time,
            Variant::TimestampNtzMicros(_) | Variant::TimestampNtzNanos(_) => Self::TimestampNtz,
            Variant::TimestampMicros(_) | Variant::TimestampNanos(_) => Self::Timestamp,
            Variant::Uuid(_) => Self::Uuid,
            Variant::List(items) => {
                let shapes = items.iter().map(|item| Self::of(&item));
                Self::Array(shapes.fold(Self::Void, Self::common).into())
            }
            Variant::Object(members) => {
                Self::Object(members.iter().map(|(key, v)| (key.into(), Self::of(&v))).collect())
            }
        }
    }

    fn of_digits(digits: &str) -> Self {
        match digits.split_once('.') {
            Some(("0", fraction)) => Self::Decimal { whole: 0, scale: fraction.len() },
            Some((whole, fraction)) => Self::Decimal { whole: whole.len(), scale: fraction.len() },
            None => Self::Decimal { whole: digits.len(), scale: 0 },
        }
    }

    fn common(self, other: Self) -> Self {
        use VariantSchema::*;
        match (self, other) {
            (Array(a), Array(b)) => Array(a.common(*b).into()),
            (Object(mut all), Object(more)) => {
                for (key, shape) in more {
                    let known = all.entry(key).or_default();
                    *known = std::mem::take(known).common(shape);
                }
                Object(all)
            }
            (a, b) if a == b => a,
            (Void, shape) | (shape, Void) => shape,
            (Decimal { whole: a, scale: s }, Decimal { whole: b, scale: t }) => {
                let (whole, scale) = (a.max(b), s.max(t));
                if whole + scale > MAX_PRECISION { Double } else { Decimal { whole, scale } }
            }
            (Long, decimal @ Decimal { .. }) | (decimal @ Decimal { .. }, Long) => {
                decimal.common(Decimal { whole: LONG_DIGITS, scale: 0 })
            }
            (Long, Float) | (Float, Long) => Float,
            (Long | Float | Double | Decimal { .. }, Long | Float | Double | Decimal { .. }) => {
                Double
            }
            (Date, TimestampNtz) | (TimestampNtz, Date) => TimestampNtz,
            (Date | TimestampNtz | Timestamp, Date | TimestampNtz | Timestamp) => Timestamp,
            _ => Variant,
        }
    }
}

impl fmt::Display for VariantSchema {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self {
            Self::Void => "VOID",
            Self::Boolean => "BOOLEAN",
            Self::Long => "BIGINT",
            Self::Float => "FLOAT",
            Self::Double => "DOUBLE",
            Self::String => "STRING",
            Self::Binary => "BINARY",
            Self::Date => "DATE",
            Self::Time => "TIME",
            Self::TimestampNtz => "TIMESTAMP_NTZ",
            Self::Timestamp => "TIMESTAMP",
            Self::Uuid => "UUID",
            Self::Variant => "VARIANT",
            Self::Decimal { whole, scale } => {
                return write!(out, "DECIMAL({},{scale})", whole + scale);
            }
            Self::Array(element) => return write!(out, "ARRAY<{element}>"),
            Self::Object(members) => {
                let members =
                    members.iter().map(|(key, shape)| format!("{}: {shape}", name_of(key)));
                return write!(out, "OBJECT<{}>", members.collect::<Vec<_>>().join(", "));
            }
        };
        out.write_str(name)
    }
}

fn name_of(key: &str) -> String {
    let is_word = key.starts_with(|first: char| !first.is_ascii_digit())
        && key.chars().all(|each| each.is_ascii_alphanumeric() || each == '_');
    if is_word { key.into() } else { format!("`{}`", key.replace('`', "``")) }
}
