//! The bounds of all the files in a row group or a sidecar, which lakegrep stores as it writes one.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use serde::{Deserialize, Serialize};

use crate::adds::Adds;
use crate::bounds::{BoundedColumn, Bounds};
use crate::filter::Filter;

/// Longer bounds would bloat a footer that every reader fetches.
const MAX_TEXT_BYTES: usize = 256;

#[derive(Default, Deserialize, Serialize)]
pub struct Summary(Vec<(BoundedColumn, Bounds)>);

impl Summary {
    /// The batches are rows of a checkpoint.
    pub fn of(batches: &[RecordBatch], columns: Vec<BoundedColumn>) -> Self {
        let mut all: Vec<_> = columns.into_iter().map(|it| (it, Bounds::OnlyNull)).collect();
        for actions in batches.iter().filter_map(|batch| batch.column_by_name("add")) {
            let adds = Adds::new(actions.as_struct());
            for row in (0..actions.len()).filter(|&row| actions.is_valid(row)) {
                adds.with_bounds(row, |bounds_of| {
                    for (column, bounds) in &mut all {
                        *bounds =
                            std::mem::replace(bounds, Bounds::Unknown).union(bounds_of(column));
                    }
                });
                all.retain(|(_, bounds)| !matches!(bounds, Bounds::Unknown));
            }
        }
        all.retain(|(_, bounds)| match bounds {
            Bounds::Texts(min, max) => min.len() + max.len() <= MAX_TEXT_BYTES,
            _ => true,
        });
        Self(all)
    }

    /// A summary is optional, so a malformed one rules nothing out.
    pub fn parse(json: &str) -> Self {
        serde_json::from_str(json).unwrap_or_default()
    }

    pub fn may_pass(&self, filter: &Filter) -> bool {
        filter.may_pass(&|wanted| {
            let found = self.0.iter().find(|(column, _)| column == wanted);
            found.map_or(Bounds::Unknown, |(_, bounds)| bounds.clone())
        })
    }
}
