//! The input formats, and where their records end.

use lakegrep_json::spelling::Spelling;
use lakegrep_json::tape::Token;
use serde::Deserialize;

use crate::carry::Carry;
use crate::csv::{self, Dialect};
use crate::log::Log;
use crate::parts::{self, Parts};
use crate::reader::Reader;
use crate::times::{Clock, TimeRule};
use crate::{documents, envelopes};

#[derive(Default, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", rename_all_fields = "camelCase")]
pub(crate) enum Framing {
    /// A JSON value on each line.
    #[default]
    Lines,
    /// JSON objects, laid out in any way, alone or in arrays.
    Documents,
    /// JSON objects in the array at this path of each document.
    Enveloped {
        path: Vec<String>,
    },
    Log(Log),
    Text {
        file: String,
        /// Each line's number, if the lines are not consecutive.
        line_numbers: Option<Vec<u64>>,
    },
    Csv(Dialect),
    /// Kafka records, packed as `messages.rs` describes.
    Messages {
        topic: String,
        is_text: bool,
    },
    /// A piece of a record that is too long to hold.
    Overlong,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Format {
    pub(crate) framing: Framing,
    pub(crate) spelling: Spelling,
    /// The one column that takes each record whole.
    pub(crate) whole: Option<String>,
    /// Columns that are added to every record that does not have them already.
    pub(crate) constants: Vec<ConstantColumn>,
    /// Invalid UTF-8 makes its record malformed, instead of suggesting that the encoding is wrong.
    pub(crate) is_known_utf8: bool,
    pub(crate) time: Option<TimeRule>,
    pub(crate) parts: Option<Parts>,
    /// A top-level array of bytes is text, as in systemd's journal.
    pub(crate) has_byte_arrays: bool,
    pub(crate) carry: Carry,
    /// The bytes to cut are the last that the file has for now.
    pub(crate) is_end: bool,
}

#[derive(Deserialize)]
pub(crate) struct ConstantColumn {
    pub(crate) name: String,
    pub(crate) value: Option<String>,
}

/// What follows the last whole record of a file.
#[derive(Debug, PartialEq)]
pub enum Tail {
    Blank,
    /// A record that no more input could extend.
    Closed,
    /// A record that more input could extend.
    Open,
    /// The start of a record.
    CutShort,
}

impl Format {
    pub(crate) fn clock(&self) -> Option<Clock<'_>> {
        self.time.as_ref().map(|rule| Clock::new(rule, self.spelling, self.carry.time))
    }

    /// Returns the length of the prefix that is complete records, whatever input follows.
    pub fn whole_bytes(&self, bytes: &[u8]) -> usize {
        let lines = &bytes[..memchr::memrchr(b'\n', bytes).map_or(0, |at| at + 1)];
        match &self.framing {
            Framing::Documents => documents::whole_bytes(bytes),
            Framing::Enveloped { path } => envelopes::whole_bytes(
                bytes,
                path,
                self.carry.opening.as_deref().map(str::as_bytes),
                self.is_end,
            ),
            Framing::Csv(dialect) if !dialect.syntax.splits_at_lines(bytes) => {
                csv::whole_bytes(bytes, dialect.syntax)
            }
            _ if self.parts.is_some() => parts::whole_bytes(lines, self),
            Framing::Log(log) if log.joins_lines() => log.last_start(lines, self),
            _ => lines.len(),
        }
    }

    pub fn tail(&self, bytes: &[u8]) -> Tail {
        let Reader { tape, records, joiner, .. } = Reader::read(bytes, self, 1);
        if joiner.is_some_and(|joiner| joiner.is_waiting()) {
            return Tail::CutShort;
        }
        // Lines after an unclosed quote may turn out to be inside that cell.
        let is_csv = matches!(self.framing, Framing::Csv(_));
        let last = if is_csv { records.first() } else { records.last() };
        if matches!(self.framing, Framing::Enveloped { .. }) && last.is_some() {
            return Tail::CutShort;
        }
        let Some(last) = last else { return Tail::Blank };
        let is_json = matches!(self.framing, Framing::Lines | Framing::Documents);
        let root = tape.get(last.root);
        let value = if self.whole.is_some() { root.children().next() } else { Some(root) };
        match &last.flaw {
            Some(flaw) if flaw.is_cut_short => Tail::CutShort,
            None if is_json && value.is_some_and(|v| v.token() != Token::Number) => Tail::Closed,
            // A stack trace is written at once, so waiting for more of it would only delay the record.
            _ if matches!(self.framing, Framing::Log(_)) && bytes.ends_with(b"\n") => Tail::Closed,
            _ => Tail::Open,
        }
    }
}

pub fn count_lines(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}
