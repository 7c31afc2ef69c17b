//! Reads a chunk's records onto a tape, each as an object of columns.

use lakegrep_json::flaw::Flaw;
use lakegrep_json::tape::{Span, Tape, Token, Value};
use lakegrep_json::variant::{MAX_BYTES, Refusal};

use crate::format::{Format, Framing};
use crate::parts::Joiner;
use crate::times::{self, Clock};
use crate::{csv, documents, envelopes, log, messages};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub(crate) struct Record<'a> {
    pub(crate) source: &'a [u8],
    /// The record's object on the tape. For a malformed record, it has only the members that are
    /// known.
    pub(crate) root: u32,
    pub(crate) flaw: Option<Flaw>,
}

pub(crate) struct Reader<'a> {
    pub(crate) format: &'a Format,
    pub(crate) tape: Tape<'a>,
    pub(crate) records: Vec<Record<'a>>,
    /// The key that holds each whole record, if the format has one.
    pub(crate) whole: Option<Span>,
    pub(crate) max_bytes: usize,
    pub(crate) constants: Vec<(&'a str, Span, Span)>,
    pub(crate) clock: Option<Clock<'a>>,
    pub(crate) joiner: Option<Joiner<'a>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(chunk: &'a [u8], format: &'a Format) -> Self {
        let mut tape = Tape::new(chunk, format.spelling);
        let whole = format.whole.as_ref().map(|name| tape.keep(name));
        let given = format.constants.iter().filter_map(|it| Some((&*it.name, it.value.as_ref()?)));
        let constants =
            given.map(|(name, text)| (name, tape.keep(name), tape.keep(text))).collect();
        let is_text = matches!(format.framing, Framing::Log(_));
        let joiner = format.parts.as_ref().map(|parts| Joiner::new(parts, is_text));
        let (records, clock) = (Vec::new(), format.clock());
        Self { format, tape, records, whole, max_bytes: MAX_BYTES, constants, clock, joiner }
    }

    pub(crate) fn read(chunk: &'a [u8], format: &'a Format, first_line: u64) -> Self {
        let mut reader = Self::new(chunk, format);
        reader.tape.allows_non_finite = true;
        match &format.framing {
            Framing::Enveloped { path } => envelopes::read(&mut reader, chunk, path),
            Framing::Log(own) => log::read(&mut reader, chunk, own, first_line),
            Framing::Lines => reader.json_lines(chunk),
            Framing::Documents => {
                documents::split(chunk).for_each(|json| reader.json_with(json, &[]))
            }
            Framing::Text { file, line_numbers: None } => reader.text(chunk, file, first_line..),
            Framing::Text { file, line_numbers: Some(numbers) } => {
                reader.text(chunk, file, numbers.iter().copied())
            }
            Framing::Csv(dialect) => csv::read(&mut reader, chunk, dialect),
            Framing::Messages { topic, is_text } => {
                messages::read(&mut reader, chunk, topic, *is_text);
            }
            Framing::Overlong => {
                let flaw = Flaw::new(Refusal::TooLarge.to_string());
                reader.record(without_line_end(chunk), |_| Err(flaw));
            }
        }
        if let Some(joiner) = &reader.joiner {
            joiner.finish(&mut reader.tape);
        }
        reader
    }

    /// Adds a record with the members that `fill` adds.
    pub(crate) fn record(
        &mut self,
        source: &'a [u8],
        fill: impl FnOnce(&mut Self) -> Result<(), Flaw>,
    ) {
        let root = self.tape.push(Token::Object, Span::default(), Span::default());
        let flaw = fill(self).err();
        self.finish(Record { source, root, flaw });
    }

    fn finish(&mut self, record: Record<'a>) {
        self.tape.close(record.root);
        let own = self.own_part(record.root);
        if let (Some(joiner), None) = (&mut self.joiner, &record.flaw)
            && joiner.join(&mut self.tape, own, record.source)
        {
            return;
        }
        if self.format.has_byte_arrays {
            self.decode_byte_arrays(own);
        }
        if let Some(clock) = &mut self.clock {
            times::stamp(&mut self.tape, record.root, own, clock);
        }
        for &(name, key, text) in &self.constants {
            if !self.tape.get(record.root).children().any(|it| it.key().eq_ignore_ascii_case(name))
            {
                self.tape.push(Token::Cell, key, text);
                self.tape.close(record.root);
            }
        }
        self.records.push(record);
    }

    /// Returns the value that has a record's own members.
    pub(crate) fn own_part(&self, root: u32) -> u32 {
        let inside = self.whole.and_then(|_| self.tape.get(root).children().next());
        inside.map_or(root, |value| value.id)
    }

    fn decode_byte_arrays(&mut self, record: u32) {
        let decoded = |array: Value| {
            let byte =
                |item: Value| item.text().parse().ok().filter(|_| item.token() == Token::Number);
            let bytes: Vec<u8> = array.children().map(byte).collect::<Option<_>>()?;
            Some((array.id, escaped(&bytes)))
        };
        let arrays = self.tape.get(record).children().filter(|it| it.token() == Token::Array);
        for (id, text) in arrays.filter_map(decoded).collect::<Vec<_>>() {
            self.tape.replace(id, &text);
        }
    }

    pub(crate) fn parse(&mut self, json: &'a [u8], key: Span) -> Result<u32, Flaw> {
        self.check_size(json)?;
        self.tape.parse(json, key)
    }

    pub(crate) fn check_size(&self, source: &[u8]) -> Result<(), Flaw> {
        let fits = source.len() <= self.max_bytes;
        fits.then_some(()).ok_or_else(|| Flaw::new(Refusal::TooLarge.to_string()))
    }

    pub(crate) fn json_lines(&mut self, chunk: &'a [u8]) {
        for (_, line) in pieces(chunk) {
            let json = unpadded(line).trim_ascii();
            if !json.is_empty() {
                self.json_with(json, &[]);
            }
        }
    }

    /// Adds a record of JSON, with copies of the `shared` members of its envelope.
    pub(crate) fn json_with(&mut self, json: &'a [u8], shared: &[Value]) {
        if let Some(key) = self.whole {
            return self.record(json, |reader| {
                reader.parse(json, key).map(|own| reader.share(own, shared))
            });
        }
        let parsed = match json[0] {
            b'{' => self.parse(json, Span::default()),
            _ => Err(Flaw::new("the record is not a JSON object")),
        };
        match parsed {
            Ok(root) => {
                self.share(root, shared);
                self.finish(Record { source: json, root, flaw: None });
            }
            Err(flaw) => self.record(json, |_| Err(flaw)),
        }
    }

    /// Adds a record that has only an envelope's members.
    pub(crate) fn only(&mut self, source: &'a [u8], shared: &[Value]) {
        let root = self.tape.push(Token::Object, Span::default(), Span::default());
        let own =
            self.whole.map_or(root, |key| self.tape.push(Token::Object, key, Span::default()));
        self.share(own, shared);
        self.finish(Record { source, root, flaw: None });
    }

    /// Adds members to the last object on the tape. A key that the object has too gets a `_` in front.
    fn share(&mut self, object: u32, members: &[Value]) {
        let is_object = self.tape.get(object).token() == Token::Object;
        for member in members.iter().filter(|_| is_object) {
            match self.tape.get(object).member(member.key()) {
                Some(_) => self.tape.push_copy(&format!("_{}", member.key()), *member),
                None => self.tape.push_copy(member.key(), *member),
            }
            self.tape.close(object);
        }
    }

    fn text(&mut self, chunk: &'a [u8], file: &str, numbers: impl Iterator<Item = u64>) {
        let [name, file_key, number_key, line_key] =
            [file, "file", "line_number", "line"].map(|text| self.tape.keep(text));
        for (number, line) in numbers.zip(lines(chunk)) {
            self.record(line, |Self { tape, whole, .. }| {
                if whole.is_none() {
                    tape.push(Token::String, file_key, name);
                    tape.push_text(Token::Number, number_key, &number.to_string());
                }
                tape.push_text(Token::String, whole.unwrap_or(line_key), utf8(line)?);
                Ok(())
            });
        }
    }
}

