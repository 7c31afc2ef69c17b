//! The one error type. It carries only a reason: the caller knows the file, and picks the error
//! code.

use std::fmt;

#[derive(Debug)]
pub struct Error(String);

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }

    /// For input that is valid but too large. Callers recognise the error by its prefix.
    pub fn limit(reason: String) -> Self {
        Self(format!("over a limit: {reason}"))
    }

    /// For a valid value that its column's former type cannot hold. Callers recognise the prefix.
    pub fn outgrown(column: &str) -> Self {
        Self(format!("outgrown: {column}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}
