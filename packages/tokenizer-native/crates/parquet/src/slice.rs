//! Part of a row group: for each column that was fetched, one run of its pages.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, StructArray};
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::Result;
use lakegrep_table::schema::Field;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups, RowSelection};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::column::page::{Page, PageIterator, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use rayon::prelude::*;

use crate::excerpt::excerpt;
use crate::footer::Footer;
use crate::levels::ended_early;
use crate::pages::{OnePage, PageRun};

/// Batches are this small so that folding and matching find them still in the CPU's cache.
const BATCH_BYTES: usize = 128 << 10;
/// With very many columns, a batch must still be large enough to justify allocating its arrays.
const COLUMN_BYTES: usize = 4 << 10;
const MAX_BATCH_ROWS: usize = 8192;
/// Rows this few, or this sparse, are copied out of their pages before they are decoded.
const FEW_ROWS: usize = 64;
const SPARSE: usize = 8;
const EXCERPT_BYTES: usize = 32 << 20;
/// Decompressing this much takes longer than waking another thread.
const SHARED_BYTES: usize = 128 << 10;

#[derive(Clone)]
pub struct Slice {
    pub footer: Arc<Footer>,
    pub row_group: usize,
    /// Keyed by Parquet column index.
    pub runs: HashMap<usize, PageRun>,
    /// Once this flag is set, every read fails at its next batch.
    pub cancel: Cancel,
}

impl Slice {
    /// Decodes `ranges` of rows, in batches that hold what the file stores of `fields`. Yields
    /// every requested row or an error, so a truncated column never causes missing results.
    pub fn read(
        &self,
        fields: &[Field],
        ranges: Vec<Range<usize>>,
        keep_pages: bool,
    ) -> Result<impl Iterator<Item = Result<StructArray>> + use<>> {
        self.read_sized(fields, ranges, keep_pages, None)
    }

    /// Like `read`, in batches of about `batch_bytes` if that is given.
    pub fn read_sized(
        &self,
        fields: &[Field],
        ranges: Vec<Range<usize>>,
        keep_pages: bool,
        batch_bytes: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<StructArray>> + use<>> {
        let columns = self.footer.columns_of(fields);
        let mut remaining = ranges.iter().map(Range::len).sum();
        let excerpts = self.excerpts(&columns, &ranges, remaining)?;
        let end = ranges.last().map_or(0, |range| range.end);
        let selection = excerpts
            .is_none()
            .then(|| RowSelection::from_consecutive_ranges(ranges.into_iter(), end));

        let runs = columns.iter().filter_map(|column| self.runs.get(column));
        // Even a null takes an offset.
        let row_bytes: usize = runs.map(|run| run.row_bytes().max(4)).sum();
        let batch_bytes = batch_bytes.unwrap_or(BATCH_BYTES.max(COLUMN_BYTES * columns.len()));
        let batch_rows = (batch_bytes / row_bytes.max(1)).clamp(1, MAX_BATCH_ROWS);

        let (schema, types, numbers) = self.footer.cut_down_to(&columns)?;
        let places = columns.iter().filter_map(|column| numbers.binary_search(column).ok());
        let mask = ProjectionMask::leaves(&schema, places);
        let levels = parquet_to_arrow_field_levels(&schema, mask, Some(&types))?;
        let source = Source { slice: self, numbers, excerpts, keep_pages };
        let batch_rows = batch_rows.min(remaining).max(1);
        let mut reader = ParquetRecordBatchReader::try_new_with_row_groups(
            &levels, &source, batch_rows, selection,
        )?;
        let footer = self.footer.clone();
        let cancel = self.cancel.clone();
        Ok(std::iter::from_fn(move || {
            (remaining > 0).then(|| {
                cancel.check()?;
                let batch = StructArray::from(reader.next().ok_or_else(ended_early)??);
                remaining -= batch.len();
                footer.rebase(batch, &columns)
            })
        }))
    }

    /// Returns a page of only these rows for each column, or `None` if decoding the run is better.
    fn excerpts(
        &self,
        columns: &[usize],
        ranges: &[Range<usize>],
        count: usize,
    ) -> Result<Option<HashMap<usize, Page>>> {
        let span =
            ranges.first().zip(ranges.last()).map_or(0, |(first, last)| last.end - first.start);
        let is_sparse = count <= FEW_ROWS || count <= MAX_BATCH_ROWS && SPARSE * count <= span;
        let simple =
            |&column| Some((column, self.runs.get(&column).filter(|run| run.is_simple())?));
        let runs: Option<Vec<_>> =
            is_sparse.then(|| columns.iter().map(simple).collect()).flatten();
        let Some(runs) = runs else { return Ok(None) };
        let copy = |&(column, run): &(usize, &PageRun)| {
            self.cancel.check()?;
            Ok(excerpt(run, ranges, EXCERPT_BYTES / columns.len())?.map(|page| (column, page)))
        };
        let is_much =
            runs.iter().map(|(_, run)| run.unopened_bytes()).sum::<usize>() > SHARED_BYTES;
        if is_much { runs.par_iter().map(copy).collect() } else { runs.iter().map(copy).collect() }
    }
}

/// Groups ascending rows into ranges.
pub fn runs_of(rows: &[u32]) -> Vec<Range<usize>> {
    let runs = rows.chunk_by(|a, b| a + 1 == *b);
    runs.map(|run| run[0] as usize..run[0] as usize + run.len()).collect()
}

struct Source<'a> {
    slice: &'a Slice,
    /// The file's column index for each column of the schema that is read.
    numbers: Vec<usize>,
    excerpts: Option<HashMap<usize, Page>>,
    keep_pages: bool,
}

impl RowGroups for Source<'_> {
    fn num_rows(&self) -> usize {
        self.metadata().row_group(self.slice.row_group).num_rows() as usize
    }

    fn column_chunks(&self, column: usize) -> ParquetResult<Box<dyn PageIterator>> {
        let column = self.numbers[column];
        if let Some(pages) = &self.excerpts {
            return Ok(Box::new(OneChunk(Some(Box::new(OnePage(pages.get(&column).cloned()))))));
        }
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
