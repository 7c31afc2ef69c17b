//! Extracts the strings of a *leaf*: a field that is pruned to one path, which ends in strings.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray, StructArray};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;
use lakegrep_base::error::Result;
use lakegrep_base::path_step::PathStep;
use lakegrep_index::marks::Mark;
use lakegrep_sql::function::VariantOutput;
use lakegrep_table::conform::{default_column, mismatch, spelt};
use lakegrep_table::schema::{Field, Type};
use lakegrep_table::walk::Part;
use lakegrep_tokenizer::values::Values;
use serde::Deserialize;

use crate::{part_text, variant_strings};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Leaf {
    #[serde(default)]
    pub(crate) path: Vec<String>,
    pub(crate) field: Field,
    /// If `path` ends in a VARIANT: the keys that lead to the searched part of it.
    #[serde(default)]
    pub(crate) variant_path: Vec<String>,
    /// Instead of `variant_path`: the path of one VARIANT value, which is searched as cast to
    /// STRING.
    pub(crate) cast_path: Option<Vec<PathStep>>,
    #[serde(default)]
    pub(crate) part: Part,
}

/// One step down from an array towards its strings.
enum Descent<'a> {
    Strings(BinaryArray),
    /// A struct's field, row for row.
    Child(ArrayRef, &'a Type),
    /// The items of a list, a map or a VARIANT, and each row's offset into them.
    Items(ArrayRef, &'a Type, Vec<i32>),
    Missing,
}

type BatchTest<'a> = &'a mut dyn FnMut(Values) -> BooleanBuffer;

impl Leaf {
    /// Calls `visit` with the leaf's strings in `rows`, and adds a VARIANT's marks to `marks`.
    pub(crate) fn for_each(
        &self,
        rows: &StructArray,
        marks: &mut Vec<Mark>,
        mut visit: impl FnMut(Values),
    ) -> Result<()> {
        let mut next = self.start(rows)?;
        while let Descent::Child(array, ty) | Descent::Items(array, ty, _) = next {
            next = self.step(&array, ty, Some(marks))?;
        }
        if let Descent::Strings(strings) = next {
            visit(values_of(&strings));
        }
        Ok(())
    }

    /// Returns one bit per row, set if any of the row's strings passes `test`. Nulls never pass.
    pub(crate) fn rows_where(&self, rows: &StructArray, test: BatchTest) -> Result<BooleanBuffer> {
        self.follow(rows, self.start(rows)?, test)
    }

    fn start(&self, rows: &StructArray) -> Result<Descent<'_>> {
        if self.part == Part::Strings {
            return child(rows, &self.field);
        }
        let (texts, offsets) = part_text::texts(rows, &self.field, &self.variant_path, self.part)?;
        Ok(Descent::Items(texts, &Type::String, offsets))
    }

    fn follow(&self, array: &dyn Array, next: Descent, test: BatchTest) -> Result<BooleanBuffer> {
        let found = match next {
            Descent::Strings(strings) => test(values_of(&strings)),
            Descent::Child(child, ty) => self.follow(&child, self.step(&child, ty, None)?, test)?,
            Descent::Items(items, ty, offsets) => {
                let found = self.follow(&items, self.step(&items, ty, None)?, test)?;
                BooleanBuffer::collect_bool(array.len(), |row| {
                    let mut own = offsets[row]..offsets[row + 1];
                    own.any(|item| found.value((item - offsets[0]) as usize))
                })
            }
            Descent::Missing => BooleanBuffer::new_unset(array.len()),
        };
        Ok(match array.nulls() {
            Some(valid) => &found & valid.inner(),
            None => found,
        })
    }

    fn step<'a>(
        &self,
        array: &dyn Array,
        ty: &'a Type,
        marks: Option<&mut Vec<Mark>>,
    ) -> Result<Descent<'a>> {
        let items = |all: &ArrayRef, ty, offsets: &[i32]| {
            let (start, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
            Descent::Items(all.slice(start, end - start), ty, offsets.to_vec())
        };
        Ok(match (ty, array.data_type()) {
            (_, DataType::Null) => Descent::Missing,
            (Type::String, DataType::Binary) => Descent::Strings(array.as_binary().clone()),
            (Type::String, DataType::Utf8) => Descent::Strings(array.as_string().clone().into()),
            (Type::Struct { fields }, DataType::Struct(_)) => child(array.as_struct(), &fields[0])?,
            (Type::Array { element, .. }, DataType::List(_)) => {
                let list = array.as_list::<i32>();
                items(list.values(), element, list.value_offsets())
            }
            (Type::Map { value, .. }, DataType::Map(..)) => {
                items(array.as_map().values(), value, array.as_map().value_offsets())
            }
            (Type::Variant, DataType::Struct(_)) => match &self.cast_path {
                Some(path) => {
                    let texts =
                        VariantOutput::TextFor(Type::String).of_stored(array.as_struct(), path)?;
                    Descent::Child(texts, &Type::String)
                }
                None => {
                    let (strings, offsets) =
                        variant_strings::strings(array, &self.variant_path, marks)?;
                    Descent::Items(strings, &Type::String, offsets)
                }
            },
            (_, stored) => return Err(mismatch(stored, ty)),
        })
    }
}

fn child<'a>(parent: &StructArray, field: &'a Field) -> Result<Descent<'a>> {
    Ok(match field.position_in(parent.fields()) {
        Some(position) => Descent::Child(spelt(parent.column(position), field)?, &field.ty),
        None if field.initial_default.is_none() => Descent::Missing,
        None => Descent::Child(default_column(field, parent.len())?, &field.ty),
    })
}

fn values_of(strings: &BinaryArray) -> Values<'_> {
    Values::new(strings.value_data(), strings.value_offsets())
}
