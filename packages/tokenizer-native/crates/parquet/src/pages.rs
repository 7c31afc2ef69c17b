//! A run of neighbouring pages of one column chunk, decompressed only as they are reached.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use bytes::Bytes;
use lakegrep_base::error::{Error, Result};
use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::ColumnDescriptor;

use crate::body::Body;
use crate::dictionary::{self, Dictionary};
use crate::footer::{Footer, uses_dictionary};
use crate::framing;

/// A run stops caching pages at this size. A few compressed bytes can expand to gigabytes.
const KEPT_BYTES: usize = 8 << 20;

struct DataPage {
    framed: Bytes,
    /// The page, with its buffer still compressed.
    header: Page,
    kept: Mutex<Option<Body>>,
}

#[derive(Clone)]
pub struct PageRun {
    footer: Arc<Footer>,
    row_group: usize,
    column: usize,
    pub(crate) first_row: usize,
    pages: Arc<[DataPage]>,
    kept_bytes: Arc<AtomicUsize>,
    pub needs_dictionary: bool,
    pub dictionary: Option<Arc<Dictionary>>,
}

impl PageRun {
    /// `bytes` holds whole data pages, of which the first begins at `first_row` of the row group.
    pub fn new(
        footer: Arc<Footer>,
        (row_group, column): (usize, usize),
        first_row: usize,
        bytes: Bytes,
    ) -> Result<Self> {
        let framed = framing::split(footer.chunk(row_group, column)?, bytes)?;
        let needs_dictionary = framed.iter().any(|(_, page)| uses_dictionary(page.encoding()));
        let hold = |(framed, header)| DataPage { framed, header, kept: Mutex::default() };
        let (pages, kept_bytes) = (framed.into_iter().map(hold).collect(), Arc::default());
        Ok(Self {
            footer,
            row_group,
            column,
            first_row,
            pages,
            kept_bytes,
            needs_dictionary,
            dictionary: None,
        })
    }

    /// Roughly how many bytes a row of this column decodes to.
    pub(crate) fn row_bytes(&self) -> usize {
        let rows = self.footer.metadata.row_group(self.row_group).num_rows();
        let stored = self.chunk().uncompressed_size() / rows.max(1);
        let entry = |dictionary: &Arc<Dictionary>| dictionary.length() / dictionary.count().max(1);
        self.dictionary.as_ref().map_or(0, entry).max(stored.max(0) as usize)
    }

    /// Returns a reader that acts as the whole chunk, but can only skip the rows before the run.
    pub(crate) fn reader(&self, keep_pages: bool) -> Box<dyn PageReader> {
        Box::new(RunReader { run: self.clone(), rows_before: self.first_row, next: 0, keep_pages })
    }

    pub(crate) fn column(&self) -> &ColumnDescriptor {
        self.chunk().column_descr()
    }

    /// Returns `None` if no page of the run needs the dictionary.
    pub(crate) fn dictionary(&self) -> Result<Option<&Dictionary>> {
        let needed = || self.dictionary.as_deref().ok_or_else(dictionary::missing);
        self.needs_dictionary.then(needed).transpose()
    }

    pub(crate) fn headers(&self) -> impl Iterator<Item = &Page> {
        self.pages.iter().map(|page| &page.header)
    }

    /// Whether every page is plain or dictionary-encoded, and so readable without the `parquet`
    /// crate.
    pub fn is_simple(&self) -> bool {
        let column = self.column();
        let is_hybrid = |highest: i16, encoding| highest == 0 || encoding == Encoding::RLE;
        let may_be_coded = column.physical_type() != Physical::BOOLEAN;
        self.headers().all(|page| {
            let has_hybrid_levels = match *page {
                Page::DataPage { rep_level_encoding, def_level_encoding, .. } => {
                    is_hybrid(column.max_rep_level(), rep_level_encoding)
                        && is_hybrid(column.max_def_level(), def_level_encoding)
                }
                _ => page.is_data_page(),
            };
            let encoding = page.encoding();
            has_hybrid_levels
                && (encoding == Encoding::PLAIN || may_be_coded && uses_dictionary(encoding))
        })
    }

    /// A page's row count, if its header implies one. A repeated column's rows can span pages.
    pub(crate) fn rows_in(&self, header: &Page) -> Option<usize> {
        (self.column().max_rep_level() == 0).then(|| header.num_values() as usize)
    }

