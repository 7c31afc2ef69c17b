//! Stores the common keys of a VARIANT as columns of their own, so that a path reads only those.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, StructArray};
use arrow_schema::{DataType, Field, FieldRef, Fields, Schema};
use lakegrep_base::error::Result;
use parquet::variant::{Variant, VariantArray, shred_variant};

use crate::schema::{is_variant, variant_fields};
use crate::variant::value_at;

const SAMPLE_ROWS: usize = 4096;
/// A key is shredded if one row in this many has it.
const COMMON: usize = 10;
const MAX_DEPTH: usize = 4;
const MAX_KEYS: usize = 100;

/// The shredded type of each top-level column, or `None` if the column is not shredded.
#[derive(Default)]
pub struct Shredding(Vec<Option<DataType>>);

impl Shredding {
    /// All the row groups of a file must be shredded alike, so the types come from a sample of the
    /// first.
    pub fn infer(batches: &[&RecordBatch]) -> Self {
        let step =
            (batches.iter().map(|batch| batch.num_rows()).sum::<usize>() / SAMPLE_ROWS).max(1);
        let of_column = |(at, field): (usize, &FieldRef)| {
            let mut seen = Seen::default();
            for batch in batches.iter().filter(|_| is_variant(field.data_type())) {
                let column = batch.column(at).as_struct();
                let rows = (0..column.len()).step_by(step).filter(|&row| column.is_valid(row));
                rows.for_each(|row| seen.add(&value_at(column, row), 0));
            }
            seen.object_type(seen.count.div_ceil(COMMON), &mut { MAX_KEYS })
        };
        let fields = batches.first().into_iter().flat_map(|batch| batch.schema_ref().fields.iter());
        Self(fields.enumerate().map(of_column).collect())
    }

    pub fn apply(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        let (mut fields, mut columns) =
            (batch.schema_ref().fields.to_vec(), batch.columns().to_vec());
        for (at, ty) in self.0.iter().enumerate().filter_map(|(at, ty)| Some((at, ty.as_ref()?))) {
            columns[at] = shredded(&columns[at], ty)?;
            let field = fields[at].as_ref().clone().with_data_type(columns[at].data_type().clone());
            fields[at] = field.into();
        }
        Ok(RecordBatch::try_new(Schema::new(fields).into(), columns)?)
    }
}

/// Shreds a column, and keeps the first field's metadata, which marks the struct as a VARIANT.
fn shredded(column: &ArrayRef, ty: &DataType) -> Result<ArrayRef> {
    let stored = shred_variant(&VariantArray::try_new(column)?, ty)?.into_inner();
    let (fields, mut parts, nulls) = stored.into_parts();
    parts[0] = column.as_struct().column(0).clone();
    let fields: Fields = variant_fields()[..1].iter().chain(&fields[1..]).cloned().collect();
    Ok(Arc::new(StructArray::try_new(fields, parts, nulls)?))
}

/// The values that were seen at one path.
#[derive(Default)]
struct Seen {
    count: usize,
    objects: usize,
    members: BTreeMap<String, Seen>,
}

impl Seen {
    fn add(&mut self, value: &Variant, depth: usize) {
        self.count += 1;
        if let Variant::Object(members) = value
            && depth < MAX_DEPTH
        {
            self.objects += 1;
            for (key, member) in members.iter().take(10 * MAX_KEYS) {
                self.members.entry(key.to_owned()).or_default().add(&member, depth + 1);
            }
        }
    }

    /// Only strings get a typed column. Any other value stays as it is in its key's own `value`
    /// column, so that no number comes back as another type.
    fn object_type(&self, least: usize, room: &mut usize) -> Option<DataType> {
        let mut fields: Vec<Field> = Vec::new();
        for (key, seen) in self.members.iter().filter(|_| 2 * self.objects > self.count) {
            // Some readers confuse names that differ only in case.
            let is_taken =
                fields.iter().any(|other| other.name().to_lowercase() == key.to_lowercase());
            if seen.count >= least && *room > 0 && !key.is_empty() && !is_taken {
                *room -= 1;
                let ty = seen.object_type(least, room).unwrap_or(DataType::Utf8);
                fields.push(Field::new(key, ty, true));
            }
        }
        (!fields.is_empty()).then(|| DataType::Struct(fields.into()))
    }
}
