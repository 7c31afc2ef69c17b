use lakegrep_base::error::{Error, Result as KernelResult};
use lakegrep_codecs::zstd;
use lakegrep_records::csv_rows::BadQuote;
use lakegrep_records::format::{self, Format, Tail};
use lakegrep_records::rows::{self, Plan, Policy};
use lakegrep_records::{carry, csv, documents};
use lakegrep_scan::output;
use lakegrep_table::row_batch::RowBatch;
use napi::bindgen_prelude::{Either, Env, Object, Result, Uint8Array};
use napi_derive::napi;

use crate::allocator::keep_freed_memory;
use crate::call::{from_json, guarded, off_thread};
use crate::parquet::writer::ParsedRows;

#[napi]
pub fn count_lines(chunk: &[u8]) -> u32 {
    format::count_lines(chunk) as u32
}

/// Returns the length of the prefix that is complete records, whatever input follows.
#[napi]
pub fn whole_records(bytes: &[u8], format_json: String) -> Result<u32> {
    guarded(|| Ok(from_json::<Format>(&format_json)?.whole_bytes(bytes) as u32))
}

/// Classifies the bytes after a file's last complete record.
#[napi(ts_return_type = "'blank' | 'closed' | 'open' | 'cut-short'")]
pub fn tail_of(bytes: &[u8], format_json: String) -> Result<&'static str> {
    guarded(|| {
        Ok(match from_json::<Format>(&format_json)?.tail(bytes) {
            Tail::Blank => "blank",
            Tail::Closed => "closed",
            Tail::Open => "open",
            Tail::CutShort => "cut-short",
        })
    })
}

/// Returns the `Carry` of the chunk that follows this one, as JSON.
#[napi]
pub fn carry_after(chunk: &[u8], format_json: String) -> Result<String> {
    guarded(|| Ok(serde_json::to_string(&carry::after(chunk, from_json(&format_json)?))?))
}

/// Returns a `Probe` of the first records of a file, as JSON.
#[napi]
pub fn probe_records(start: &[u8], format_json: String) -> Result<String> {
    guarded(|| Ok(serde_json::to_string(&carry::probe(start, &from_json(&format_json)?))?))
}

/// Whether the start of a JSON file has objects that are not one per line.
#[napi]
pub fn holds_documents(start: &[u8]) -> bool {
    documents::are_in(start)
}

#[napi(object)]
pub struct CsvRow {
    pub cells: Vec<String>,
    /// The offset of the byte after the row.
    pub end: u32,
    /// The row has a quoted cell.
    pub is_quoted: bool,
    /// A row with a bad quote is cut at its first line break, and split as if nothing were quoted.
    #[napi(ts_type = "'unclosed' | 'stray'")]
    pub bad_quote: Option<String>,
}

#[napi]
pub fn csv_rows(bytes: &[u8], syntax_json: String, most: u32) -> Result<Vec<CsvRow>> {
    let convert = |csv::SampleRow { cells, end, is_quoted, bad_quote }| {
        let name = |bad| if bad == BadQuote::Stray { "stray" } else { "unclosed" }.into();
        CsvRow { cells, end: end as u32, is_quoted, bad_quote: bad_quote.map(name) }
    };
    guarded(|| {
        let rows = csv::sample(bytes, from_json(&syntax_json)?, most as usize);
        Ok(rows.into_iter().map(convert).collect())
    })
}

/// Counts the rows of each kind, as JSON. With `is_end`, also counts a trailing partial row.
#[napi]
pub fn csv_census(bytes: &[u8], dialect_json: String, is_end: bool) -> Result<String> {
    guarded(|| Ok(serde_json::to_string(&csv::census(bytes, &from_json(&dialect_json)?, is_end))?))
}

#[napi(object, object_from_js = false)]
pub struct Reading {
    pub parts: Vec<ParsedRows>,
    /// The `Report`, as JSON.
    pub report: String,
}

/// Converts a chunk of complete records to rows, split by partition.
#[napi(ts_return_type = "Promise<Reading>")]
pub fn read_records(
    env: &Env,
    chunk: Uint8Array,
    format_json: String,
    first_line: i64,
    plan_json: String,
) -> Result<Object<'_>> {
    keep_freed_memory();
    off_thread(env, move || {
        let plan: Plan = from_json(&plan_json)?;
        let (rows, report) =
            rows::read(&chunk, &from_json(&format_json)?, first_line as u64, &plan)?;
        Ok(Reading { parts: split(rows, &plan)?, report: serde_json::to_string(&report)? })
    })
}

#[napi(object)]
pub struct BadLine {
    /// The 0-based line in the chunk.
    pub line: u32,
    pub reason: String,
}

/// Parses JSON Lines that must all fit the fields, split by the columns at `partition_by`.
#[napi(ts_return_type = "Promise<Array<ParsedRows> | BadLine>")]
pub fn parse_json(
    env: &Env,
    chunk: Uint8Array,
    fields_json: String,
    partition_by: Vec<u32>,
) -> Result<Object<'_>> {
    off_thread(env, move || {
        let plan = Plan { fields: from_json(&fields_json)?, partition_by, ..Plan::default() };
        Ok(match rows::read_exactly(&chunk, &plan)? {
            (_, Some(bad)) => Either::B(BadLine { line: bad.line as u32, reason: bad.reason }),
            (rows, None) => Either::A(split(rows, &plan)?),
        })
    })
}

/// Converts a few JSON Lines to another encoding. Values must fit, and keys with no field are lost.
#[napi]
pub fn recode_json(
    lines: &[u8],
    fields_json: String,
    #[napi(ts_arg_type = "'arrow' | 'jsonl' | 'records' | 'cells' | 'parquet'")] encoding: String,
) -> Result<Uint8Array> {
    guarded(|| {
        let plan = Plan {
            fields: from_json(&fields_json)?,
            unknown_keys: Policy::Drop,
            ..Plan::default()
        };
        let (rows, bad) = rows::read_exactly(lines, &plan)?;
        let none = || Error::new(bad.map_or("there are no lines".into(), |bad| bad.reason));
        let batch = rows.ok_or_else(none)?.batch;
        Ok(output::encode(batch, serde_json::from_value(encoding.into())?)?.into())
    })
}

fn split(rows: Option<RowBatch>, plan: &Plan) -> KernelResult<Vec<ParsedRows>> {
    rows.map_or(Ok(Vec::new()), |rows| ParsedRows::split(rows, &plan.partition_by))
}

#[napi(object)]
pub struct ZstdStep {
    pub bytes: Uint8Array,
    pub consumed: u32,
    /// The input so far is complete frames, and all their output has been returned.
    pub is_whole: bool,
}

#[napi]
pub struct ZstdInflater(zstd::Inflater);

#[napi]
impl ZstdInflater {
    #[napi(constructor)]
    pub fn new() -> Result<Self> {
        guarded(|| zstd::Inflater::new().map(Self))
    }

    /// Returns at most 1 MiB.
    #[napi]
    pub fn step(&mut self, input: &[u8]) -> Result<ZstdStep> {
        let zstd::Inflated { bytes, consumed, is_whole } = guarded(|| self.0.step(input))?;
        Ok(ZstdStep { bytes: bytes.into(), consumed: consumed as u32, is_whole })
    }
}