    /// Opens a page's body. This takes a cached body out of the cache, so call `keep` to put it
    /// back.
    pub(crate) fn open(&self, number: usize) -> Result<Body> {
        let page = &self.pages[number];
        let Some(body) = self.kept(number).take() else {
            return framing::open(self.chunk(), &page.framed, &page.header);
        };
        self.kept_bytes.fetch_sub(body.length(), Relaxed);
        Ok(body)
    }

    pub(crate) fn keep(&self, number: usize, body: Body) {
        if self.kept_bytes.load(Relaxed) < KEPT_BYTES {
            self.kept_bytes.fetch_add(body.length(), Relaxed);
            *self.kept(number) = Some(body);
        }
    }

    /// The compressed size of the pages that are not cached.
    pub(crate) fn unopened_bytes(&self) -> usize {
        let unopened = (0..self.pages.len()).filter(|&number| self.kept(number).is_none());
        unopened.map(|number| self.pages[number].framed.len()).sum()
    }

    /// The most bytes that reading the whole run decompresses, according to the page headers.
    pub fn length(&self) -> usize {
        let pages = self.pages.iter().map(|page| framing::declared_size(&page.framed));
        let known = pages.map(|size| size.map_or(usize::MAX, |size| size as usize));
        known.fold(self.dictionary.as_ref().map_or(0, |all| all.length()), usize::saturating_add)
    }

    fn kept(&self, number: usize) -> MutexGuard<'_, Option<Body>> {
        self.pages[number].kept.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn decompressed(&self, number: usize, keep_pages: bool) -> Result<Page> {
        let (mut body, mut page) = (self.open(number)?, self.pages[number].header.clone());
        let (Page::DataPage { buf, .. }
        | Page::DataPageV2 { buf, .. }
        | Page::DictionaryPage { buf, .. }) = &mut page;
        *buf = body.whole()?;
        if keep_pages {
            self.keep(number, body);
        }
        Ok(page)
    }

    fn chunk(&self) -> &ColumnChunkMetaData {
        self.footer.metadata.row_group(self.row_group).column(self.column)
    }
}

struct RunReader {
    run: PageRun,
    rows_before: usize,
    next: usize,
    keep_pages: bool,
}

impl PageReader for RunReader {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        if let Some(dictionary) = self.run.dictionary.take() {
            let (buf, num_values) =
                (dictionary.entries().map_err(for_crate)?, dictionary.count() as u32);
            let (encoding, is_sorted) = (Encoding::PLAIN, false);
            return Ok(Some(Page::DictionaryPage { buf, num_values, encoding, is_sorted }));
        }
        if self.rows_before > 0 {
            return Err(ParquetError::General(
                "a requested row is before the pages that were fetched".into(),
            ));
        }
        if self.next >= self.run.pages.len() {
            return Ok(None);
        }
        self.next += 1;
        self.run.decompressed(self.next - 1, self.keep_pages).map(Some).map_err(for_crate)
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        Ok(if self.run.dictionary.is_some() {
            Some(PageMetadata { num_rows: None, num_levels: None, is_dict: true })
        } else if self.rows_before > 0 {
            Some(PageMetadata {
                num_rows: Some(self.rows_before),
                num_levels: None,
                is_dict: false,
            })
        } else {
            self.run.pages.get(self.next).map(|page| metadata_of(&page.header))
        })
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        if std::mem::take(&mut self.rows_before) == 0 {
            self.next += 1;
        }
        Ok(())
    }
}

impl Iterator for RunReader {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

fn for_crate(error: Error) -> ParquetError {
    ParquetError::General(error.to_string())
}

fn metadata_of(page: &Page) -> PageMetadata {
    let num_rows = match *page {
        Page::DataPageV2 { num_rows, .. } => Some(num_rows as usize),
        _ => None,
    };
    PageMetadata { num_rows, num_levels: Some(page.num_values() as usize), is_dict: false }
}

/// A column that is one decompressed data page.
pub(crate) struct OnePage(pub Option<Page>);

impl PageReader for OnePage {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        Ok(self.0.take())
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        Ok(self.0.as_ref().map(metadata_of))
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for OnePage {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}
