//! Reads chosen rows as the table defines them, and encodes them for the caller.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{
    Array, ArrayRef, BooleanArray, Int64Array, RecordBatch, RecordBatchOptions, StructArray,
    make_array, new_null_array,
};
use arrow_buffer::NullBuffer;
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{DataType, Schema, SchemaRef};
use lakegrep_base::error::{Error, Result};
use lakegrep_json::write::{put, put_each};
use lakegrep_parquet::plain_copy::plain_copy;
use lakegrep_parquet::slice::{Slice, runs_of};
use lakegrep_sql::function::Function;
use lakegrep_table::conform::{conform_field, mismatch};
use lakegrep_table::gather::concat;
use lakegrep_table::narrow::narrow;
use lakegrep_table::partition::constant_column;
use lakegrep_table::schema::{Field, Names, Type, arrow_fields};
use lakegrep_table::value_text::{plain_text, write_json, write_record};
use lakegrep_table::variant_json::variants_as_json;
use serde::Deserialize;

/// Reading stops at this much memory, however few bytes the rows took in the file.
const MAX_BATCH_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    /// An Arrow IPC stream of one batch.
    Arrow,
    /// One JSON object on each line.
    Jsonl,
    /// Like `Jsonl`, in a form that can be loaded again without loss.
    Records,
    /// One JSON array of rows, each an array of its values as plain text or null.
    Cells,
    /// A Parquet file for DuckDB to read.
    Parquet,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct OutputColumn {
    field: Field,
    /// Set if every row has one value that the file does not store, such as a partition value.
    constant: Option<ConstantValue>,
    /// Set for an integer column whose nulls are computed from the row's position, such as row ids.
    fill: Option<Fill>,
    /// Set to return the values in a former type of the column.
    shown_as: Option<Type>,
    /// Set if the values are computed from other columns.
    derived: Option<Derived>,
    /// Set for a boolean column that is true in only these rows, which ascend.
    true_at: Option<Vec<u32>>,
}

#[derive(Deserialize)]
struct Derived {
    inputs: Vec<OutputColumn>,
    applied: Function,
}

impl Derived {
    fn values(&self, read: &StructArray, rows: &[u32], ty: &Type) -> Result<ArrayRef> {
        // Follow the path in the stored columns, since only some of them may have been read.
        if let (Function::Read { path, reading }, [input]) = (&self.applied, &self.inputs[..]) {
            return match stored_variant(read, &input.field)? {
                Some(stored) => reading.of_stored(&stored, path),
                None => Ok(new_null_array(&ty.to_arrow(Names::Logical), read.len())),
            };
        }
        let inputs = self.inputs.iter().map(|input| input.values(read, rows));
        let inputs: Vec<ArrayRef> = inputs.collect::<Result<_>>()?;
        match &self.applied {
            Function::Matches(matches) => matches.apply(&inputs),
            applied => applied.apply(&inputs[0]),
        }
    }
}

/// `field` is a VARIANT, or structs that are pruned to one. Returns `None` if the file lacks it.
fn stored_variant(parent: &StructArray, field: &Field) -> Result<Option<StructArray>> {
    let column = field.position_in(parent.fields()).map(|at| parent.column(at));
    let Some(column) = column.filter(|column| !column.data_type().is_null()) else {
        return Ok(None);
    };
    let stored = column.as_struct_opt().ok_or_else(|| mismatch(column.data_type(), &field.ty))?;
    let (fields, columns, nulls) = stored.clone().into_parts();
    let nulls = NullBuffer::union(nulls.as_ref(), parent.nulls());
    let stored = StructArray::try_new(fields, columns, nulls)?;
    match &field.ty {
        Type::Struct { fields } => stored_variant(&stored, &fields[0]),
        _ => Ok(Some(stored)),
    }
}

impl OutputColumn {
    pub fn is_derived(&self) -> bool {
        self.derived.is_some()
    }

    fn shown(&self) -> Field {
        Field { ty: self.shown_as.as_ref().unwrap_or(&self.field.ty).clone(), ..self.field.clone() }
    }

