//! Gives every record a time.

mod clock;
mod written;

use lakegrep_json::tape::{Tape, Token, Value};
use serde::Deserialize;

pub(crate) use self::clock::{Clock, TimesSeen};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct TimeRule {
    /// The key, or the dotted path, whose value is the time. Two keys with a space between them are
    /// a date and a time of day. `line` is text that has a time somewhere in it.
    pub(crate) from: String,
    /// The keys for a record that lacks `from`.
    #[serde(default)]
    pub(crate) or_from: Vec<String>,
    /// The columns that take the time. If `from` is one of them, its value is converted.
    pub(crate) into: Vec<String>,
    /// In the syntax of `strftime`. Without it, the usual spellings and epochs are known.
    pub(crate) format: Option<String>,
    /// A time with no year is the last such time up to this one, in microseconds since 1970.
    pub(crate) latest: i64,
}

fn value_at<'t>(record: Value<'t>, path: &str) -> Option<Value<'t>> {
    let nested = || path.split('.').try_fold(record, Value::member);
    record.member(path).or_else(nested)?.non_null().filter(|value| !value.text().is_empty())
}

/// Sets the clock to a record's time. Returns the id of `from`'s value, if that is a time.
fn read_time(record: Value, clock: &mut Clock) -> Option<u32> {
    let TimeRule { from, or_from, .. } = clock.rule;
    if let Some(source) = value_at(record, from) {
        return clock.advance(source.text(), from == "line").then_some(source.id);
    }
    let pair = from
        .split_once(' ')
        .and_then(|(date, time)| value_at(record, date).zip(value_at(record, time)));
    match pair {
        Some((date, time)) => clock.advance(&format!("{} {}", date.text(), time.text()), false),
        None => or_from
            .iter()
            .filter_map(|key| value_at(record, key))
            .any(|it| clock.advance(it.text(), false)),
    };
    None
}

/// Adds the time to the last record on the tape, whose own members are those of `record`. A record
/// with no time takes the one before it.
pub(crate) fn stamp(tape: &mut Tape, root: u32, record: u32, clock: &mut Clock) {
    let rule = clock.rule;
    let converted = read_time(tape.get(record), clock);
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
