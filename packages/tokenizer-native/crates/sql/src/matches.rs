//! Reports which patterns a row matches, and at which paths.

use std::fmt::Write;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, StringBuilder};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StructArray};
use arrow_buffer::OffsetBufferBuilder;
use lakegrep_base::error::Result;
use lakegrep_base::path_step::PathStep;
use lakegrep_matching::needle::Needle;
use lakegrep_matching::patterns::Patterns;
use lakegrep_table::arrays::list_of;
use lakegrep_table::schema::{Field, Names, Type, arrow_fields};
use lakegrep_table::value_text::plain_text;
use lakegrep_table::variant::value_at;
use lakegrep_tokenizer::fold::Folded;
use parquet::variant::Variant;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Matches {
    /// Names a registered pattern list.
    needle: Needle,
    targets: Vec<Target>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Target {
    /// The prefix of the paths that are reported for this column.
    label: String,
    /// Supplies the names of struct fields, which the arrays identify only by position.
    #[serde(rename = "type")]
    ty: Type,
    /// The keys that lead to the searched part of a VARIANT.
    #[serde(default)]
    variant_path: Vec<String>,
}

impl Matches {
    /// Returns a list of `{pattern, path}` for each row. `columns` has one array per target.
    pub fn apply(&self, columns: &[ArrayRef]) -> Result<ArrayRef> {
        let list = Patterns::named(self.needle.list.unwrap_or(u32::MAX))?;
        let (path, scratch, patterns, paths) = Default::default();
        let mut found = MatchCollector { list: &list, path, scratch, patterns, paths };
        let mut offsets = OffsetBufferBuilder::new(0);
        for row in 0..columns.first().map_or(0, |column| column.len()) {
            let before = found.paths.len();
            for (target, column) in self.targets.iter().zip(columns) {
                found.path.clone_from(&target.label);
                found.value(column, row, &target.ty, &target.variant_path)?;
            }
            offsets.push_length(found.paths.len() - before);
        }
        let fields = ["pattern", "path"].map(|name| Field::new(name, Type::String));
        let parts: Vec<ArrayRef> =
            vec![Arc::new(found.patterns.finish()), Arc::new(found.paths.finish())];
        let items = StructArray::try_new(arrow_fields(&fields, Names::Logical), parts, None)?;
        list_of(offsets.finish(), Arc::new(items), None)
    }
}

struct MatchCollector<'a> {
    list: &'a Patterns,
    /// The path of the value that is being visited.
    path: String,
    scratch: Folded,
    patterns: StringBuilder,
    paths: StringBuilder,
}

impl MatchCollector<'_> {
    fn value(&mut self, column: &dyn Array, row: usize, ty: &Type, keys: &[String]) -> Result<()> {
        if column.is_null(row) {
            return Ok(());
        }
        let items = |offsets: &[i32]| offsets[row] as usize..offsets[row + 1] as usize;
        match ty {
            Type::String => self.text(column.as_string::<i32>().value(row)),
            Type::Variant => self.variant(value_at(column.as_struct(), row), keys),
            Type::Struct { fields } => {
                fields.iter().zip(column.as_struct().columns()).try_for_each(|(field, child)| {
                    self.under(PathStep::Key(&field.name), |me| {
                        me.value(child, row, &field.ty, keys)
                    })
                })
            }
            Type::Array { element, .. } => {
                let list = column.as_list::<i32>();
                items(list.value_offsets()).enumerate().try_for_each(|(nth, item)| {
                    self.under(PathStep::Index(nth), |me| {
                        me.value(list.values(), item, element, keys)
                    })
                })
            }
            Type::Map { value, .. } => {
                let map = column.as_map();
                items(map.value_offsets()).try_for_each(|item| {
                    let key = plain_text(map.keys(), item).unwrap_or_default();
                    self.under(PathStep::Key(&key), |me| me.value(map.values(), item, value, keys))
                })
            }
            _ => Ok(()),
        }
    }

    /// The recursion is bounded: a VARIANT's depth is checked when it is read from a file.
    fn variant(&mut self, value: Variant, keys: &[String]) -> Result<()> {
        match &value {
            Variant::List(items) => items.iter().enumerate().try_for_each(|(nth, item)| {
                self.under(PathStep::Index(nth), |me| me.variant(item, keys))
            }),
            Variant::Object(members) => members
                .iter()
                .filter(|(key, _)| keys.first().is_none_or(|wanted| wanted == key))
                .try_for_each(|(key, member)| {
                    self.under(PathStep::Key(key), |me| {
                        me.variant(member, keys.get(1..).unwrap_or(&[]))
                    })
                }),
            _ => {
                value.as_string().filter(|_| keys.is_empty()).map_or(Ok(()), |text| self.text(text))
            }
        }
    }

    fn under(
        &mut self,
        step: PathStep<&str>,
        look: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let before = self.path.len();
        match step {
            PathStep::Index(nth) => write!(self.path, "[{nth}]"),
            PathStep::Key(key) if key.is_empty() || key.contains(['.', '[', '`']) => {
                write!(self.path, ".`{}`", key.replace('`', "``"))
            }
            PathStep::Key(key) => write!(self.path, ".{key}"),
        }?;
        look(self)?;
        self.path.truncate(before);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        for number in self.list.which(text.as_bytes(), &mut self.scratch)? {
            self.patterns.append_value(&self.list.texts[number]);
            self.paths.append_value(&self.path);
        }
        Ok(())
    }
}