    /// The fields that must be read from the file.
    fn stored(&self) -> Vec<Field> {
        match (&self.derived, &self.constant) {
            (Some(derived), _) => derived.inputs.iter().flat_map(OutputColumn::stored).collect(),
            (None, None) if self.true_at.is_none() => vec![self.field.clone()],
            (None, _) => Vec::new(),
        }
    }

    fn values(&self, read: &StructArray, rows: &[u32]) -> Result<ArrayRef> {
        let Self { field, constant, fill, shown_as, derived, true_at } = self;
        if let Some(derived) = derived {
            return derived.values(read, rows, &field.ty);
        }
        if let Some(listed) = true_at {
            let flags = rows[..read.len()].iter().map(|row| listed.binary_search(row).is_ok());
            return Ok(Arc::new(BooleanArray::new(flags.collect(), None)));
        }
        let values = match (constant, fill) {
            (Some(ConstantValue { value }), _) => {
                constant_column(value.as_deref(), &field.ty, read.len()).map_err(|error| {
                    Error::new(format!("partition column {}: {error}", field.name))
                })
            }
            (None, Some(fill)) => fill.apply(&conform_field(read, field)?, rows),
            (None, None) => conform_field(read, field),
        }?;
        let Some(was) = shown_as else { return Ok(values) };
        narrow(&values, &field.ty, was).ok_or_else(|| Error::outgrown(&field.name))
    }
}

/// Row `n` of the row group has `first + n * step`.
#[derive(Deserialize)]
struct Fill {
    first: String,
    step: i64,
}

impl Fill {
    fn apply(&self, stored: &dyn Array, rows: &[u32]) -> Result<ArrayRef> {
        let first: i64 = self.first.parse().map_err(|_| Error::new("a row id is out of range"))?;
        let values = stored.as_primitive::<Int64Type>().iter().zip(rows);
        let filled =
            values.map(|(value, &row)| value.unwrap_or(first + i64::from(row) * self.step));
        Ok(Arc::new(Int64Array::from_iter_values(filled)))
    }
}

#[derive(Deserialize)]
struct ConstantValue {
    value: Option<String>,
}

/// Reads `rows`, which must ascend, or as many of the first ones as fit in a batch.
pub fn take(slice: &Slice, columns: &[OutputColumn], rows: &[u32]) -> Result<RecordBatch> {
    let (mut batches, mut bytes) = (Vec::new(), 0);
    for batch in read(slice, columns, rows, None)? {
        let batch = batch?;
        bytes += batch.get_array_memory_size();
        batches.push(batch);
        if bytes >= MAX_BATCH_BYTES {
            break;
        }
    }
    concat(shown_schema(columns), &batches)
}

/// Reads and encodes `rows` until the output reaches `most_bytes`. Returns pieces with their row
/// counts. Each piece holds about `piece_bytes` of values, and can be freed separately.
pub fn take_pieces(
    slice: &Slice,
    columns: &[OutputColumn],
    rows: &[u32],
    encoding: Encoding,
    piece_bytes: usize,
    most_bytes: usize,
) -> Result<Vec<(Vec<u8>, usize)>> {
    let (mut pieces, mut bytes) = (Vec::new(), 0);
    for batch in read(slice, columns, rows, Some(piece_bytes))? {
        let batch = batch?;
        let count = batch.num_rows();
        let mut piece = encode(batch, encoding)?;
        piece.shrink_to_fit();
        bytes += piece.len();
        pieces.push((piece, count));
        if bytes >= most_bytes {
            break;
        }
    }
    Ok(pieces)
}

fn read(
    slice: &Slice,
    columns: &[OutputColumn],
    rows: &[u32],
    batch_bytes: Option<usize>,
) -> Result<impl Iterator<Item = Result<RecordBatch>>> {
    let schema = shown_schema(columns);
    let stored: Vec<Field> = columns.iter().flat_map(OutputColumn::stored).collect();
    let mut done = 0;
    Ok(slice.read_sized(&stored, runs_of(rows), true, batch_bytes)?.map(move |read| {
        let batch = assemble(&read?, &rows[done..], columns, &schema)?;
        done += batch.num_rows();
        Ok(batch)
    }))
}

