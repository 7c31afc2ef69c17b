//! Follows a path in a VARIANT's raw bytes. It reads only the headers on the path, whereas the
//! `parquet` crate validates each key that it compares. Like that crate, it panics on corrupt data.

use lakegrep_base::path_step::PathStep;

const PRIMITIVE: u8 = 0;
const SHORT_STRING: u8 = 1;
const OBJECT: u8 = 2;
const ARRAY: u8 = 3;
/// A primitive's header, for a string whose length follows in four bytes.
const LONG_STRING: u8 = 16;

/// Returns the bytes from the start of the value at `path`.
#[inline]
pub fn follow<'a>(metadata: &[u8], value: &'a [u8], path: &[PathStep]) -> Option<&'a [u8]> {
    path.iter().try_fold(value, |value, step| {
        let header = usize::from(value[0] >> 2);
        let (is_large, id_bytes) = match (value[0] & 3, step) {
            (OBJECT, PathStep::Key(_)) => (header & 16 != 0, (header >> 2 & 3) + 1),
            (ARRAY, PathStep::Index(_)) => (header & 4 != 0, 0),
            _ => return None,
        };
        let (count_bytes, offset_bytes) = (if is_large { 4 } else { 1 }, (header & 3) + 1);
        let count = number(&value[1..], 0, count_bytes);
        let (ids, offsets) = value[1 + count_bytes..].split_at(count * id_bytes);
        let nth = match step {
            // Engines differ on the order of keys, so a binary search could miss one that is there.
            PathStep::Key(key) => (0..count)
                .find(|&nth| key_of(metadata, number(ids, nth, id_bytes)) == key.as_bytes()),
            PathStep::Index(index) => Some(*index).filter(|&index| index < count),
        }?;
        Some(&offsets[(count + 1) * offset_bytes + number(offsets, nth, offset_bytes)..])
    })
}

/// The text of a value, if it is a string.
#[inline]
pub fn string(value: &[u8]) -> Option<&[u8]> {
    match (value[0] & 3, value[0] >> 2) {
        (SHORT_STRING, length) => Some(&value[1..][..length.into()]),
        (PRIMITIVE, LONG_STRING) => Some(&value[5..][..number(&value[1..], 0, 4)]),
        _ => None,
    }
}

#[inline]
fn key_of(metadata: &[u8], id: usize) -> &[u8] {
    let (width, numbers) = (usize::from(metadata[0] >> 6) + 1, &metadata[1..]);
    let count = number(numbers, 0, width);
    assert!(id < count, "a VARIANT names a key that its metadata lacks");
    &numbers[(count + 2) * width..][number(numbers, id + 1, width)..number(numbers, id + 2, width)]
}

/// Reads the `nth` of a list of little-endian numbers of `width` bytes.
#[inline(always)]
fn number(list: &[u8], nth: usize, width: usize) -> usize {
    if width == 1 {
        return list[nth].into();
    }
    list[nth * width..][..width].iter().rev().fold(0, |all, &byte| all << 8 | usize::from(byte))
}
