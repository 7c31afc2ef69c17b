//! One level of JSON at a time, with the values left as slices of the input.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// Why some input cannot be stored. `text` is a slice of that input, which tells the line.
pub struct Fault<'a> {
    pub text: &'a str,
    pub reason: String,
}

pub type Parsed<'a, T> = Result<T, Fault<'a>>;
pub type Members<'a> = Vec<(Cow<'a, str>, &'a str)>;

impl<'a> Fault<'a> {
    pub fn new(text: &'a str, reason: impl Into<String>) -> Self {
        Self { text, reason: reason.into() }
    }

    fn syntax(text: &'a str, error: &serde_json::Error) -> Self {
        let message = error.to_string();
        let reason = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
        Self::new(text, format!("it is not valid JSON ({reason} at byte {})", error.column()))
    }
}

/// Replaces `out` with the members of the object `text`.
pub fn members<'a>(text: &'a str, out: &mut Members<'a>) -> Parsed<'a, ()> {
    out.clear();
    let mut parser = serde_json::Deserializer::from_str(text);
    let parsed = parser.deserialize_map(MemberVisitor(out)).and_then(|()| parser.end());
    parsed.map_err(|error| Fault::syntax(text, &error))
}

pub fn elements(text: &str) -> Parsed<'_, Vec<&str>> {
    let values: Vec<&RawValue> = serde_json::from_str(text).map_err(|e| Fault::syntax(text, &e))?;
    Ok(values.into_iter().map(RawValue::get).collect())
}

/// The content of the JSON string `text`.
pub fn unquote(text: &str) -> Parsed<'_, Cow<'_, str>> {
    if memchr::memchr(b'\\', text.as_bytes()).is_none() {
        return Ok(Cow::Borrowed(&text[1..text.len() - 1]));
    }
    let lone = |_| Fault::new(text, "a string holds half of a surrogate pair, which is not text");
    serde_json::from_str::<String>(text).map(Cow::Owned).map_err(lone)
}

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

struct MemberVisitor<'a, 'b>(&'b mut Members<'a>);

impl<'a> Visitor<'a> for MemberVisitor<'a, '_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some((Key(key), value)) = map.next_entry::<Key, &RawValue>()? {
            self.0.push((key, value.get()));
        }
        Ok(())
    }
}
