//! The codecs of Avro files that Node.js has no decoder for.

use std::io::Read;

use crate::error::{Error, Result};

const MAX_BLOCK_MIB: usize = 256;

/// Decompresses one block of a file whose `avro.codec` is `snappy` or `zstandard`.
pub fn decompress(codec: &str, block: &[u8]) -> Result<Vec<u8>> {
    let too_large = || Error::limit(format!("an Avro block is over {MAX_BLOCK_MIB} MiB"));
    match (codec, block.split_last_chunk()) {
        ("snappy", Some((compressed, sum))) => {
            if snap::raw::decompress_len(compressed)? > MAX_BLOCK_MIB << 20 {
                return Err(too_large());
            }
            let bytes = snap::raw::Decoder::new().decompress_vec(compressed)?;
            let is_whole = crc32fast::hash(&bytes) == u32::from_be_bytes(*sum);
            is_whole.then_some(bytes).ok_or_else(|| Error::new("a block fails its checksum"))
        }
        ("zstandard", _) => {
            let mut bytes = Vec::new();
            zstd::Decoder::new(block)?
                .take((MAX_BLOCK_MIB << 20) as u64 + 1)
                .read_to_end(&mut bytes)?;
            (bytes.len() <= MAX_BLOCK_MIB << 20).then_some(bytes).ok_or_else(too_large)
        }
        _ => Err(Error::new(format!("a block is not valid {codec}"))),
    }
}
