//! A chunk's dictionary page, shared by many runs. It is decompressed only as far as it is read.

use std::sync::{Arc, Mutex};

use bytes::Bytes;
use lakegrep_base::error::{Error, Result};
use parquet::column::page::Page;

use crate::body::Body;
use crate::footer::Footer;
use crate::framing;

pub struct Dictionary {
    footer: Arc<Footer>,
    chunk: (usize, usize),
    framed: Bytes,
    header: Page,
    opened: Mutex<Option<Opened>>,
}

struct Opened {
    body: Body,
    /// The offsets of the strings that have been walked so far.
    starts: Vec<u32>,
}

impl Dictionary {
    /// `chunk` is a row group and a column.
    pub fn new(footer: Arc<Footer>, chunk: (usize, usize), bytes: Bytes) -> Result<Self> {
        let pages = framing::split(footer.chunk(chunk.0, chunk.1)?, bytes)?;
        let first = pages.into_iter().next().filter(|(_, page)| page.is_dictionary_page());
        let (framed, header) = first.ok_or_else(missing)?;
        Ok(Self { footer, chunk, framed, header, opened: Mutex::default() })
    }

    pub(crate) fn count(&self) -> usize {
        self.header.num_values() as usize
    }

    /// The decompressed size of the entries, according to the page header.
    pub(crate) fn length(&self) -> usize {
        framing::declared_size(&self.framed).map_or(self.framed.len(), |size| size as usize)
    }

    /// Estimates the most memory that the dictionary will use.
    pub fn weight(&self) -> usize {
        self.framed.len() + self.length() + size_of::<u32>() * self.count().min(self.length())
    }

    pub(crate) fn entries(&self) -> Result<Bytes> {
        self.with(|opened| opened.body.whole())
    }

    /// Appends the entries for `codes`, until `out` has more than `most` bytes. Entries are `width`
    /// bytes each, or strings if `width` is `None`.
    pub(crate) fn copy(
        &self,
        codes: &[u32],
        width: Option<usize>,
        out: &mut Vec<u8>,
        most: usize,
    ) -> Result<()> {
        let needed = codes.iter().max().map_or(0, |&code| code as usize + 1);
        if needed > self.count() {
            return Err(unknown_code());
        }
        self.with(|Opened { body, starts }| {
            if width.is_none() && needed >= starts.len() {
                let (from, known) = (starts.pop().unwrap_or(0), starts.len());
                let end = body.walk(from as usize, needed - known, |at| starts.push(at as u32))?;
                starts.push(end as u32);
            }
            let start_of = |code: usize| width.map_or_else(|| starts[code] as usize, |w| w * code);
            let entries = body.reach(start_of(needed))?;
            for &code in codes {
                if out.len() <= most {
                    out.extend(&entries[start_of(code as usize)..start_of(code as usize + 1)]);
                }
            }
            Ok(())
        })
    }

    /// A failure discards the opened page, so the next call starts over and fails in the same way.
    fn with<T>(&self, work: impl FnOnce(&mut Opened) -> Result<T>) -> Result<T> {
        let mut held = self.opened.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let open = || {
            let chunk = self.footer.chunk(self.chunk.0, self.chunk.1)?;
            framing::open(chunk, &self.framed, &self.header)
                .map(|body| Opened { body, starts: vec![0] })
        };
        let mut opened = held.take().map_or_else(open, Ok)?;
        let result = work(&mut opened)?;
        *held = Some(opened);
        Ok(result)
    }
}

pub(crate) fn missing() -> Error {
    Error::new("a dictionary page is missing")
}

pub(crate) fn unknown_code() -> Error {
    Error::new("a page refers to an entry that its dictionary lacks")
}
