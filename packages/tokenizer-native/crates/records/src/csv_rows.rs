//! Splits delimited text into rows and cells. Unlike a lenient parser, it reports a quote that is
//! out of place, since reading past one garbles a cell or swallows the rows after it.

use memchr::{memchr, memchr2, memchr3};
use serde::Deserialize;

use crate::reader::{unmarked, without_line_end};

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Syntax {
    pub(crate) delimiter: u8,
    /// Spaces after a delimiter are skipped.
    pub(crate) is_spaced: bool,
    /// Encloses a cell. Inside the cell, a doubled quote stands for one quote.
    pub(crate) quote: Option<u8>,
    /// In a quoted cell, escapes a quote or itself. Without `quote`, escapes a delimiter, a line
    /// break or itself. Before any other byte, the escape character is plain text.
    pub(crate) escape: Option<u8>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum BadQuote {
    /// The input ends inside the cell, so more input could close the quote.
    Unclosed,
    /// Text follows the quote that would close the cell.
    Stray,
}

/// What was seen in a row's quoted cells.
#[derive(Clone, Copy, Default)]
pub(crate) struct Quotes {
    pub(crate) is_any: bool,
    pub(crate) has_doubled: bool,
    /// A backslash comes before a quote or a backslash, and was read as plain text.
    pub(crate) has_backslash: bool,
}

pub(crate) struct CsvRow<'a> {
    /// The row's bytes, without the line break.
    pub(crate) source: &'a [u8],
    /// No later input can change how the row is parsed.
    pub(crate) is_whole: bool,
    /// A row with a bad quote is cut at its first line break, and split as if nothing were quoted.
    pub(crate) bad_quote: Option<BadQuote>,
    pub(crate) quotes: Quotes,
}

/// A row with more cells is malformed, so the extra cells are not stored.
pub(crate) const MAX_CELLS: usize = 1 << 16;

/// Splits off one row at a time.
pub(crate) struct RowSplitter<'a> {
    syntax: Syntax,
    pub(crate) rest: &'a [u8],
    /// The last row's cells, concatenated, and the end offset of each.
    text: Vec<u8>,
    ends: Vec<usize>,
    quotes: Quotes,
}

impl<'a> RowSplitter<'a> {
    pub(crate) fn new(bytes: &'a [u8], syntax: Syntax) -> Self {
        Self { syntax, rest: bytes, text: Vec::new(), ends: Vec::new(), quotes: Quotes::default() }
    }

    pub(crate) fn next_row(&mut self) -> Option<CsvRow<'a>> {
        let blank = self.rest.iter().take_while(|&&byte| byte == b'\n').count();
        let start = Some(unmarked(&self.rest[blank..])).filter(|start| !start.is_empty())?;
        let (has_end, bad_quote) = match self.split(start, self.syntax) {
            Ok(has_end) => (has_end, None),
            Err(bad) => {
                let unquoted = Syntax { quote: None, escape: None, ..self.syntax };
                (self.split(start, unquoted) == Ok(true), Some(bad))
            }
        };
        Some(CsvRow {
            source: without_line_end(&start[..start.len() - self.rest.len()]),
            is_whole: has_end && bad_quote != Some(BadQuote::Unclosed),
            bad_quote,
            quotes: self.quotes,
        })
    }

    /// The cells of the last row.
    pub(crate) fn cells(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let start = |at: usize| at.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.ends.iter().enumerate().map(move |(at, &end)| &self.text[start(at)..end])
    }

    /// Parses the row at `start`. Returns whether a line break ends it.
    fn split(&mut self, start: &'a [u8], syntax: Syntax) -> Result<bool, BadQuote> {
        self.rest = start;
        self.text.clear();
        self.ends.clear();
        self.quotes = Quotes::default();
        loop {
            let quote = syntax.quote.filter(|quote| self.rest.first() == Some(quote));
            if let Some(quote) = quote {
                self.take_quoted(quote, syntax.escape)?;
            }
            let before = self.text.len();
            let end = self.take_plain(syntax);
            let is_last = end != Some(syntax.delimiter);
            if is_last && self.text[before..].ends_with(b"\r") {
                self.text.pop();
            }
            if quote.is_some() && self.text[before..].iter().any(|&byte| byte != b' ') {
                return Err(BadQuote::Stray);
            }
            if self.ends.len() <= MAX_CELLS {
                self.ends.push(self.text.len());
            }
            if is_last {
                return Ok(end.is_some());
            }
            while let (true, [b' ', rest @ ..]) = (syntax.is_spaced, self.rest) {
                self.rest = rest;
            }
        }
    }

    /// Consumes text up to a delimiter or a line break, and returns that byte.
    fn take_plain(&mut self, Syntax { delimiter, quote, escape, .. }: Syntax) -> Option<u8> {
        let Some(escape) = escape.filter(|_| quote.is_none()) else {
            return self.take_until(memchr2(delimiter, b'\n', self.rest));
        };
        loop {
            let found = self.take_until(memchr3(delimiter, b'\n', escape, self.rest));
            if found != Some(escape) {
                return found;
            }
            self.take_escaped(escape, &[delimiter, b'\n']);
        }
    }

    /// Consumes the quoted text at the start of `rest`, through its closing quote.
    fn take_quoted(&mut self, quote: u8, escape: Option<u8>) -> Result<(), BadQuote> {
        self.rest = &self.rest[1..];
        self.quotes.is_any = true;
        loop {
            let at = memchr2(quote, escape.unwrap_or(b'\\'), self.rest);
            let found = self.take_until(Some(at.ok_or(BadQuote::Unclosed)?));
            let next = self.rest.first().copied();
            match escape {
                _ if found == Some(quote) && next != Some(quote) => return Ok(()),
                _ if found == Some(quote) => {
                    self.quotes.has_doubled = true;
                    self.text.push(quote);
                    self.rest = &self.rest[1..];
                }
                Some(escape) => self.take_escaped(escape, &[quote]),
                None => {
                    self.quotes.has_backslash |= next == Some(quote) || next == Some(b'\\');
                    self.text.push(b'\\');
                }
            }
        }
    }

    /// `rest` starts just after an escape character.
    fn take_escaped(&mut self, escape: u8, special: &[u8]) {
        match self.rest {
            [next, rest @ ..] if *next == escape || special.contains(next) => {
                self.text.push(*next);
                self.rest = rest;
            }
            _ => self.text.push(escape),
        }
    }

    /// Consumes the text before `at`, or all of it, then consumes and returns the byte at `at`.
    fn take_until(&mut self, at: Option<usize>) -> Option<u8> {
        let (text, rest) = self.rest.split_at(at.unwrap_or(self.rest.len()));
        self.text.extend_from_slice(text);
        self.rest = rest;
        self.rest.split_off_first().copied()
    }
}

impl Syntax {
    /// Whether every line end in `bytes` ends a row.
    pub(crate) fn splits_at_lines(self, bytes: &[u8]) -> bool {
        self.quote.or(self.escape).is_none_or(|byte| memchr(byte, bytes).is_none())
    }
}
