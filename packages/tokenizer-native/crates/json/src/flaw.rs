//! Explains why text is not valid JSON.

use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType, Peek};

use crate::tape::MAX_NESTING;

#[derive(Clone, Debug)]
pub struct Flaw {
    pub reason: String,
    /// The input ended early, so more text could make it valid.
    pub is_cut_short: bool,
}

impl Flaw {
    pub fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), is_cut_short: false }
    }
}

impl From<JiterError> for Flaw {
    fn from(JiterError { error_type, index }: JiterError) -> Self {
        Self {
            is_cut_short: is_early_end(&error_type),
            reason: format!("the text is not valid JSON ({error_type} at byte {})", index + 1),
        }
    }
}

pub fn is_early_end(error: &JiterErrorType) -> bool {
    use JsonErrorType::*;
    matches!(
        error,
        JiterErrorType::JsonError(
            EofWhileParsingList
                | EofWhileParsingObject
                | EofWhileParsingString
                | EofWhileParsingValue
        )
    )
}

/// Returns the first flaw in text that should be one JSON value.
pub fn check(json: &[u8]) -> Result<(), Flaw> {
    let mut parser = Jiter::new(json);
    let first = parser.peek()?;
    check_value(&mut parser, first, 0)?;
    Ok(parser.finish()?)
}

/// `jiter`'s own skipping does not validate strings, and has a different depth limit.
fn check_value(parser: &mut Jiter, first: Peek, depth: usize) -> Result<(), Flaw> {
    match first {
        Peek::String => parser.known_str().map(drop)?,
        Peek::Null => parser.known_null()?,
        Peek::True | Peek::False => parser.known_bool(first).map(drop)?,
        Peek::Array | Peek::Object if depth == MAX_NESTING => {
            return Err(Flaw::new(format!("it nests more than {MAX_NESTING} deep")));
        }
        Peek::Array => {
            let mut item = parser.known_array()?;
            while let Some(first) = item {
                check_value(parser, first, depth + 1)?;
                item = parser.array_step()?;
            }
        }
        Peek::Object => {
            let mut has_member = parser.known_object()?.is_some();
            while has_member {
                let first = parser.peek()?;
                check_value(parser, first, depth + 1)?;
                has_member = parser.next_key()?.is_some();
            }
        }
        _ => parser.known_number_bytes(first).map(drop)?,
    }
    Ok(())
}
