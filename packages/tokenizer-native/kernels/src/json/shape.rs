//! Surveys records: which kinds of value stand under which keys. The caller picks the types.

use indexmap::IndexMap;
use serde::Serialize;

use super::raw::{self, Parsed};
use super::scalars;

/// Objects and arrays below this depth are not looked into, and count as `Text`.
const MAX_DEPTH: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Boolean,
    /// An integer that both a long and a double hold exactly.
    SmallInteger,
    Long,
    /// An integer of up to 38 digits.
    HugeInteger,
    Double,
    Timestamp,
    /// A string, or a value that only its own text holds without loss.
    Text,
    Object,
    Array,
}

#[derive(Default, Serialize)]
pub struct Shape {
    pub kinds: Vec<Kind>,
    /// In the order first seen. It is a list because JavaScript would reorder numeric keys.
    #[serde(serialize_with = "as_pairs")]
    pub members: IndexMap<String, Shape>,
    pub element: Option<Box<Shape>>,
}

pub fn survey<'a>(records: &[&'a str]) -> Parsed<'a, Shape> {
    let mut shape = Shape::default();
    records.iter().try_for_each(|record| shape.add(record, 0))?;
    Ok(shape)
}

impl Shape {
    fn add<'a>(&mut self, value: &'a str, depth: usize) -> Parsed<'a, ()> {
        let kind = match value.as_bytes()[0] {
            b'n' => return Ok(()),
            b't' | b'f' => Kind::Boolean,
            b'{' | b'[' if depth > MAX_DEPTH => Kind::Text,
            b'{' => self.add_members(value, depth).map(|()| Kind::Object)?,
            b'[' => {
                let element = self.element.get_or_insert_default();
                raw::elements(value)?.iter().try_for_each(|item| element.add(item, depth + 1))?;
                Kind::Array
            }
            b'"' => {
                let text = raw::unquote(value)?;
                let is_time =
                    !self.kinds.contains(&Kind::Text) && scalars::instant(&text).is_some();
                if is_time { Kind::Timestamp } else { Kind::Text }
            }
            _ => number_kind(value),
        };
        if !self.kinds.contains(&kind) {
            self.kinds.push(kind);
        }
        Ok(())
    }

    fn add_members<'a>(&mut self, object: &'a str, depth: usize) -> Parsed<'a, ()> {
        let mut members = Vec::with_capacity(self.members.len().min(32));
        raw::members(object, &mut members)?;
        for (position, (key, value)) in members.into_iter().enumerate() {
            // Records mostly repeat their keys in the same order, which saves the hashing.
            let index = match self.members.get_index(position) {
                Some((known, _)) if *known == key => position,
                _ => self.members.get_index_of(&*key).unwrap_or_else(|| {
                    self.members.insert_full(key.into_owned(), Shape::default()).0
                }),
            };
            self.members[index].add(value, depth + 1)?;
        }
        Ok(())
    }
}

fn number_kind(text: &str) -> Kind {
    match (scalars::is_integer(text), scalars::fits_double(text)) {
        (true, true) => Kind::SmallInteger,
        (true, false) if text.parse::<i64>().is_ok() => Kind::Long,
        (true, false) if scalars::scaled(text, 38, 0).is_some() => Kind::HugeInteger,
        (false, true) => Kind::Double,
        _ => Kind::Text,
    }
}

fn as_pairs<S: serde::Serializer>(
    members: &IndexMap<String, Shape>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(members)
}
