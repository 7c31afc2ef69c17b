//! Encodes values as VARIANT, following Parquet's `VariantEncoding.md`. The `parquet` crate's
//! builder is not used: it reads JSON numbers as doubles, and rebuilds the dictionary for each
//! record.

use std::ops::Range;

use crate::scalars;
use crate::tape::{Span, Tape, Token, Value, is_same};

/// The size limit of a VARIANT, and of the record that it comes from.
pub const MAX_BYTES: usize = 16 << 20;

#[derive(Debug, PartialEq)]
pub enum Refusal {
    Syntax(String),
    DuplicateKey(String),
    TooLarge,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Syntax(reason) => out.write_str(reason),
            Self::DuplicateKey(key) => write!(out, "an object has the key {key:.60} twice"),
            Self::TooLarge => write!(out, "the value is larger than {} MiB", MAX_BYTES >> 20),
        }
    }
}

/// Returns the metadata and the value bytes.
pub fn from_json(text: &str) -> Result<(Vec<u8>, Vec<u8>), Refusal> {
    if text.len() > 16 * MAX_BYTES {
        return Err(Refusal::TooLarge);
    }
    let mut tape = Tape::new(text.as_bytes(), Default::default());
    let id = tape.parse(text.as_bytes(), Span::default()).map_err(|f| Refusal::Syntax(f.reason))?;
    let mut encoder = Encoder::default();
    encoder.encode(tape.get(id))?;
    Ok((encoder.metadata, encoder.value))
}

const NULL: u8 = 0;
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const INT8: u8 = 3;
const DOUBLE: u8 = 7;
const DECIMAL4: u8 = 8;
const STRING: u8 = 16;

const SHORT_STRING: u8 = 1;
const OBJECT: u8 = 2;
const ARRAY: u8 = 3;

/// Encodes one value at a time, and holds the last result.
#[derive(Default)]
pub struct Encoder<'t> {
    pub metadata: Vec<u8>,
    pub value: Vec<u8>,
    /// One entry per node. Consecutive records of the same shape reuse the outline, `parts` and the
    /// metadata.
    outline: Vec<Outline<'t>>,
    /// The (key id, node) pairs of every container, in the order that they are written.
    parts: Vec<(u32, u32)>,
    repeated_key: Option<&'t str>,
    /// A stack of the child offsets of the containers that are being written.
    offsets: Vec<usize>,
}

/// What one node contributes to a value's shape.
struct Outline<'t> {
    key: &'t str,
    is_object: bool,
    nodes: usize,
    parts: Range<usize>,
}

impl<'t> Encoder<'t> {
    pub fn encode(&mut self, root: Value<'t>) -> Result<(), Refusal> {
        if !self.has_shape_of(root) {
            self.take_shape_of(root);
        }
        if let Some(key) = self.repeated_key {
            return Err(Refusal::DuplicateKey(key.to_owned()));
        }
        self.value.clear();
        self.write(root, root.id);
        let fits = self.value.len().max(self.metadata.len()) <= MAX_BYTES;
        fits.then_some(()).ok_or(Refusal::TooLarge)
    }

    fn has_shape_of(&self, root: Value<'t>) -> bool {
        let is_alike = |(known, node): (&Outline, Value)| {
            known.nodes == node.descendants().len()
                && known.is_object == (node.token() == Token::Object)
                && is_same(known.key, node.key())
        };
        !self.outline.is_empty() && self.outline.iter().zip(root.descendants()).all(is_alike)
    }

    /// The dictionary is sorted, so sorting key ids sorts the keys.
    fn take_shape_of(&mut self, root: Value<'t>) {
        let objects = root.descendants().filter(|node| node.token() == Token::Object);
        let mut keys: Vec<&str> = objects.flat_map(Value::children).map(Value::key).collect();
        keys.sort_unstable();
        keys.dedup();
        self.write_metadata(&keys);

        self.outline.clear();
        self.parts.clear();
        self.repeated_key = None;
        for node in root.descendants() {
            let (first, is_object) = (self.parts.len(), node.token() == Token::Object);
            let number = |part: Value| keys.binary_search(&part.key()).unwrap_or(0) as u32;
            let part = |part: Value| (if is_object { number(part) } else { 0 }, part.id - root.id);
            self.parts.extend(node.children().map(part));
            if is_object {
                let members = &mut self.parts[first..];
                members.sort_unstable();
                let twice = members.windows(2).find(|pair| pair[0].0 == pair[1].0);
                self.repeated_key = self.repeated_key.or(twice.map(|it| keys[it[0].0 as usize]));
            }
            let (nodes, parts) = (node.descendants().len(), first..self.parts.len());
            self.outline.push(Outline { key: node.key(), is_object, nodes, parts });
        }
    }

