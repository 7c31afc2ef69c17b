//! Reaches the strings of a *leaf*: a field cut down to the one path that ends in them.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray, StructArray};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;

use super::conform::mismatch;
use super::schema::{Field, Type};
use crate::error::Result;

/// One step from an array towards the strings in it.
enum Step<'a> {
    Strings(&'a BinaryArray),
    /// A struct's field, row for row.
    Child(&'a ArrayRef, &'a Type),
    /// A list's elements or a map's values, and where each row's begin.
    Items(ArrayRef, &'a Type, &'a [i32]),
    Missing,
}

fn step<'a>(array: &'a dyn Array, ty: &'a Type) -> Result<Step<'a>> {
    let items = |all: &ArrayRef, ty, offsets: &'a [i32]| {
        let (start, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
        Step::Items(all.slice(start, end - start), ty, offsets)
    };
    Ok(match (ty, array.data_type()) {
        (_, DataType::Null) => Step::Missing,
        (Type::String, DataType::Binary) => Step::Strings(array.as_binary()),
        (Type::Struct { fields }, DataType::Struct(_)) => child(array.as_struct(), &fields[0]),
        (Type::Array { element, .. }, DataType::List(_)) => {
            let list = array.as_list::<i32>();
            items(list.values(), element, list.value_offsets())
        }
        (Type::Map { value, .. }, DataType::Map(..)) => {
            items(array.as_map().values(), value, array.as_map().value_offsets())
        }
        (_, stored) => return Err(mismatch(stored, ty)),
    })
}

fn child<'a>(parent: &'a StructArray, field: &'a Field) -> Step<'a> {
    let position = field.position_in(parent.fields());
    position.map_or(Step::Missing, |position| Step::Child(parent.column(position), &field.ty))
}

/// Hands the leaf's strings in `rows` to `visit`.
pub fn for_each_text(
    rows: &StructArray,
    leaf: &Field,
    visit: &mut dyn FnMut(&BinaryArray),
) -> Result<()> {
    fn follow(next: Step, visit: &mut dyn FnMut(&BinaryArray)) -> Result<()> {
        match next {
            Step::Strings(strings) => visit(strings),
            Step::Child(array, ty) => follow(step(array, ty)?, visit)?,
            Step::Items(array, ty, _) => follow(step(&array, ty)?, visit)?,
            Step::Missing => {}
        }
        Ok(())
    }
    follow(child(rows, leaf), visit)
}

type Test<'a> = &'a mut dyn FnMut(&BinaryArray) -> BooleanBuffer;

/// One bit for each row: does `test` pass for any of its strings in the leaf? Nulls never do.
pub fn rows_with_text(rows: &StructArray, leaf: &Field, test: Test) -> Result<BooleanBuffer> {
    fn follow(array: &dyn Array, next: Step, test: Test) -> Result<BooleanBuffer> {
        let found = match next {
            Step::Strings(strings) => test(strings),
            Step::Child(child, ty) => follow(child, step(child, ty)?, test)?,
            Step::Items(items, ty, offsets) => {
                let found = follow(&items, step(&items, ty)?, test)?;
                BooleanBuffer::collect_bool(array.len(), |row| {
                    let mut own = offsets[row]..offsets[row + 1];
                    own.any(|item| found.value((item - offsets[0]) as usize))
                })
            }
            Step::Missing => BooleanBuffer::new_unset(array.len()),
        };
        Ok(match array.nulls() {
            Some(valid) => &found & valid.inner(),
            None => found,
        })
    }
    follow(rows, child(rows, leaf), test)
}
