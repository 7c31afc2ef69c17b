//! Parses Kafka records. Each is packed, little-endian, as its partition (i32), offset (i64), time
//! in milliseconds (i64), key and value lengths (i32, or -1 for null), key and value.

use bytes::Buf;
use chrono::{DateTime, SecondsFormat};
use lakegrep_json::tape::Token;

use crate::reader::{Reader, escaped, unmarked, utf8};

pub(crate) fn read<'a>(reader: &mut Reader<'a>, mut rest: &'a [u8], topic: &str, is_text: bool) {
    let names = [topic, "topic", "partition", "offset", "timestamp", "key"];
    let [name, topic, partition, offset, timestamp, key] = names.map(|text| reader.tape.keep(text));
    let value = reader.whole.unwrap_or_default();
    while !rest.is_empty() {
        let (number, position, time) = (rest.get_i32_le(), rest.get_i64_le(), rest.get_i64_le());
        let lengths = [rest.get_i32_le(), rest.get_i32_le()];
        let [key_bytes, value_bytes] = lengths.map(|n| rest.split_off(..usize::try_from(n).ok()?));
        reader.record(value_bytes.unwrap_or_default(), |reader| {
            let tape = &mut reader.tape;
            if let Some(bytes) = key_bytes {
                tape.push_text(Token::String, key, &escaped(bytes));
            }
            tape.push(Token::String, topic, name);
            tape.push_text(Token::Number, partition, &number.to_string());
            tape.push_text(Token::Number, offset, &position.to_string());
            if let Some(time) = DateTime::from_timestamp_millis(time).filter(|_| time >= 0) {
                let text = time.to_rfc3339_opts(SecondsFormat::Millis, true);
                tape.push_text(Token::String, timestamp, &text);
            }
            match value_bytes {
                Some(bytes) if is_text => tape.push_text(Token::String, value, utf8(bytes)?),
                Some(bytes) => drop(reader.parse(unmarked(bytes), value)?),
                None => {}
            }
            Ok(())
        });
    }
}
