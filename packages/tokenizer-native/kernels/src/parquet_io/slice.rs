//! Part of a row group: for each column that was fetched, one run of its pages.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, StructArray};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups, RowSelection};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};

use super::footer::Footer;
use super::pages::PageRun;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::table::schema::Field;

/// Batches are this small so that folding and matching find them still in the CPU's cache.
const BATCH_BYTES: usize = 128 << 10;
/// With very many columns, a batch must still be worth the arrays that it is made of.
const COLUMN_BYTES: usize = 4 << 10;
const MAX_BATCH_ROWS: usize = 8192;

#[derive(Clone)]
pub struct Slice {
    pub footer: Arc<Footer>,
    pub row_group: usize,
    /// By Parquet column number.
    pub runs: HashMap<usize, PageRun>,
    /// Once it is set, every read fails at its next batch.
    pub cancel: Cancel,
}

impl Slice {
    /// Decodes `ranges` of rows, in batches that hold what the file stores of `fields`.
    /// It yields every row asked for or an error: a short column never passes as a short answer.
    pub fn read(
        &self,
        fields: &[Field],
        ranges: Vec<Range<usize>>,
        keep_pages: bool,
    ) -> Result<impl Iterator<Item = Result<StructArray>> + use<>> {
        self.read_sized(fields, ranges, keep_pages, None)
    }

    /// The same, in batches of about `batch_bytes` if that is given.
    pub fn read_sized(
        &self,
        fields: &[Field],
        ranges: Vec<Range<usize>>,
        keep_pages: bool,
        batch_bytes: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<StructArray>> + use<>> {
        let source = Source { slice: self, keep_pages };
        let end = ranges.last().map_or(0, |range| range.end);
        let selection = RowSelection::from_consecutive_ranges(ranges.into_iter(), end);
        let mut remaining = selection.row_count();

        let columns = self.footer.columns_of(fields);
        let runs = columns.iter().filter_map(|column| self.runs.get(column));
        // Even a null takes an offset.
        let row_bytes: usize = runs.map(|run| run.row_bytes().max(4)).sum();
        let batch_bytes = batch_bytes.unwrap_or(BATCH_BYTES.max(COLUMN_BYTES * columns.len()));
        let batch_rows = (batch_bytes / row_bytes.max(1)).clamp(1, MAX_BATCH_ROWS);

        let mask = ProjectionMask::leaves(&self.footer.schema, columns.clone());
        let levels =
            parquet_to_arrow_field_levels(&self.footer.schema, mask, Some(&self.footer.fields))?;
        let mut reader = ParquetRecordBatchReader::try_new_with_row_groups(
            &levels,
            &source,
            batch_rows,
            Some(selection),
        )?;
        let footer = self.footer.clone();
        let cancel = self.cancel.clone();
        Ok(std::iter::from_fn(move || {
            (remaining > 0).then(|| {
                cancel.check()?;
                let ended = || Error::new("a column ends before its row group does");
                let batch = StructArray::from(reader.next().ok_or_else(ended)??);
                remaining -= batch.len();
                footer.rebase(batch, &columns)
            })
        }))
    }
}

/// Ascending rows as ranges.
pub fn runs_of(rows: &[u32]) -> Vec<Range<usize>> {
    let runs = rows.chunk_by(|a, b| a + 1 == *b);
    runs.map(|run| run[0] as usize..run[0] as usize + run.len()).collect()
}

struct Source<'a> {
    slice: &'a Slice,
    keep_pages: bool,
}

impl RowGroups for Source<'_> {
    fn num_rows(&self) -> usize {
        self.metadata().row_group(self.slice.row_group).num_rows() as usize
    }

    fn column_chunks(&self, column: usize) -> ParquetResult<Box<dyn PageIterator>> {
        let unread = || ParquetError::General(format!("column {column} was not fetched"));
        let run = self.slice.runs.get(&column).ok_or_else(unread)?;
        Ok(Box::new(OneChunk(Some(run.reader(self.keep_pages)))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.metadata().row_group(self.slice.row_group)))
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.slice.footer.metadata
    }
}

struct OneChunk(Option<Box<dyn PageReader>>);

impl Iterator for OneChunk {
    type Item = ParquetResult<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for OneChunk {}
