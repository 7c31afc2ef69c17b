//! Prunes a checkpoint's row groups by its footer.

use arrow_schema::DataType;
use lakegrep_parquet::footer::Footer;
use lakegrep_parquet::writer::CREATED_BY;

use crate::bounds::{BoundKind, BoundedColumn, Bounds, TIME_SLACK, widened};
use crate::filter::Filter;
use crate::summary::Summary;

/// The footer's key for the summary of a row group.
pub fn summary_key(row_group: usize) -> String {
    format!("lakegrep.summary.{row_group}")
}

/// False only if the footer rules out all of the row group's files.
pub fn may_pass(footer: &Footer, row_group: usize, filter: &Filter) -> bool {
    own_summary(footer, row_group).is_none_or(|summary| summary.may_pass(filter))
        && filter
            .may_pass(&|column| typed_bounds(footer, row_group, column).unwrap_or(Bounds::Unknown))
}

/// Counts the non-null values of a Parquet column, if the footer has the statistics.
pub fn value_count(footer: &Footer, row_group: usize, column: usize) -> Option<u64> {
    let chunk = footer.chunk(row_group, column).ok()?;
    u64::try_from(chunk.num_values()).ok()?.checked_sub(chunk.statistics()?.null_count_opt()?)
}

/// Trusts a summary only in a file that lakegrep wrote. Another program that rewrites the file may
/// keep the footer's keys but move the row group boundaries.
fn own_summary(footer: &Footer, row_group: usize) -> Option<Summary> {
    let file = footer.metadata.file_metadata();
    let entries = file.key_value_metadata().filter(|_| file.created_by() == Some(CREATED_BY))?;
    let key = summary_key(row_group);
    Some(Summary::parse(entries.iter().find(|entry| entry.key == key)?.value.as_ref()?))
}

/// Reads bounds from Parquet's statistics of the typed columns that some writers add to a
/// checkpoint.
fn typed_bounds(footer: &Footer, row_group: usize, column: &BoundedColumn) -> Option<Bounds> {
    let name = column.name.as_str();
    let files = value_count(footer, row_group, leaf_at(footer, &["add", "path"])?.0)?;
    let range_of = |path: &[&str]| {
        let (leaf, stored) = leaf_at(footer, path)?;
        // A file with no bound can hold any value.
        value_count(footer, row_group, leaf).filter(|&count| count == files)?;
        match column.kind {
            BoundKind::Integer if stored.is_signed_integer() => {
                footer.number_bounds(row_group, leaf)
            }
            // A writer parses a partition's timestamp in its own zone, but lakegrep parses it as
            // UTC.
            BoundKind::Time if !column.is_partition || *stored == DataType::Date32 => {
                footer.micros_bounds(row_group, leaf, stored)
            }
            _ => None,
        }
    };
    if column.is_partition {
        let (min, max) = range_of(&["add", "partitionValues_parsed", name])?;
        return Some(Bounds::Numbers(min, max));
    }
    let (min, _) = range_of(&["add", "stats_parsed", "minValues", name])?;
    let (_, max) = range_of(&["add", "stats_parsed", "maxValues", name])?;
    let slack = if column.kind == BoundKind::Time { TIME_SLACK } else { 0 };
    Some(Bounds::Numbers(widened(min, -1), widened(max, 1).saturating_add(slack)))
}

/// Returns the index and the type of the Parquet column at a path of struct fields.
fn leaf_at<'f>(footer: &'f Footer, path: &[&str]) -> Option<(usize, &'f DataType)> {
    let leaf = footer.schema.columns().iter().position(|column| column.path().parts() == path)?;
    let (first, rest) = path.split_first()?;
    let stored = rest.iter().try_fold(footer.fields.find(first)?.1, |field, name| {
        let DataType::Struct(members) = field.data_type() else { return None };
        Some(members.find(name)?.1)
    })?;
    Some((leaf, stored.data_type()))
}
