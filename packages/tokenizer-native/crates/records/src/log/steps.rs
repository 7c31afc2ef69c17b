//! The steps that take columns from a record's text. Each goes on where the one before it ended.

use std::borrow::Cow;

use lakegrep_json::tape::{Span, Tape, Token};
use memchr::{memchr, memchr2};
use regex::CaptureLocations;
use serde::Deserialize;

use super::with_lf;
use crate::pattern::Pattern;

/// Every record has these columns, so a field of the same name gets a `_` after it.
const OWN_COLUMNS: [&str; 3] = ["file", "line_number", "line"];

/// The TypeScript type `LogStep` describes these for users.
#[derive(Deserialize)]
#[serde(
    tag = "kind",
    rename_all = "lowercase",
    rename_all_fields = "camelCase",
    deny_unknown_fields
)]
pub(crate) enum Step {
    Regex { regex: Pattern },
    Fields(Fields),
    Split { column: String, names: Vec<String> },
    Pairs {},
    Rest { name: String },
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct Fields {
    delimiters: String,
    #[serde(default)]
    names: Vec<String>,
    least: Option<usize>,
}

/// The columns of one record at a time.
pub(super) struct Cells<'a> {
    /// The names in the last header line.
    pub(super) header: Option<Vec<&'a str>>,
    found: Vec<(&'a str, Option<Cow<'a, str>>)>,
    /// Space for each regex's groups, which is costly to allocate.
    groups: Vec<(&'a Pattern, CaptureLocations)>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(header: Option<Vec<&'a str>>) -> Self {
        Self { header, found: Vec::new(), groups: Vec::new() }
    }

    /// Returns whether the text fits all the steps.
    pub(super) fn read(&mut self, steps: &'a [Step], text: &'a str, nulls: &[String]) -> bool {
        self.found.clear();
        let fits = steps.iter().try_fold(text, |rest, step| self.take(step, rest)).is_some();
        for (_, value) in &mut self.found {
            value.take_if(|text| nulls.iter().any(|null| null == text));
        }
        fits
    }

    pub(super) fn push_onto(&self, tape: &mut Tape, has_crlf: bool) {
        for (name, value) in &self.found {
            let is_taken = OWN_COLUMNS.iter().any(|own| own.eq_ignore_ascii_case(name));
            let key = if is_taken { tape.keep(&format!("{name}_")) } else { tape.keep(name) };
            match value.as_deref() {
                None | Some("") => drop(tape.push(Token::Null, key, Span::default())),
                Some(text) if has_crlf => tape.push_text(Token::Cell, key, &with_lf(text)),
                Some(text) => tape.push_text(Token::Cell, key, text),
            }
        }
    }