/// Strips a byte-order mark. Concatenated files keep theirs, so any record may start with one.
pub(crate) fn unmarked(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes)
}

/// Also strips NUL bytes, which a crash leaves in place of the text that was not yet on the disk.
pub(crate) fn unpadded(mut line: &[u8]) -> &[u8] {
    while let [0, rest @ ..] | [rest @ .., 0] = line {
        line = rest;
    }
    unmarked(line)
}

pub(crate) fn utf8(bytes: &[u8]) -> Result<&str, Flaw> {
    let quickly = simdutf8::basic::from_utf8(bytes);
    quickly.or_else(|_| str::from_utf8(bytes)).map_err(|error| Flaw {
        reason: format!("the byte 0x{:02X} is not UTF-8", bytes[error.valid_up_to()]),
        is_cut_short: error.error_len().is_none(),
    })
}

/// Decodes bytes as text, with `\xNN` for each invalid byte.
pub(crate) fn escaped(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for run in bytes.utf8_chunks() {
        text.push_str(run.valid());
        text.extend(run.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
    }
    text
}

pub(crate) fn lines(chunk: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = chunk;
    std::iter::from_fn(move || {
        let end = memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
        let line = rest.split_off(..end).filter(|line| !line.is_empty())?;
        Some(without_line_end(line))
    })
}

/// Yields each line with its number from 0. A run of NUL bytes cuts a line in two, since what follows
/// it was written after a crash.
pub(crate) fn pieces(chunk: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    let has_nul = memchr::memchr(0, chunk).is_some();
    (0..).zip(lines(chunk)).flat_map(move |(number, line)| {
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let line = rest.take()?;
            let Some(end) = has_nul.then(|| memchr::memmem::find(line, &[0; 8])).flatten() else {
                return Some((number, line));
            };
            rest = Some(unpadded(&line[end..]));
            Some((number, &line[..end]))
        })
    })
}

pub(crate) fn without_line_end(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r\n").or_else(|| line.strip_suffix(b"\n")).unwrap_or(line)
}
