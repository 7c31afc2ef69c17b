//! Matches literals, phrases, regular expressions and pattern lists against batches of strings.

pub mod expression;
mod gram_sieve;
mod list;
mod literal;
pub mod matcher;
pub mod needle;
pub mod patterns;
mod phrase;
pub mod regex;
mod windows;
