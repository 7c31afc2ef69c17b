//! A predicate that every wanted row satisfies, tested against a file's bounds.

use serde::{Deserialize, Deserializer, de};

use crate::bounds::{BoundedColumn, Bounds};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Filter {
    And {
        operands: Vec<Filter>,
    },
    Or {
        operands: Vec<Filter>,
    },
    /// Both ends are inclusive.
    Range {
        column: BoundedColumn,
        #[serde(deserialize_with = "from_digits")]
        min: i64,
        #[serde(deserialize_with = "from_digits")]
        max: i64,
    },
    Equals {
        column: BoundedColumn,
        text: String,
    },
}

impl Filter {
    /// False only if no row within the bounds can pass.
    pub(crate) fn may_pass(&self, bounds: &dyn Fn(&BoundedColumn) -> Bounds) -> bool {
        match self {
            Self::And { operands } => operands.iter().all(|operand| operand.may_pass(bounds)),
            Self::Or { operands } => operands.iter().any(|operand| operand.may_pass(bounds)),
            Self::Range { column, min, max } => bounds(column).may_overlap(*min, *max),
            Self::Equals { column, text } => bounds(column).may_equal(text),
        }
    }
}

/// JavaScript sends 64-bit integers as strings.
fn from_digits<'de, D: Deserializer<'de>>(digits: D) -> Result<i64, D::Error> {
    String::deserialize(digits)?.parse().map_err(de::Error::custom)
}
