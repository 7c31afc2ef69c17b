//! Surveys which kinds of value occur under which keys. The caller infers column types from that.

use indexmap::IndexMap;
use lakegrep_json::scalars;
use lakegrep_json::spelling::Moment;
use lakegrep_json::tape::{Token, Value, is_same};
use serde::Serialize;

/// Objects and arrays below this depth are not inspected, and count as `Text`.
const MAX_DEPTH: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ValueKind {
    Boolean,
    /// An integer that both a long and a double hold exactly.
    SmallInteger,
    Long,
    /// An integer of up to 38 digits.
    HugeInteger,
    Double,
    Date,
    /// A date and a time of day, with no zone.
    LocalTime,
    Timestamp,
    /// A string, or a value that only text can hold without loss.
    Text,
    Object,
    Array,
}

#[derive(Default, Serialize)]
pub struct ValueShape {
    pub kinds: Vec<ValueKind>,
    /// In the order first seen. Serialised as a list, because JavaScript would reorder numeric
    /// keys.
    #[serde(serialize_with = "as_pairs")]
    pub members: IndexMap<String, ValueShape>,
    pub(crate) element: Option<Box<ValueShape>>,
    /// A bitmask of `kinds`, which avoids searching that list for every value.
    #[serde(skip)]
    seen: u16,
}

/// Skips the values under the keys in `settled`, which must be in lower case.
pub(crate) fn survey<'t>(
    records: impl Iterator<Item = Value<'t>>,
    settled: &[String],
) -> ValueShape {
    let mut shape = ValueShape::default();
    records.for_each(|record| shape.add_members(record, settled, 0));
    shape
}

impl ValueShape {
    fn add(&mut self, value: Value, depth: usize) {
        let kind = match value.token() {
            Token::Null => return,
            Token::Boolean => ValueKind::Boolean,
            Token::NonFinite => ValueKind::Double,
            Token::Number => number_kind(value.text()),
            Token::Object | Token::Array if depth > MAX_DEPTH => ValueKind::Text,
            Token::Object => {
                self.add_members(value, &[], depth);
                ValueKind::Object
            }
            Token::Array => {
                let element = self.element.get_or_insert_default();
                value.children().for_each(|item| element.add(item, depth + 1));
                ValueKind::Array
            }
            Token::String => {
                scalars::instant(value.text()).map_or(ValueKind::Text, |_| ValueKind::Timestamp)
            }
            Token::Cell => cell_kind(value),
        };
        self.note(kind);
    }

    fn has(&self, kind: ValueKind) -> bool {
        self.seen & 1 << kind as u16 != 0
    }

    fn note(&mut self, kind: ValueKind) {
        if !self.has(kind) {
            self.seen |= 1 << kind as u16;
            self.kinds.push(kind);
        }
    }

    fn add_members(&mut self, object: Value, settled: &[String], depth: usize) {
        for (position, value) in object.children().enumerate() {
            let key = value.key();
            // Records mostly repeat their keys in the same order, which avoids a hash lookup.
            let index = match self.members.get_index(position) {
                Some((known, _)) if is_same(known, key) => position,
                _ => self.members.get_index_of(key).unwrap_or_else(|| {
                    let mut shape = ValueShape::default();
                    if settled.contains(&key.to_lowercase()) {
                        shape.note(ValueKind::Text);
                    }
                    self.members.insert_full(key.to_owned(), shape).0
                }),
            };
            let member = &mut self.members[index];
            if !member.has(ValueKind::Text) {
                member.add(value, depth + 1);
            }
        }
    }
}

fn cell_kind(cell: Value) -> ValueKind {
    if let Some(number) = cell.number() {
        return number_kind(&number);
    }
    match cell.moment() {
        Some(Moment::Date(_)) => ValueKind::Date,
        Some(_) if cell.instant().is_some() => ValueKind::Timestamp,
        Some(Moment::Local(_)) => ValueKind::LocalTime,
        _ => cell.boolean().map_or(ValueKind::Text, |_| ValueKind::Boolean),
    }
}

fn number_kind(text: &str) -> ValueKind {
    let is_integer = scalars::is_integer(text);
    match (is_integer, is_integer && text.len() <= 15 || scalars::fits_double(text)) {
        (true, true) => ValueKind::SmallInteger,
        (true, false) if text.parse::<i64>().is_ok() => ValueKind::Long,
        (true, false) if scalars::scaled(text, 38, 0).is_some() => ValueKind::HugeInteger,
        (false, true) => ValueKind::Double,
        _ => ValueKind::Text,
    }
}

fn as_pairs<S: serde::Serializer>(
    members: &IndexMap<String, ValueShape>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(members)
}
