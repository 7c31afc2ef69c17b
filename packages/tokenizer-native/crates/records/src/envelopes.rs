//! Reads the records in an array of a JSON document. The rest of the document is their *envelope*.
//! A large document is cut between its records, so a chunk can start inside one.

use jiter::{Jiter, Peek};
use lakegrep_json::tape::{Span, Tape, Token, Value};

use crate::documents::{length_of, skip_gap, string_length};
use crate::reader::Reader;

/// A document up to this size is never cut, so that all its records get the keys after the array too.
const MAX_UNCUT_BYTES: usize = 4 << 20;

/// The records of one document that lie in one chunk.
#[derive(Default)]
pub(crate) struct Batch<'a> {
    /// The document through the array's `[`. Empty for a document with no such array, which is its own record.
    pub(crate) opening: &'a [u8],
    pub(crate) records: Vec<&'a [u8]>,
    /// The document from the array's `]`, if that is in the chunk.
    pub(crate) closing: Option<&'a [u8]>,
    /// What follows the last record, if that may be the start of another.
    unfinished: &'a [u8],
}

impl Batch<'_> {
    pub(crate) fn is_open(&self) -> bool {
        !self.opening.is_empty() && self.closing.is_none()
    }
}

/// `opening` is that of the document in which the chunk starts, if any.
pub(crate) fn batches<'a>(
    mut rest: &'a [u8],
    path: &'a [String],
    mut opening: Option<&'a [u8]>,
) -> impl Iterator<Item = Batch<'a>> {
    std::iter::from_fn(move || {
        let mut batch = Batch::default();
        if opening.is_none() {
            rest = Some(skip_gap(rest)).filter(|rest| !rest.is_empty())?;
            opening = opening_length(rest, path).and_then(|length| rest.split_off(..length));
        }
        let Some(opening) = opening.take() else {
            match length_of(rest) {
                Some(length) => {
                    batch.records.extend(rest.split_off(..length).map(<[u8]>::trim_ascii_end))
                }
                None => batch.unfinished = std::mem::take(&mut rest),
            }
            return Some(batch);
        };
        batch.opening = opening;
        while batch.closing.is_none() {
            let gap;
            (gap, rest) =
                rest.split_at(rest.iter().take_while(|byte| b" \t\r\n,".contains(byte)).count());
            // A writer that crashed inside one document goes on with the next.
            let is_astray =
                gap.ends_with(b"\n") || !gap.contains(&b',') && !batch.records.is_empty();
            if is_astray
                && first_key(rest) == first_key(opening)
                && opening_length(rest, path).is_some()
            {
                break;
            }
            let is_end = rest.starts_with(b"]");
            let length = if is_end { closing_length(rest, path.len()) } else { length_of(rest) };
            match length.and_then(|length| rest.split_off(..length)) {
                Some(closing) if is_end => batch.closing = Some(closing),
                Some(record) => batch.records.push(record),
                None => {
                    batch.unfinished = std::mem::take(&mut rest);
                    break;
                }
            }
        }
        Some(batch)
    })
}

/// With `is_end`, no more of the last document can be waited for.
pub(crate) fn whole_bytes(
    bytes: &[u8],
    path: &[String],
    opening: Option<&[u8]>,
    is_end: bool,
) -> usize {
    let Some(last) = batches(bytes, path, opening).last() else { return 0 };
    let start = last.opening.as_ptr().addr().wrapping_sub(bytes.as_ptr().addr());
    let is_small = bytes.len().checked_sub(start).is_some_and(|size| size <= MAX_UNCUT_BYTES);
    if last.is_open() && is_small && !is_end { start } else { bytes.len() - last.unfinished.len() }
}

pub(crate) fn read<'a>(reader: &mut Reader<'a>, chunk: &'a [u8], path: &'a [String]) {
    let carried = reader.format.carry.opening.as_deref().map(str::as_bytes);
    for Batch { opening, records, closing, unfinished } in batches(chunk, path, carried) {
        let made_up = format!("]{}", "}".repeat(path.len()));
        let json = [opening, closing.unwrap_or(made_up.as_bytes())].concat();
        let mut tape = Tape::new(&json, reader.format.spelling);
        tape.allows_non_finite = true;
        let parsed = tape.parse(&json, Span::default());
        let members = parsed.iter().flat_map(|&root| tape.get(root).children());
        let shared: Vec<Value> = members.filter(|member| !only_leads_to(*member, path)).collect();
        records.iter().for_each(|record| reader.json_with(record, &shared));

        let is_carried = carried.is_some_and(|carried| std::ptr::eq(carried, opening));
        let is_new = !is_carried || closing.is_some_and(|text| text.contains(&b'"'));
        match (parsed, if is_carried { closing } else { Some(opening) }) {
            (Err(flaw), Some(source)) if !opening.is_empty() => {
                reader.record(closing.unwrap_or(source), |_| Err(flaw))
            }
            // With no record to go with, the envelope's keys are a row of their own.
            (_, Some(source)) if records.is_empty() && is_new && !shared.is_empty() => {
                reader.only(source, &shared)
            }
            _ => {}
        }
        if !unfinished.trim_ascii().is_empty() {
            reader.json_with(unfinished.trim_ascii(), &shared);
        }
    }
}

fn first_key(document: &[u8]) -> Option<&[u8]> {
    document.split(|&byte| byte == b':').next()
}

fn only_leads_to(member: Value, path: &[String]) -> bool {
    path.split_first().is_some_and(|(key, inner)| {
        member.key() == key
            && member.token() != Token::Null
            && member.children().all(|child| only_leads_to(child, inner))
    })
}

fn opening_length(document: &[u8], path: &[String]) -> Option<usize> {
    let mut parser = Jiter::new(document).with_allow_inf_nan();
    for wanted in path {
        let mut is_found = parser.next_object().ok()?? == wanted;
        while !is_found {
            parser.next_skip().ok()?;
            is_found = parser.next_key().ok()?? == wanted;
        }
    }
    (parser.peek().ok()? == Peek::Array).then(|| parser.current_index() + 1)
}

/// The length from the array's `]` through the `}` that ends the document.
fn closing_length(bytes: &[u8], objects: usize) -> Option<usize> {
    let (mut depth, mut at) = (objects + 1, 0);
    while depth > 0 {
        match *bytes.get(at)? {
            b'"' => at += string_length(&bytes[at + 1..])?,
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    Some(at)
}
