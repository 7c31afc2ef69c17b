//! Copies a few rows of a column into one small plain page, for the `parquet` crate to decode. On
//! the original pages, that crate would decode the whole dictionary and decompress whole pages.

use std::ops::Range;

use arrow_buffer::BooleanBufferBuilder;
use lakegrep_base::error::Result;
use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

use crate::body::Body;
use crate::dictionary;
use crate::footer::uses_dictionary;
use crate::hybrid::Hybrid;
use crate::levels::{Levels, ended_early, level_width};
use crate::pages::PageRun;

/// Returns `None` if the page would exceed `most_bytes`. The run must be `is_simple`, and `rows`
/// must ascend.
pub(crate) fn excerpt(
    run: &PageRun,
    rows: &[Range<usize>],
    most_bytes: usize,
) -> Result<Option<Page>> {
    let mut copy = Excerpt::new(run.column(), most_bytes);
    let (mut first_row, mut rest) = (run.first_row, rows);
    for (number, header) in run.headers().enumerate() {
        let known = run.rows_in(header);
        // If the header has no row count, the page may continue a row from an earlier page.
        let first_touched = first_row.saturating_sub(usize::from(known.is_none()));
        rest = &rest[rest.partition_point(|rows| rows.end <= first_touched)..];
        let Some(next) = rest.first() else { break };
        if let Some(count) = known.filter(|count| first_row + count <= next.start) {
            first_row += count;
            continue;
        }
        let mut body = run.open(number)?;
        let levels = Levels::read(header, &mut body, run.column())?;
        let here = rest.iter().take_while(|rows| rows.start < first_row + levels.rows());
        let entries: Vec<_> = here.map(|rows| levels.entries_of(rows, first_row)).collect();
        copy.add_levels(&mut body, &levels, &entries)?;
        let values = values_of(&levels, &entries);
        if uses_dictionary(header.encoding()) {
            copy.add_coded(run, &body.whole()?[levels.values_start..], &values)?;
        } else {
            copy.add_plain(&mut body, levels.values_start, &values)?;
        }
        if copy.is_full() {
            return Ok(None);
        }
        run.keep(number, body);
        first_row += levels.rows();
    }
    if rows.last().is_some_and(|last| first_row < last.end) {
        return Err(ended_early());
    }
    Ok(Some(copy.into_page()))
}

fn values_of(levels: &Levels, entries: &[Range<usize>]) -> Vec<Range<usize>> {
    let (mut entry, mut value) = (0, 0);
    let convert = |some: &Range<usize>| {
        let start = value + levels.values_in(entry..some.start);
        (entry, value) = (some.end, start + levels.values_in(some.clone()));
        start..value
    };
    entries.iter().map(convert).filter(|values| !values.is_empty()).collect()
}

struct Excerpt<'a> {
    column: &'a ColumnDescriptor,
    most_bytes: usize,
    entries: usize,
    /// The repetition and definition levels. Each level is encoded as a run of length one.
    levels: [Vec<u8>; 2],
    values: Vec<u8>,
    booleans: BooleanBufferBuilder,
}

impl<'a> Excerpt<'a> {
    fn new(column: &'a ColumnDescriptor, most_bytes: usize) -> Self {
        let (entries, levels, values) = Default::default();
        Self { column, most_bytes, entries, levels, values, booleans: BooleanBufferBuilder::new(0) }
    }

    fn is_full(&self) -> bool {
        self.values.len().max(self.entries) > self.most_bytes
    }

    fn highest_levels(&self) -> [i16; 2] {
        [self.column.max_rep_level(), self.column.max_def_level()]
    }

    /// `None` for strings and booleans.
    fn value_bytes(&self) -> Option<usize> {
        match self.column.physical_type() {
            Physical::BOOLEAN | Physical::BYTE_ARRAY => None,
            Physical::INT32 | Physical::FLOAT => Some(4),
            Physical::INT64 | Physical::DOUBLE => Some(8),
            Physical::INT96 => Some(12),
            Physical::FIXED_LEN_BYTE_ARRAY => Some(self.column.type_length() as usize),
        }
    }

    fn add_levels(&mut self, body: &mut Body, at: &Levels, entries: &[Range<usize>]) -> Result<()> {
        self.entries += entries.iter().map(Range::len).sum::<usize>();
        let (bytes, widths) =
            (body.reach(at.values_start)?, self.highest_levels().map(level_width));
        let kinds = [&at.repetition, &at.definition].into_iter().zip(widths);
        let is_full = self.is_full();
        for ((place, width), out) in kinds.zip(&mut self.levels) {
            if width > 0 && !is_full {
                each_number(Hybrid::new(&bytes[place.clone()], width)?, entries, |level| {
                    out.push(2);
                    out.extend(&level.to_le_bytes()[..width.div_ceil(8)]);
                })?;
            }
        }
        Ok(())
    }

    fn add_plain(&mut self, body: &mut Body, start: usize, values: &[Range<usize>]) -> Result<()> {
        let (mut at, mut passed) = (start, 0);
        for some in values {
            let place = match self.value_bytes() {
                Some(width) => start + width * some.start..start + width * some.end,
                None if self.column.physical_type() == Physical::BOOLEAN => {
                    let bits = &body.reach(start + some.end.div_ceil(8))?[start..];
                    self.booleans.append_packed_range(some.clone(), bits);
                    continue;
                }
                None => {
                    let first = body.walk(at, some.start - passed, drop)?;
                    first..body.walk(first, some.len(), drop)?
                }
            };
            (at, passed) = (place.end, some.end);
            self.values.extend(&body.reach(place.end)?[place]);
        }
        Ok(())
    }

    fn add_coded(&mut self, run: &PageRun, bytes: &[u8], values: &[Range<usize>]) -> Result<()> {
        let mut codes = Vec::new();
        if !self.is_full() {
            each_number(Hybrid::codes(bytes)?, values, |code| codes.push(code))?;
        }
        let dictionary = run.dictionary()?.ok_or_else(dictionary::missing)?;
        dictionary.copy(&codes, self.value_bytes(), &mut self.values, self.most_bytes)
    }

    fn into_page(self) -> Page {
        let mut buf = Vec::new();
        for (levels, _) in self.levels.iter().zip(self.highest_levels()).filter(|kind| kind.1 > 0) {
            buf.extend((levels.len() as u32).to_le_bytes());
            buf.extend(levels);
        }
        buf.extend(&self.values);
        buf.extend(self.booleans.as_slice());
        Page::DataPage {
            buf: buf.into(),
            num_values: self.entries as u32,
            encoding: Encoding::PLAIN,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        }
    }
}

/// Visits the numbers at `places`, which must ascend.
fn each_number(mut all: Hybrid, places: &[Range<usize>], mut visit: impl FnMut(u32)) -> Result<()> {
    let mut passed = 0;
    for some in places {
        all.skip(some.start - passed)?;
        all.read(some.len(), |run| run.iter().for_each(&mut visit))?;
        passed = some.end;
    }
    Ok(())
}