    fn write_metadata(&mut self, sorted: &[&str]) {
        let width = width_of(sorted.iter().map(|key| key.len()).sum::<usize>().max(sorted.len()));
        let (out, mut offset) = (&mut self.metadata, 0);
        out.clear();
        out.push(1 | u8::from(!sorted.is_empty()) << 4 | (width as u8 - 1) << 6);
        put(out, sorted.len(), width);
        put(out, 0, width);
        for key in sorted {
            offset += key.len();
            put(out, offset, width);
        }
        sorted.iter().for_each(|key| out.extend(key.as_bytes()));
    }

    #[inline(always)]
    fn write(&mut self, value: Value<'t>, root: u32) {
        let out = &mut self.value;
        match value.token() {
            Token::Object | Token::Array => self.container(value, root),
            Token::Null => out.push(NULL),
            Token::NonFinite => {
                out.push(DOUBLE << 2);
                out.extend(value.float().unwrap_or(f64::NAN).to_le_bytes());
            }
            Token::String => string(value.text(), out),
            _ => match (value.number(), value.boolean()) {
                (Some(text), _) => number(&text, out),
                (_, Some(truth)) => out.push(if truth { TRUE } else { FALSE } << 2),
                _ => string(value.text(), out),
            },
        }
    }

    /// The header's size depends on the children's, so it is written last and rotated to the front.
    fn container(&mut self, value: Value<'t>, root: u32) {
        let (start, first) = (self.value.len(), self.offsets.len());
        let Outline { is_object, ref parts, .. } = self.outline[(value.id - root) as usize];
        let parts = parts.clone();
        for at in parts.clone() {
            self.offsets.push(self.value.len() - start);
            self.write(value.tape.get(root + self.parts[at].1), root);
        }

        let (parts, out) = (&self.parts[parts], &mut self.value);
        let (size, is_large) = (out.len() - start, parts.len() > 255);
        let offset_width = width_of(size);
        let key_width = width_of(parts.last().map_or(0, |part| part.0 as usize));
        let (basic, sizes) = match is_object {
            true => (OBJECT, usize::from(is_large) << 2 | (key_width - 1)),
            false => (ARRAY, usize::from(is_large)),
        };
        out.push(basic | ((sizes << 2 | (offset_width - 1)) as u8) << 2);
        put(out, parts.len(), if is_large { 4 } else { 1 });
        if is_object {
            parts.iter().for_each(|part| put(out, part.0 as usize, key_width));
        }
        self.offsets.drain(first..).for_each(|offset| put(out, offset, offset_width));
        put(out, size, offset_width);
        out[start..].rotate_left(size);
    }
}

#[inline]
fn string(text: &str, out: &mut Vec<u8>) {
    if text.len() < 64 {
        out.push(SHORT_STRING | (text.len() as u8) << 2);
    } else {
        out.push(STRING << 2);
        put(out, text.len(), 4);
    }
    out.extend_from_slice(text.as_bytes());
}

/// Picks the type that Spark picks, unless that would lose digits. A number that fits no type
/// becomes a string.
fn number(text: &str, out: &mut Vec<u8>) {
    if let Ok(value) = text.parse::<i64>() {
        let fits = |&size: &u8| matches!(value >> ((8 << size) - 1), 0 | -1);
        let size = (0..3).find(fits).unwrap_or(3);
        out.push((INT8 + size) << 2);
        return out.extend_from_slice(&value.to_le_bytes()[..1 << size]);
    }
    let double = || text.parse::<f64>().ok().filter(|_| scalars::fits_double(text));
    let prefers_double = text.contains(['e', 'E']) && double().is_some();
    if let Some((unscaled, scale)) = scalars::decimal(text).filter(|_| !prefers_double) {
        let digits = unscaled.unsigned_abs().checked_ilog10().map_or(1, |log| log as u8 + 1);
        let size = [9, 18].iter().filter(|&&most| digits.max(scale) > most).count() as u8;
        out.extend([(DECIMAL4 + size) << 2, scale]);
        out.extend_from_slice(&unscaled.to_le_bytes()[..4 << size]);
    } else if let Some(value) = double() {
        out.push(DOUBLE << 2);
        out.extend(value.to_le_bytes());
    } else {
        string(text, out);
    }
}

fn width_of(most: usize) -> usize {
    most.checked_ilog2().map_or(1, |log| log as usize / 8 + 1)
}

fn put(out: &mut Vec<u8>, number: usize, width: usize) {
    let end = out.len() + width;
    out.extend_from_slice(&(number as u32).to_le_bytes());
    out.truncate(end);
}
