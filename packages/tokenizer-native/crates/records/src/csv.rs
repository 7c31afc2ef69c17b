//! Parses delimited text into records, and counts the evidence for detecting its quoting.

use lakegrep_json::flaw::Flaw;
use lakegrep_json::tape::{Span, Token};
use serde::{Deserialize, Serialize};

use crate::csv_rows::{BadQuote, CsvRow, MAX_CELLS, RowSplitter, Syntax};
use crate::format::count_lines;
use crate::reader::{Reader, utf8};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Dialect {
    #[serde(flatten)]
    pub(crate) syntax: Syntax,
    /// A name for each cell of a row. `None` marks a column that should stay empty.
    pub(crate) columns: Vec<Option<String>>,
    /// The header row, which is skipped wherever concatenated files repeat it.
    pub(crate) header: Option<Vec<String>>,
    pub(crate) null_value: Option<String>,
}

pub(crate) fn whole_bytes(bytes: &[u8], syntax: Syntax) -> usize {
    let mut rows = RowSplitter::new(bytes, syntax);
    let mut whole = 0;
    while rows.next_row().is_some_and(|row| row.is_whole) {
        whole = bytes.len() - rows.rest.len();
    }
    whole
}

pub struct SampleRow {
    pub cells: Vec<String>,
    /// The offset of the byte after the row.
    pub end: usize,
    pub is_quoted: bool,
    pub bad_quote: Option<BadQuote>,
}

/// Parses up to `most` rows from the start.
pub fn sample(bytes: &[u8], syntax: Syntax, most: usize) -> Vec<SampleRow> {
    let mut rows = RowSplitter::new(bytes, syntax);
    let next = || {
        let CsvRow { quotes, bad_quote, .. } = rows.next_row()?;
        let cells = rows.cells().map(|cell| String::from_utf8_lossy(cell).into_owned()).collect();
        let end = bytes.len() - rows.rest.len();
        Some(SampleRow { cells, end, is_quoted: quotes.is_any, bad_quote })
    };
    std::iter::from_fn(next).take(most).collect()
}

#[derive(Default, Serialize)]
pub(crate) struct Count {
    pub(crate) rows: usize,
    /// The 0-based line of the first such row.
    pub(crate) line: usize,
}

/// Counts the rows of each kind when text is parsed in one dialect.
#[derive(Default, Serialize)]
pub struct Census {
    /// How many of the bytes were counted.
    pub(crate) bytes: usize,
    pub(crate) stray: Count,
    pub(crate) unclosed: Count,
    /// Rows with valid quoting, but too many or too few cells.
    pub(crate) ragged: Count,
    /// Rows with a quoted cell. The next three fields count the rows whose quoted cells have a line
    /// break, a doubled quote, or a backslash that could be an escape.
    pub(crate) quoted: Count,
    pub(crate) spanning: Count,
    pub(crate) doubled: Count,
    pub(crate) backslashed: Count,
}

/// Counts the complete rows. With `is_end`, also counts a trailing partial row.
pub fn census(bytes: &[u8], dialect: &Dialect, is_end: bool) -> Census {
    let mut rows = RowSplitter::new(bytes, dialect.syntax);
    let mut census = Census::default();
    while let Some(row) = rows.next_row().filter(|row| row.is_whole || is_end) {
        let CsvRow { source, bad_quote, quotes, .. } = row;
        let note = |count: &mut Count, is_one: bool| {
            if is_one && count.rows == 0 {
                count.line = count_lines(&bytes[..source.as_ptr().addr() - bytes.as_ptr().addr()]);
            }
            count.rows += usize::from(is_one);
        };
        let is_judged = bad_quote.is_none() && !is_blank(&rows);
        note(&mut census.stray, bad_quote == Some(BadQuote::Stray));
        note(&mut census.unclosed, bad_quote == Some(BadQuote::Unclosed));
        note(&mut census.ragged, is_judged && check_width(&rows, &dialect.columns).is_err());
        note(&mut census.quoted, quotes.is_any);
        note(&mut census.spanning, quotes.is_any && memchr::memchr(b'\n', source).is_some());
        note(&mut census.doubled, quotes.has_doubled);
        note(&mut census.backslashed, quotes.has_backslash);
        census.bytes = bytes.len() - rows.rest.len();
    }
    census
}

pub(crate) fn read<'a>(reader: &mut Reader<'a>, chunk: &'a [u8], dialect: &Dialect) {
    let keep = |name: &Option<String>| name.as_ref().map(|name| reader.tape.keep(name));
    let keys: Vec<Option<Span>> = dialect.columns.iter().map(keep).collect();
    let mut rows = RowSplitter::new(chunk, dialect.syntax);
    while let Some(CsvRow { source, is_whole, bad_quote, .. }) = rows.next_row() {
        let is_header = |names: &Vec<String>| rows.cells().eq(names.iter().map(String::as_bytes));
        if is_blank(&rows) || dialect.header.as_ref().is_some_and(is_header) {
            continue;
        }
        reader.record(source, |reader| {
            // A chunk can end before the stray quote, so both kinds of bad quote get one reason.
            if bad_quote.is_some() {
                let reason = "a quote is not closed at the end of its cell".into();
                return Err(Flaw { reason, is_cut_short: !is_whole });
            }
            reader.check_size(source)?;
            utf8(source)?;
            check_width(&rows, &keys)?;
            let Reader { tape, whole, .. } = reader;
            let object = whole.map(|key| tape.push(Token::Object, key, Span::default()));
            for (cell, key) in rows.cells().zip(&keys) {
                let (Some(key), text) = (*key, utf8(cell)?) else { continue };
                match text.is_empty() || dialect.null_value.as_deref() == Some(text) {
                    true => drop(tape.push(Token::Null, key, Span::default())),
                    false => tape.push_text(Token::Cell, key, text),
                }
            }
            object.into_iter().for_each(|object| tape.close(object));
            Ok(())
        });
    }
}

fn is_blank(rows: &RowSplitter) -> bool {
    rows.cells().all(|cell| cell.trim_ascii().is_empty())
}

fn check_width<T>(rows: &RowSplitter, keys: &[Option<T>]) -> Result<(), Flaw> {
    let named = keys.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
    let is_unnamed = |at: usize| keys.get(at).is_none_or(Option::is_none);
    let mut cells = rows.cells().enumerate();
    let count = cells.len();
    let is_long = cells.any(|(at, cell)| is_unnamed(at) && !cell.trim_ascii().is_empty());
    let is_cut_short = count < named;
    match is_long || is_cut_short || count > MAX_CELLS {
        true => Err(Flaw {
            reason: format!("the row has {count} cells for {named} columns"),
            is_cut_short,
        }),
        false => Ok(()),
    }
}
