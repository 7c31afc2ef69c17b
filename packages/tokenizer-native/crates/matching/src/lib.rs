//! Matches literals, phrases, regular expressions, pattern lists and ranges of addresses against
//! batches of strings.

pub mod addresses;
pub mod expression;
mod gram_sieve;
mod list;
mod literal;
pub mod matcher;
pub mod needle;
pub mod patterns;
mod phrase;
pub mod regex;
pub mod smart_case;
mod windows;
