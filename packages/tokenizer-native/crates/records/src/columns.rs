//! Builds a table's columns from records. A value that fits no column is set aside as a *stray*.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arrow_array::builder::{BinaryBuilder, StringBuilder};
use arrow_array::types::*;
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BinaryArray, BooleanArray, PrimitiveArray, StringArray,
    StructArray, new_null_array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use base64::prelude::{BASE64_STANDARD, Engine};
use lakegrep_base::error::Result;
use lakegrep_json::tape::{Token, Value, is_same};
use lakegrep_json::{scalars, variant};
use lakegrep_table::arrays::{list_of, map_of};
use lakegrep_table::cast::cast;
use lakegrep_table::schema::{Field, Names, Type, arrow_fields, variant_fields};
use lakegrep_table::value_text::plain_text;

/// A few bytes of nested objects can expand to very many nulls. Past this many cells, the lists
/// that hold the objects become strays.
const MAX_NESTED_CELLS: usize = 1 << 25;

pub(crate) enum StrayReason<'f> {
    NoColumn,
    GivenTwice,
    /// The value does not fit this column type.
    Misfit(&'f Type),
    NoVariant(variant::Refusal),
    TooWide,
    /// The table generates the column, and this is not the value that it gets.
    Generated,
    /// The value is an object that lacks this NOT NULL field.
    Lacks(&'f Field),
}

pub(crate) struct Stray<'f> {
    /// The value's id on the tape.
    pub(crate) id: u32,
    pub(crate) why: StrayReason<'f>,
    /// The column is NOT NULL, so the stray cannot be replaced by null.
    pub(crate) is_fatal: bool,
}

/// Each row's value in one column.
type Cells<'t> = [Option<Value<'t>>];

/// Returns the columns under their physical names, and the strays in tape order.
pub(crate) fn build<'f>(
    records: &Cells,
    fields: &'f [Field],
) -> Result<(StructArray, Vec<Stray<'f>>)> {
    let mut builder = Builder { strays: Vec::new() };
    let columns = builder.structs(records, fields)?;
    builder.strays.sort_by_key(|stray| stray.id);
    Ok((columns, builder.strays))
}

#[derive(Clone, Copy)]
struct ColumnCells<'c, 'f> {
    cells: &'c Cells<'c>,
    ty: &'f Type,
    nullable: bool,
}

struct Builder<'f> {
    strays: Vec<Stray<'f>>,
}

impl<'f> Builder<'f> {
    fn column(&mut self, column: ColumnCells<'_, 'f>) -> Result<ArrayRef> {
        let is = |token| move |value: Value| value.token() == token;
        Ok(match column.ty {
            Type::String => Arc::new(strings(column.cells)),
            Type::Binary => {
                let read = |value: Value| BASE64_STANDARD.decode(value.string()?).ok();
                Arc::new(BinaryArray::from_iter(self.each(column, read)))
            }
            Type::Boolean => Arc::new(BooleanArray::from(self.each(column, Value::boolean))),
            Type::Byte => self.numbers::<Int8Type>(column, integer),
            Type::Short => self.numbers::<Int16Type>(column, integer),
            Type::Integer => self.numbers::<Int32Type>(column, integer),
            Type::Long => self.numbers::<Int64Type>(column, integer),
            Type::Float => self.numbers::<Float32Type>(column, Value::float),
            Type::Double => self.numbers::<Float64Type>(column, Value::float),
            Type::Decimal { precision, scale } => self.numbers::<Decimal128Type>(column, |value| {
                scalars::scaled(&value.declared_number()?, *precision, *scale)
            }),
            Type::Date => self.numbers::<Date32Type>(column, Value::date),
            Type::Timestamp => self.numbers::<TimestampMicrosecondType>(column, Value::instant),
            Type::TimestampNtz => {
                self.numbers::<TimestampMicrosecondType>(column, Value::wall_clock)
            }
            Type::Void | Type::Uuid | Type::Time | Type::TimestampNs | Type::TimestampNtzNs => {
                let rows = self.those(column, |_| false).len();
                new_null_array(&column.ty.to_arrow(Names::Physical), rows)
            }
            Type::Variant => Arc::new(self.variants(column)?),
            Type::Struct { fields } => {
                let objects = self.those(column, is(Token::Object));
                Arc::new(self.structs(&objects, fields)?)
            }
            Type::Array { element, contains_null } => {
                let mut lists = self.those(column, |list| {
                    is(Token::Array)(list) && holds_no_null(list, element, *contains_null)
                });
                self.limit(column, &mut lists, element);
                let (offsets, items) = self.items(&lists, element, *contains_null)?;
                list_of(offsets, items, nulls(&lists))?
            }
            Type::Map { key, value, value_contains_null } => {
                let mut maps = self.those(column, |map| {
                    is(Token::Object)(map)
                        && holds_no_null(map, value, *value_contains_null)
                        && has_distinct_keys(map, key)
                });
                self.limit(column, &mut maps, value);
                let (offsets, values) = self.items(&maps, value, *value_contains_null)?;
                let keys = keys_of(maps.iter().flatten().flat_map(|map| map.children()), key)?;
                map_of(offsets, keys, values, nulls(&maps))?
            }
        })
    }

