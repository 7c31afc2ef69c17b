//! Decodes Parquet's RLE/bit-packing hybrid, which stores levels and dictionary codes. The
//! `parquet` crate does not expose its own decoder.

use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use lakegrep_base::error::{Error, Result};
use lakegrep_base::integers::{load, varint};

pub(crate) struct Hybrid<'a> {
    rest: &'a [u8],
    width: usize,
    /// What is left of the current run.
    run: HybridRun<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct HybridRun<'a> {
    pub(crate) count: usize,
    numbers: RunValues<'a>,
}

#[derive(Clone, Copy)]
enum RunValues<'a> {
    Repeated(u32),
    /// `bytes` extends to the end of all the runs, so that most loads can read eight bytes.
    Packed {
        bytes: &'a [u8],
        width: usize,
        first: usize,
    },
}

impl<'a> Hybrid<'a> {
    pub(crate) fn new(bytes: &'a [u8], width: usize) -> Result<Self> {
        if width > 32 {
            return Err(Error::new("a page's codes are wider than 32 bits"));
        }
        Ok(Self {
            rest: bytes,
            width,
            run: HybridRun { count: 0, numbers: RunValues::Repeated(0) },
        })
    }

    /// Opens dictionary codes, whose first byte is their bit width.
    pub(crate) fn codes(bytes: &'a [u8]) -> Result<Self> {
        let (&width, runs) = bytes.split_first().unwrap_or((&0, &[]));
        Self::new(runs, width.into())
    }

    /// Hands the next `count` numbers to `visit`, a run at a time.
    pub(crate) fn read(
        &mut self,
        mut count: usize,
        mut visit: impl FnMut(HybridRun<'a>),
    ) -> Result<()> {
        while count > 0 {
            while self.run.count == 0 {
                self.run = self.next_run().ok_or_else(|| Error::new("a page ends too early"))?;
            }
            let taken = count.min(self.run.count);
            visit(HybridRun { count: taken, ..self.run });
            if let RunValues::Packed { first, .. } = &mut self.run.numbers {
                *first += taken;
            }
            self.run.count -= taken;
            count -= taken;
        }
        Ok(())
    }

    pub(crate) fn skip(&mut self, count: usize) -> Result<()> {
        self.read(count, drop)
    }

    /// Returns one bit for each of the next `count` numbers, set if the number is at least `least`.
    pub(crate) fn at_least(&mut self, count: usize, least: u32) -> Result<BooleanBuffer> {
        let mut flags = BooleanBufferBuilder::new(0);
        self.read(count, |run| match run.numbers {
            RunValues::Repeated(number) => flags.append_n(run.count, number >= least),
            RunValues::Packed { bytes, width: 1, first } if least == 1 => {
                flags.append_packed_range(first..first + run.count, bytes);
            }
            RunValues::Packed { .. } => run.iter().for_each(|number| flags.append(number >= least)),
        })?;
        Ok(flags.finish())
    }

    fn next_run(&mut self) -> Option<HybridRun<'a>> {
        let (header, length) = varint(self.rest)?;
        let (bytes, width, count) = (&self.rest[length..], self.width, (header >> 1) as usize);
        if header & 1 == 0 {
            let (number, rest) = bytes.split_at_checked(width.div_ceil(8))?;
            self.rest = rest;
            let number = number.iter().rev().fold(0, |all, &byte| all << 8 | u32::from(byte));
            return Some(HybridRun { count, numbers: RunValues::Repeated(number) });
        }
        // Some writers leave out the padding of the last group of eight.
        let stored = (count * width).min(bytes.len());
        self.rest = &bytes[stored..];
        let count = (8 * stored).checked_div(width).unwrap_or(8 * count);
        Some(HybridRun { count, numbers: RunValues::Packed { bytes, width, first: 0 } })
    }
}

impl HybridRun<'_> {
    pub(crate) fn iter(self) -> impl Iterator<Item = u32> {
        (0..self.count).map(move |at| match self.numbers {
            RunValues::Repeated(number) => number,
            RunValues::Packed { bytes, width, first } => {
                let bit = (first + at) * width;
                (load(bytes, bit / 8) >> (bit % 8) & ((1 << width) - 1)) as u32
            }
        })
    }
}
