//! Delimited text, by RFC 4180 and as leniently as spreadsheets read it.

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};
use serde::Deserialize;

use super::reader::{Reader, unmarked, utf8, without_line_end};
use crate::json::flaw::Flaw;
use crate::json::tape::{Span, Token};

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Dialect {
    pub delimiter: u8,
    /// Spaces that follow the delimiter belong to it.
    #[serde(default)]
    pub is_spaced: bool,
    /// A name for each cell of a row. One that is missing is of a column that should stay empty.
    pub columns: Vec<Option<String>>,
    /// Files that were joined end to end repeat it.
    pub header: Option<Vec<String>>,
    pub null_value: Option<String>,
}

/// Takes one row after another.
struct Rows<'a> {
    parser: csv_core::Reader,
    is_spaced: bool,
    rest: &'a [u8],
    /// The last row's cells, end to end, and where each ends.
    text: Vec<u8>,
    ends: Vec<usize>,
}

/// A row of more cells is malformed, so the others need no place.
const MAX_CELLS: usize = 1 << 16;

impl<'a> Rows<'a> {
    fn new(bytes: &'a [u8], &Dialect { delimiter, is_spaced, .. }: &Dialect) -> Self {
        let parser =
            ReaderBuilder::new().delimiter(delimiter).terminator(Terminator::Any(b'\n')).build();
        Self { parser, is_spaced, rest: bytes, text: vec![0; bytes.len() + 1], ends: Vec::new() }
    }

    /// Gives the row's source, and whether a line end closes it.
    fn next(&mut self) -> Option<(&'a [u8], bool)> {
        let blank = self.rest.iter().take_while(|&&byte| byte == b'\n').count();
        let (start, mut length) = (unmarked(&self.rest[blank..]), 0);
        self.ends.clear();
        self.rest = start;
        loop {
            let is_closed = !self.rest.is_empty();
            let (result, read, written) =
                self.parser.read_field(self.rest, &mut self.text[length..]);
            (self.rest, length) = (&self.rest[read..], length + written);
            match result {
                ReadFieldResult::End => return None,
                ReadFieldResult::Field { record_end: false } if self.ends.len() < MAX_CELLS => {
                    self.ends.push(length);
                    while let (true, [b' ', rest @ ..]) = (self.is_spaced, self.rest) {
                        self.rest = rest;
                    }
                }
                ReadFieldResult::Field { record_end: true } => {
                    let source = &start[..start.len() - self.rest.len()];
                    let has_cr = source.ends_with(b"\r\n") || source.ends_with(b"\r");
                    self.ends.push(length - usize::from(has_cr));
                    return Some((without_line_end(source), is_closed));
                }
                _ => {}
            }
        }
    }

    fn cells(&self) -> impl Iterator<Item = &[u8]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.text[start..end.max(start)])
    }
}

pub fn whole_bytes(bytes: &[u8], dialect: &Dialect) -> usize {
    let (mut rows, mut whole) = (Rows::new(bytes, dialect), 0);
    while let Some((_, true)) = rows.next() {
        whole = bytes.len() - rows.rest.len();
    }
    whole
}

/// The first rows, each with where it ends.
pub fn sample(
    bytes: &[u8],
    delimiter: u8,
    is_spaced: bool,
    most: usize,
) -> Vec<(Vec<String>, usize)> {
    let mut rows = Rows::new(bytes, &Dialect { delimiter, is_spaced, ..Dialect::default() });
    let next = || {
        rows.next()?;
        let cells = rows.cells().map(|cell| String::from_utf8_lossy(cell).into_owned());
        Some((cells.collect(), bytes.len() - rows.rest.len()))
    };
    std::iter::from_fn(next).take(most).collect()
}

pub fn read<'a>(reader: &mut Reader<'a>, chunk: &'a [u8], dialect: &Dialect) {
    let keep = |name: &Option<String>| name.as_ref().map(|name| reader.tape.keep(name));
    let keys: Vec<Option<Span>> = dialect.columns.iter().map(keep).collect();
    let mut rows = Rows::new(chunk, dialect);
    while let Some((source, is_closed)) = rows.next() {
        let is_header = |names: &Vec<String>| rows.cells().eq(names.iter().map(String::as_bytes));
        let is_blank = rows.cells().all(|cell| cell.trim_ascii().is_empty());
        if is_blank || dialect.header.as_ref().is_some_and(is_header) {
            continue;
        }
        if !is_closed && whole_bytes(&[source, b"\n"].concat(), dialect) == 0 {
            // Only the quote's own line is spoilt.
            let end = memchr::memchr(b'\n', source).map_or(source.len(), |at| at + 1);
            let flaw = Flaw { reason: "a quote is not closed".into(), is_cut_short: true };
            reader.record(without_line_end(&source[..end]), |_| Err(flaw));
            rows = Rows::new(&source[end..], dialect);
            continue;
        }
        reader.record(source, |reader| {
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

fn check_width(rows: &Rows, keys: &[Option<Span>]) -> Result<(), Flaw> {
    let named = keys.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
    let is_unnamed = |at: usize| keys.get(at).is_none_or(Option::is_none);
    let mut cells = rows.cells().enumerate();
    let is_long = cells.any(|(at, cell)| is_unnamed(at) && !cell.trim_ascii().is_empty());
    let (count, is_cut_short) = (rows.ends.len(), rows.ends.len() < named);
    match is_long || is_cut_short || count > MAX_CELLS {
        true => {
            Err(Flaw { reason: format!("it has {count} cells for {named} columns"), is_cut_short })
        }
        false => Ok(()),
    }
}
