//! Reads integers from bytes.

/// Loads eight little-endian bytes at offset `at`, padded with zeros past the end.
#[inline(always)]
pub fn load(bytes: &[u8], at: usize) -> u64 {
    let rest = &bytes[at..];
    let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or_default());
    u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
}

/// Decodes the LEB128 varint at the start of `bytes`. Returns its value and its length.
#[inline]
pub fn varint(bytes: &[u8]) -> Option<(u64, usize)> {
    let length = 1 + bytes.iter().take(5).position(|byte| byte & 0x80 == 0)?;
    let digits = bytes[..length].iter().rev();
    Some((digits.fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)), length))
}
