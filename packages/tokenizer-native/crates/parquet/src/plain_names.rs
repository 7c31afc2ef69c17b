//! Decides whether DuckDB can read a data file directly.

use std::collections::HashSet;

use arrow_schema::DataType;
use lakegrep_table::schema::{Field, Type};
use parquet::file::statistics::Statistics;

use crate::footer::Footer;
use crate::own_schema::own_fields;

/// Returns the file's name for each of `fields`, if the file stores every field exactly as the
/// table defines it. Any Parquet reader then gets the same values as lakegrep's.
pub fn plain_names(footer: &Footer, fields: &[Field]) -> Option<Vec<String>> {
    let own = own_fields(footer).ok().filter(|own| are_distinct(own))?;
    let name_of = |field: &Field| {
        let at = field.position_in(&footer.fields)?;
        let is_same = is_plain(&field.ty, &own[at].ty, footer.fields[at].data_type());
        let is_safe = !footer.may_rebase(&field.ty) && !has_signed_bounds(footer, field);
        (is_same && is_safe).then(|| own[at].name.clone())
    };
    fields.iter().map(name_of).collect()
}

/// parquet-mr before 1.10 found the bounds of strings and decimals by comparing signed bytes.
/// DuckDB trusts those bounds, and would skip rows that match.
fn has_signed_bounds(footer: &Footer, field: &Field) -> bool {
    let columns = footer.columns_of(std::slice::from_ref(field));
    let groups = footer.metadata.row_groups().iter();
    let chunks = groups.flat_map(|group| columns.iter().filter_map(|&at| group.columns().get(at)));
    chunks.filter_map(|chunk| chunk.statistics()).any(|bounds| {
        matches!(bounds, Statistics::ByteArray(_) | Statistics::FixedLenByteArray(_))
            && bounds.is_min_max_deprecated()
            && bounds.min_bytes_opt() != bounds.max_bytes_opt()
    })
}

fn is_plain(wanted: &Type, own: &Type, stored: &DataType) -> bool {
    match (wanted, own, stored) {
        (Type::Struct { fields }, Type::Struct { fields: own }, DataType::Struct(stored)) => {
            let is_held = |field: &Field, at: usize| {
                own[at].name == field.name
                    && is_plain(&field.ty, &own[at].ty, stored[at].data_type())
            };
            are_distinct(own)
                && fields.iter().all(|f| f.position_in(stored).is_some_and(|at| is_held(f, at)))
        }
        (Type::Array { element, .. }, Type::Array { element: own, .. }, DataType::List(item)) => {
            is_plain(element, own, item.data_type())
        }
        (Type::Map { key, value, .. }, Type::Map { key: k, value: v, .. }, DataType::Map(e, _)) => {
            matches!(e.data_type(), DataType::Struct(entry)
                if is_plain(key, k, entry[0].data_type()) && is_plain(value, v, entry[1].data_type()))
        }
        (Type::Decimal { precision, scale }, Type::Decimal { precision: p, scale: s }, _) => {
            (precision, scale) == (p, s) && matches!(stored, DataType::Decimal128(..))
        }
        (Type::Timestamp | Type::TimestampNtz, Type::Timestamp | Type::TimestampNtz, _) => true,
        (Type::Variant | Type::Uuid | Type::Time | Type::Void, ..) => false,
        _ => !stored.is_nested() && std::mem::discriminant(wanted) == std::mem::discriminant(own),
    }
}

/// DuckDB ignores case in names, and reserves columns for the file index and the row number.
fn are_distinct(fields: &[Field]) -> bool {
    let mut seen = HashSet::from(["", "file_index", "file_row_number"].map(String::from));
    fields.iter().all(|field| seen.insert(field.name.to_lowercase()))
}
