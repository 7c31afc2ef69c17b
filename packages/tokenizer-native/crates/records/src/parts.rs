//! Joins the parts into which a container runtime cuts a long line.

use lakegrep_json::tape::{Tape, Value};
use serde::Deserialize;

use crate::format::Format;
use crate::pattern::Pattern;
use crate::reader::Reader;

/// A runtime writes the parts of a line at once, so a part that is further from the end waits no longer.
const MAX_LINES_APART: usize = 64;

/// The TypeScript type `LogFormat` describes these fields for users.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct Parts {
    column: String,
    stream: String,
    end_column: String,
    end: Pattern,
    #[serde(default)]
    least_bytes: usize,
}

/// A record that waits for more parts.
struct Begun {
    stream: String,
    /// The id of each member that grows, its text so far, and what comes between its parts.
    texts: Vec<(u32, String, &'static str)>,
}

pub(crate) struct Joiner<'a> {
    parts: &'a Parts,
    is_text: bool,
    begun: Vec<Begun>,
    /// The address of the last line before which no record was waiting.
    last_clear: usize,
}

impl<'a> Joiner<'a> {
    pub(crate) fn new(parts: &'a Parts, is_text: bool) -> Self {
        Self { parts, is_text, begun: Vec::new(), last_clear: 0 }
    }

    pub(crate) fn is_waiting(&self) -> bool {
        !self.begun.is_empty()
    }

    /// Returns whether the record became part of an earlier one.
    pub(crate) fn join(&mut self, tape: &mut Tape, record: u32, source: &[u8]) -> bool {
        let Parts { column, stream, end_column, end, least_bytes } = self.parts;
        let record = tape.get(record);
        let is_last = record
            .member(end_column)
            .is_none_or(|mark| mark.text().len() < *least_bytes || end.is_match(mark.text()));
        if self.begun.is_empty() {
            self.last_clear = source.as_ptr().addr();
            if is_last {
                return false;
            }
        }
        let stream = record.member(stream).map_or("", Value::text);
        let growing = [Some((&**column, "")), self.is_text.then_some(("line", "\n"))];
        let texts = growing
            .into_iter()
            .flatten()
            .filter_map(|(name, gap)| Some((record.member(name)?, gap)));
        let Some(at) = self.begun.iter().position(|begun| begun.stream == stream) else {
            let texts = texts.map(|(value, gap)| (value.id, value.text().into(), gap)).collect();
            self.begun.extend((!is_last).then(|| Begun { stream: stream.into(), texts }));
            return false;
        };
        for ((_, text, gap), (more, _)) in self.begun[at].texts.iter_mut().zip(texts) {
            text.extend([*gap, more.text()]);
        }
        if is_last {
            self.begun.swap_remove(at).write(tape);
        }
        true
    }

    /// A record whose last part never came keeps the parts that it has.
    pub(crate) fn finish(&self, tape: &mut Tape) {
        self.begun.iter().for_each(|begun| begun.write(tape));
    }
}

impl Begun {
    fn write(&self, tape: &mut Tape) {
        self.texts.iter().for_each(|(id, text, _)| tape.replace(*id, text));
    }
}

/// Returns the length of the prefix of complete lines in which no record waits for a part.
pub(crate) fn whole_bytes(lines: &[u8], format: &Format) -> usize {
    let start = memchr::memrchr_iter(b'\n', lines).nth(MAX_LINES_APART).map_or(0, |end| end + 1);
    let clear_at = |from: usize| {
        let joiner = Reader::read(&lines[from..], format, 1).joiner.filter(Joiner::is_waiting)?;
        Some(joiner.last_clear - lines.as_ptr().addr())
    };
    // A record that waits at the end may have begun long before those lines.
    clear_at(start).and_then(|_| clear_at(0)).unwrap_or(lines.len())
}
