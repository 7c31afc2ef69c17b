//! A table's types, as `@lakegrep/core` declares them, and their Arrow forms.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_schema::{DataType, Field as ArrowField, FieldRef, Fields, TimeUnit};
use lakegrep_base::path_step::PathStep;
use parquet::arrow::PARQUET_FIELD_ID_META_KEY;
use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case", rename_all_fields = "camelCase")]
pub enum Type {
    String,
    Binary,
    Boolean,
    Byte,
    Short,
    Integer,
    Long,
    Float,
    Double,
    Decimal { precision: u8, scale: i8 },
    Date,
    Timestamp,
    TimestampNtz,
    TimestampNs,
    TimestampNtzNs,
    Time,
    Uuid,
    Variant,
    Void,
    Struct { fields: Vec<Field> },
    Array { element: Box<Type>, contains_null: bool },
    Map { key: Box<Type>, value: Box<Type>, value_contains_null: bool },
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Field {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: Type,
    pub nullable: bool,
    #[serde(skip_serializing)]
    pub physical_name: Option<String>,
    #[serde(skip_serializing)]
    pub field_id: Option<i32>,
    #[serde(skip_serializing)]
    pub aliases: Option<Vec<String>>,
    #[serde(skip_serializing)]
    pub initial_default: Option<String>,
    /// The values will be written again, so invalid UTF-8 is an error instead of being replaced.
    #[serde(default, skip_serializing)]
    pub is_exact: bool,
    /// For a STRING: a file may store numbers, booleans or dates, which are read as text.
    #[serde(default, skip_serializing)]
    pub spells_values: bool,
    /// For a VARIANT: the only path that will be read.
    #[serde(skip_serializing)]
    pub only: Option<Vec<PathStep>>,
}

/// Which names an Arrow schema uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Names {
    /// The names that users see.
    Logical,
    /// The names in data files, with field ids.
    Physical,
}

impl Field {
    pub fn new(name: &str, ty: Type) -> Self {
        let (physical_name, field_id, aliases, initial_default, is_exact, spells_values, only) =
            Default::default();
        Self {
            name: name.into(),
            ty,
            nullable: true,
            physical_name,
            field_id,
            aliases,
            initial_default,
            is_exact,
            spells_values,
            only,
        }
    }

    fn stored_name(&self) -> &str {
        self.physical_name.as_deref().unwrap_or(&self.name)
    }

    /// Whether this field is matched to a file's fields by id rather than by name.
    pub fn goes_by_id(&self, stored: &Fields) -> bool {
        self.field_id.is_some() && stored.iter().any(|field| id_of(field).is_some())
    }

    /// Returns the position of this field among a file's fields.
    pub fn position_in(&self, stored: &Fields) -> Option<usize> {
        if self.goes_by_id(stored) {
            return stored.iter().position(|field| id_of(field) == self.field_id);
        }
        if let Some(aliases) = &self.aliases {
            return stored.iter().position(|field| aliases.contains(field.name()));
        }
        let name = self.stored_name();
        stored.iter().position(|field| field.name() == name).or_else(|| {
            let lower = name.to_lowercase();
            stored.iter().position(|field| field.name().to_lowercase() == lower)
        })
    }

    fn to_arrow(&self, names: Names) -> ArrowField {
        let name = if names == Names::Physical { self.stored_name() } else { &self.name };
        let id = self.field_id.filter(|_| names == Names::Physical);
        let mut field = nullable(name, self.ty.to_arrow(names));
        field
            .metadata_mut()
            .extend(id.map(|id| (PARQUET_FIELD_ID_META_KEY.to_owned(), id.to_string())));
        field
    }
}

fn id_of(field: &FieldRef) -> Option<i32> {
    field.metadata().get(PARQUET_FIELD_ID_META_KEY)?.parse().ok()
}

/// Every field is nullable in Arrow, since a file may lack a field or violate its NOT NULL.
pub fn arrow_fields(fields: &[Field], names: Names) -> Fields {
    fields.iter().map(|field| field.to_arrow(names)).collect()
}

pub fn element_field(element: DataType) -> FieldRef {
    Arc::new(nullable("element", element))
}

pub fn entry_fields(key: DataType, value: DataType) -> Fields {
    vec![ArrowField::new("key", key, false), nullable("value", value)].into()
}

pub fn entries_field(entry: Fields) -> FieldRef {
    Arc::new(ArrowField::new("key_value", DataType::Struct(entry), false))
}

/// The fields of an unshredded VARIANT. A metadata key distinguishes them from a struct's fields of
/// the same names.
pub fn variant_fields() -> Fields {
    let mark = HashMap::from([(VARIANT_MARK.to_owned(), String::new())]);
    let metadata = ArrowField::new("metadata", DataType::Binary, false).with_metadata(mark);
    vec![metadata, ArrowField::new("value", DataType::Binary, false)].into()
}

const VARIANT_MARK: &str = "lakegrep.variant";

pub fn is_variant(data_type: &DataType) -> bool {
    let is_marked = |field: &FieldRef| field.metadata().contains_key(VARIANT_MARK);
    matches!(data_type, DataType::Struct(fields) if fields.first().is_some_and(is_marked))
}

fn nullable(name: &str, data_type: DataType) -> ArrowField {
    let extension = ("ARROW:extension:name".to_owned(), "arrow.parquet.variant".to_owned());
    let metadata = HashMap::from_iter(is_variant(&data_type).then_some(extension));
    ArrowField::new(name, data_type, true).with_metadata(metadata)
}

impl Type {
    pub fn to_arrow(&self, names: Names) -> DataType {
        match self {
            Type::String | Type::Uuid => DataType::Utf8,
            Type::Binary => DataType::Binary,
            Type::Boolean => DataType::Boolean,
            Type::Byte => DataType::Int8,
            Type::Short => DataType::Int16,
            Type::Integer => DataType::Int32,
            Type::Long => DataType::Int64,
            Type::Float => DataType::Float32,
            Type::Double => DataType::Float64,
            Type::Decimal { precision, scale } => DataType::Decimal128(*precision, *scale),
            Type::Date => DataType::Date32,
            Type::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
            Type::TimestampNtz => DataType::Timestamp(TimeUnit::Microsecond, None),
            Type::TimestampNs => DataType::Timestamp(TimeUnit::Nanosecond, Some("UTC".into())),
            Type::TimestampNtzNs => DataType::Timestamp(TimeUnit::Nanosecond, None),
            Type::Time => DataType::Time64(TimeUnit::Nanosecond),
            Type::Variant => DataType::Struct(variant_fields()),
            Type::Void => DataType::Null,
            Type::Struct { fields } => DataType::Struct(arrow_fields(fields, names)),
            Type::Array { element, .. } => DataType::List(element_field(element.to_arrow(names))),
            Type::Map { key, value, .. } => {
                let entry = entry_fields(key.to_arrow(names), value.to_arrow(names));
                DataType::Map(entries_field(entry), false)
            }
        }
    }
}

/// Counts the Parquet columns that a type is stored in.
pub fn width(stored: &DataType) -> usize {
    match stored {
        DataType::Struct(fields) => fields.iter().map(|field| width(field.data_type())).sum(),
        DataType::List(inner) | DataType::Map(inner, _) => width(inner.data_type()),
        _ => 1,
    }
}
