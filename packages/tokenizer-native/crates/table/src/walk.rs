//! Visits one row's strings, numbers, keys or bytes, at any depth.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{
    Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
};
use lakegrep_base::error::Result;
use lakegrep_base::path_step::PathStep;
use parquet::variant::Variant;
use serde::Deserialize;

use crate::schema::Type;
use crate::value_text::plain_text;
use crate::variant::value_at;

/// What is searched in a column.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Part {
    #[default]
    Strings,
    /// Numbers of any type whose value is an integer, in decimal digits.
    Numbers,
    /// The keys of maps, and of a VARIANT's objects.
    Keys,
    /// BINARY values, read as UTF-8.
    Bytes,
}

pub trait Visitor {
    fn enter(&mut self, _step: PathStep<&str>) {}
    fn leave(&mut self) {}
    fn text(&mut self, text: &str) -> Result<()>;
}

pub struct Walk<'a, V> {
    pub part: Part,
    pub visitor: &'a mut V,
}

impl<V: Visitor> Walk<'_, V> {
    /// `column` must be conformed to `ty`. In a VARIANT, only what lies under `keys` is visited.
    pub fn value(
        &mut self,
        column: &dyn Array,
        row: usize,
        ty: &Type,
        keys: &[String],
    ) -> Result<()> {
        if column.is_null(row) {
            return Ok(());
        }
        let items = |offsets: &[i32]| offsets[row] as usize..offsets[row + 1] as usize;
        match (ty, self.part) {
            (Type::Variant, _) => self.variant(value_at(column.as_struct(), row), keys),
            (Type::Struct { fields }, _) => {
                fields.iter().zip(column.as_struct().columns()).try_for_each(|(field, child)| {
                    self.under(PathStep::Key(&field.name), |me| {
                        me.value(child, row, &field.ty, keys)
                    })
                })
            }
            (Type::Array { element, .. }, _) => {
                let list = column.as_list::<i32>();
                items(list.value_offsets()).enumerate().try_for_each(|(nth, item)| {
                    self.under(PathStep::Index(nth), |me| {
                        me.value(list.values(), item, element, keys)
                    })
                })
            }
            (Type::Map { value, .. }, _) => {
                let map = column.as_map();
                items(map.value_offsets()).try_for_each(|item| {
                    let key = plain_text(map.keys(), item).unwrap_or_default();
                    self.under(PathStep::Key(&key), |me| {
                        me.key(&key, keys)?;
                        me.value(map.values(), item, value, keys)
                    })
                })
            }
            (Type::String, Part::Strings) => {
                self.visitor.text(column.as_string::<i32>().value(row))
            }
            (Type::Binary, Part::Bytes) => {
                self.visitor.text(&String::from_utf8_lossy(column.as_binary::<i32>().value(row)))
            }
            (_, Part::Numbers) => self.integer(integer_at(column, row, ty)),
            _ => Ok(()),
        }
    }

    /// The recursion is bounded: a VARIANT's depth is checked when it is read from a file.
    fn variant(&mut self, value: Variant, keys: &[String]) -> Result<()> {
        match (&value, self.part) {
            (Variant::List(items), _) => items.iter().enumerate().try_for_each(|(nth, item)| {
                self.under(PathStep::Index(nth), |me| me.variant(item, keys))
            }),
            (Variant::Object(members), _) => members
                .iter()
                .filter(|(key, _)| keys.first().is_none_or(|wanted| wanted == key))
                .try_for_each(|(key, member)| {
                    self.under(PathStep::Key(key), |me| {
                        me.key(key, keys)?;
                        me.variant(member, keys.get(1..).unwrap_or(&[]))
                    })
                }),
            _ if !keys.is_empty() => Ok(()),
            (_, Part::Strings) => value.as_string().map_or(Ok(()), |text| self.visitor.text(text)),
            (_, Part::Numbers) => self.integer(integer_in(&value)),
            _ => Ok(()),
        }
    }

    /// The keys that lead to the searched part are not themselves searched.
    fn key(&mut self, key: &str, keys_left: &[String]) -> Result<()> {
        if self.part == Part::Keys && keys_left.is_empty() {
            self.visitor.text(key)
        } else {
            Ok(())
        }
    }

    fn integer(&mut self, value: Option<i128>) -> Result<()> {
        value.map_or(Ok(()), |value| self.visitor.text(&value.to_string()))
    }

    fn under(
        &mut self,
        step: PathStep<&str>,
        look: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.visitor.enter(step);
        look(self)?;
        self.visitor.leave();
        Ok(())
    }
}

fn integer_at(column: &dyn Array, row: usize, ty: &Type) -> Option<i128> {
    match ty {
        Type::Byte => Some(column.as_primitive::<Int8Type>().value(row).into()),
        Type::Short => Some(column.as_primitive::<Int16Type>().value(row).into()),
        Type::Integer => Some(column.as_primitive::<Int32Type>().value(row).into()),
        Type::Long => Some(column.as_primitive::<Int64Type>().value(row).into()),
        Type::Float => whole_float(column.as_primitive::<Float32Type>().value(row).into()),
        Type::Double => whole_float(column.as_primitive::<Float64Type>().value(row)),
        Type::Decimal { scale, .. } => {
            whole_decimal(column.as_primitive::<Decimal128Type>().value(row), scale.unsigned_abs())
        }
        _ => None,
    }
}

fn integer_in(value: &Variant) -> Option<i128> {
    match value {
        Variant::Int8(_) | Variant::Int16(_) | Variant::Int32(_) | Variant::Int64(_) => {
            value.as_int64().map(i128::from)
        }
        Variant::Float(number) => whole_float((*number).into()),
        Variant::Double(number) => whole_float(*number),
        Variant::Decimal4(number) => whole_decimal(number.integer().into(), number.scale()),
        Variant::Decimal8(number) => whole_decimal(number.integer().into(), number.scale()),
        Variant::Decimal16(number) => whole_decimal(number.integer(), number.scale()),
        _ => None,
    }
}

fn whole_float(value: f64) -> Option<i128> {
    (value.fract() == 0.0 && value.abs() < 1e38).then_some(value as i128)
}

fn whole_decimal(unscaled: i128, scale: u8) -> Option<i128> {
    let unit = 10_i128.checked_pow(scale.into())?;
    (unscaled % unit == 0).then(|| unscaled / unit)
}
