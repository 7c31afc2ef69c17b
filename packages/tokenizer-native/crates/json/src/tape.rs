//! The *tape*: parsed values in a flat array, in source order. Every input format is parsed onto a
//! tape, so later stages handle one kind of input.

use crate::spelling::Spelling;
use crate::write::put;

/// The depth limit of objects and arrays, in JSON and in VARIANT.
pub const MAX_NESTING: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Null,
    Boolean,
    Number,
    /// `NaN`, `Infinity` or `-Infinity`, which JSON lacks but Python writes.
    NonFinite,
    String,
    /// Untyped text, as in CSV.
    Cell,
    Array,
    Object,
}

/// A range of valid UTF-8 in the tape's source. Offsets past the source address the tape's own
/// text.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// # Safety
    /// `start..end` of the tape's source must be valid UTF-8.
    #[inline]
    pub(crate) unsafe fn in_source(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }
}

struct Node {
    token: Token,
    key: Span,
    text: Span,
    /// The id of the first node after this node and its descendants.
    next: u32,
}

/// Compares two keys. Keys are short, so comparing their two ends is faster than calling `memcmp`.
#[inline]
pub fn is_same(a: &str, b: &str) -> bool {
    fn ends<const N: usize>(text: &str) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (text.as_bytes().first_chunk(), text.as_bytes().last_chunk())
    }
    a.len() == b.len()
        && match a.len() {
            2..4 => ends::<2>(a) == ends(b),
            4..8 => ends::<4>(a) == ends(b),
            8..=16 => ends::<8>(a) == ends(b),
            _ => a == b,
        }
}

pub struct Tape<'a> {
    source: &'a [u8],
    own: String,
    nodes: Vec<Node>,
    pub(crate) spelling: Spelling,
    pub allows_non_finite: bool,
}

impl<'a> Tape<'a> {
    /// The source must be under 1 GiB.
    pub fn new(source: &'a [u8], spelling: Spelling) -> Self {
        let nodes = Vec::with_capacity(source.len() / 24);
        Self { source, own: String::new(), nodes, spelling, allows_non_finite: false }
    }

    #[inline]
    pub fn get(&self, id: u32) -> Value<'_> {
        Value { tape: self, id }
    }

    /// Returns the source up to the end of its slice `part`, and the offset of `part`.
    pub(crate) fn source_through(&self, part: &'a [u8]) -> (&'a [u8], usize) {
        let start = part.as_ptr().addr() - self.source.as_ptr().addr();
        (&self.source[..start + part.len()], start)
    }

    /// Returns a span for `text`, which is copied unless it is a slice of the source.
    #[inline]
    pub fn keep(&mut self, text: &str) -> Span {
        let at = text.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        let start = if at < self.source.len() {
            at
        } else {
            self.own.push_str(text);
            self.source.len() + self.own.len() - text.len()
        };
        Span { start: start as u32, end: (start + text.len()) as u32 }
    }

    /// Adds a value. An object contains every value that is added until `close`.
    #[inline]
    pub fn push(&mut self, token: Token, key: Span, text: Span) -> u32 {
        let id = self.nodes.len() as u32;
        self.nodes.push(Node { token, key, text, next: id + 1 });
        id
    }

    #[inline]
    pub fn push_text(&mut self, token: Token, key: Span, text: &str) {
        let text = self.keep(text);
        self.push(token, key, text);
    }

    /// Adds a copy of another tape's value.
    pub fn push_copy(&mut self, key: &str, value: Value) {
        let (key, text) = (self.keep(key), self.keep(value.text()));
        let id = self.push(value.token(), key, text);
        value.children().for_each(|child| self.push_copy(child.key(), child));
        self.close(id);
    }

    /// Turns a value into a string. Its key and its place stay.
    #[inline]
    pub fn replace(&mut self, id: u32, text: &str) {
        let text = self.keep(text);
        let node = &mut self.nodes[id as usize];
        (node.token, node.text) = (Token::String, text);
    }

    #[inline]
    pub fn close(&mut self, id: u32) {
        self.nodes[id as usize].next = self.nodes.len() as u32;
    }

    /// Closes an object or an array whose source is known.
    #[inline]
    pub(crate) fn close_with(&mut self, id: u32, text: Span) {
        self.nodes[id as usize].text = text;
        self.close(id);
    }

    /// Returns the id of the value that `add` adds. If `add` fails, its nodes are removed.
    #[inline]
    pub(crate) fn attempt(&mut self, add: impl FnOnce(&mut Self) -> Option<()>) -> Option<u32> {
        let id = self.nodes.len();
        let added = add(self);
        if added.is_none() {
            self.nodes.truncate(id);
        }
        added.map(|()| id as u32)
    }

    #[inline]
    fn text(&self, Span { start, end }: Span) -> &str {
        let (start, end) = (start as usize, end as usize);
        match start.checked_sub(self.source.len()) {
            Some(own) => &self.own[own..own + end - start],
            // SAFETY: spans are only made from valid UTF-8.
            None => unsafe { str::from_utf8_unchecked(&self.source[start..end]) },
        }
    }
}