fn shown_schema(columns: &[OutputColumn]) -> SchemaRef {
    schema_of(&columns.iter().map(OutputColumn::shown).collect::<Vec<_>>())
}

/// Relabels a batch with the physical names and ids of `fields`, whose types must match.
pub fn for_storing(batch: RecordBatch, fields: &[Field]) -> Result<RecordBatch> {
    let stored = DataType::Struct(arrow_fields(fields, Names::Physical));
    Ok(renamed(&StructArray::from(batch), &stored)?.as_struct().into())
}

fn renamed(array: &dyn Array, ty: &DataType) -> Result<ArrayRef> {
    let data = array.to_data();
    let parts = match ty {
        DataType::Struct(fields) => &fields[..],
        DataType::List(part) | DataType::Map(part, _) => std::slice::from_ref(part),
        _ => return Ok(make_array(data)),
    };
    let children =
        data.child_data().iter().zip(parts).map(|(child, part)| {
            Ok(renamed(&make_array(child.clone()), part.data_type())?.to_data())
        });
    let children = children.collect::<Result<_>>()?;
    Ok(make_array(data.into_builder().data_type(ty.clone()).child_data(children).build()?))
}

/// An Arrow IPC stream of no batches.
pub fn encode_schema(fields: &[Field]) -> Result<Vec<u8>> {
    Ok(StreamWriter::try_new(Vec::new(), &schema_of(fields))?.into_inner()?)
}

/// Reads back an Arrow IPC stream, as one batch.
pub fn decode(stream: &[u8]) -> Result<RecordBatch> {
    let reader = StreamReader::try_new(stream, None)?;
    let schema = reader.schema();
    concat(schema, &reader.collect::<std::result::Result<Vec<_>, _>>()?)
}

/// Encodes an Arrow IPC stream again, with JSON text in place of each VARIANT.
pub fn with_variants_as_json(stream: &[u8]) -> Result<Vec<u8>> {
    let rows: ArrayRef = Arc::new(StructArray::from(decode(stream)?));
    encode(variants_as_json(&rows)?.as_struct().into(), Encoding::Arrow)
}

fn schema_of(fields: &[Field]) -> SchemaRef {
    Arc::new(Schema::new(arrow_fields(fields, Names::Logical)))
}

fn assemble(
    read: &StructArray,
    rows: &[u32],
    columns: &[OutputColumn],
    schema: &SchemaRef,
) -> Result<RecordBatch> {
    let arrays = columns.iter().map(|column| column.values(read, rows));
    let options = RecordBatchOptions::new().with_row_count(Some(read.len()));
    Ok(RecordBatch::try_new_with_options(schema.clone(), arrays.collect::<Result<_>>()?, &options)?)
}

pub fn encode(batch: RecordBatch, encoding: Encoding) -> Result<Vec<u8>> {
    let mut out = Vec::with_capacity(batch.get_array_memory_size() + 1024);
    match encoding {
        Encoding::Arrow => {
            let mut writer = StreamWriter::try_new(&mut out, batch.schema_ref())?;
            writer.write(&batch)?;
            writer.finish()?;
        }
        Encoding::Parquet => return plain_copy(&batch),
        Encoding::Jsonl | Encoding::Records => {
            let write = if matches!(encoding, Encoding::Jsonl) { write_json } else { write_record };
            let rows = StructArray::from(batch);
            for row in 0..rows.len() {
                write(&rows, row, &mut out);
                out.push(b'\n');
            }
        }
        Encoding::Cells => put_each(*b"[]", 0..batch.num_rows(), &mut out, |row, out| {
            let cells = batch.columns().iter().map(|column| plain_text(column, row));
            put_each(*b"[]", cells, out, put);
        }),
    }
    Ok(out)
}
