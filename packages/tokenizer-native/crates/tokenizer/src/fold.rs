//! Case folding. Every fold maps each code point alone, so that if a text contains a pattern,
//! the folded text contains the folded pattern. Bytes that are not UTF-8 pass through.

use std::ops::Range;
use std::sync::OnceLock;

use multiversion::multiversion;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::values::Values;

#[derive(Clone, Copy)]
pub enum Fold {
    /// The fold of a case-insensitive search: Spark's `UTF8_LCASE`.
    Lower,
    /// The fold of an index. It equates everything that `Lower` does, and everything that a
    /// case-insensitive regular expression does (`ſ` and `s`), so one index serves every matcher.
    Index,
    /// The fold of a case-insensitive regular expression: Unicode's simple case folding.
    Simple,
}

/// Returns the characters that a text must lack for `Fold::ascii` to find the same matches as
/// `Fold::Lower`, or `None` if there may be many. `needle` must be folded with `Fold::Lower`.
pub fn beyond_ascii(needle: &str) -> Option<Vec<&'static str>> {
    if needle.contains(|c: char| !c.is_ascii() && (c.is_lowercase() || c == '\u{307}')) {
        return None;
    }
    // Only the Kelvin sign and `İ` fold to ASCII, and the `i` of the latter comes before U+0307.
    let kelvin = needle.contains('k').then_some("\u{212a}");
    Some(kelvin.into_iter().chain(needle.ends_with('i').then_some("İ")).collect())
}

/// Scratch buffers for folded values. Reuse one to avoid allocations.
#[derive(Default)]
pub struct Folded {
    bytes: Vec<u8>,
    offsets: Vec<i32>,
}

/// A folded text, with the original character of each of its bytes.
pub struct Origins {
    pub folded: String,
    units: Vec<Range<usize>>,
}

impl Origins {
    pub fn of(text: &str, fold: Option<Fold>) -> Self {
        let (mut folded, mut units, mut unit) = (String::new(), Vec::new(), 0);
        for c in text.chars() {
            match fold {
                Some(fold) => fold.each_char(c, |to| folded.push(to)),
                None => folded.push(c),
            }
            units.resize(folded.len(), unit..unit + c.len_utf16());
            unit += c.len_utf16();
        }
        Self { folded, units }
    }

    /// Maps a range of folded bytes to the original text, in UTF-16 code units.
    pub fn units(&self, bytes: Range<usize>) -> Range<usize> {
        let some = &self.units[bytes];
        some.first().zip(some.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }
}

impl Fold {
    pub fn text(self, text: &str) -> String {
        let mut folded = String::with_capacity(text.len());
        text.chars().for_each(|c| self.each_char(c, |to| folded.push(to)));
        folded
    }

    /// Folds only ASCII letters, which is much faster than a full fold.
    pub fn ascii<'a>(values: Values, out: &'a mut Folded) -> Values<'a> {
        out.bytes.clear();
        push_lower(&values.bytes[values.start()..values.end()], &mut out.bytes);
        out.offsets.clear();
        out.offsets.extend(values.offsets.iter().map(|offset| offset - values.offsets[0]));
        Values { bytes: &out.bytes, offsets: &out.offsets, gap: values.gap }
    }

    /// Folds ASCII in bulk, across values, and takes a slow path only for other characters.
    pub fn values<'a>(self, values: Values, out: &'a mut Folded) -> Values<'a> {
        let Values { bytes, offsets, gap } = values;
        let (mut at, end) = (values.start(), values.end());
        out.bytes.clear();
        out.bytes.reserve(end - at);
        out.offsets.clear();
        loop {
            let stop = at + ascii_prefix(&bytes[at..end]);
            let shift = out.bytes.len() as i32 - at as i32;
            push_lower(&bytes[at..stop], &mut out.bytes);
            let passed = offsets[out.offsets.len()..].iter().take_while(|&&o| o as usize <= stop);
            out.offsets.extend(passed.map(|offset| offset + shift));
            if stop == end {
                return Values { bytes: &out.bytes, offsets: &out.offsets, gap };
            }
            // A gap must keep its length.
            at = offsets[out.offsets.len() - 1] as usize + gap;
            if stop < at {
                out.bytes.extend_from_slice(&bytes[stop..at]);
                continue;
            }
            let rest_of_value = &bytes[stop..offsets[out.offsets.len()] as usize];
            let run = rest_of_value.iter().take_while(|byte| !byte.is_ascii()).count();
            self.push_run(&rest_of_value[..run], &mut out.bytes);
            at = stop + run;
        }
    }

    pub fn each_char(self, c: char, mut emit: impl FnMut(char)) {
        let lower = |c: char| c.to_lowercase().map(|c| if c == 'ς' { 'σ' } else { c });
        match self {
            Fold::Lower => lower(c).for_each(&mut emit),
            Fold::Index => lower(c).flat_map(char::to_uppercase).flat_map(lower).for_each(emit),
            Fold::Simple => {
                let mut cases = ClassUnicode::new([ClassUnicodeRange::new(c, c)]);
                cases.case_fold_simple();
                emit(cases.ranges()[0].start().to_ascii_lowercase());
            }
        }
    }

    fn push_run(self, run: &[u8], out: &mut Vec<u8>) {
        for chunk in run.utf8_chunks() {
            let mut push = |c: char| out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
            for c in chunk.valid().chars() {
                match self.look_up(c) {
                    Some(single) => push(single),
                    None => self.each_char(c, &mut push),
                }
            }
            out.extend_from_slice(chunk.invalid());
        }
    }

    /// Returns the fold of `c` if that is one character. The tables are filled on demand, by page.
    fn look_up(self, c: char) -> Option<char> {
        type Page = OnceLock<Box<[Option<char>; 256]>>;
        static PAGES: [[Page; 512]; 3] = [const { [const { OnceLock::new() }; 512] }; 3];

        let page = PAGES[self as usize].get(c as usize >> 8)?.get_or_init(|| {
            Box::new(std::array::from_fn(|low| {
                let mut folded = Vec::new();
                self.each_char(char::from_u32(c as u32 & !0xff | low as u32)?, |c| folded.push(c));
                (folded.len() == 1).then(|| folded[0])
            }))
        });
        page[c as usize & 0xff]
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn push_lower(bytes: &[u8], out: &mut Vec<u8>) {
    out.extend(bytes.iter().map(u8::to_ascii_lowercase));
}

#[multiversion(targets("x86_64+avx2"))]
fn ascii_prefix(bytes: &[u8]) -> usize {
    let is_ascii = |chunk: &&[u8; 32]| chunk.iter().fold(0, |all, byte| all | byte) < 0x80;
    let whole = 32 * bytes.as_chunks().0.iter().take_while(is_ascii).count();
    whole + bytes[whole..].iter().take_while(|byte| byte.is_ascii()).count()
}
