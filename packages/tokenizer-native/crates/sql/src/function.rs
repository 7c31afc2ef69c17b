//! The functions that SQL can call. Each maps one column of a DuckDB chunk to another.

use std::sync::Arc;

use arrow_array::builder::BinaryBuilder;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray, StringArray, StructArray, make_array};
use arrow_buffer::{NullBuffer, NullBufferBuilder, OffsetBufferBuilder};
use arrow_schema::Field;
use lakegrep_base::error::Result;
use lakegrep_base::path_step::PathStep;
use lakegrep_json::variant::{Refusal, from_json};
use lakegrep_table::arrays::list_of;
use lakegrep_table::schema::Type;
use lakegrep_table::variant;
use lakegrep_table::variant_bytes::{self, follow};
use lakegrep_table::variant_path::ShreddedPart;
use parquet::variant::Variant;
use serde::Deserialize;

use crate::building::{self, Variants};
use crate::matches::Matches;
use crate::shape::{self, VariantSchema};
use crate::{casts, json_path, spelling};

/// A function never fails because of one row, since DuckDB may call it on rows that the query has
/// filtered out. It returns null, and the surrounding SQL decides whether that is an error.
#[derive(Deserialize)]
#[serde(tag = "name", rename_all = "snake_case")]
pub enum Function {
    /// Parses JSON text into a VARIANT.
    Parse,
    /// The error message that explains why `Parse` returned null.
    Refusal,
    /// Extracts the value at a path in JSON text.
    JsonAt { path: Vec<json_path::JsonPathStep> },
    /// Converts any value to a VARIANT.
    ToVariant,
    /// Merges a JSON array of `VariantOutput::Shape` results into their common type.
    CommonSchema,
    /// Extracts the value at a path in a VARIANT.
    Read { path: Vec<PathStep>, reading: VariantOutput },
    /// Descends through this many structs, each of which is pruned to one field.
    Member { depth: usize },
    /// Reports which patterns the fields of a struct match, and at which paths.
    Matches(Box<Matches>),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum VariantOutput {
    Variant,
    /// `object`, `array`, `null` or `scalar`.
    Kind,
    Json,
    Binary,
    /// Text that a cast from STRING turns into the value, as this type.
    TextFor(Type),
    /// An object's members, or an array's elements with null keys.
    Entries,
    Schema,
    /// The schema as JSON, for `Function::CommonSchema` to merge.
    Shape,
}

impl Function {
    pub fn apply(&self, column: &dyn Array) -> Result<ArrayRef> {
        let strings = || column.as_string::<i32>().iter();
        Ok(match self {
            Self::Parse => {
                strings().map(|text| from_json(text?).ok()).collect::<Variants>().finish()?
            }
            Self::Refusal => texts(strings().map(|text| refusal(text?))),
            Self::JsonAt { path } => texts(strings().map(|text| json_path::text_at(text?, path))),
            Self::ToVariant => building::to_variants(column)?,
            Self::CommonSchema => {
                let schemas = strings().map(|shapes| shapes.map(shape::common_schema).transpose());
                Arc::new(schemas.collect::<Result<StringArray>>()?)
            }
            Self::Read { path, reading } => reading.at(column.as_struct(), path)?,
            Self::Member { depth } => member(column, *depth)?,
            Self::Matches(matches) => matches.apply(column.as_struct().columns())?,
        })
    }
}

impl VariantOutput {
    /// Reads the value at `path` from a column as its file stores it, which may be shredded.
    pub fn of_stored(&self, stored: &StructArray, path: &[PathStep]) -> Result<ArrayRef> {
        let part = ShreddedPart::of(stored, path)?;
        if let (Self::TextFor(_), Some(strings)) = (self, part.strings()) {
            return Ok(Arc::new(strings.clone()));
        }
        self.at(&part.variants()?, part.rest)
    }

