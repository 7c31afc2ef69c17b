//! What a chunk needs to know of the text before it, so that chunks can be parsed in parallel.

use serde::{Deserialize, Serialize};

use crate::format::{Format, Framing};
use crate::reader::Reader;
use crate::times::TimesSeen;
use crate::{documents, envelopes};

/// The last time is looked for in this much of a chunk's end, before all of it is read.
const END_BYTES: usize = 2048;

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Carry {
    /// The last record's time, in microseconds since 1970.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) time: Option<i64>,
    /// The names in the last header line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) names: Option<Vec<String>>,
    /// The start of a JSON document whose array of records is still open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) opening: Option<String>,
}

/// Returns the carry of the chunk that follows `chunk`.
pub fn after(chunk: &[u8], mut format: Format) -> Carry {
    let mut carry = format.carry.clone();
    let line_start = |end: usize| memchr::memrchr(b'\n', &chunk[..end]).map_or(0, |at| at + 1);
    let start_of = |record: &[u8]| record.as_ptr().addr() - chunk.as_ptr().addr();
    let mut near_end = line_start(chunk.len().saturating_sub(END_BYTES));
    let mut at_end = format.carry.clone();
    match &format.framing {
        Framing::Log(log) => {
            carry.names = log.last_names(chunk).or(carry.names);
            at_end.names = log.last_names(&chunk[..near_end]).or(at_end.names);
        }
        Framing::Documents => near_end = documents::split(chunk).last().map_or(0, start_of),
        Framing::Enveloped { path } => {
            let last =
                envelopes::batches(chunk, path, carry.opening.as_deref().map(str::as_bytes)).last();
            let last = last.unwrap_or_default();
            let opening = Some(String::from_utf8_lossy(last.opening).into_owned())
                .filter(|it| !it.is_empty());
            near_end = last.records.last().map_or(chunk.len(), |record| start_of(record));
            let is_open = last.is_open();
            (carry.opening, at_end.opening) = (opening.clone().filter(|_| is_open), opening);
        }
        _ => {}
    }
    let last_time = |bytes, format: &Format| {
        format.time.as_ref()?;
        Reader::read(bytes, format, 1).clock.filter(|clock| clock.seen.count > 0)?.now
    };
    let at_start = std::mem::replace(&mut format.carry, at_end);
    let time = last_time(&chunk[near_end..], &format);
    format.carry = at_start;
    Carry { time: time.or_else(|| last_time(chunk, &format)).or(carry.time), ..carry }
}

/// What the start of a file shows of its records.
#[derive(Serialize)]
pub struct Probe {
    /// The number of records that are not malformed.
    sound: usize,
    times: TimesSeen,
    /// The keys of the first records.
    keys: Vec<String>,
}

pub fn probe(start: &[u8], format: &Format) -> Probe {
    let reader = Reader::read(start, format, 1);
    let sound = || reader.records.iter().filter(|record| record.flaw.is_none());
    let members = sound()
        .take(16)
        .flat_map(|record| reader.tape.get(reader.own_part(record.root)).children());
    let keys: indexmap::IndexSet<&str> = members.map(|member| member.key()).collect();
    let (sound, keys) = (sound().count(), keys.into_iter().map(String::from).collect());
    Probe { sound, keys, times: reader.clock.map(|clock| clock.seen).unwrap_or_default() }
}
