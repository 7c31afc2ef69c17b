//! Finds a table's fields among a file's.

use arrow_schema::{DataType, Fields};
use lakegrep_table::schema::{Field, Type, width};
use lakegrep_table::variant_path::columns_for;
use serde::Serialize;

#[derive(Default)]
pub struct Projection {
    /// The indexes of the Parquet columns that must be read, ascending.
    pub(crate) columns: Vec<usize>,
    by_name: Vec<(Fields, Vec<(i32, i32)>)>,
}

/// The fields of one struct, or of the file's root, that have ids but were matched by name.
#[derive(Serialize)]
pub struct NameMatches<'a> {
    names: Vec<&'a str>,
    /// Each field's id, and its 1-based position in `names`, or 0 if the file lacks the field.
    fields: &'a [(i32, i32)],
}

impl Projection {
    /// `starts` has the index of each stored field's first column.
    pub(crate) fn new<'a>(
        wanted: impl IntoIterator<Item = &'a Field>,
        stored: &Fields,
        starts: &[usize],
    ) -> Self {
        let mut projection = Self::default();
        projection.add_fields(wanted, stored, |position| starts[position]);
        projection.columns.sort_unstable();
        projection.columns.dedup();
        projection
    }

    pub fn name_matches(&self) -> Vec<NameMatches<'_>> {
        let matches = self.by_name.iter().map(|(stored, fields)| NameMatches {
            names: stored.iter().map(|field| field.name().as_str()).collect(),
            fields,
        });
        matches.collect()
    }

    fn add_fields<'a>(
        &mut self,
        wanted: impl IntoIterator<Item = &'a Field>,
        stored: &Fields,
        start_of: impl Fn(usize) -> usize,
    ) {
        for field in wanted {
            let position = field.position_in(stored);
            if let Some(id) = field.field_id.filter(|_| !field.goes_by_id(stored)) {
                self.note(stored, (id, position.map_or(0, |at| at as i32 + 1)));
            }
            let Some(position) = position else { continue };
            match (&field.only, stored[position].data_type()) {
                (Some(path), DataType::Struct(parts)) => {
                    columns_for(parts, path, start_of(position), &mut self.columns);
                }
                (_, stored) => self.add(&field.ty, stored, start_of(position)),
            }
        }
    }

    fn add(&mut self, wanted: &Type, stored: &DataType, first: usize) {
        match (wanted, stored) {
            (Type::Struct { fields }, DataType::Struct(children)) => {
                let before = self.columns.len();
                let widths = |at: usize| children[..at].iter().map(|f| width(f.data_type()));
                self.add_fields(fields, children, |at| first + widths(at).sum::<usize>());
                // Even if the file has none of the wanted fields, one column must supply the
                // struct's nulls.
                if let Some(child) = children.first().filter(|_| self.columns.len() == before) {
                    self.columns.extend(first..first + width(child.data_type()));
                }
            }
            (Type::Array { element, .. }, DataType::List(item)) => {
                self.add(element, item.data_type(), first);
            }
            (Type::Map { value, .. }, DataType::Map(entries, _)) => {
                if let DataType::Struct(entry) = entries.data_type() {
                    let values = first + width(entry[0].data_type());
                    self.columns.extend(first..values);
                    self.add(value, entry[1].data_type(), values);
                }
            }
            _ => self.columns.extend(first..first + width(stored)),
        }
    }

    fn note(&mut self, stored: &Fields, found: (i32, i32)) {
        match self.by_name.iter_mut().find(|(known, _)| known.as_ptr() == stored.as_ptr()) {
            Some((_, fields)) => fields.push(found),
            None => self.by_name.push((stored.clone(), vec![found])),
        }
    }
}
