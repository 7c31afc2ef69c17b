//! A file's footer: its schema, and where its column chunks lie.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::StructArray;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, FieldRef, Fields, TimeUnit};
use lakegrep_base::error::{Error, Result};
use lakegrep_base::path_step::PathStep;
use lakegrep_table::cast::micros_from;
use lakegrep_table::schema::{Field, Type, width};
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::{ConvertedType, Encoding, PageType, Type as Physical};
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader,
    ParquetStatisticsPolicy,
};
use parquet::file::statistics::Statistics;
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor, Type as Node, TypePtr};

use crate::legacy_calendar::{AGREE_FROM, LegacyCalendar};
use crate::projection::Projection;
use crate::writer::{MIN_PAGE_BYTES, PAGE_BYTES_KEY};
use crate::{private_fields, schema_depth};

pub struct Footer {
    pub metadata: ParquetMetaData,
    /// The file's schema with its strings marked as plain bytes. Matching needs no UTF-8 check,
    /// and a file whose strings would fail one must stay readable.
    pub schema: SchemaDescriptor,
    /// The Arrow fields that the columns are decoded to.
    pub fields: Fields,
    /// The index of each field's first Parquet column, then the number of columns.
    starts: Vec<usize>,
    legacy_calendar: Option<LegacyCalendar>,
}

impl Footer {
    /// Decodes the Thrift structure that precedes a file's last eight bytes.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        schema_depth::check_footer(bytes)?;
        let options = ParquetMetaDataOptions::new()
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_encoding_stats_as_mask(false);
        let decode = |bytes: &[u8]| {
            ParquetMetaDataReader::decode_metadata_with_options(bytes, Some(&options))
        };
        let metadata = decode(bytes).or_else(|error| {
            let mended = private_fields::strip(bytes).ok();
            mended.and_then(|mended| decode(&mended).ok()).ok_or(error)
        })?;
        let root = metadata.file_metadata().schema_descr().root_schema_ptr();
        let schema = SchemaDescriptor::new(strings_as_bytes(&root)?);
        let mut columns = schema.columns().iter();
        let fields = parquet_to_arrow_schema(&schema, None)?.fields;
        let fields: Fields =
            fields.iter().map(|field| int96_as_micros(field, &mut columns)).collect();
        let mut starts = vec![0];
        for field in &fields {
            starts.push(starts[starts.len() - 1] + width(field.data_type()));
        }
        let legacy_calendar = LegacyCalendar::of(metadata.file_metadata());
        Ok(Self { metadata, schema, fields, starts, legacy_calendar })
    }

    /// Converts the dates and times of a batch, read from `columns`, to the proleptic Gregorian
    /// calendar.
    pub(crate) fn rebase(&self, batch: StructArray, columns: &[usize]) -> Result<StructArray> {
        let Some(calendar) = &self.legacy_calendar else { return Ok(batch) };
        let mut stored = columns.iter().map(|&column| self.schema.column(column).physical_type());
        Ok(calendar.rebase(Arc::new(batch), &mut stored)?.as_struct().clone())
    }

    /// Whether `rebase` could change a value of this type.
    pub(crate) fn may_rebase(&self, ty: &Type) -> bool {
        let may_hold_times = matches!(ty, Type::Date | Type::Timestamp | Type::TimestampNtz)
            || matches!(ty, Type::Struct { .. } | Type::Array { .. } | Type::Map { .. });
        may_hold_times && self.legacy_calendar.is_some()
    }

    pub fn chunk(&self, row_group: usize, column: usize) -> Result<&ColumnChunkMetaData> {
        let group = self.metadata.row_groups().get(row_group);
        group
            .and_then(|group| group.columns().get(column))
            .ok_or_else(|| Error::new(format!("row group {row_group} has no column {column}")))
    }

    /// The earliest and latest time of a top-level column in a row group, in microseconds.
    pub fn time_bounds(&self, row_group: usize, field: &Field) -> Option<(i64, i64)> {
        let stored = self.fields[field.position_in(&self.fields)?].data_type();
        let column = *self.columns_of(std::slice::from_ref(field)).first()?;
        self.micros_bounds(row_group, column, stored)
    }

    /// Like `time_bounds`, for a Parquet column that is decoded to `stored`.
    pub fn micros_bounds(
        &self,
        row_group: usize,
        column: usize,
        stored: &DataType,
    ) -> Option<(i64, i64)> {
        let to_micros = micros_from(stored)?;
        let (min, max) = self.number_bounds(row_group, column)?;
        let (min, max) = (to_micros(min), to_micros(max));
        (self.legacy_calendar.is_none() || min >= AGREE_FROM).then_some((min, max))
    }

    /// The least and greatest value of a Parquet column of 32-bit or 64-bit integers, as stored.
    pub fn number_bounds(&self, row_group: usize, column: usize) -> Option<(i64, i64)> {
        match self.chunk(row_group, column).ok()?.statistics()? {
            Statistics::Int32(known) => {
                Some(((*known.min_opt()?).into(), (*known.max_opt()?).into()))
            }
            Statistics::Int64(known) => Some((*known.min_opt()?, *known.max_opt()?)),
            _ => None,
        }
    }

    /// Returns the indexes of the Parquet columns that `fields` need, ascending.
    pub fn columns_of(&self, fields: &[Field]) -> Vec<usize> {
        let (mut columns, mut whole) = (Vec::new(), Vec::new());
        for field in fields {
            match self.only_strings(field) {
                Some(column) => columns.push(column),
                None => whole.push(field),
            }
        }
        columns.extend(Projection::new(whole, &self.fields, &self.starts).columns);
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Returns the only column that a VARIANT path needs, if all its values are shredded strings.
    /// That skips the VARIANT's metadata, which would be most of the work.
    fn only_strings(&self, field: &Field) -> Option<usize> {
        // An array index needs all the columns below it, which may be those of an object.
        let is_key = |step: &PathStep| matches!(step, PathStep::Key(_));
        let steps =
            field.only.as_ref().filter(|path| !path.is_empty() && path.iter().all(is_key))?.len();
        let columns = self.projection(std::slice::from_ref(field)).columns;
        let at_end = |name: &str| {
            columns.iter().copied().find(|&at| {
                let column = self.schema.column(at);
                column.name() == name && column.path().parts().len() == 2 * steps + 2
            })
        };
        let (others, typed) = (at_end("value")?, at_end("typed_value")?);
        let has_no_others = self.metadata.row_groups().iter().all(|group| {
            let nulls =
                group.columns().get(others).and_then(|chunk| chunk.statistics()?.null_count_opt());
            nulls == Some(group.num_rows() as u64)
        });
        let column = self.schema.column(typed);
        let is_string =
            column.converted_type() == ConvertedType::UTF8 && column.max_rep_level() == 0;
        (has_no_others && is_string).then_some(typed)
    }

    pub fn projection(&self, fields: &[Field]) -> Projection {
        Projection::new(fields, &self.fields, &self.starts)
    }

    /// Returns the schema, types and column indexes of only the top-level fields that contain
    /// `columns`. The `parquet` crate walks the whole schema to set up each read.
    pub(crate) fn cut_down_to(
        &self,
        columns: &[usize],
    ) -> Result<(SchemaDescriptor, Fields, Vec<usize>)> {
        let owner = |column: &usize| self.starts.partition_point(|start| start <= column) - 1;
        let mut kept: Vec<usize> = columns.iter().map(owner).collect();
        kept.dedup();
        let nodes = kept.iter().map(|&at| self.schema.get_column_root_ptr(self.starts[at]));
        let root =
            Node::group_type_builder(self.schema.name()).with_fields(nodes.collect()).build()?;
        let types = kept.iter().map(|&at| self.fields[at].clone()).collect();
        let numbers = kept.iter().flat_map(|&at| self.starts[at]..self.starts[at + 1]).collect();
        Ok((SchemaDescriptor::new(root.into()), types, numbers))
    }

    /// The page size that the file's writer was asked for, if any.
    pub fn page_bytes(&self) -> Option<usize> {
        let entries = self.metadata.file_metadata().key_value_metadata()?;
        let asked = entries.iter().find(|entry| entry.key == PAGE_BYTES_KEY)?.value.as_ref()?;
        asked.parse().ok().filter(|&bytes| bytes >= MIN_PAGE_BYTES)
    }
}

