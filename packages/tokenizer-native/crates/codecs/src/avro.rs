//! The codecs of Avro files.

use std::io::Read;

use lakegrep_base::error::{Error, Result};

const MAX_BLOCK_MIB: usize = 256;

/// Decompresses one block of a file whose `avro.codec` is `deflate`, `snappy` or `zstandard`.
pub fn decompress(codec: &str, block: &[u8]) -> Result<Vec<u8>> {
    let too_large = || Error::limit(format!("an Avro block is over {MAX_BLOCK_MIB} MiB"));
    let read_all = |stream: &mut dyn Read| {
        let mut bytes = Vec::new();
        stream.take((MAX_BLOCK_MIB << 20) as u64 + 1).read_to_end(&mut bytes)?;
        (bytes.len() <= MAX_BLOCK_MIB << 20).then_some(bytes).ok_or_else(too_large)
    };
    match (codec, block.split_last_chunk()) {
        ("snappy", Some((compressed, sum))) => {
            if snap::raw::decompress_len(compressed)? > MAX_BLOCK_MIB << 20 {
                return Err(too_large());
            }
            let bytes = snap::raw::Decoder::new().decompress_vec(compressed)?;
            let is_whole = crc32fast::hash(&bytes) == u32::from_be_bytes(*sum);
            is_whole.then_some(bytes).ok_or_else(|| Error::new("an Avro block fails its checksum"))
        }
        ("deflate", _) => read_all(&mut flate2::bufread::DeflateDecoder::new(block)),
        ("zstandard", _) => read_all(&mut zstd::Decoder::new(block)?),
        _ => Err(Error::new(format!("an Avro block is not valid {codec}"))),
    }
}
