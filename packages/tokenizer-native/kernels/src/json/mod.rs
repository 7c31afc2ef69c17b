//! JSON Lines into columns. Values stay as their source text until their type is known, so that
//! no digit is lost on the way.

pub mod columns;
pub mod lines;
pub mod raw;
mod scalars;
pub mod shape;