    /// Reads the value at `path` from an unshredded column.
    fn at(&self, column: &StructArray, path: &[PathStep]) -> Result<ArrayRef> {
        let [metadata, values] = [0, 1].map(|part| column.column(part).as_binary::<i32>());
        let found = |row| {
            column.is_valid(row).then(|| follow(metadata.value(row), values.value(row), path))?
        };
        let decoded = |row, bytes| variant::checked(metadata.value(row), bytes);
        let Self::TextFor(ty) = self else {
            let each =
                (0..column.len()).map(|row| found(row).map(|at| decoded(row, at)).transpose());
            return self.of(each.collect::<Result<Vec<_>>>()?.into_iter());
        };
        let mut texts = BinaryBuilder::with_capacity(column.len(), 0);
        for row in 0..column.len() {
            match found(row).map(|bytes| variant_bytes::string(bytes).ok_or(bytes)) {
                None => texts.append_null(),
                Some(Ok(text)) => texts.append_value(text),
                Some(Err(other)) => {
                    texts.append_option(casts::text_for(decoded(row, other)?, ty).as_deref());
                }
            }
        }
        Ok(Arc::new(StringArray::try_from_binary(texts.finish())?))
    }

    fn of<'a>(&self, values: impl Iterator<Item = Option<Variant<'a, 'a>>>) -> Result<ArrayRef> {
        Ok(match self {
            Self::Variant => {
                values.map(|v| v.map(building::alone)).collect::<Variants>().finish()?
            }
            Self::Kind => texts(values.map(|value| value.as_ref().map(kind))),
            Self::Json => texts(values.map(|value| value.as_ref().map(spelling::json))),
            Self::Binary => Arc::new(values.map(|v| casts::bytes(v?)).collect::<BinaryArray>()),
            Self::TextFor(ty) => texts(values.map(|value| casts::text_for(value?, ty))),
            Self::Entries => entries(values)?,
            Self::Schema => texts(values.map(|value| Some(VariantSchema::of(&value?).to_string()))),
            Self::Shape => {
                texts(values.map(|value| serde_json::to_string(&VariantSchema::of(&value?)).ok()))
            }
        })
    }
}

/// A field of a null struct is null.
fn member(column: &dyn Array, depth: usize) -> Result<ArrayRef> {
    let Some(rest) = depth.checked_sub(1) else { return Ok(make_array(column.to_data())) };
    let field = member(column.as_struct().column(0), rest)?;
    if field.data_type().is_null() {
        return Ok(field);
    }
    let nulls = NullBuffer::union(field.nulls(), column.nulls());
    Ok(make_array(field.to_data().into_builder().nulls(nulls).build()?))
}

fn texts(values: impl Iterator<Item = Option<impl AsRef<str>>>) -> ArrayRef {
    Arc::new(values.collect::<StringArray>())
}

fn kind(value: &Variant) -> &'static str {
    match value {
        Variant::Object(_) => "object",
        Variant::List(_) => "array",
        Variant::Null => "null",
        _ => "scalar",
    }
}

fn refusal(text: &str) -> Option<String> {
    let why = from_json(text).err()?;
    let code =
        if why == Refusal::TooLarge { "VARIANT_SIZE_LIMIT" } else { "MALFORMED_RECORD_IN_PARSING" };
    let advice = "Use try_parse_json to get NULL for such text";
    Some(format!("[{code}] The text '{text:.200}' cannot be a VARIANT: {why}. {advice}."))
}

fn entries<'a>(values: impl Iterator<Item = Option<Variant<'a, 'a>>>) -> Result<ArrayRef> {
    let (mut offsets, mut nulls) = (OffsetBufferBuilder::new(0), NullBufferBuilder::new(0));
    let mut all: Vec<(Option<&str>, Variant)> = Vec::new();
    for value in values {
        let before = all.len();
        match &value {
            Some(Variant::Object(members)) => all.extend(members.iter().map(|(k, v)| (Some(k), v))),
            Some(Variant::List(items)) => all.extend(items.iter().map(|item| (None, item))),
            _ => {}
        }
        offsets.push_length(all.len() - before);
        nulls.append(matches!(value, Some(Variant::Object(_) | Variant::List(_))));
    }
    let keys = texts(all.iter().map(|(key, _)| *key));
    let parts = all.into_iter().map(|(_, part)| Some(building::alone(part)));
    let columns =
        [("key", keys), ("value", parts.collect::<Variants>().finish()?)].map(|(name, column)| {
            (Arc::new(Field::new(name, column.data_type().clone(), true)), column)
        });
    list_of(offsets.finish(), Arc::new(StructArray::from(columns.to_vec())), nulls.finish())
}
