use lakegrep_base::error::Result as KernelResult;
use lakegrep_scan::output;
use lakegrep_scan::predicate::Predicate;
use lakegrep_sql::function::Function;
use lakegrep_sql::{flattened, vectors};
use lakegrep_table::row_batch::RowBatch;
use lakegrep_table::schema::Field;
use napi::bindgen_prelude::{Int32Array, Result, Uint8Array, Uint32Array};
use napi_derive::napi;

use crate::call::{from_json, guarded};
use crate::parquet::writer::ParsedRows;

/// A live DuckDB data chunk. The caller must have checked that its vectors have the fields' types.
#[napi(object, object_to_js = false)]
pub struct Vectors {
    pub fields_json: String,
    pub buffers: Vec<Uint8Array>,
    pub count: u32,
    /// The rows to read, if not all.
    pub rows: Option<Uint32Array>,
}

impl Vectors {
    fn read(&self) -> KernelResult<RowBatch> {
        let buffers: Vec<&[u8]> = self.buffers.iter().map(|buffer| &buffer[..]).collect();
        let fields: Vec<Field> = from_json(&self.fields_json)?;
        let rows =
            self.rows.as_ref().map_or_else(|| (0..self.count).collect(), |some| some.to_vec());
        let rows = rows.into_iter().filter(|&row| row < self.count).map(|row| row as usize);
        // SAFETY: the caller vouches for the types, and cannot drop the chunk during this call.
        Ok(unsafe { vectors::read(&buffers, &fields, rows) }?.into())
    }
}

#[napi]
pub fn encode_vectors(
    vectors: Vectors,
    #[napi(ts_arg_type = "'arrow' | 'jsonl' | 'records' | 'cells' | 'parquet'")] encoding: String,
) -> Result<Uint8Array> {
    guarded(|| {
        Ok(output::encode(vectors.read()?.batch, serde_json::from_value(encoding.into())?)?.into())
    })
}

/// Returns the rows for which a predicate is true.
#[napi]
pub fn match_vectors(vectors: Vectors, predicate_json: String) -> Result<Uint32Array> {
    guarded(|| {
        let predicate: Predicate = from_json(&predicate_json)?;
        Ok(predicate.select_in(&vectors.read()?.batch.into())?.into())
    })
}

/// Returns the rows ready to be written, split by the columns at `partition_by`.
#[napi]
pub fn parse_vectors(vectors: Vectors, partition_by: Vec<u32>) -> Result<Vec<ParsedRows>> {
    guarded(|| ParsedRows::split(vectors.read()?, &partition_by))
}

/// One array of a function's result, without its children.
#[napi(object)]
pub struct Level {
    /// One bit per value, set unless the value is null. Empty if there are no nulls.
    pub validity: Uint8Array,
    /// The start offset of each string or list, then the end of the last.
    pub offsets: Int32Array,
    pub bytes: Uint8Array,
}

/// Applies a function to the first column. Returns the result's arrays, depth first.
#[napi]
pub fn apply_function(vectors: Vectors, function_json: String) -> Result<Vec<Level>> {
    guarded(|| {
        let result =
            from_json::<Function>(&function_json)?.apply(vectors.read()?.batch.column(0))?;
        let hold = |flattened::Level { validity, offsets, bytes }| Level {
            validity: validity.into(),
            offsets: offsets.into(),
            bytes: bytes.into(),
        };
        Ok(flattened::flatten(&result).into_iter().map(hold).collect())
    })
}
