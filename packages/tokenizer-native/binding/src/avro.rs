use lakegrep_codecs::avro;
use napi::bindgen_prelude::{Buffer, Result};
use napi_derive::napi;

use crate::call::guarded;

#[napi]
pub fn decompress_avro_block(codec: String, block: &[u8]) -> Result<Buffer> {
    guarded(|| Ok(avro::decompress(&codec, block)?.into()))
}
