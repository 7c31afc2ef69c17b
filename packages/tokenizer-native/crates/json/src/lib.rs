//! Parses JSON onto a tape, and encodes it as VARIANT. A value stays as its source text until its
//! type is known, so no digit is lost.

pub mod flaw;
mod parse;
pub mod scalars;
pub mod spelling;
pub mod tape;
mod typed;
pub mod variant;
pub mod write;
