//! Finds a checkpoint's rows of one kind of action.

use std::ops::Range;

use arrow_array::Array;
use arrow_array::cast::AsArray;
use lakegrep_base::error::{Error, Result};
use lakegrep_parquet::slice::Slice;
use lakegrep_table::conform::conform_field;
use lakegrep_table::schema::Field;

use crate::adds::Adds;
use crate::filter::Filter;

/// Returns the `rows` in which `action` is not null, and stops early once it has found `enough`.
/// With a filter, `action` must be `add`, with the fields that the filter needs.
pub fn select(
    slice: &Slice,
    action: &Field,
    filter: Option<&Filter>,
    rows: Range<usize>,
    enough: usize,
) -> Result<Vec<u32>> {
    let mut found = Vec::new();
    let mut first = rows.start;
    for batch in slice.read(std::slice::from_ref(action), vec![rows], false)? {
        let column = conform_field(&batch?, action)?;
        let actions = column
            .as_struct_opt()
            .ok_or_else(|| Error::new("a checkpoint's action column is not a struct"))?;
        let adds = Adds::new(actions);
        let passes = |row| filter.is_none_or(|it| adds.with_bounds(row, |of| it.may_pass(of)));
        if actions.null_count() < actions.len() {
            let kept = (0..actions.len()).filter(|&row| actions.is_valid(row) && passes(row));
            found.extend(kept.map(|row| (first + row) as u32));
        }
        first += actions.len();
        if found.len() >= enough {
            break;
        }
    }
    Ok(found)
}
