//! Splits JSON objects that are not one per line: pretty-printed, in an array, or concatenated.
//! Brackets and commas between objects are ignored, so parsing can resume after any object.

use jiter::Jiter;
use lakegrep_json::flaw::is_early_end;

use crate::reader::unmarked;

/// Whether the start of a file has objects that are not one per line.
pub fn are_in(start: &[u8]) -> bool {
    let start = start.trim_ascii_start();
    let first_line = start.split(|&byte| byte == b'\n').next().unwrap_or(start);
    let mut parser = Jiter::new(start);
    let parsed = parser.next_skip();
    if let Some(inside) = start.strip_prefix(b"[") {
        // An array of anything but objects may be the first line of JSON Lines instead.
        return match (inside.trim_ascii_start(), parsed) {
            ([b'{' | b']', ..] | [], _) => true,
            ([b'[', ..], _) => false,
            (_, Ok(())) => start[parser.current_index()..].trim_ascii().is_empty(),
            (_, Err(error)) => is_early_end(&error.error_type),
        };
    }
    let after = match parsed {
        Ok(()) if parser.current_index() > first_line.len() => return true,
        Ok(()) => first_line[parser.current_index()..].trim_ascii(),
        Err(error) if is_early_end(&error.error_type) => {
            return first_line.trim_ascii() == b"{" || first_line.len() < start.trim_ascii().len();
        }
        Err(_) => return first_line.trim_ascii() == b"{",
    };
    after.starts_with(b"{") || after.starts_with(b",")
}

pub fn split(chunk: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = chunk;
    std::iter::from_fn(move || {
        rest = skip_gap(rest);
        let length = (!rest.is_empty()).then(|| length_of(rest).unwrap_or(rest.len()))?;
        rest.split_off(..length).map(<[u8]>::trim_ascii_end)
    })
}

pub(crate) fn whole_bytes(bytes: &[u8]) -> usize {
    let mut rest = bytes;
    while let (next, Some(length)) = (skip_gap(rest), length_of(skip_gap(rest))) {
        rest = &next[length..];
    }
    bytes.len() - rest.len()
}

pub(crate) fn skip_gap(mut bytes: &[u8]) -> &[u8] {
    loop {
        bytes = match unmarked(bytes) {
            [b' ' | b'\t' | b'\r' | b'\n' | b',' | b'[' | b']', rest @ ..] => rest,
            rest => return rest,
        };
    }
}

/// The length of the first record, if it is complete. A malformed record ends where another object
/// must begin.
pub(crate) fn length_of(bytes: &[u8]) -> Option<usize> {
    if *bytes.first()? != b'{' {
        return scalar_length(bytes);
    }
    let (mut open, mut last, mut at) = (vec![b'{'], b'{', 1);
    while !open.is_empty() {
        let byte = *bytes.get(at)?;
        match (byte, last, open.last()) {
            (b'"', ..) => at += string_length(&bytes[at + 1..])?,
            (b'[', ..) | (b'{', b':' | b'[', _) | (b'{', b',', Some(b'[')) => open.push(byte),
            (b'{', ..) => return Some(at),
            (b'}' | b']', ..) => drop(open.pop()),
            _ => {}
        }
        last = if byte.is_ascii_whitespace() { last } else { byte };
        at += 1;
    }
    Some(at)
}

/// The length of an array element that is not an object, or of junk up to a line break or an
/// object.
fn scalar_length(bytes: &[u8]) -> Option<usize> {
    let mut parser = Jiter::new(bytes);
    let end = parser.next_skip().map(|()| parser.current_index());
    match end.as_ref().map(|&end| (end, bytes[end..].trim_ascii_start())) {
        Ok((end, [b',' | b']', ..])) => Some(end),
        Ok((_, [])) => None,
        Err(error) if is_early_end(&error.error_type) => None,
        _ => memchr::memchr2(b'\n', b'{', bytes),
    }
}

/// The length of a string through its closing quote, or else through the end of its line.
pub(crate) fn string_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr3(b'"', b'\\', b'\n', bytes.get(at..)?)?;
        if bytes[at] != b'\\' {
            return Some(at + 1);
        }
        at += 2;
    }
}
