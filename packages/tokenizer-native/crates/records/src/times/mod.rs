//! Gives every record a time.

mod clock;
mod written;

use lakegrep_json::tape::{Tape, Token, Value};
use serde::Deserialize;

pub(crate) use self::clock::{Clock, TimesSeen};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct TimeRule {
    /// The key, or the dotted path, whose value has the time.
    pub(crate) from: String,
    /// The columns that take the time. If `from` is one of them, its value is converted.
    pub(crate) into: Vec<String>,
    /// In the syntax of `strftime`. Without it, the usual spellings and epochs are known.
    pub(crate) format: Option<String>,
    /// A time with no year is the last such time up to this one, in microseconds since 1970.
    pub(crate) latest: i64,
}

impl TimeRule {
    fn source<'t>(&self, record: Value<'t>) -> Option<Value<'t>> {
        let nested = || self.from.split('.').try_fold(record, Value::member);
        record.member(&self.from).or_else(nested)?.non_null().filter(|it| !it.text().is_empty())
    }
}

/// Adds the time to the last record on the tape, whose own members are those of `record`. A record
/// with no time takes the one before it.
pub(crate) fn stamp(tape: &mut Tape, root: u32, record: u32, clock: &mut Clock) {
    let rule = clock.rule;
    let source = rule.source(tape.get(record));
    let converted = source.filter(|source| clock.advance(source.text())).map(|source| source.id);
    let Some(time) = clock.text() else { return };
    for column in &rule.into {
        let known = converted.filter(|_| root == record && *column == rule.from);
        match known.map(|id| tape.get(id)).or_else(|| tape.get(root).member(column)) {
            Some(own)
                if Some(own.id) == converted
                    || own.text().is_empty()
                    || own.token() == Token::Null =>
            {
                tape.replace(own.id, time);
            }
            // A value that is not a time is rescued later, so it must stay.
            Some(_) => {}
            None => {
                let key = tape.keep(column);
                tape.push_text(Token::String, key, time);
                tape.close(root);
            }
        }
    }
}