    fn set_aside(&mut self, column: ColumnCells, value: Value, why: StrayReason<'f>) {
        self.strays.push(Stray { id: value.id, why, is_fatal: !column.nullable });
    }

    /// Sets aside the containers whose items would take too many cells.
    fn limit(&mut self, column: ColumnCells, containers: &mut Cells, item: &Type) {
        let (width, mut room) = (width_of(item), MAX_NESTED_CELLS);
        for cell in containers.iter_mut().filter(|_| width > 1) {
            let Some(container) = *cell else { continue };
            match room.checked_sub(width * container.children().count()) {
                Some(left) => room = left,
                None => {
                    self.set_aside(column, container, StrayReason::TooWide);
                    *cell = None;
                }
            }
        }
    }

    fn each<'c, T>(
        &mut self,
        column: ColumnCells<'c, 'f>,
        read: impl Fn(Value<'c>) -> Option<T>,
    ) -> Vec<Option<T>> {
        let mut one = |value: Value<'c>| {
            read(value).or_else(|| {
                self.set_aside(column, value, StrayReason::Misfit(column.ty));
                None
            })
        };
        column.cells.iter().map(|cell| cell.and_then(&mut one)).collect()
    }

    fn those<'c>(
        &mut self,
        column: ColumnCells<'c, 'f>,
        fits: impl Fn(Value) -> bool,
    ) -> Vec<Option<Value<'c>>> {
        self.each(column, |value| fits(value).then_some(value))
    }

    fn numbers<'c, T: ArrowPrimitiveType>(
        &mut self,
        column: ColumnCells<'c, 'f>,
        read: impl Fn(Value<'c>) -> Option<T::Native>,
    ) -> ArrayRef {
        let array = PrimitiveArray::<T>::from_iter(self.each(column, read));
        Arc::new(array.with_data_type(column.ty.to_arrow(Names::Physical)))
    }

    fn variants(&mut self, column: ColumnCells<'_, 'f>) -> Result<StructArray> {
        let (rows, mut encoder) = (column.cells.len(), variant::Encoder::default());
        let mut metadata = BinaryBuilder::with_capacity(rows, 0);
        let mut values = BinaryBuilder::with_capacity(rows, text_bytes(column.cells));
        let mut valid = Vec::with_capacity(rows);
        for cell in column.cells {
            // A CSV cell that holds a JSON object or array is parsed as JSON.
            let spelt =
                cell.filter(|c| c.token() == Token::Cell && c.text().starts_with(['{', '[']));
            let spelt = spelt.and_then(|cell| variant::from_json(cell.text()).ok());
            let parts = match (cell, &spelt) {
                (_, Some((metadata, value))) => Some((metadata, value)),
                (Some(value), _) => match encoder.encode(*value) {
                    Ok(()) => Some((&encoder.metadata, &encoder.value)),
                    Err(refusal) => {
                        self.set_aside(column, *value, StrayReason::NoVariant(refusal));
                        None
                    }
                },
                _ => None,
            };
            valid.push(parts.is_some());
            metadata.append_option(parts.map(|parts| parts.0));
            values.append_option(parts.map(|parts| parts.1));
        }
        let parts: Vec<ArrayRef> = vec![Arc::new(metadata.finish()), Arc::new(values.finish())];
        Ok(StructArray::try_new(variant_fields(), parts, Some(valid.into()))?)
    }

    /// Keys match fields regardless of case, as column names do.
    fn structs(&mut self, objects: &Cells, fields: &'f [Field]) -> Result<StructArray> {
        let exact = fields.iter().enumerate().map(|(at, field)| (field.name.clone(), at));
        let by_name: HashMap<String, usize> =
            exact.flat_map(|(name, at)| [(name.to_lowercase(), at), (name, at)]).collect();
        let required: Vec<usize> = (0..fields.len()).filter(|&at| !fields[at].nullable).collect();
        // Each field's (row, tape id) pairs. A wide table's columns are mostly empty, so they start
        // small.
        let room = if fields.len() <= 32 { objects.len() } else { 0 };
        let mut children: Vec<_> = fields.iter().map(|_| Vec::with_capacity(room)).collect();
        // The field that each position had last time. Records mostly repeat their keys' order.
        let mut usual: Vec<usize> = (0..fields.len()).collect();
        let mut last_row = vec![usize::MAX; fields.len()];
        for (row, object) in objects.iter().enumerate() {
            let Some(object) = object else { continue };
            for (position, value) in object.children().enumerate() {
                let key = value.key();
                let index = match usual.get_mut(position) {
                    Some(at) if is_same(&fields[*at].name, key) => Some(&*at),
                    usual => {
                        let found = by_name.get(key).or_else(|| by_name.get(&key.to_lowercase()));
                        usual.into_iter().zip(found).for_each(|(usual, &at)| *usual = at);
                        found
                    }
                };
                // As in JavaScript and Python, the last of a repeated key's values counts.
                if let Some(&at) = index.filter(|&&at| last_row[at] == row)
                    && let Some((_, id)) =
                        children[at].pop_if(|(_, id)| object.tape.get(*id).key() == key)
                {
                    last_row[at] = usize::MAX;
                    self.strays.push(Stray { id, why: StrayReason::GivenTwice, is_fatal: false });
                }
                let why = match index {
                    Some(&at) if last_row[at] != row => {
                        if let Some(value) = cell_of(value, &fields[at].ty) {
                            last_row[at] = row;
                            children[at].push((row as u32, value.id));
                        }
                        continue;
                    }
                    _ if value.token() == Token::Null => continue,
                    Some(_) => StrayReason::GivenTwice,
                    None => StrayReason::NoColumn,
                };
                self.strays.push(Stray { id: value.id, why, is_fatal: false });
            }
            if let Some(&at) = required.iter().find(|&&at| last_row[at] != row) {
                let why = StrayReason::Lacks(&fields[at]);
                self.strays.push(Stray { id: object.id, why, is_fatal: true });
            }
        }
        let mut cells = vec![None; objects.len()];
        let arrays = fields.iter().zip(children).map(|(field, given)| {
            cells.fill(None);
            for (row, id) in given {
                cells[row as usize] = objects[row as usize].map(|object| object.tape.get(id));
            }
            self.column(ColumnCells { cells: &cells, ty: &field.ty, nullable: field.nullable })
        });
        let arrays = arrays.collect::<Result<_>>()?;
        let fields = arrow_fields(fields, Names::Physical);
        Ok(StructArray::try_new_with_length(fields, arrays, nulls(objects), objects.len())?)
    }

    /// Builds one column from the items of all the containers, with each container's offsets.
    fn items(
        &mut self,
        containers: &Cells,
        ty: &'f Type,
        nullable: bool,
    ) -> Result<(OffsetBuffer<i32>, ArrayRef)> {
        let lengths = containers.iter().map(|cell| cell.map_or(0, |it| it.children().count()));
        let items = containers.iter().flatten().flat_map(|container| container.children());
        let cells: Vec<_> = items.map(|item| cell_of(item, ty)).collect();
        let items = self.column(ColumnCells { cells: &cells, ty, nullable })?;
        Ok((OffsetBuffer::from_lengths(lengths), items))
    }
}