/// A chunk's byte range. Some writers record a dictionary offset of 0 to mean no dictionary.
pub fn chunk_range(chunk: &ColumnChunkMetaData) -> Range<i64> {
    let data = chunk.data_page_offset();
    let dictionary =
        chunk.dictionary_page_offset().filter(|&at| at > 0 && (at < data || data == 0));
    let start = dictionary.unwrap_or(data);
    start..start.saturating_add(chunk.compressed_size())
}

/// Counts the data pages that use the dictionary, according to the footer. They come first, since a
/// writer that falls back to plain encoding never returns to the dictionary.
pub fn dictionary_coded(chunk: &ColumnChunkMetaData) -> u32 {
    let Some(counts) = chunk.page_encoding_stats() else {
        return if chunk.encodings().any(uses_dictionary) { u32::MAX } else { 0 };
    };
    let data = counts.iter().filter(|count| count.page_type != PageType::DICTIONARY_PAGE);
    let coded = data.filter(|count| uses_dictionary(count.encoding));
    coded.fold(0, |sum, pages| sum.saturating_add(pages.count as u32))
}

pub(crate) fn uses_dictionary(encoding: Encoding) -> bool {
    matches!(encoding, Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY)
}

fn strings_as_bytes(node: &TypePtr) -> Result<TypePtr> {
    let info = node.get_basic_info();
    Ok(match node.as_ref() {
        // In a shredded VARIANT, only the annotation tells a string from a binary value.
        Node::GroupType { fields, .. } if fields.iter().any(|f| f.name() == "typed_value") => {
            node.clone()
        }
        Node::GroupType { basic_info, fields } => Arc::new(Node::GroupType {
            basic_info: basic_info.clone(),
            fields: fields.iter().map(strings_as_bytes).collect::<Result<_>>()?,
        }),
        Node::PrimitiveType { physical_type: Physical::BYTE_ARRAY, .. }
            if info.converted_type() != ConvertedType::DECIMAL =>
        {
            let bytes = Node::primitive_type_builder(info.name(), Physical::BYTE_ARRAY)
                .with_repetition(info.repetition())
                .with_id(info.has_id().then(|| info.id()));
            Arc::new(bytes.build()?)
        }
        Node::PrimitiveType { .. } => node.clone(),
    })
}

/// INT96 times would be read as nanoseconds, which overflow outside the years 1677 to 2262.
fn int96_as_micros(field: &FieldRef, columns: &mut std::slice::Iter<ColumnDescPtr>) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Struct(fields) => {
            DataType::Struct(fields.iter().map(|field| int96_as_micros(field, columns)).collect())
        }
        DataType::List(item) => DataType::List(int96_as_micros(item, columns)),
        DataType::Map(entries, sorted) => DataType::Map(int96_as_micros(entries, columns), *sorted),
        other => match columns.next().map(|column| column.physical_type()) {
            Some(Physical::INT96) => DataType::Timestamp(TimeUnit::Microsecond, None),
            _ => other.clone(),
        },
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}
