//! Copies the vectors of a DuckDB data chunk into Arrow arrays.
//!
//! Buffers come depth first. Each vector has its validity mask, which is empty if it has no nulls;
//! then its data, unless it is a struct; then its children. A map is a list of structs.

use std::sync::Arc;

use arrow_array::builder::BinaryBuilder;
use arrow_array::types::*;
use arrow_array::{
    ArrayRef, BooleanArray, NullArray, PrimitiveArray, RecordBatch, StringArray, StructArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::DataType;
use lakegrep_base::error::{Error, Result};
use lakegrep_table::arrays::{list_of, map_of};
use lakegrep_table::schema::{Field, Names, Type, arrow_fields, variant_fields};

/// DuckDB stores a longer string behind a pointer.
const INLINE_BYTES: usize = 12;

/// Each output row's index in the vector, or `None` if the row is null.
type RowIndexes = Vec<Option<usize>>;

/// Returns the chosen rows, under their physical names. A null in a NOT NULL field is an error that
/// starts with "null in".
///
/// # Safety
/// The buffers must be those of a live, flat chunk whose vectors have the types of `fields`, since
/// the pointers in its strings are followed.
pub unsafe fn read(
    buffers: &[&[u8]],
    fields: &[Field],
    rows: impl Iterator<Item = usize>,
) -> Result<RecordBatch> {
    let mut vectors = Vectors { buffers: buffers.iter() };
    Ok(vectors.structs(fields, &rows.map(Some).collect())?.into())
}

struct Vectors<'a> {
    buffers: std::slice::Iter<'a, &'a [u8]>,
}

impl<'a> Vectors<'a> {
    fn buffer(&mut self) -> Result<&'a [u8]> {
        self.buffers
            .next()
            .copied()
            .ok_or_else(|| Error::new("a DuckDB vector's buffer is missing"))
    }

    fn valid(&mut self, rows: &RowIndexes) -> Result<RowIndexes> {
        let mask = self.buffer()?;
        let is_valid = |at: &usize| mask.is_empty() || mask[at / 8] >> (at % 8) & 1 == 1;
        Ok(rows.iter().map(|row| row.filter(is_valid)).collect())
    }

    fn structs(&mut self, fields: &[Field], rows: &RowIndexes) -> Result<StructArray> {
        let children = fields.iter().map(|f| self.column(&f.ty, rows, f.nullable, &f.name));
        let children = children.collect::<Result<_>>()?;
        let fields = arrow_fields(fields, Names::Physical);
        Ok(StructArray::try_new_with_length(fields, children, nulls(rows), rows.len())?)
    }

    fn column(
        &mut self,
        ty: &Type,
        all: &RowIndexes,
        nullable: bool,
        name: &str,
    ) -> Result<ArrayRef> {
        let rows = &self.valid(all)?;
        if !nullable && rows != all {
            return Err(Error::new(format!("null in {name}")));
        }
        Ok(match ty {
            Type::Struct { fields } => Arc::new(self.structs(fields, rows)?),
            Type::Variant => {
                let parts = [(); 2].map(|()| self.column(&Type::Binary, rows, true, name));
                let parts = parts.into_iter().collect::<Result<_>>()?;
                Arc::new(StructArray::try_new(variant_fields(), parts, nulls(rows))?)
            }
            Type::Array { element, contains_null } => {
                let (offsets, items) = items(self.buffer()?, rows);
                list_of(offsets, self.column(element, &items, *contains_null, name)?, nulls(rows))?
            }
            Type::Map { key, value, value_contains_null } => {
                let (offsets, items) = items(self.buffer()?, rows);
                let entries = self.valid(&items)?;
                let keys = self.column(key, &entries, false, name)?;
                let values = self.column(value, &entries, *value_contains_null, name)?;
                map_of(offsets, keys, values, nulls(rows))?
            }
            _ => flat(self.buffer()?, ty.to_arrow(Names::Physical), rows)?,
        })
    }
}

fn nulls(rows: &RowIndexes) -> Option<NullBuffer> {
    rows.contains(&None).then(|| rows.iter().map(Option::is_some).collect())
}

