//! A chunk of whole lines: its records, and the line that a fault lies on.

use super::raw::{Fault, Parsed};
use crate::table::value_text::put;

/// A fault, placed on a line of its chunk. The first line is 0.
#[derive(Debug, PartialEq)]
pub struct BadLine {
    pub line: usize,
    pub reason: String,
    pub is_encoding: bool,
}

pub fn count(chunk: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', chunk).count()
}

/// Runs `work` on the chunk's lines that are not blank. Each must be a JSON object.
pub fn with_records<'a, T>(
    chunk: &'a [u8],
    work: impl FnOnce(&[&'a str]) -> Parsed<'a, T>,
) -> Result<T, BadLine> {
    let text = decode(chunk)?;
    // Files that were joined end to end keep their byte-order marks.
    let trimmed = text.lines().map(|line| line.trim_start_matches('\u{feff}').trim_ascii());
    let records: Vec<&str> = trimmed.filter(|line| !line.is_empty()).collect();
    let result = match records.iter().find(|record| !record.starts_with('{')) {
        Some(record) => Err(Fault::new(record, "it is not a JSON object")),
        None => work(&records),
    };
    result.map_err(|Fault { text: at, reason }| {
        let offset = at.as_ptr().addr() - text.as_ptr().addr();
        BadLine { line: count(&chunk[..offset]), reason, is_encoding: false }
    })
}

/// Rewrites plain text as JSON Lines of `file`, `line_number` and `line`, line for line.
pub fn text_as_json(chunk: &[u8], file: &str, first_line: u64) -> Result<Vec<u8>, BadLine> {
    let mut opening = b"{\"file\":".to_vec();
    put(file, &mut opening);
    opening.extend(b",\"line_number\":");

    let mut out = Vec::with_capacity(2 * chunk.len());
    for (number, line) in (first_line..).zip(decode(chunk)?.lines()) {
        out.extend(&opening);
        put(number, &mut out);
        out.extend(b",\"line\":");
        put(line, &mut out);
        out.extend(b"}\n");
    }
    Ok(out)
}

fn decode(chunk: &[u8]) -> Result<&str, BadLine> {
    str::from_utf8(chunk).map_err(|error| BadLine {
        line: count(&chunk[..error.valid_up_to()]),
        reason: format!("the byte 0x{:02X} is not UTF-8", chunk[error.valid_up_to()]),
        is_encoding: true,
    })
}