    /// Returns the text that is left.
    fn take(&mut self, step: &'a Step, text: &'a str) -> Option<&'a str> {
        match step {
            Step::Regex { regex } => return self.groups(regex, text),
            Step::Fields(fields) => return self.fields(fields, text),
            Step::Split { column, names } => {
                self.split(column, names);
                return Some(text);
            }
            Step::Pairs {} => self.pairs(text)?,
            Step::Rest { name } => self.found.push((name, Some(text.into()))),
        }
        Some("")
    }

    fn groups(&mut self, regex: &'a Pattern, text: &'a str) -> Option<&'a str> {
        let known = self.groups.iter().position(|(other, _)| std::ptr::eq(*other, regex));
        let at = known.unwrap_or_else(|| {
            self.groups.push((regex, regex.capture_locations()));
            self.groups.len() - 1
        });
        let places = &mut self.groups[at].1;
        let end = regex.captures_read(places, text)?.end();
        for (index, name) in regex.capture_names().enumerate() {
            let value = places.get(index).map(|(start, end)| text[start..end].into());
            self.found.extend(name.map(|name| (name, value)));
        }
        Some(&text[end..])
    }

    fn fields(&mut self, fields: &'a Fields, text: &'a str) -> Option<&'a str> {
        let is_used = |&byte: &u8| byte.is_ascii() && memchr(byte, text.as_bytes()).is_some();
        let delimiter = fields.delimiters.bytes().find(is_used).unwrap_or(b'\n');
        let count = self.header.as_ref().map_or(fields.names.len(), Vec::len);
        let mut rest = Some(text);
        for at in 0..count {
            let name = self.header.as_ref().map_or_else(|| &*fields.names[at], |names| names[at]);
            let Some(text) = rest else {
                return (at >= fields.least.unwrap_or(count)).then_some("");
            };
            let (value, after) = cell(text, delimiter);
            self.found.push((name, Some(value)));
            rest = after;
        }
        (count > 0).then_some(rest.unwrap_or_default())
    }

    /// Puts a column's words in its place, if it has as many as there are names.
    fn split(&mut self, column: &str, names: &'a [String]) {
        let fits = |text: &mut Cow<str>| {
            memchr::memchr_iter(b' ', text.as_bytes()).count() + 1 == names.len()
        };
        let whole = self.found.iter_mut().find(|(name, _)| *name == column);
        let names = names.iter().map(String::as_str);
        match whole.and_then(|(_, text)| text.take_if(fits)) {
            Some(Cow::Borrowed(text)) => {
                self.found.extend(names.zip(text.split(' ').map(|word| Some(word.into()))))
            }
            Some(Cow::Owned(text)) => self
                .found
                .extend(names.zip(text.split(' ').map(|word| Some(word.to_owned().into())))),
            None => {}
        }
    }

    /// Words that are not pairs get no column, since any text would then add many.
    fn pairs(&mut self, text: &'a str) -> Option<()> {
        let is_in_key =
            |byte: &u8| byte.is_ascii_alphanumeric() || b"_.@/-".contains(byte) || *byte >= 0x80;
        let before = self.found.len();
        let mut rest = text.split('\n').next().map(str::trim_end);
        while let Some(text) = rest.map(str::trim_ascii_start) {
            let (key, after) = text.split_at(text.bytes().take_while(is_in_key).count());
            let value = after.strip_prefix('=').filter(|_| !key.is_empty());
            let (cell, next) = cell(value.unwrap_or(text), b' ');
            self.found.extend(value.map(|_| (key, Some(cell))));
            rest = next;
        }
        (self.found.len() > before).then_some(())
    }
}

/// Splits off one cell. Returns the text after its delimiter, if there is one.
fn cell(text: &str, delimiter: u8) -> (Cow<'_, str>, Option<&str>) {
    // Text between tabs needs no quotes, so they are part of it.
    let quoted = text.strip_prefix('"').filter(|_| delimiter != b'\t');
    quoted.and_then(|inside| until_quote(inside, delimiter)).unwrap_or_else(|| {
        match memchr(delimiter, text.as_bytes()) {
            Some(end) => (text[..end].into(), Some(&text[end + 1..])),
            None => (text.into(), None),
        }
    })
}

/// Only a quote before a delimiter or the end closes a cell, since some servers escape none.
fn until_quote(text: &str, delimiter: u8) -> Option<(Cow<'_, str>, Option<&str>)> {
    let bytes = text.as_bytes();
    let (mut at, mut has_escapes) = (0, false);
    loop {
        at += memchr2(b'"', b'\\', bytes.get(at..)?)?;
        match (bytes[at], bytes.get(at + 1)) {
            (b'"', next) if next.is_none_or(|&next| next == delimiter) => break,
            (b'\\', _) | (_, Some(b'"')) => (at, has_escapes) = (at + 2, true),
            _ => at += 1,
        }
    }
    let inside = &text[..at];
    Some((if has_escapes { unescaped(inside).into() } else { inside.into() }, text.get(at + 2..)))
}

/// Any other escape, such as nginx's `\x22`, stays as it is written.
fn unescaped(mut text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    while let Some(at) = text.find(['\\', '"']) {
        out.push_str(&text[..at]);
        text = &text[at..];
        let code = || char::from_u32(u32::from_str_radix(text.get(2..6)?, 16).ok()?);
        let (meant, length) = match text.as_bytes() {
            [_, b'"', ..] => ('"', 2),
            [b'\\', b'\\', ..] => ('\\', 2),
            [b'\\', b'n', ..] => ('\n', 2),
            [b'\\', b'r', ..] => ('\r', 2),
            [b'\\', b't', ..] => ('\t', 2),
            [b'\\', b'u', ..] => code().map_or(('\\', 1), |meant| (meant, 6)),
            bytes => (bytes[0].into(), 1),
        };
        out.push(meant);
        text = &text[length..];
    }
    out + text
}
