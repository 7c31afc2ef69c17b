//! Collects the strings of a VARIANT column, and the index marks of its other values.

use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BinaryBuilder};
use arrow_array::cast::AsArray;
use arrow_array::{Array, BinaryArray};
use lakegrep_base::error::Result;
use lakegrep_index::marks::Mark;
use lakegrep_table::variant::{WalkLimit, unshred, value_at};
use parquet::variant::Variant;

/// Returns the strings at or below `path` in a stored column, and each row's offset into them.
pub(crate) fn strings(
    stored: &dyn Array,
    path: &[String],
    marks: Option<&mut Vec<Mark>>,
) -> Result<(Arc<BinaryArray>, Vec<i32>)> {
    let root = (0, marks.is_some().then(Mark::default));
    let mut walk = Walk { limit: WalkLimit::new(&[]), marks };
    let column = unshred(stored)?;
    let (mut found, mut offsets) = (BinaryBuilder::new(), vec![0]);
    for row in 0..column.len() {
        if column.is_valid(row) {
            walk.limit = WalkLimit::new(column.column(1).as_binary::<i32>().value(row));
            walk.strings(value_at(&column, row), path, root, &mut found)?;
        }
        offsets.push(found.len() as i32);
    }
    Ok((Arc::new(found.finish()), offsets))
}

struct Walk<'a> {
    limit: WalkLimit,
    marks: Option<&'a mut Vec<Mark>>,
}

impl Walk<'_> {
    /// Follows `path` through objects, and through every element of an array on the way.
    fn strings(
        &mut self,
        value: Variant,
        path: &[String],
        (depth, mark): (usize, Option<Mark>),
        out: &mut BinaryBuilder,
    ) -> Result<()> {
        self.limit.visit(depth)?;
        if let (Some(marks), Some(mark)) = (&mut self.marks, mark)
            && !matches!(value, Variant::String(_) | Variant::ShortString(_) | Variant::Null)
        {
            marks.push(mark);
        }
        match (&value, path) {
            (Variant::List(items), _) => {
                let place = (depth + 1, mark.and_then(Mark::element));
                items.iter().try_for_each(|item| self.strings(item, path, place, out))
            }
            (Variant::Object(members), _) => members
                .iter()
                .filter(|(key, _)| path.first().is_none_or(|wanted| wanted == key))
                .try_for_each(|(key, member)| {
                    let place = (depth + 1, mark.and_then(|mark| mark.member(key)));
                    self.strings(member, path.get(1..).unwrap_or(&[]), place, out)
                }),
            (_, []) => {
                out.extend(value.as_string().map(Some));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
