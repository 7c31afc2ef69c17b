//! Fills the columns whose values come from the table's rules, and not from the records.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, TimestampMicrosecondType as Micros};
use arrow_array::{Array, ArrayRef, BooleanArray, StructArray, new_null_array};
use lakegrep_base::error::Result;
use lakegrep_json::tape::Value;
use lakegrep_table::schema::Field;
use serde::Deserialize;

use crate::columns::{Stray, StrayReason};

const HOUR: i64 = 3_600_000_000;
const DAY: i64 = 24 * HOUR;

/// `column` and `source` are indexes into the plan's fields. A source is a timestamp, read in UTC.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Derivation {
    Day {
        column: usize,
        source: usize,
    },
    Hour {
        column: usize,
        source: usize,
    },
    /// Null, for a column that is filled later and that no record may set.
    Reserved {
        column: usize,
    },
    /// Whether the record lacks the key of `source`, which differs from having a null for it.
    Absent {
        column: usize,
        source: usize,
    },
}

/// A record's own value for a derived column becomes a stray, unless it agrees.
pub(crate) fn fill<'f>(
    (built, mut strays): (StructArray, Vec<Stray<'f>>),
    records: &[Option<Value>],
    fields: &[Field],
    derivations: &[Derivation],
) -> Result<(StructArray, Vec<Stray<'f>>)> {
    if derivations.is_empty() {
        return Ok((built, strays));
    }
    let (schema, mut columns, nulls) = built.into_parts();
    let members = |row: usize, column: usize| {
        let name = fields[column].name.as_str();
        let all = records[row].into_iter().flat_map(|record| record.children());
        all.filter(move |member| is_same_name(member.key(), name))
    };
    for derivation in derivations {
        let (column, derived): (usize, ArrayRef) = match *derivation {
            Derivation::Day { column, source } => {
                let times = columns[source].as_primitive::<Micros>();
                (column, Arc::new(times.unary::<_, Date32Type>(|at| at.div_euclid(DAY) as i32)))
            }
            Derivation::Hour { column, source } => {
                let times = columns[source].as_primitive::<Micros>();
                let hours = times.unary::<_, Micros>(|at| at.saturating_sub(at.rem_euclid(HOUR)));
                (column, Arc::new(hours.with_data_type(columns[column].data_type().clone())))
            }
            Derivation::Reserved { column } => {
                (column, new_null_array(columns[column].data_type(), records.len()))
            }
            Derivation::Absent { column, source } => {
                let lacks = |row| Some(members(row, source).next().is_none());
                (column, Arc::new((0..records.len()).map(lacks).collect::<BooleanArray>()))
            }
        };
        let given = std::mem::replace(&mut columns[column], derived.clone());
        for row in (0..records.len()).filter(|&row| given.is_valid(row)) {
            if given.slice(row, 1).as_ref() != derived.slice(row, 1).as_ref() {
                let own = members(row, column).find_map(Value::non_null);
                let why = StrayReason::Generated;
                strays.extend(own.map(|value| Stray { id: value.id, why, is_fatal: false }));
            }
        }
    }
    strays.sort_by_key(|stray| stray.id);
    Ok((StructArray::try_new_with_length(schema, columns, nulls, records.len())?, strays))
}

fn is_same_name(key: &str, name: &str) -> bool {
    key.eq_ignore_ascii_case(name)
        || (!name.is_ascii() && key.to_lowercase() == name.to_lowercase())
}
