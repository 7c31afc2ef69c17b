//! Decompresses Zstandard in steps, so that a small file that expands hugely takes little memory.

use lakegrep_base::error::Result;
use zstd::stream::raw::{DParameter, Decoder, Operation};

const STEP_BYTES: usize = 1 << 20;
/// 128 MiB, which is what `zstd --long` uses.
const MAX_WINDOW_LOG: u32 = 27;

pub struct Inflated {
    pub bytes: Vec<u8>,
    pub consumed: usize,
    /// The input so far is complete frames, and all their output has been returned.
    pub is_whole: bool,
}

pub struct Inflater(Decoder<'static>);

impl Inflater {
    pub fn new() -> Result<Self> {
        let mut decoder = Decoder::new()?;
        decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG))?;
        Ok(Self(decoder))
    }

    pub fn step(&mut self, input: &[u8]) -> Result<Inflated> {
        let mut bytes = vec![0; STEP_BYTES];
        let status = self.0.run_on_buffers(input, &mut bytes)?;
        bytes.truncate(status.bytes_written);
        bytes.shrink_to_fit();
        Ok(Inflated { bytes, consumed: status.bytes_read, is_whole: status.remaining == 0 })
    }
}
