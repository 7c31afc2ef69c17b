//! Values into columns. A value stays as its source text until its type is known, so that no digit
//! is lost on the way.

pub mod columns;
pub mod flaw;
mod parse;
pub mod scalars;
pub mod shape;
pub mod spelling;
pub mod tape;
mod typed;
pub mod variant;
pub mod write;
