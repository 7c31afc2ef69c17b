//! Finds where pages begin and end, without decompressing them.
//!
//! The `parquet` crate does not expose page headers, so this module tracks its reader's offsets.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytes::buf::Reader;
use bytes::{Buf, Bytes};
use lakegrep_base::error::{Error, Result};
use lakegrep_base::integers::varint;
use lakegrep_codecs::snappy;
use parquet::basic::Compression;
use parquet::column::page::{Page, PageReader};
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::page_index::index_reader::decode_offset_index;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use crate::body::Body;

const MAX_PAGE_MIB: u64 = 512;

pub struct PageStart {
    pub offset: usize,
    pub is_dictionary: bool,
    /// Unknown for a version 1 page of a repeated column, which may even begin inside a row.
    pub rows: Option<usize>,
}

/// Reads the page headers in `window`, which starts at a page and holds some of the `remaining`
/// bytes of a chunk. Also returns the offset to continue from, unless the chunk has ended.
pub fn walk(
    chunk: &ColumnChunkMetaData,
    window: Bytes,
    remaining: usize,
) -> Result<(Vec<PageStart>, Option<usize>)> {
    let watched = Watched::new(window);
    let mut reader = page_reader(chunk, Compression::UNCOMPRESSED, watched.clone(), remaining)?;
    let is_flat = chunk.column_descr().max_rep_level() == 0;
    let mut pages = Vec::new();
    loop {
        match reader.peek_next_page() {
            Ok(Some(page)) => pages.push(PageStart {
                offset: watched.position(),
                is_dictionary: page.is_dict,
                rows: page.num_rows.or(page.num_levels.filter(|_| is_flat)),
            }),
            Ok(None) => return Ok((pages, None)),
            Err(_) if watched.bytes.len() < remaining => {
                return Ok((pages, Some(watched.position())));
            }
            Err(error) => return Err(error.into()),
        }
        reader.skip_next_page()?;
    }
}

/// The file offset and first row of each page that an offset index lists.
pub fn offset_index(bytes: &[u8]) -> Result<Vec<(i64, i64)>> {
    let index = decode_offset_index(bytes)?;
    Ok(index.page_locations().iter().map(|page| (page.offset, page.first_row_index)).collect())
}

/// Splits whole pages. Returns each page's bytes with its header, and the still compressed page.
pub(crate) fn split(chunk: &ColumnChunkMetaData, bytes: Bytes) -> Result<Vec<(Bytes, Page)>> {
    let watched = Watched::new(bytes.clone());
    let mut start = 0;
    let reader = page_reader(chunk, Compression::UNCOMPRESSED, watched.clone(), bytes.len())?;
    let cut = |page: ParquetResult<Page>| {
        let framed = bytes.slice(start..watched.position());
        start = watched.position();
        Ok((framed, page?))
    };
    reader.map(cut).collect()
}

/// Opens the body of a page that `split` returned.
pub(crate) fn open(chunk: &ColumnChunkMetaData, framed: &Bytes, header: &Page) -> Result<Body> {
    let size = declared_size(framed);
    if size.is_some_and(|size| size > MAX_PAGE_MIB << 20) {
        return Err(Error::limit(format!("a page is larger than {MAX_PAGE_MIB} MiB")));
    }
    let is_snappy = chunk.compression() == Compression::SNAPPY;
    if let Some(body) =
        size.filter(|_| is_snappy).and_then(|size| snappy_body(header, size as usize))
    {
        return Ok(body);
    }
    let mut reader = page_reader(chunk, chunk.compression(), framed.clone().into(), framed.len())?;
    let page = reader.get_next_page()?.ok_or_else(|| Error::new("a page is missing"))?;
    Ok(Body::Whole(page.buffer().clone()))
}

/// Returns `None` for an unusual page, which the `parquet` crate then decompresses.
fn snappy_body(header: &Page, size: usize) -> Option<Body> {
    let levels = match *header {
        Page::DataPage { .. } | Page::DictionaryPage { .. } => 0,
        Page::DataPageV2 { is_compressed: false, .. } => return None,
        Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
            def_levels_byte_len as usize + rep_levels_byte_len as usize
        }
    };
    let mut plain = header.buffer().get(..levels)?.to_vec();
    let input = header.buffer().slice(levels..);
    let progress = snappy::Progress::start(&input, size.checked_sub(levels)?, &mut plain)?;
    Some(Body::Snappy { input, progress, plain })
}

/// Reads a page's uncompressed size, which the `parquet` crate would allocate unchecked. A header
/// starts with the page type and then this size, each a field marker and a zigzag varint.
pub(crate) fn declared_size(header: &[u8]) -> Option<u64> {
    let [0x15, _, 0x15, rest @ ..] = header else { return None };
    varint(rest).map(|(zigzag, _)| zigzag >> 1)
}

fn page_reader<R: ChunkReader>(
    chunk: &ColumnChunkMetaData,
    compression: Compression,
    source: Arc<R>,
    length: usize,
) -> ParquetResult<SerializedPageReader<R>> {
    let pages = ColumnChunkMetaData::builder(chunk.column_descr_ptr())
        .set_compression(compression)
        .set_total_compressed_size(length as i64)
        .build()?;
    SerializedPageReader::new(source, &pages, 0, None)
}

/// Bytes that record the reader's position: the start of the last header or the end of the last
/// body.
struct Watched {
    bytes: Bytes,
    position: AtomicUsize,
}

impl Watched {
    fn new(bytes: Bytes) -> Arc<Self> {
        Arc::new(Self { bytes, position: AtomicUsize::new(0) })
    }

    fn position(&self) -> usize {
        self.position.load(Relaxed)
    }
}

impl Length for Watched {
    fn len(&self) -> u64 {
        self.bytes.len() as u64
    }
}

impl ChunkReader for Watched {
    type T = Reader<Bytes>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        self.position.store(start as usize, Relaxed);
        Ok(self.bytes.slice(self.bytes.len().min(start as usize)..).reader())
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        let body = self.bytes.get_bytes(start, length)?;
        self.position.store(start as usize + length, Relaxed);
        Ok(body)
    }
}
