//! Converts a chunk's records to table rows, and handles records that are malformed or do not fit.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{RecordBatch, StringArray};
use lakegrep_base::error::Result;
use lakegrep_table::gather::gather;
use lakegrep_table::row_batch::RowBatch;
use lakegrep_table::schema::Field;
use lakegrep_table::value_text::plain_text;
use serde::{Deserialize, Serialize};

use crate::columns::{self, Stray, StrayReason};
use crate::derived::{self, Derivation};
use crate::format::{Format, Framing, count_lines};
use crate::reader::{Reader, Record, escaped, utf8};
use crate::shape::{self, ValueShape};
use crate::strays;

const MAX_NAMED_KEYS: usize = 20;

type Verdict = std::result::Result<(), Fault>;

/// What to do with a malformed record or a stray value.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Policy {
    #[default]
    Fail,
    Keep,
    Drop,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Plan {
    pub fields: Vec<Field>,
    /// Indexes into `fields`, as are `malformed_column` and `rescued_column`.
    pub partition_by: Vec<u32>,
    pub derived: Vec<Derivation>,
    pub malformed: Policy,
    pub misfits: Policy,
    pub unknown_keys: Policy,
    /// Until the table has these columns, values that should be kept are only counted.
    pub malformed_column: Option<usize>,
    pub rescued_column: Option<usize>,
    /// Requests a survey of the records' shape, except under these keys.
    pub survey_except: Option<Vec<String>>,
}

/// A problem with one record. `line` counts a chunk's lines or messages from 0.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Fault {
    pub line: usize,
    pub reason: String,
    pub(crate) kind: FaultKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FaultKind {
    Encoding,
    Malformed,
    Misfit,
    /// The record would put a null in a NOT NULL column.
    Null,
}

#[derive(Default, Serialize)]
pub(crate) struct Tally {
    pub(crate) count: usize,
    pub(crate) first: Option<Fault>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub shape: Option<ValueShape>,
    pub(crate) malformed: Tally,
    pub(crate) rescued: Tally,
    /// The paths of some of the keys that were dropped.
    pub(crate) left_out: BTreeSet<String>,
    /// The first record that the plan rejects. If it is set, no rows are returned.
    pub failure: Option<Fault>,
}

pub fn read(
    chunk: &[u8],
    format: &Format,
    first_line: u64,
    plan: &Plan,
) -> Result<(Option<RowBatch>, Report)> {
    Triage::run(chunk, format, &Reader::read(chunk, format, first_line), plan)
}

/// Parses JSON Lines that a program wrote. Lines may have any length, and every line must fit.
pub fn read_exactly(chunk: &[u8], plan: &Plan) -> Result<(Option<RowBatch>, Option<Fault>)> {
    let format = Format { is_known_utf8: true, ..Format::default() };
    let mut reader = Reader { max_bytes: usize::MAX, ..Reader::new(chunk, &format) };
    reader.json_lines(chunk);
    Triage::run(chunk, &format, &reader, plan).map(|(rows, report)| (rows, report.failure))
}

/// Classifies one chunk's records as valid, rescued or malformed.
struct Triage<'a> {
    chunk: &'a [u8],
    format: &'a Format,
    reader: &'a Reader<'a>,
    plan: &'a Plan,
    report: Report,
    /// Row numbers, each with its text for the malformed or the rescued column.
    malformed: Vec<(usize, String)>,
    rescued: Vec<(usize, String)>,
}

impl<'a> Triage<'a> {
    fn run(
        chunk: &'a [u8],
        format: &'a Format,
        reader: &'a Reader<'a>,
        plan: &'a Plan,
    ) -> Result<(Option<RowBatch>, Report)> {
        let Reader { tape, records, .. } = reader;
        let roots: Vec<_> = records.iter().map(|record| Some(tape.get(record.root))).collect();
        let (report, malformed, rescued) = Default::default();
        let mut triage = Self { chunk, format, reader, plan, report, malformed, rescued };
        let survey =
            |settled: &Vec<String>| shape::survey(roots.iter().copied().flatten(), settled);
        triage.report.shape = plan.survey_except.as_ref().map(survey);

        let built = columns::build(&roots, &plan.fields)?;
        let (columns, all) = derived::fill(built, &roots, &plan.fields, &plan.derived)?;
        let (batch, mut rest) = (RecordBatch::from(columns), &all[..]);
        for row in 0..records.len() {
            let next = records.get(row + 1).map_or(u32::MAX, |record| record.root);
            let own = rest.iter().take_while(|stray| stray.id < next).count();
            let own = rest.split_off(..own).unwrap_or_default();
            if let Err(fault) = triage.sort(row, own, &batch) {
                return Ok((None, Report { failure: Some(fault), ..triage.report }));
            }
        }
        let batch = triage.complete(batch)?;
        let widest_row = records.iter().map(|record| record.source.len()).max().unwrap_or(0);
        Ok(((batch.num_rows() > 0).then_some(RowBatch { batch, widest_row }), triage.report))
    }

    fn sort(&mut self, row: usize, own: &[Stray], batch: &RecordBatch) -> Verdict {
        let Record { root, flaw, .. } = &self.reader.records[row];
        let root = self.reader.tape.get(*root);
        let no_variant = own.iter().find(|stray| matches!(stray.why, StrayReason::NoVariant(_)));
        let no_variant = no_variant.filter(|_| self.format.whole.is_some());
        let flaw = flaw.as_ref().map(|flaw| flaw.reason.clone());
        if let Some(reason) = flaw.or_else(|| no_variant.map(|s| strays::describe(root, s))) {
            return self.spoil(row, reason, own);
        }
        if let Some(stray) = own.iter().find(|stray| stray.is_fatal) {
            return Err(self.fault(row, FaultKind::Null, strays::describe(root, stray)));
        }
        self.check_partitions(row, batch)?;
        if own.is_empty() { Ok(()) } else { self.rescue(row, own) }
    }

