//! The values that a column can have in one data file, or in many.

use lakegrep_json::scalars::instant;
use lakegrep_json::tape::{Token, Value};
use serde::{Deserialize, Serialize};

/// Writers round times down to the millisecond.
pub(crate) const TIME_SLACK: i64 = 1000;
/// The most that rounding a 64-bit integer to a double can move it.
const DOUBLE_SLACK: i64 = 2048;

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum BoundKind {
    Integer,
    /// Dates and timestamps, in microseconds since 1970.
    Time,
    Text,
}

/// A top-level column of the table, under its name in the log.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct BoundedColumn {
    pub(crate) name: String,
    pub(crate) kind: BoundKind,
    pub(crate) is_partition: bool,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Bounds {
    Unknown,
    OnlyNull,
    /// Both ends are inclusive.
    Numbers(i64, i64),
    /// The upper bound is a prefix: it includes every string that starts with it.
    Texts(String, String),
}

impl Bounds {
    pub(crate) fn of_partition(value: Option<&str>, kind: BoundKind) -> Self {
        let Some(text) = value.filter(|text| !text.is_empty()) else { return Self::OnlyNull };
        let number = match kind {
            BoundKind::Text => return Self::Texts(text.into(), text.into()),
            BoundKind::Integer => text.parse().ok(),
            BoundKind::Time => time(text),
        };
        number.map_or(Self::Unknown, |number| Self::Numbers(number, number))
    }

    /// `statistics` is the JSON of an `add` action's `stats`.
    pub(crate) fn of_statistics(statistics: Value, column: &BoundedColumn) -> Self {
        let token = if column.kind == BoundKind::Integer { Token::Number } else { Token::String };
        let [min, max] = ["minValues", "maxValues"].map(|side| {
            let bound = member(member(statistics, side)?, &column.name)?;
            (bound.token() == token).then(|| bound.text())
        });
        match column.kind {
            BoundKind::Integer => Self::Numbers(
                integer(min, -1).unwrap_or(i64::MIN),
                integer(max, 1).unwrap_or(i64::MAX),
            ),
            BoundKind::Time => match (min.and_then(time), max.and_then(time)) {
                (Some(min), Some(max)) => Self::Numbers(min, max + TIME_SLACK),
                _ => Self::Unknown,
            },
            BoundKind::Text => {
                // A writer may have truncated the maximum and appended a high character.
                let max = sound(max);
                let prefix = max.strip_suffix(['\x7f', char::MAX]).unwrap_or(max);
                Self::Texts(sound(min).into(), prefix.into())
            }
        }
    }

    pub(crate) fn may_overlap(&self, min: i64, max: i64) -> bool {
        match self {
            Self::Numbers(low, high) => *low <= max && *high >= min,
            other => !matches!(other, Self::OnlyNull),
        }
    }

    pub(crate) fn may_equal(&self, text: &str) -> bool {
        match self {
            Self::Texts(low, high) => low.as_str() <= text && text.bytes().le(past(high)),
            other => !matches!(other, Self::OnlyNull),
        }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::OnlyNull, bounds) | (bounds, Self::OnlyNull) => bounds,
            (Self::Numbers(low, high), Self::Numbers(min, max)) => {
                Self::Numbers(low.min(min), high.max(max))
            }
            (Self::Texts(low, high), Self::Texts(min, max)) => {
                Self::Texts(low.min(min), if past(&high).lt(past(&max)) { max } else { high })
            }
            _ => Self::Unknown,
        }
    }
}

/// Bytes that sort just after every string with this prefix.
fn past(prefix: &str) -> impl Iterator<Item = u8> {
    prefix.bytes().chain([u8::MAX])
}

fn member<'t>(object: Value<'t>, key: &str) -> Option<Value<'t>> {
    object.children().filter(|child| child.key() == key).last()
}

fn integer(text: Option<&str>, outwards: i64) -> Option<i64> {
    Some(widened(text?.parse().ok()?, outwards))
}

/// Widens a large bound, since some writers round bounds through doubles. `outwards` is 1 or -1.
pub(crate) fn widened(bound: i64, outwards: i64) -> i64 {
    let slack = if bound.unsigned_abs() < 1 << 53 { 0 } else { DOUBLE_SLACK };
    bound.saturating_add(outwards * slack)
}

/// Parses a date or a timestamp to microseconds. A timestamp without a zone is UTC.
fn time(text: &str) -> Option<i64> {
    match text.len() {
        10 => instant(&[text, "T00:00:00Z"].concat()),
        _ => instant(text).or_else(|| instant(&[text, "Z"].concat())),
    }
}

/// Returns "", which bounds nothing, for a bound that has U+FFFD. Writers record invalid UTF-8 as
/// that character, which sorts differently.
fn sound(bound: Option<&str>) -> &str {
    bound.filter(|text| !text.contains(char::REPLACEMENT_CHARACTER)).unwrap_or("")
}
