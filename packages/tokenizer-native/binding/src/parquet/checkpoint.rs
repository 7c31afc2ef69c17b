use lakegrep_checkpoint::filter::Filter;
use lakegrep_checkpoint::summary::Summary;
use lakegrep_checkpoint::{row_group, select};
use napi::bindgen_prelude::{Env, Object, Result, Uint32Array};
use napi_derive::napi;

use super::footer::Footer;
use super::slice::Slice;
use super::writer::{ParquetWriter, ParsedRows};
use crate::call::{from_json, guarded, off_thread};

/// Returns the rows in `start..end` that have the action and may pass the filter. Stops at
/// `enough`.
#[napi(ts_return_type = "Promise<Uint32Array>")]
pub fn select_actions<'env>(
    env: &'env Env,
    slice: &Slice,
    action_json: String,
    filter_json: Option<String>,
    start: u32,
    end: u32,
    enough: u32,
) -> Result<Object<'env>> {
    slice.on_pool(env, move |slice| {
        let filter = filter_json.as_deref().map(from_json::<Filter>).transpose()?;
        let rows = start as usize..end as usize;
        select::select(&slice, &from_json(&action_json)?, filter.as_ref(), rows, enough as usize)
            .map(Uint32Array::from)
    })
}

/// Counts the non-null values of a Parquet column in a row group, if the footer has the statistics.
#[napi]
pub fn value_count(footer: &Footer, row_group: u32, column: u32) -> Option<f64> {
    row_group::value_count(&footer.0, row_group as usize, column as usize).map(|count| count as f64)
}

/// For each row group of a checkpoint, whether any of its files may pass the filter.
#[napi]
pub fn row_groups_may_pass(footer: &Footer, filter_json: String) -> Result<Vec<bool>> {
    guarded(|| {
        let filter = from_json(&filter_json)?;
        let groups = 0..footer.0.metadata.num_row_groups();
        Ok(groups.map(|group| row_group::may_pass(&footer.0, group, &filter)).collect())
    })
}

#[napi]
pub fn summary_may_pass(summary: String, filter_json: String) -> Result<bool> {
    guarded(|| Ok(Summary::parse(&summary).may_pass(&from_json(&filter_json)?)))
}

/// The bounds of the table's columns over the files in some rows of a checkpoint.
#[napi(ts_return_type = "Promise<string>")]
pub fn summarize_files<'env>(
    env: &'env Env,
    parts: Vec<&ParsedRows>,
    columns_json: String,
) -> Result<Object<'env>> {
    let rows = parts.iter().filter_map(|part| part.rows.as_ref());
    let batches: Vec<_> = rows.map(|rows| rows.batch.clone()).collect();
    off_thread(env, move || {
        Ok(serde_json::to_string(&Summary::of(&batches, from_json(&columns_json)?))?)
    })
}

/// Stores the summary of the row group that was appended last.
#[napi]
pub fn store_summary(writer: &mut ParquetWriter, summary: String) {
    writer.0.annotate(row_group::summary_key, summary);
}
