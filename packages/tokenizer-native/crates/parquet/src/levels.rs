//! Maps a data page's values to rows.
//!
//! A page has an *entry* for each value, and one for each null or empty list. An entry's levels say
//! whether it starts a row, and whether it has a value.

use std::ops::Range;

use arrow_buffer::BooleanBuffer;
use lakegrep_base::error::{Error, Result};
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

use crate::body::{Body, LENGTH_BYTES};
use crate::hybrid::Hybrid;

pub(crate) struct Levels {
    /// The offsets of the repetition levels, the definition levels and the values in the page.
    pub(crate) repetition: Range<usize>,
    pub(crate) definition: Range<usize>,
    pub(crate) values_start: usize,
    entries: usize,
    /// The entry at which each row starts. `None` if each entry is a row.
    row_starts: Option<Vec<u32>>,
    /// `None` if each entry has a value.
    has_value: Option<BooleanBuffer>,
}

pub(crate) fn level_width(highest: i16) -> usize {
    (i16::BITS - highest.leading_zeros()) as usize
}

impl Levels {
    pub(crate) fn read(header: &Page, body: &mut Body, column: &ColumnDescriptor) -> Result<Self> {
        let (most_repeated, most_defined) = (column.max_rep_level(), column.max_def_level());
        let (repetition, definition) = match *header {
            Page::DataPageV2 {
                rep_levels_byte_len: first, def_levels_byte_len: second, ..
            } => (0..first as usize, first as usize..first as usize + second as usize),
            _ => {
                let repetition = with_length(body, 0, most_repeated)?;
                (repetition.clone(), with_length(body, repetition.end, most_defined)?)
            }
        };
        let (entries, bytes) = (header.num_values() as usize, body.reach(definition.end)?);
        let flags = |place: &Range<usize>, highest: i16, least: i16| {
            let mut levels = Hybrid::new(&bytes[place.clone()], level_width(highest))?;
            (highest > 0).then(|| levels.at_least(entries, least as u32)).transpose()
        };
        let row_starts = flags(&repetition, most_repeated, 1)?
            .filter(|goes_on| goes_on.count_set_bits() > 0)
            .map(|goes_on| (!&goes_on).set_indices_u32().collect());
        let has_value = flags(&definition, most_defined, most_defined)?
            .filter(|has_value| has_value.count_set_bits() < entries);
        let values_start = definition.end;
        Ok(Self { repetition, definition, values_start, entries, row_starts, has_value })
    }

    /// Counts the rows that start in this page.
    pub(crate) fn rows(&self) -> usize {
        self.row_starts.as_ref().map_or(self.entries, Vec::len)
    }

    /// Returns the entries of `rows`. `first_row` is the first row that starts in the page. The
    /// previous row may end in the page.
    pub(crate) fn entries_of(&self, rows: &Range<usize>, first_row: usize) -> Range<usize> {
        let start_of = |row: usize| match (row.checked_sub(first_row), &self.row_starts) {
            (None, _) => 0,
            (Some(nth), None) => nth.min(self.entries),
            (Some(nth), Some(starts)) => starts.get(nth).map_or(self.entries, |&at| at as usize),
        };
        start_of(rows.start)..start_of(rows.end)
    }

    pub(crate) fn values_in(&self, entries: Range<usize>) -> usize {
        let count =
            |flags: &BooleanBuffer| flags.slice(entries.start, entries.len()).count_set_bits();
        self.has_value.as_ref().map_or(entries.len(), count)
    }

    /// Visits the row of each of `values`, which must ascend.
    pub(crate) fn rows_of(&self, values: &[u32], first_row: usize, mut visit: impl FnMut(usize)) {
        let mut with_values = self.has_value.as_ref().map(BooleanBuffer::set_indices_u32);
        let mut next = 0;
        for &value in values {
            let passed = (value - std::mem::replace(&mut next, value + 1)) as usize;
            let entry = with_values.as_mut().and_then(|all| all.nth(passed)).unwrap_or(value);
            let started = |starts: &Vec<u32>| starts.partition_point(|&start| start <= entry);
            visit(first_row + self.row_starts.as_ref().map_or(entry as usize + 1, started) - 1);
        }
    }
}

/// In a version 1 page, each kind of level that the column has is prefixed with its length.
fn with_length(body: &mut Body, at: usize, highest: i16) -> Result<Range<usize>> {
    if highest == 0 {
        return Ok(at..at);
    }
    Ok(at + LENGTH_BYTES..body.walk(at, 1, drop)?)
}

pub(crate) fn ended_early() -> Error {
    Error::new("a column ends before its row group does")
}