    fn spoil(&mut self, row: usize, mut reason: String, own: &[Stray]) -> Verdict {
        let source = self.reader.records[row].source;
        if let Err(flaw) = utf8(source) {
            // A partial character at the very end means a truncated record, not a wrong encoding.
            let is_torn = flaw.is_cut_short
                && !matches!(
                    self.format.framing,
                    Framing::Text { .. } | Framing::Log(_) | Framing::Csv(_)
                );
            if !self.format.is_known_utf8 && !is_torn {
                return Err(self.fault(row, FaultKind::Encoding, flaw.reason));
            }
            reason = flaw.reason;
        }
        if self.plan.malformed == Policy::Fail {
            return Err(self.fault(row, FaultKind::Malformed, reason));
        }
        if self.plan.malformed == Policy::Keep && own.iter().any(|stray| stray.is_fatal) {
            let reason = format!("{reason}, and the table's NOT NULL forbids a row for it");
            return Err(self.fault(row, FaultKind::Null, reason));
        }
        if self.malformed.is_empty() {
            self.report.malformed.first = Some(self.fault(row, FaultKind::Malformed, reason));
        }
        self.report.malformed.count += 1;
        self.malformed.push((row, escaped(source)));
        Ok(())
    }

    fn rescue(&mut self, row: usize, own: &[Stray]) -> Verdict {
        let (plan, root) = (self.plan, self.reader.tape.get(self.reader.records[row].root));
        let with_policy = |policy| {
            let policy_of = |why: &StrayReason| match why {
                StrayReason::NoColumn => plan.unknown_keys,
                _ => plan.misfits,
            };
            own.iter().filter(move |stray| policy_of(&stray.why) == policy)
        };
        let ids = |policy| with_policy(policy).map(|stray| stray.id).collect::<Vec<_>>();
        if let Some(stray) = with_policy(Policy::Fail).next() {
            return Err(self.fault(row, FaultKind::Misfit, strays::describe(root, stray)));
        }
        if let Some(room) = MAX_NAMED_KEYS.checked_sub(self.report.left_out.len() + 1) {
            let mut dropped = ids(Policy::Drop);
            dropped.truncate(room + 1);
            self.report.left_out.extend(root.paths_to(&dropped));
        }
        let Some(first) = with_policy(Policy::Keep).next() else { return Ok(()) };
        if self.rescued.is_empty() {
            let reason = strays::describe(root, first);
            self.report.rescued.first = Some(self.fault(row, FaultKind::Misfit, reason));
        }
        // If the record has its own value for the rescued column, that value is rescued too.
        let name = plan.rescued_column.map(|at| plan.fields[at].name.as_str());
        let displaced = root.children().filter(|member| {
            member.non_null().is_some()
                && name.is_some_and(|n| n.eq_ignore_ascii_case(member.key()))
        });
        let kept: BTreeSet<u32> =
            displaced.map(|member| member.id).chain(ids(Policy::Keep)).collect();
        self.report.rescued.count += 1;
        self.rescued.push((row, strays::as_json(root, &Vec::from_iter(kept))));
        Ok(())
    }

    /// The log stores an empty partition value as null, which the column may forbid.
    fn check_partitions(&self, row: usize, batch: &RecordBatch) -> Verdict {
        for &at in &self.plan.partition_by {
            let Field { name, nullable, .. } = &self.plan.fields[at as usize];
            if !nullable && plain_text(batch.column(at as usize), row).as_deref() == Some("") {
                let why = "which a partition column stores as null, and it does not allow null";
                return Err(self.fault(row, FaultKind::Null, format!("{name} is empty, {why}")));
            }
        }
        Ok(())
    }

    /// Fills the malformed and rescued columns, and drops malformed rows if the plan says so.
    fn complete(&self, batch: RecordBatch) -> Result<RecordBatch> {
        if self.malformed.is_empty() && self.rescued.is_empty() {
            return Ok(batch);
        }
        let (schema, mut columns, rows) = batch.into_parts();
        let Plan { malformed_column, rescued_column, .. } = *self.plan;
        for (at, texts) in [(malformed_column, &self.malformed), (rescued_column, &self.rescued)] {
            let Some(at) = at else { continue };
            let mut cells: Vec<Option<&str>> = columns[at].as_string::<i32>().iter().collect();
            texts.iter().for_each(|(row, text)| cells[*row] = Some(text));
            columns[at] = Arc::new(StringArray::from(cells));
        }
        let options = arrow_array::RecordBatchOptions::new().with_row_count(Some(rows));
        let batch = RecordBatch::try_new_with_options(schema, columns, &options)?;
        if self.plan.malformed != Policy::Drop {
            return Ok(batch);
        }
        let mut stays = vec![true; rows];
        self.malformed.iter().for_each(|(row, _)| stays[*row] = false);
        gather(&batch, &(0..rows as u32).filter(|&row| stays[row as usize]).collect::<Vec<_>>())
    }

    fn fault(&self, row: usize, kind: FaultKind, reason: String) -> Fault {
        let line = match self.format.framing {
            Framing::Messages { .. } => row,
            _ => {
                let start = self.reader.records[row].source.as_ptr().addr();
                count_lines(&self.chunk[..start - self.chunk.as_ptr().addr()])
            }
        };
        Fault { line, reason, kind }
    }
}