#[derive(Clone, Copy)]
pub struct Value<'t> {
    pub tape: &'t Tape<'t>,
    /// The value's position on the tape.
    pub id: u32,
}

impl<'t> Value<'t> {
    #[inline]
    fn node(self) -> &'t Node {
        &self.tape.nodes[self.id as usize]
    }

    #[inline]
    pub fn token(self) -> Token {
        self.node().token
    }

    /// Empty unless the value is a member of an object.
    #[inline]
    pub fn key(self) -> &'t str {
        self.tape.text(self.node().key)
    }

    /// A string's content, and any other value's source.
    #[inline]
    pub fn text(self) -> &'t str {
        self.tape.text(self.node().text)
    }

    #[inline]
    pub fn non_null(self) -> Option<Self> {
        (self.token() != Token::Null).then_some(self)
    }

    /// An object's members, or an array's items.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |id| (id < self.node().next).then(|| self.tape.get(id));
        std::iter::successors(inside(self.id + 1), move |child| inside(child.node().next))
    }

    /// The last member with this key, in any case.
    #[inline]
    pub fn member(self, key: &str) -> Option<Self> {
        let is_as_long = |Span { start, end }| (end - start) as usize == key.len();
        let is_named =
            |child: &Self| is_as_long(child.node().key) && child.key().eq_ignore_ascii_case(key);
        self.children().filter(is_named).last()
    }

    /// This value and everything nested in it, in source order.
    #[inline]
    pub(crate) fn descendants(self) -> impl ExactSizeIterator<Item = Self> {
        (self.id..self.node().next).map(move |id| self.tape.get(id))
    }

    /// Returns the paths, such as `a.b[2]`, of nested values. `ids` must ascend.
    pub fn paths_to(self, ids: &[u32]) -> Vec<String> {
        let mut paths = Vec::new();
        self.find(ids, "", &mut paths);
        paths
    }

    fn find(self, mut ids: &[u32], path: &str, found: &mut Vec<String>) {
        while let Some(rest) = ids.strip_prefix(&[self.id]) {
            found.push(path.to_owned());
            ids = rest;
        }
        for (at, child) in self.children().enumerate() {
            let (inside, after) = ids.split_at(ids.partition_point(|&id| id < child.node().next));
            ids = after;
            let path = match self.token() {
                _ if inside.is_empty() => continue,
                Token::Array => format!("{path}[{at}]"),
                _ if path.is_empty() => child.key().to_owned(),
                _ => format!("{path}.{}", child.key()),
            };
            child.find(inside, &path, found);
        }
    }

    pub fn write_json(self, out: &mut Vec<u8>) {
        match self.token() {
            Token::String | Token::Cell | Token::NonFinite => put(self.text(), out),
            Token::Null => out.extend(b"null"),
            _ => out.extend(self.text().as_bytes()),
        }
    }
}
