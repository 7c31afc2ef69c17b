//! Reads a text log: joins lines into records, and takes columns from each record's text.

mod steps;

use std::borrow::Cow;

use lakegrep_json::flaw::Flaw;
use lakegrep_json::tape::{Span, Token};
use serde::Deserialize;

use self::steps::{Cells, Step};
use crate::format::Format;
use crate::pattern::Pattern;
use crate::reader::{Reader, lines, pieces, unpadded, utf8};
use crate::times::Clock;

/// Lines stop joining a record of this size, so that a wrong rule cannot make one row of a file.
const MAX_JOINED_BYTES: usize = 1 << 20;

/// The TypeScript type `LogFormat` describes these fields for users.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Log {
    file: String,
    readings: Vec<Vec<Step>>,
    #[serde(default)]
    nulls: Vec<String>,
    comment: Option<Pattern>,
    header: Option<Pattern>,
    record_start: Option<Pattern>,
    #[serde(default)]
    starts_with_time: bool,
    continuation: Option<Pattern>,
}

impl Log {
    pub(crate) fn joins_lines(&self) -> bool {
        self.record_start.is_some() || self.starts_with_time || self.continuation.is_some()
    }

    fn starts_record(&self, line: &[u8], clock: &mut Option<Clock>) -> bool {
        let line = unpadded(line);
        let line = utf8(line).map_or_else(|_| String::from_utf8_lossy(line), Into::into);
        let has_time = |clock: &mut Clock| clock.has_time(&line);
        self.record_start.as_ref().is_none_or(|start| start.is_match(&line))
            && !self.continuation.as_ref().is_some_and(|more| more.is_match(&line))
            && (!self.starts_with_time || clock.as_mut().is_some_and(has_time))
    }

    /// Returns where the last record of complete lines starts, since more lines may join it.
    pub(crate) fn last_start(&self, text: &[u8], format: &Format) -> usize {
        let mut clock = format.clock();
        let is_near = |start: &usize| text.len() - start < MAX_JOINED_BYTES;
        let ends = memchr::memrchr_iter(b'\n', text).skip(1);
        let mut starts = ends.map(|end| end + 1).chain([0]).take_while(is_near);
        let is_first = |&start: &usize| {
            lines(&text[start..]).next().is_some_and(|line| self.starts_record(line, &mut clock))
        };
        starts.find(is_first).unwrap_or(text.len())
    }

    fn is_comment(&self, line: &str) -> bool {
        self.comment.as_ref().is_some_and(|comment| comment.is_match(line))
    }

    /// Whether the line is a comment or a header, and so part of no record.
    fn stands_apart(&self, line: &[u8]) -> bool {
        let is_in =
            |pattern: &Pattern| utf8(unpadded(line)).is_ok_and(|line| pattern.is_match(line));
        self.comment.iter().chain(&self.header).any(is_in)
    }

    fn names_in<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let header = self.header.as_ref().filter(|header| header.is_match(line))?;
        Some(header.captures(line)?.get(1)?.as_str().split_ascii_whitespace().collect())
    }

    /// Returns the names in the last header line.
    pub(crate) fn last_names(&self, text: &[u8]) -> Option<Vec<String>> {
        self.header.as_ref()?;
        let names =
            lines(text).filter_map(|line| self.names_in(utf8(unpadded(line)).ok()?)).last()?;
        Some(names.into_iter().map(String::from).collect())
    }
}

pub(crate) fn read<'a>(reader: &mut Reader<'a>, chunk: &'a [u8], log: &'a Log, first_line: u64) {
    let [file, file_key, number_key, line_key] =
        [&log.file, "file", "line_number", "line"].map(|text| reader.tape.keep(text));
    let header = reader.format.carry.names.as_ref();
    let mut cells = Cells::new(header.map(|names| names.iter().map(String::as_str).collect()));
    for (number, source) in records(chunk, log, reader.format.clock()) {
        let text = utf8(source);
        if let Ok(text) = text {
            if let Some(names) = log.names_in(text) {
                cells.header = Some(names);
                continue;
            }
            if !text.contains('\n') && log.is_comment(text) {
                continue;
            }
        }
        reader.record(source, |Reader { tape, whole, .. }| {
            let object = whole.map(|key| tape.push(Token::Object, key, Span::default()));
            tape.push(Token::String, file_key, file);
            tape.push_text(Token::Number, number_key, &(first_line + number).to_string());
            let outcome = text.and_then(|text| {
                let line = with_lf(text);
                tape.push_text(Token::String, line_key, &line);
                let fits = log.readings.iter().any(|steps| cells.read(steps, text, &log.nulls));
                fits.then(|| cells.push_onto(tape, line.len() < text.len()))
                    .ok_or_else(|| Flaw::new("the line does not fit the log's format"))
            });
            object.into_iter().for_each(|object| tape.close(object));
            outcome
        });
    }
}

/// A line's place in its record.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    First,
    Later,
    Alone,
}

/// Yields each record that is not blank, with its line in the chunk. A line with no record to join
/// is a record of its own.
fn records<'a>(
    chunk: &'a [u8],
    log: &Log,
    mut clock: Option<Clock>,
) -> impl Iterator<Item = (u64, &'a [u8])> {
    let joins = log.joins_lines();
    let marked = move |(number, line)| {
        let role = match joins && !log.stands_apart(line) {
            true if log.starts_record(line, &mut clock) => Role::First,
            true => Role::Later,
            false => Role::Alone,
        };
        (number, line, role)
    };
    let mut all = pieces(chunk).map(marked).peekable();
    let offset = |line: &[u8]| line.as_ptr().addr() - chunk.as_ptr().addr();
    let next = move || {
        let (number, first, role) = all.next()?;
        let (start, mut end) = (offset(first), offset(first) + first.len());
        let may_join = |(_, line, own): &(u64, &[u8], Role)| {
            (role, *own) == (Role::First, Role::Later) && offset(line) - start < MAX_JOINED_BYTES
        };
        while let Some((_, line, _)) = all.next_if(may_join) {
            end = if unpadded(line).trim_ascii().is_empty() {
                end
            } else {
                offset(line) + line.len()
            };
        }
        Some((number, unpadded(&chunk[start..end])))
    };
    std::iter::from_fn(next).filter(|(_, record)| !record.trim_ascii().is_empty())
}

/// The lines of a record are joined by LF, whatever the file has.
fn with_lf(text: &str) -> Cow<'_, str> {
    match memchr::memchr(b'\r', text.as_bytes()) {
        Some(_) => text.replace("\r\n", "\n").into(),
        None => text.into(),
    }
}