/// A list's entry is an offset and a length. Its child may hold items that no row points to.
fn items(entries: &[u8], rows: &RowIndexes) -> (OffsetBuffer<i32>, RowIndexes) {
    let word = |at: usize| u64::from_ne_bytes(entries.as_chunks().0[at]) as usize;
    let span = |at: usize| word(2 * at)..word(2 * at) + word(2 * at + 1);
    let spans = rows.iter().map(|row| row.map_or(0..0, span));
    let offsets = OffsetBuffer::from_lengths(spans.clone().map(|span| span.len()));
    (offsets, spans.flatten().map(Some).collect())
}

fn flat(data: &[u8], ty: DataType, rows: &RowIndexes) -> Result<ArrayRef> {
    let from = NumberVector { data, ty: &ty, rows };
    Ok(match ty {
        DataType::Null => Arc::new(NullArray::new(rows.len())),
        DataType::Boolean => {
            Arc::new(rows.iter().map(|row| row.map(|at| data[at] != 0)).collect::<BooleanArray>())
        }
        DataType::Binary => Arc::new(strings(data, rows).finish()),
        DataType::Utf8 => Arc::new(StringArray::try_from_binary(strings(data, rows).finish())?),
        DataType::Int8 => from.read::<Int8Type, _>(i8::from_ne_bytes),
        DataType::Int16 => from.read::<Int16Type, _>(i16::from_ne_bytes),
        DataType::Int32 => from.read::<Int32Type, _>(i32::from_ne_bytes),
        DataType::Int64 => from.read::<Int64Type, _>(i64::from_ne_bytes),
        DataType::Float32 => from.read::<Float32Type, _>(f32::from_ne_bytes),
        DataType::Float64 => from.read::<Float64Type, _>(f64::from_ne_bytes),
        DataType::Date32 => from.read::<Date32Type, _>(i32::from_ne_bytes),
        DataType::Time64(_) => from.read::<Time64NanosecondType, _>(i64::from_ne_bytes),
        DataType::Timestamp(..) => from.read::<TimestampMicrosecondType, _>(i64::from_ne_bytes),
        DataType::Decimal128(precision, _) => match precision {
            ..=4 => from.read::<Decimal128Type, _>(|bytes| i16::from_ne_bytes(bytes).into()),
            5..=9 => from.read::<Decimal128Type, _>(|bytes| i32::from_ne_bytes(bytes).into()),
            10..=18 => from.read::<Decimal128Type, _>(|bytes| i64::from_ne_bytes(bytes).into()),
            _ => from.read::<Decimal128Type, _>(i128::from_le_bytes),
        },
        _ => return Err(Error::new(format!("a DuckDB vector cannot hold the type {ty}"))),
    })
}

struct NumberVector<'a> {
    data: &'a [u8],
    ty: &'a DataType,
    rows: &'a RowIndexes,
}

impl NumberVector<'_> {
    fn read<T: ArrowPrimitiveType, const N: usize>(
        &self,
        decode: impl Fn([u8; N]) -> T::Native,
    ) -> ArrayRef {
        let values = self.rows.iter().map(|row| row.map(|at| decode(self.data.as_chunks().0[at])));
        Arc::new(values.collect::<PrimitiveArray<T>>().with_data_type(self.ty.clone()))
    }
}

/// A string is 16 bytes: its length, and then either its text, or a prefix and a pointer.
fn strings(data: &[u8], rows: &RowIndexes) -> BinaryBuilder {
    let text = |at: usize| {
        let cell = &data.as_chunks::<16>().0[at];
        let length = u32::from_ne_bytes(cell.as_chunks().0[0]) as usize;
        if length <= INLINE_BYTES {
            return &cell[4..4 + length];
        }
        let address = u64::from_ne_bytes(cell.as_chunks().0[1]) as usize;
        // SAFETY: only `read` reaches this, whose caller guarantees the pointers of non-null rows.
        unsafe { std::slice::from_raw_parts(std::ptr::with_exposed_provenance(address), length) }
    };
    let mut strings = BinaryBuilder::new();
    strings.extend(rows.iter().map(|row| row.map(text)));
    strings
}
