//! Reads JSON onto a tape.
//!
//! A log record is mostly punctuation and short ASCII strings, where a call into `jiter` costs more
//! than the parsing. So this module parses those itself. `jiter` parses numbers and all other
//! strings, explains every rejection, and is the oracle in the tests.

use jiter::Jiter;
use wide::{i8x16, u8x16};

use crate::flaw::{self, Flaw};
use crate::tape::{MAX_NESTING, Span, Tape, Token};

impl<'a> Tape<'a> {
    /// Parses one JSON value onto the tape and returns its id. `json` must be a slice of the
    /// source.
    pub fn parse(&mut self, json: &'a [u8], key: Span) -> Result<u32, Flaw> {
        let (source, start) = self.source_through(json);
        let parsed = self.attempt(|tape| {
            let mut parser = Parser { tape, json: source };
            let end = parser.value(start, key, 0)?;
            parser.next(end).is_none().then_some(())
        });
        parsed.ok_or_else(|| {
            flaw::check(json).err().unwrap_or(Flaw::new("the text is not valid JSON"))
        })
    }
}

/// Each method takes a start offset, and returns the offset after what it parsed.
struct Parser<'p, 'a> {
    tape: &'p mut Tape<'a>,
    /// The tape's source, up to the value's end.
    json: &'a [u8],
}

impl Parser<'_, '_> {
    /// The next byte that is not white space, and its offset.
    #[inline(always)]
    fn next(&self, mut at: usize) -> Option<(u8, usize)> {
        loop {
            match *self.json.get(at)? {
                b' ' | b'\t' | b'\r' | b'\n' => at += 1,
                byte => return Some((byte, at)),
            }
        }
    }

    #[inline(always)]
    fn expect(&self, wanted: u8, at: usize) -> Option<usize> {
        let is_next = self.json.get(at) == Some(&wanted);
        let (byte, at) = if is_next { (wanted, at) } else { self.next(at)? };
        (byte == wanted).then_some(at + 1)
    }

    #[inline(always)]
    fn value(&mut self, at: usize, key: Span, depth: usize) -> Option<usize> {
        let (first, start) = self.next(at)?;
        let rest = &self.json[start..];
        let word = |word: &str| rest.starts_with(word.as_bytes()).then_some(word.len());
        let (token, length) = match first {
            b'"' => {
                let (text, end) = self.string(start + 1)?;
                self.tape.push(Token::String, key, text);
                return Some(end);
            }
            b'{' => return self.container(Token::Object, start, key, depth),
            b'[' => return self.container(Token::Array, start, key, depth),
            b'n' => (Token::Null, word("null")?),
            b't' => (Token::Boolean, word("true")?),
            b'f' => (Token::Boolean, word("false")?),
            b'N' | b'I' | b'-' if self.tape.allows_non_finite && rest.get(1) > Some(&b'9') => {
                (Token::NonFinite, ["NaN", "Infinity", "-Infinity"].into_iter().find_map(word)?)
            }
            _ => (Token::Number, Jiter::new(rest).next_number_bytes().ok()?.len()),
        };
        self.tape.push(token, key, self.read(start, start + length));
        Some(start + length)
    }

    fn container(&mut self, token: Token, start: usize, key: Span, depth: usize) -> Option<usize> {
        if depth == MAX_NESTING {
            return None;
        }
        let id = self.tape.push(token, key, Span::default());
        let closer = if token == Token::Object { b'}' } else { b']' };
        let (mut byte, mut at) = self.next(start + 1)?;
        while byte != closer {
            let mut key = Span::default();
            if token == Token::Object {
                (key, at) = self.string(self.expect(b'"', at)?)?;
                at = self.expect(b':', at)?;
            }
            at = self.value(at, key, depth + 1)?;
            (byte, at) = self.next(at)?;
            match byte {
                b',' => at += 1,
                _ if byte != closer => return None,
                _ => {}
            }
        }
        self.tape.close_with(id, self.read(start, at + 1));
        Some(at + 1)
    }

    /// Starts after the opening quote.
    #[inline(always)]
    fn string(&mut self, start: usize) -> Option<(Span, usize)> {
        let end = plain_end(self.json, start)?;
        match self.json[end] {
            b'"' => Some((self.read(start, end), end + 1)),
            _ => self.any_string(start - 1),
        }
    }

    #[inline(never)]
    fn any_string(&mut self, quote: usize) -> Option<(Span, usize)> {
        let mut parser = Jiter::new(&self.json[quote..]);
        let text = self.tape.keep(parser.known_str().ok()?);
        Some((text, quote + parser.current_index()))
    }

    /// The span of a whole value, or of a plain string's content, that was just parsed.
    #[inline(always)]
    fn read(&self, start: usize, end: usize) -> Span {
        // SAFETY: the span is ASCII, except for strings that `jiter` has validated.
        unsafe { Span::in_source(start, end) }
    }
}

/// Returns the offset of the next quote, backslash, control character or non-ASCII byte.
#[inline(always)]
fn plain_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    while let Some(&block) = bytes[at..].first_chunk() {
        // As signed numbers, non-ASCII bytes sort before the control characters.
        let block = u8x16::from_array(block).cast_signed();
        let is = |byte: u8| block.simd_eq(i8x16::splat(byte as i8));
        let stops = (is(b'"') | is(b'\\') | block.simd_lt(i8x16::splat(0x20))).to_bitmask();
        if stops != 0 {
            return Some(at + stops.trailing_zeros() as usize);
        }
        at += 16;
    }
    let is_stop = |byte: &u8| matches!(byte, b'"' | b'\\' | ..0x20 | 0x80..);
    bytes[at..].iter().position(is_stop).map(|length| at + length)
}
