//! Encodes rows as an in-memory Parquet file, for when DuckDB cannot read their data file directly.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field as ArrowField, Fields, Schema};
use lakegrep_base::error::Result;
use lakegrep_table::schema::{element_field, entries_field, entry_fields};
use parquet::arrow::ArrowSchemaConverter;
use parquet::arrow::arrow_writer::{ArrowWriter, ArrowWriterOptions};
use parquet::basic::Compression;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

/// DuckDB groups a few distinct values quickly by their codes. With many values, this limit makes
/// the writer drop the dictionary early.
const DICTIONARY_BYTES: usize = 32 << 10;

/// Writes a file whose struct fields are named `f0`, `f1` and so on, and whose times have no zone.
pub fn plain_copy(batch: &RecordBatch) -> Result<Vec<u8>> {
    let schema = Schema::new(numbered(&batch.schema_ref().fields));
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_page_size_limit(DICTIONARY_BYTES)
        .set_statistics_enabled(EnabledStatistics::None);
    let options = ArrowWriterOptions::new()
        .with_properties(properties.build())
        .with_parquet_schema(ArrowSchemaConverter::new().convert(&schema)?)
        .with_skip_arrow_metadata(true);
    let mut writer = ArrowWriter::try_new_with_options(Vec::new(), batch.schema(), options)?;
    writer.write(batch)?;
    Ok(writer.into_inner()?)
}

fn numbered(fields: &Fields) -> Fields {
    let renamed = |(at, field): (usize, &Arc<ArrowField>)| {
        ArrowField::new(format!("f{at}"), bare(field.data_type()), field.is_nullable())
    };
    fields.iter().enumerate().map(renamed).collect()
}

fn bare(ty: &DataType) -> DataType {
    match ty {
        DataType::Struct(fields) => DataType::Struct(numbered(fields)),
        DataType::List(item) => DataType::List(element_field(bare(item.data_type()))),
        DataType::Map(entries, sorted) => {
            let DataType::Struct(entry) = entries.data_type() else { return ty.clone() };
            let entry = entry_fields(bare(entry[0].data_type()), bare(entry[1].data_type()));
            DataType::Map(entries_field(entry), *sorted)
        }
        DataType::Timestamp(unit, _) => DataType::Timestamp(*unit, None),
        _ => ty.clone(),
    }
}
