use lakegrep_json::flaw;
use lakegrep_json::tape::{Span, Tape, Token, Value};
use lakegrep_samples::Random;
use serde_json::{Value as Json, from_slice, from_str};

const SCALARS: [&str; 10] =
    ["null", "true", "false", "0", "-0", "17", "-2.50", "1e3", "1.5E-7", "123456789012345678901"];
const ESCAPES: [&str; 6] = ["\\n", "\\\"", "\\\\", "\\/", "\\u00e9", "\\ud83d\\ude00"];
const DAMAGE: &[u8] = b"{}[],:\"\\ \n\0\x0b\x1f\x7f\x80\xc3\xff01-.eEntfNI";

fn string(random: &mut Random) -> String {
    let middle = match random.below(4) {
        0 => ESCAPES[random.below(ESCAPES.len())].to_owned(),
        1 => random.text(4),
        _ => String::new(),
    };
    format!("\"{}{middle}{}\"", "x".repeat(random.below(40)), " ~".repeat(random.below(9)))
}

fn value(random: &mut Random, depth: usize) -> String {
    let gap = |random: &mut Random| ["", "", "", " ", "\t\r\n"][random.below(5)];
    let (kind, count) = (random.below(if depth < 3 { 4 } else { 2 }), random.below(4));
    let mut part = |_| match kind {
        2 => value(random, depth + 1),
        _ => {
            let key = [gap(random), &string(random), gap(random)].concat();
            format!("{key}:{}", value(random, depth + 1))
        }
    };
    let parts = (0..count).filter(|_| kind > 1).map(&mut part).collect::<Vec<_>>().join(",");
    let text = match kind {
        0 => SCALARS[random.below(SCALARS.len())].to_owned(),
        1 => string(random),
        2 => format!("[{}{parts}]", gap(random)),
        _ => format!("{{{}{parts}}}", gap(random)),
    };
    [gap(random), &text, gap(random)].concat()
}

/// Built from the nodes, each of whose own source must say the same.
fn as_json(value: Value) -> Json {
    let members = value.children().map(|member| (member.key().to_owned(), as_json(member)));
    let json = match value.token() {
        Token::String => return value.text().into(),
        Token::Object => Json::Object(members.collect()),
        Token::Array => value.children().map(as_json).collect(),
        Token::Null => Json::Null,
        Token::Boolean => value.boolean().into(),
        _ => Json::Number(value.text().parse().unwrap()),
    };
    assert_eq!(from_str::<Json>(value.text()).unwrap(), json);
    assert_eq!(value.text(), value.text().trim());
    json
}

/// Parses it as a part of a source, where it stands between what would go on with it.
fn is_taken(json: &[u8]) -> bool {
    let source = [b"[\"", json, b"1\"}]                "].concat();
    let (mut tape, shown) = (Tape::new(&source, Default::default()), json.escape_ascii());
    let parsed = tape.parse(&source[2..2 + json.len()], Span::default());
    assert_eq!(parsed.is_ok(), flaw::check(json).is_ok(), "{shown}");
    match (parsed, from_slice::<Json>(json)) {
        (Ok(id), Ok(expected)) => assert_eq!(as_json(tape.get(id)), expected, "{shown}"),
        // A number stays text here, so it need not fit a double.
        (Ok(_), Err(error)) => assert!(error.to_string().contains("out of range"), "{shown}"),
        (Err(_), expected) => {
            assert!(expected.is_err(), "{shown}");
            assert_eq!(tape.push(Token::Null, Span::default(), Span::default()), 0);
            return false;
        }
    }
    true
}

#[test]
fn sound_and_damaged_json_is_read_as_other_parsers_read_it() {
    let (mut random, mut refused) = (Random(1), 0);
    for _ in 0..20_000 {
        let mut json = value(&mut random, 0).into_bytes();
        assert!(is_taken(&json));
        let (at, byte) = (random.below(json.len()), DAMAGE[random.below(DAMAGE.len())]);
        match random.below(4) {
            0 => json.truncate(at),
            1 => json.insert(at, byte),
            2 => json[at] = byte,
            _ => _ = json.remove(at),
        }
        refused += usize::from(!is_taken(&json));
    }
    assert!((5000..15_000).contains(&refused), "{refused}");
}

#[test]
fn every_byte_is_judged_at_every_place_in_a_string() {
    for (at, byte) in (1..40).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
        let mut json = format!("\"{}\"", "x".repeat(40)).into_bytes();
        json[at] = byte;
        assert_eq!(is_taken(&json), (0x20..0x80).contains(&byte) && !b"\"\\".contains(&byte));
    }
}

#[test]
fn a_comma_stands_only_between_two_parts() {
    for json in ["[1,]", "[,1]", "[,]", "[1,,2]", "[1 2]", "{,}", r#"{"a":1,}"#, "[1}", "1,"] {
        assert!(!is_taken(json.as_bytes()), "{json}");
    }
}
