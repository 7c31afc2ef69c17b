use std::collections::HashMap;

use bytes::Bytes;
use lakegrep_base::cancel::Cancel;
use lakegrep_base::error::Result as KernelResult;
use lakegrep_parquet::{pages, slice};
use lakegrep_scan::output::{self, OutputColumn};
use lakegrep_scan::predicate::Predicate;
use lakegrep_scan::{blocks, time_range};
use lakegrep_table::row_batch::RowBatch;
use lakegrep_table::schema::Field;
use napi::bindgen_prelude::{
    BigInt, BigInt64Array, Either, Env, Object, Result, ToNapiValue, Uint8Array, Uint32Array,
};
use napi_derive::napi;

use super::dictionary::Dictionary;
use super::footer::Footer;
use super::writer::ParsedRows;
use crate::call::{Pool, from_json, guarded, off_thread_in};

const SMALL_BYTES: usize = 256 << 10;
const SMALL_ROWS: usize = 16;

#[napi(object)]
pub struct EncodedRows {
    pub bytes: Uint8Array,
    pub count: u32,
}

#[napi(object)]
pub struct RowsInTime {
    pub rows: Uint32Array,
    /// Whether some row was left out because its time is null.
    pub has_nulls: bool,
}

#[napi(object)]
pub struct SignedRows {
    pub start: u32,
    pub end: u32,
    pub signature: Uint8Array,
}

/// The pages fetched so far from one row group. Rows count from the start of that group.
#[napi]
pub struct Slice(slice::Slice, Pool);

#[napi]
impl Slice {
    #[napi(constructor)]
    pub fn new(footer: &Footer, row_group: u32) -> Self {
        let (footer, row_group) = (footer.0.clone(), row_group as usize);
        let cancel = Cancel::default();
        Self(slice::Slice { footer, row_group, runs: HashMap::new(), cancel }, Pool::Main)
    }

    /// Sets a column's run of data pages. Returns whether the pages need their dictionary.
    #[napi]
    pub fn set_pages(&mut self, column: u32, first_row: u32, pages: Uint8Array) -> Result<bool> {
        guarded(|| {
            let (footer, chunk) = (self.0.footer.clone(), (self.0.row_group, column as usize));
            let run =
                pages::PageRun::new(footer, chunk, first_row as usize, Bytes::from_owner(pages))?;
            Ok(self.0.runs.entry(column as usize).insert_entry(run).get().needs_dictionary)
        })
    }

    #[napi]
    pub fn set_dictionary(&mut self, column: u32, dictionary: &Dictionary) {
        if let Some(run) = self.0.runs.get_mut(&(column as usize)) {
            run.dictionary = dictionary.held.clone();
        }
    }

    /// Frees the pages now. The garbage collector does not know how large they are.
    #[napi]
    pub fn release(&mut self) {
        self.0.runs.clear();
    }

    /// Runs this slice's later calls on the background pool.
    #[napi]
    pub fn run_in_background(&mut self) {
        self.1 = Pool::Background;
    }

    /// Makes running and queued calls fail soon, and all later calls fail at once.
    #[napi]
    pub fn cancel(&self) {
        self.0.cancel.set();
    }

