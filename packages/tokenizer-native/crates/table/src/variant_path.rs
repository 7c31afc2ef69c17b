//! Follows paths into the columns of a shredded VARIANT.

use std::iter::repeat_n;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray, StringArray, StructArray, new_null_array};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{DataType, Field, Fields};
use lakegrep_base::error::{Error, Result};
use lakegrep_base::path_step::PathStep;

use crate::schema::width;
use crate::variant::unshred;

/// Metadata of version 1, with an empty dictionary.
const NO_KEYS: [u8; 3] = [1, 0, 0];

/// Adds the Parquet columns that `path` needs. The VARIANT's columns start at index `first`.
///
/// A shredded key is never in the sibling `value` column, and any other key is only there.
pub fn columns_for(stored: &Fields, path: &[PathStep], mut first: usize, columns: &mut Vec<usize>) {
    let shredded = path.first().and_then(|step| shredded_member(stored, step));
    for part in stored {
        let all = first..first + width(part.data_type());
        match (part.name().as_str(), shredded, path.first()) {
            ("typed_value", Some((members, at, member)), _) => {
                let before: usize = members[..at].iter().map(|f| width(f.data_type())).sum();
                columns_for(member, &path[1..], first + before, columns);
            }
            ("value", Some(_), _) | ("typed_value", None, Some(PathStep::Key(_))) => {}
            _ => columns.extend(all.clone()),
        }
        first = all.end;
    }
}

/// Returns a shredded object's members, and the position and fields of the member that `step`
/// names.
fn shredded_member<'a>(
    parts: &'a Fields,
    step: &PathStep,
) -> Option<(&'a Fields, usize, &'a Fields)> {
    let (PathStep::Key(key), DataType::Struct(members)) =
        (step, parts.find("typed_value")?.1.data_type())
    else {
        return None;
    };
    let (at, member) = members.find(key)?;
    let DataType::Struct(parts) = member.data_type() else { return None };
    Some((members, at, parts))
}

/// A stored column, followed along a path for as far as it is shredded.
pub struct ShreddedPart<'a> {
    rows: usize,
    /// `None` if all the values are strings, which need no metadata.
    metadata: Option<&'a ArrayRef>,
    value: Option<&'a ArrayRef>,
    typed: Option<&'a ArrayRef>,
    /// Null in the rows where the path is missing.
    nulls: Option<NullBuffer>,
    /// What is left of the path.
    pub rest: &'a [PathStep],
}

impl<'a> ShreddedPart<'a> {
    /// `stored` needs only the columns that `columns_for` selects.
    pub fn of(stored: &'a StructArray, path: &'a [PathStep]) -> Result<Self> {
        let metadata = stored.column_by_name("metadata");
        let (mut node, mut nulls, mut rest) = (stored, stored.nulls().cloned(), path);
        while let Some((_, at, _)) = rest.first().and_then(|s| shredded_member(node.fields(), s))
            && let Some(members) = node.column_by_name("typed_value")
        {
            (node, rest) = (members.as_struct().column(at).as_struct(), &rest[1..]);
            nulls = NullBuffer::union(nulls.as_ref(), members.nulls());
        }
        let is_key_next = matches!(rest.first(), Some(PathStep::Key(_)));
        let value = node.column_by_name("value");
        let typed = node.column_by_name("typed_value").filter(|_| !is_key_next);
        // A row with neither `value` nor `typed_value` is a VARIANT null at the root, and missing
        // below it.
        if !path.is_empty() {
            let has = |part: Option<&ArrayRef>| match part.map(|part| part.nulls()) {
                Some(Some(valid)) => valid.inner().clone(),
                Some(None) => BooleanBuffer::new_set(stored.len()),
                None => BooleanBuffer::new_unset(stored.len()),
            };
            nulls = NullBuffer::union(nulls.as_ref(), Some(&(&has(value) | &has(typed)).into()));
        }
        if metadata.is_none() && (value.is_some() || typed.is_none() || path.is_empty()) {
            return Err(Error::new("a VARIANT has no metadata"));
        }
        Ok(Self { rows: stored.len(), metadata, value, typed, nulls, rest })
    }

    /// The values at the end of the path, if those are all shredded strings.
    pub fn strings(&self) -> Option<&'a StringArray> {
        let is_all = self.rest.is_empty() && self.value.is_none_or(|v| v.null_count() == v.len());
        self.typed.filter(|_| is_all)?.as_string_opt()
    }

    /// Returns the values as an unshredded column, in which `rest` must still be followed.
    pub fn variants(&self) -> Result<StructArray> {
        let nothing = new_null_array(&DataType::Binary, self.rows);
        let no_keys = || Arc::new(BinaryArray::from_iter_values(repeat_n(NO_KEYS, self.rows))) as _;
        let metadata: ArrayRef = self.metadata.cloned().unwrap_or_else(no_keys);
        let value = self.value.unwrap_or(&nothing);
        let parts =
            [("metadata", Some(&metadata)), ("value", Some(value)), ("typed_value", self.typed)];
        let (fields, columns): (Vec<_>, Vec<_>) = parts
            .into_iter()
            .filter_map(|(name, part)| {
                Some((Arc::new(Field::new(name, part?.data_type().clone(), true)), part?.clone()))
            })
            .unzip();
        unshred(&StructArray::try_new(fields.into(), columns, self.nulls.clone())?)
    }
}
