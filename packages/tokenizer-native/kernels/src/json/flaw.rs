//! Says what is wrong with text that is not a value.

use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType, Peek};

use super::tape::MAX_NESTING;

#[derive(Clone, Debug)]
pub struct Flaw {
    pub reason: String,
    /// More text could mend it.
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
            reason: format!("it is not valid JSON ({error_type} at byte {})", index + 1),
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

/// The first flaw in what should be one JSON value.
pub fn check(json: &[u8]) -> Result<(), Flaw> {
    let mut parser = Jiter::new(json);
    let first = parser.peek()?;
    check_value(&mut parser, first, 0)?;
    Ok(parser.finish()?)
}

/// The crate's own way to skip a value does not look into strings, and has another limit on depth.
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
