//! Snappy decompression, which is most of the time that a search takes.
//!
//! Log text compresses to short literals and copies in an order that a CPU cannot predict. This
//! decoder treats both as one branchless *move*, so it is faster than the `snap` crate. It can also
//! stop early. `snap` is the oracle in the tests.

use std::hint::select_unpredictable;
use std::ptr;

use lakegrep_base::integers::varint;
use multiversion::multiversion;

/// The longest copy, and the longest literal whose length fits in its tag, rounded up.
const SHORT: usize = 64;

/// The state of a partial decompression. The output fills `start..end` of the caller's buffer.
pub struct Progress {
    at: usize,
    start: usize,
    pub end: usize,
}

impl Progress {
    /// Returns `None` unless `input` declares exactly `length` decompressed bytes.
    pub fn start(input: &[u8], length: usize, out: &mut Vec<u8>) -> Option<Self> {
        let (_, at) = varint(input).filter(|&(declared, _)| declared == length as u64)?;
        out.reserve(length);
        Some(Self { at, start: out.len(), end: out.len() + length })
    }

    /// Decompresses until `out` has at least `stop` bytes or is complete. `None` if the input is
    /// corrupt.
    pub fn advance(&mut self, input: &[u8], out: &mut Vec<u8>, stop: usize) -> Option<()> {
        let Self { start, end, .. } = *self;
        loop {
            self.at = short_moves(input, self.at, out, start, end.min(stop.saturating_add(SHORT)));
            if self.at == input.len() {
                return (out.len() == end).then_some(());
            }
            if out.len() >= stop && out.len() < end {
                return Some(());
            }
            self.at = any_move(input, self.at, out, start, end)?;
        }
    }
}

/// A decoded tag of a short literal, or of a copy whose distance takes at most two more bytes.
#[derive(Clone, Copy)]
struct Move {
    length: u16,
    /// The bits of the distance that the tag itself holds. A literal has a distance of 0.
    distance: u16,
    /// Selects the rest of the distance from the 16 bits after the tag.
    mask: u16,
    /// The least distance that the fast path accepts. Tags that need the slow path never reach it.
    least: u16,
}

static MOVES: [Move; 256] = {
    let mut moves = [Move { length: 0, distance: 0, mask: 0, least: 1 }; 256];
    let mut tag = 0;
    while tag < 256 {
        let high = tag as u16 >> 2;
        let (near, far) = (4 + (high & 7), high + 1);
        moves[tag] = match tag & 3 {
            0 if high < 60 => Move { length: far, distance: 0, mask: 0, least: 0 },
            1 => Move { length: near, distance: (high >> 3) << 8, mask: 0xff, least: near },
            2 => Move { length: far, distance: 0, mask: 0xffff, least: far },
            _ => moves[tag],
        };
        tag += 1;
    }
    moves
};

/// The fast path. Runs while moves are short, do not overlap themselves, and are far from the end
/// of both buffers. Each move writes whole vectors, and the next overwrites the excess. Returns the
/// input offset at which it stopped.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn short_moves(input: &[u8], at: usize, out: &mut Vec<u8>, start: usize, end: usize) -> usize {
    assert!(start <= out.len() && end <= out.capacity());
    if at + SHORT >= input.len() || out.len() + SHORT > end {
        return at;
    }
    // SAFETY: inside the loop, `next` has `SHORT` bytes of input after it, and `to` has that much
    // capacity, as has any source between `first` and `to`. The first `length` bytes of a source
    // are initialised and not written by this move, so all before `to` stays initialised.
    unsafe {
        let (mut next, last_tag) =
            (input.as_ptr().add(at), input.as_ptr().add(input.len() - SHORT - 1));
        let base = out.as_mut_ptr();
        let (first, mut to, last_to) =
            (base.add(start), base.add(out.len()), base.add(end - SHORT));
        while next <= last_tag && to <= last_to {
            let tag = usize::from(*next);
            let Move { length, distance, mask, least } = MOVES[tag];
            let trailer = u16::from_le(next.add(1).cast::<u16>().read_unaligned());
            let distance = usize::from(distance | (trailer & mask));
            if distance < usize::from(least) || distance > to.offset_from_unsigned(first) {
                break;
            }
            let is_literal = tag & 3 == 0;
            let from = select_unpredictable(is_literal, next.add(1), to.sub(distance).cast_const());
            ptr::copy(from, to, SHORT / 2);
            if usize::from(length) > SHORT / 2 {
                ptr::copy(from.add(SHORT / 2), to.add(SHORT / 2), SHORT / 2);
            }
            to = to.add(usize::from(length));
            next = next.add(select_unpredictable(is_literal, 2 + (tag >> 2), 1 + (tag & 3)));
        }
        out.set_len(to.offset_from_unsigned(base));
        next.offset_from_unsigned(input.as_ptr())
    }
}

/// The slow path: makes one fully checked move of any kind. Returns the next tag's offset.
fn any_move(input: &[u8], at: usize, out: &mut Vec<u8>, start: usize, end: usize) -> Option<usize> {
    let (tag, known) = (usize::from(input[at]), MOVES[usize::from(input[at])]);
    let (kind, high) = (tag & 3, tag >> 2);
    let next = at + 1 + [high.saturating_sub(59), 1, 2, 4][kind];
    let trailer = input.get(at + 1..next)?.iter().rev();
    let number = trailer.fold(0usize, |number, &byte| number << 8 | usize::from(byte));
    let length = match kind {
        0 if high >= 60 => number.checked_add(1)?,
        1 => usize::from(known.length),
        _ => high + 1,
    };
    if length > end - out.len() {
        return None;
    }
    if kind == 0 {
        out.extend_from_slice(input[next..].get(..length)?);
        return Some(next + length);
    }
    let distance = usize::from(known.distance) | number;
    if distance == 0 || distance > out.len() - start {
        return None;
    }
    // A copy that overlaps itself repeats its start, so each round can take twice as much.
    let (from, stop) = (out.len() - distance, out.len() + length);
    while out.len() < stop {
        out.extend_from_within(from..out.len().min(from + stop - out.len()));
    }
    Some(next)
}
