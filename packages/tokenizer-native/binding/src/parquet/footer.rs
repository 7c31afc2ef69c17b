use std::sync::Arc;

use bytes::Bytes;
use lakegrep_parquet::plain_names::plain_names;
use lakegrep_parquet::{footer, framing, own_schema};
use lakegrep_table::schema::{Field, width};
use napi::bindgen_prelude::{BigInt, Result, Uint8Array};
use napi_derive::napi;

use crate::call::{from_json, guarded};

#[napi(object)]
pub struct Extent {
    pub offset: i64,
    pub length: i64,
}

#[napi(object)]
pub struct ChunkLocation {
    pub pages: Extent,
    pub uncompressed_bytes: i64,
    pub offset_index: Option<Extent>,
    /// How many of the chunk's first data pages are likely to need the dictionary.
    pub dictionary_coded: u32,
}

#[napi(object)]
pub struct PageLocation {
    pub offset: i64,
    pub first_row: i64,
}

#[napi(object)]
pub struct PageHeader {
    /// Relative to the start of the window.
    pub offset: i64,
    pub is_dictionary: bool,
    /// Absent if the header has no row count. The page may then begin inside a row.
    pub rows: Option<i64>,
}

#[napi(object)]
pub struct PageWalk {
    pub headers: Vec<PageHeader>,
    /// The offset of the first header that is not wholly in the window. Absent at the chunk's end.
    pub next: Option<i64>,
}

#[napi]
pub struct Footer(pub(super) Arc<footer::Footer>);

#[napi]
impl Footer {
    #[napi(constructor)]
    pub fn new(thrift: &[u8]) -> Result<Self> {
        guarded(|| Ok(Self(Arc::new(footer::Footer::decode(thrift)?))))
    }

    #[napi]
    pub fn row_group_sizes(&self) -> Vec<i64> {
        self.0.metadata.row_groups().iter().map(|group| group.num_rows()).collect()
    }

    /// Returns the indexes of the Parquet columns that the fields need.
    #[napi]
    pub fn columns_of(&self, fields_json: String) -> Result<Vec<u32>> {
        guarded(|| {
            let columns = self.0.columns_of(&from_json::<Vec<Field>>(&fields_json)?);
            Ok(columns.into_iter().map(|column| column as u32).collect())
        })
    }

    /// Returns, as JSON, the fields at any depth that have ids but are matched by name in this
    /// file.
    #[napi]
    pub fn name_matches(&self, fields_json: String) -> Result<String> {
        guarded(|| {
            let projection = self.0.projection(&from_json::<Vec<Field>>(&fields_json)?);
            Ok(serde_json::to_string(&projection.name_matches())?)
        })
    }

    /// Returns, as JSON, the table fields that the file's own schema implies.
    #[napi]
    pub fn own_fields(&self) -> Result<String> {
        guarded(|| Ok(serde_json::to_string(&own_schema::own_fields(&self.0)?)?))
    }

    /// Returns the file's names for the fields, if any Parquet reader would get the same values.
    #[napi]
    pub fn plain_names(&self, fields_json: String) -> Result<Option<Vec<String>>> {
        guarded(|| Ok(plain_names(&self.0, &from_json::<Vec<Field>>(&fields_json)?)))
    }

    #[napi(getter)]
    pub fn column_count(&self) -> u32 {
        self.0.fields.iter().map(|field| width(field.data_type())).sum::<usize>() as u32
    }

    /// The earliest and latest time of a column in a row group, in microseconds, if recorded.
    #[napi(ts_return_type = "[min: bigint, max: bigint] | null")]
    pub fn time_bounds(
        &self,
        row_group: u32,
        field_json: String,
    ) -> Result<Option<(BigInt, BigInt)>> {
        guarded(|| {
            let bounds = self.0.time_bounds(row_group as usize, &from_json(&field_json)?);
            Ok(bounds.map(|(min, max)| (min.into(), max.into())))
        })
    }

    #[napi]
    pub fn locate(&self, row_group: u32, column: u32) -> Result<ChunkLocation> {
        guarded(|| {
            let chunk = self.0.chunk(row_group as usize, column as usize)?;
            let pages = footer::chunk_range(chunk);
            let index = chunk.offset_index_offset().zip(chunk.offset_index_length());
            Ok(ChunkLocation {
                pages: Extent { offset: pages.start, length: pages.end - pages.start },
                uncompressed_bytes: chunk.uncompressed_size(),
                offset_index: index
                    .map(|(offset, length)| Extent { offset, length: length.into() }),
                dictionary_coded: footer::dictionary_coded(chunk),
            })
        })
    }

    /// Reads the page headers in `window`: the first of the `remaining` bytes of a chunk.
    #[napi]
    pub fn walk_pages(
        &self,
        row_group: u32,
        column: u32,
        window: Uint8Array,
        remaining: i64,
    ) -> Result<PageWalk> {
        guarded(|| {
            let chunk = self.0.chunk(row_group as usize, column as usize)?;
            let (pages, next) =
                framing::walk(chunk, Bytes::from_owner(window), remaining as usize)?;
            let headers = pages.into_iter().map(|page| PageHeader {
                offset: page.offset as i64,
                is_dictionary: page.is_dictionary,
                rows: page.rows.map(|rows| rows as i64),
            });
            Ok(PageWalk { headers: headers.collect(), next: next.map(|next| next as i64) })
        })
    }
}

#[napi]
pub fn decode_offset_index(thrift: &[u8]) -> Result<Vec<PageLocation>> {
    guarded(|| {
        let pages = framing::offset_index(thrift)?.into_iter();
        Ok(pages.map(|(offset, first_row)| PageLocation { offset, first_row }).collect())
    })
}
