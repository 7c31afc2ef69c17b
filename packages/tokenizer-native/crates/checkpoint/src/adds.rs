//! A batch of a checkpoint's `add` column.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, MapArray, StringArray, StructArray};
use lakegrep_json::spelling::Spelling;
use lakegrep_json::tape::{Span, Tape};
use lakegrep_table::value_text::write_json;

use crate::bounds::{BoundedColumn, Bounds};

/// The columns that bounds come from. Each is `None` if it was not read.
pub(crate) struct Adds<'a> {
    partitions: Option<&'a MapArray>,
    json: Option<&'a StringArray>,
    parsed: Option<&'a ArrayRef>,
}

impl<'a> Adds<'a> {
    pub(crate) fn new(adds: &'a StructArray) -> Self {
        Self {
            partitions: adds.column_by_name("partitionValues").and_then(|map| map.as_map_opt()),
            json: adds.column_by_name("stats").and_then(|text| text.as_string_opt()),
            parsed: adds.column_by_name("stats_parsed"),
        }
    }

    /// Calls `look` with a function that returns a column's bounds in one file. The file's
    /// statistics are parsed once.
    pub(crate) fn with_bounds<T>(
        &self,
        row: usize,
        look: impl FnOnce(&dyn Fn(&BoundedColumn) -> Bounds) -> T,
    ) -> T {
        let mut spelt = Vec::new();
        let json = match (self.json, self.parsed) {
            (Some(json), _) if json.is_valid(row) => json.value(row).as_bytes(),
            (_, Some(parsed)) => {
                write_json(parsed, row, &mut spelt);
                &spelt
            }
            _ => b"null",
        };
        let mut tape = Tape::new(json, Spelling::default());
        let root = tape.parse(json, Span::default()).ok();
        look(&|column| match root {
            _ if column.is_partition => self.partition_bounds(row, column),
            Some(root) => Bounds::of_statistics(tape.get(root), column),
            None => Bounds::Unknown,
        })
    }

    fn partition_bounds(&self, row: usize, column: &BoundedColumn) -> Bounds {
        let Some(map) = self.partitions else { return Bounds::Unknown };
        let (keys, values) = (map.keys().as_string::<i32>(), map.values().as_string::<i32>());
        let offsets = map.value_offsets();
        let mut entries = offsets[row] as usize..offsets[row + 1] as usize;
        // A key in another letter case is left for the caller to match.
        entries.rfind(|&at| keys.value(at) == column.name).map_or(Bounds::Unknown, |at| {
            Bounds::of_partition(values.is_valid(at).then(|| values.value(at)), column.kind)
        })
    }
}