    #[napi(ts_return_type = "Uint32Array | Promise<Uint32Array>")]
    pub fn select<'env>(
        &self,
        env: &'env Env,
        predicate_json: String,
        start: u32,
        end: u32,
        keep_pages: bool,
    ) -> Result<Either<Uint32Array, Object<'env>>> {
        let predicate: Predicate = guarded(|| from_json(&predicate_json))?;
        let rows = start as usize..end as usize;
        self.here_if_small(env, predicate.is_steady() && rows.len() <= SMALL_BYTES, move |slice| {
            predicate.select(&slice, rows, keep_pages).map(Uint32Array::from)
        })
    }

    /// Returns the `rows` whose time, in microseconds, is at least `since` and before `until`.
    #[napi(ts_return_type = "Promise<RowsInTime>")]
    pub fn within<'env>(
        &self,
        env: &'env Env,
        field_json: String,
        rows: Uint32Array,
        since: BigInt,
        until: BigInt,
    ) -> Result<Object<'env>> {
        let range = since.get_i64().0..until.get_i64().0;
        self.on_pool(env, move |slice| {
            let (rows, has_nulls) =
                time_range::within(&slice, &from_json(&field_json)?, &rows, range)?;
            Ok(RowsInTime { rows: rows.into(), has_nulls })
        })
    }

    /// Returns the time of each of `rows`, in microseconds. A null is the least 64-bit integer.
    #[napi(ts_return_type = "Promise<BigInt64Array>")]
    pub fn times<'env>(
        &self,
        env: &'env Env,
        field_json: String,
        rows: Uint32Array,
    ) -> Result<Object<'env>> {
        self.on_pool(env, move |slice| {
            let times = time_range::times(&slice, &from_json(&field_json)?, &rows)?;
            Ok(BigInt64Array::new(times.into_iter().map(|time| time.unwrap_or(i64::MIN)).collect()))
        })
    }

    /// Reads and encodes `rows`, or as many of the first ones as fit in a batch.
    #[napi(ts_return_type = "EncodedRows | Promise<EncodedRows>")]
    pub fn take<'env>(
        &self,
        env: &'env Env,
        columns_json: String,
        rows: Uint32Array,
        #[napi(ts_arg_type = "'arrow' | 'jsonl' | 'records' | 'cells' | 'parquet'")]
        encoding: String,
    ) -> Result<Either<EncodedRows, Object<'env>>> {
        let columns: Vec<OutputColumn> = guarded(|| from_json(&columns_json))?;
        let is_little = rows.len() <= SMALL_ROWS && !columns.iter().any(OutputColumn::is_derived);
        self.here_if_small(env, is_little, move |slice| {
            let batch = output::take(&slice, &columns, &rows)?;
            let count = batch.num_rows() as u32;
            let bytes = output::encode(batch, serde_json::from_value(encoding.into())?)?;
            Ok(EncodedRows { bytes: bytes.into(), count })
        })
    }

    /// Reads and encodes `rows` in small pieces, until the output reaches `most_bytes`.
    #[napi(ts_return_type = "Promise<Array<EncodedRows>>")]
    pub fn take_pieces<'env>(
        &self,
        env: &'env Env,
        columns_json: String,
        rows: Uint32Array,
        #[napi(ts_arg_type = "'arrow' | 'jsonl' | 'records' | 'cells' | 'parquet'")]
        encoding: String,
        piece_bytes: u32,
        most_bytes: u32,
    ) -> Result<Object<'env>> {
        self.on_pool(env, move |slice| {
            let columns: Vec<OutputColumn> = from_json(&columns_json)?;
            let encoding = serde_json::from_value(encoding.into())?;
            let (piece, most) = (piece_bytes as usize, most_bytes as usize);
            let pieces = output::take_pieces(&slice, &columns, &rows, encoding, piece, most)?;
            let convert = |(bytes, count): (Vec<u8>, usize)| EncodedRows {
                bytes: bytes.into(),
                count: count as u32,
            };
            Ok(pieces.into_iter().map(convert).collect::<Vec<_>>())
        })
    }

    /// Like `take`, but returns rows to write to another file. The fields must have the columns'
    /// types.
    #[napi(ts_return_type = "Promise<ParsedRows>")]
    pub fn copy<'env>(
        &self,
        env: &'env Env,
        columns_json: String,
        rows: Uint32Array,
        fields_json: String,
    ) -> Result<Object<'env>> {
        self.on_pool(env, move |slice| {
            let batch =
                output::take(&slice, &from_json::<Vec<OutputColumn>>(&columns_json)?, &rows)?;
            let stored = output::for_storing(batch, &from_json::<Vec<Field>>(&fields_json)?)?;
            Ok(ParsedRows::from(RowBatch::from(stored)))
        })
    }

    /// Cuts a leaf into blocks and computes their signatures. `boundaries` has each page's first
    /// row, then the end.
    #[napi(ts_return_type = "Promise<Array<SignedRows>>")]
    pub fn sign<'env>(
        &self,
        env: &'env Env,
        leaf_json: String,
        boundaries: Vec<u32>,
        tokenizer_json: String,
        block_bytes: u32,
    ) -> Result<Object<'env>> {
        self.on_pool(env, move |slice| {
            let boundaries: Vec<usize> = boundaries.into_iter().map(|row| row as usize).collect();
            let (leaf, tokenizer) = (from_json(&leaf_json)?, from_json(&tokenizer_json)?);
            let signed = blocks::sign(&slice, &leaf, &boundaries, tokenizer, block_bytes as usize)?;
            let convert = |block: blocks::Block| SignedRows {
                start: block.rows.start as u32,
                end: block.rows.end as u32,
                signature: block.signature.into(),
            };
            Ok(signed.into_iter().map(convert).collect::<Vec<_>>())
        })
    }
}

impl Slice {
    /// Runs small work on this thread, since a trip to the pool and back would take longer.
    fn here_if_small<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        is_little: bool,
        work: impl FnOnce(slice::Slice) -> KernelResult<T> + Send + 'static,
    ) -> Result<Either<T, Object<'env>>> {
        let bytes = self.0.runs.values().map(pages::PageRun::length).fold(0, usize::saturating_add);
        if is_little && bytes <= SMALL_BYTES && matches!(self.1, Pool::Main) {
            return guarded(|| self.0.cancel.check().and_then(|()| work(self.0.clone())))
                .map(Either::A);
        }
        self.on_pool(env, work).map(Either::B)
    }

    /// Work that is cancelled while it waits for a thread never starts.
    pub(super) fn on_pool<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce(slice::Slice) -> KernelResult<T> + Send + 'static,
    ) -> Result<Object<'env>> {
        let slice = self.0.clone();
        off_thread_in(self.1, env, move || slice.cancel.check().and_then(|()| work(slice)))
    }
}

/// An Arrow IPC stream with the fields' schema and no rows.
#[napi]
pub fn encode_schema(fields_json: String) -> Result<Uint8Array> {
    guarded(|| Ok(output::encode_schema(&from_json::<Vec<Field>>(&fields_json)?)?.into()))
}