/// JSON's null is a value of its own in a VARIANT.
#[inline]
fn cell_of<'t>(value: Value<'t>, ty: &Type) -> Option<Value<'t>> {
    let is_json_null = || matches!(ty, Type::Variant) && !value.text().is_empty();
    value.non_null().or_else(|| is_json_null().then_some(value))
}

fn width_of(ty: &Type) -> usize {
    match ty {
        Type::Struct { fields } => fields.iter().map(|field| width_of(&field.ty)).sum(),
        Type::Array { element: inner, .. } | Type::Map { value: inner, .. } => width_of(inner),
        _ => 1,
    }
}

fn holds_no_null(container: Value, ty: &Type, allows_null: bool) -> bool {
    allows_null || container.children().all(|item| cell_of(item, ty).is_some())
}

fn keys_of<'t>(members: impl Iterator<Item = Value<'t>>, ty: &Type) -> Result<ArrayRef> {
    let keys = StringArray::from_iter_values(members.map(Value::key).collect::<Vec<_>>());
    cast(&keys, &ty.to_arrow(Names::Physical))
}

fn has_distinct_keys(map: Value, ty: &Type) -> bool {
    if matches!(ty, Type::String) {
        let mut seen = HashSet::new();
        return map.children().all(|member| seen.insert(member.key()));
    }
    let (Ok(keys), mut seen) = (keys_of(map.children(), ty), HashSet::new()) else { return false };
    (0..keys.len()).all(|at| seen.insert(plain_text(&keys, at)))
}

/// A value that is not a string is stored as its source text.
fn strings(cells: &Cells) -> StringArray {
    let mut builder = StringBuilder::with_capacity(cells.len(), text_bytes(cells));
    cells.iter().for_each(|cell| builder.append_option(cell.map(Value::text)));
    builder.finish()
}

fn text_bytes(cells: &Cells) -> usize {
    cells.iter().flatten().map(|value| value.text().len()).sum()
}

fn integer<T: TryFrom<i128>>(value: Value) -> Option<T> {
    match value.token() {
        Token::Number => scalars::integer(value.text()),
        _ => scalars::integer(&value.declared_number()?),
    }
}

fn nulls(cells: &Cells) -> Option<NullBuffer> {
    let valid: NullBuffer = cells.iter().map(Option::is_some).collect();
    (valid.null_count() > 0).then_some(valid)
}
