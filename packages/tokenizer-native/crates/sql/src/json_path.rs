//! Evaluates `column:path` on JSON text. Results keep their source text, so no digit is lost.

use lakegrep_json::tape::{Span, Tape, Token, Value};
use lakegrep_json::write::put_each;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum JsonPathStep {
    /// `.name`: prefers an exact match, and otherwise ignores case.
    Name {
        name: String,
    },
    /// `['name']`: matches case exactly.
    Key {
        name: String,
    },
    Index {
        index: usize,
    },
    Every,
}

/// Returns `None` for JSON's null, for a missing path, and for invalid JSON.
pub(crate) fn text_at(json: &str, path: &[JsonPathStep]) -> Option<String> {
    let mut tape = Tape::new(json.as_bytes(), Default::default());
    let root = tape.parse(json.as_bytes(), Span::default()).ok()?;
    match find(tape.get(root), path)? {
        PathResult::One(value) if value.token() == Token::Null => None,
        PathResult::One(value) if value.token() == Token::String => Some(value.text().into()),
        found => {
            let mut out = Vec::new();
            put_found(Some(found), &mut out);
            Some(without_blanks(&String::from_utf8_lossy(&out)))
        }
    }
}

enum PathResult<'t> {
    One(Value<'t>),
    /// One result for each element of an array.
    Each(Vec<Option<PathResult<'t>>>),
}

fn find<'t>(value: Value<'t>, path: &[JsonPathStep]) -> Option<PathResult<'t>> {
    let Some((step, mut rest)) = path.split_first() else { return Some(PathResult::One(value)) };
    let exact = |name: &str| value.children().find(|member| member.key() == name);
    let alike = |name: &str| value.children().find(|member| lower(member.key()).eq(lower(name)));
    match (value.token(), step) {
        (Token::Object, JsonPathStep::Name { name }) => {
            find(exact(name).or_else(|| alike(name))?, rest)
        }
        (Token::Object, JsonPathStep::Key { name }) => find(exact(name)?, rest),
        (Token::Array, JsonPathStep::Index { index }) => find(value.children().nth(*index)?, rest),
        (Token::Array, JsonPathStep::Every) => {
            let mut items: Vec<_> = value.children().collect();
            while let [JsonPathStep::Every, after @ ..] = rest {
                (items, rest) = (items.into_iter().flat_map(spread).collect(), after);
            }
            Some(PathResult::Each(items.into_iter().map(|item| find(item, rest)).collect()))
        }
        _ => None,
    }
}

fn spread(value: Value) -> Vec<Value> {
    if value.token() == Token::Array { value.children().collect() } else { vec![value] }
}

fn put_found(found: Option<PathResult>, out: &mut Vec<u8>) {
    match found {
        Some(PathResult::One(value)) => value.write_json(out),
        Some(PathResult::Each(all)) => put_each(*b"[]", all.into_iter(), out, put_found),
        None => out.extend(b"null"),
    }
}

fn lower(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase)
}

fn without_blanks(json: &str) -> String {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let is_kept = |&character: &char| {
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        is_quoted || !character.is_ascii_whitespace()
    };
    json.chars().filter(is_kept).collect()
}
