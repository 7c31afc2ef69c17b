//! Reports which patterns a row matches, and at which paths.

use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, StringBuilder};
use arrow_array::{Array, ArrayRef, StructArray};
use arrow_buffer::OffsetBufferBuilder;
use lakegrep_base::error::Result;
use lakegrep_base::path_step::PathStep;
use lakegrep_matching::addresses::Ranges;
use lakegrep_matching::matcher::{Matcher, occurrences};
use lakegrep_matching::needle::Needle;
use lakegrep_matching::patterns::Patterns;
use lakegrep_table::arrays::list_of;
use lakegrep_table::schema::{Field, Names, Type, arrow_fields};
use lakegrep_table::walk::{Part, Visitor, Walk};
use lakegrep_tokenizer::fold::Folded;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Matches {
    /// Names a registered pattern list.
    needle: Needle,
    /// Ranges of addresses, which are reported as patterns too.
    #[serde(default)]
    ranges: Ranges,
    /// If set, the text of each match of these is reported in place of a pattern.
    occurrences: Option<Vec<Matcher>>,
    /// With `occurrences`, a row that has none reports each of its strings whole.
    #[serde(default)]
    or_whole: bool,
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
    #[serde(default)]
    part: Part,
}

impl Matches {
    /// Returns a list of `{pattern, path}` for each row. `columns` has one array per target.
    pub fn apply(&self, columns: &[ArrayRef]) -> Result<ArrayRef> {
        let list = Patterns::named(self.needle.list.unwrap_or(u32::MAX))?;
        let (part, path, lengths, scratch, patterns, paths) = Default::default();
        let mut found = MatchCollector {
            wanted: self,
            list: &list,
            takes_whole: false,
            part,
            path,
            lengths,
            scratch,
            patterns,
            paths,
        };
        let mut offsets = OffsetBufferBuilder::new(0);
        for row in 0..columns.first().map_or(0, |column| column.len()) {
            let before = found.paths.len();
            found.visit(columns, row)?;
            if self.or_whole && found.paths.len() == before {
                found.takes_whole = true;
                found.visit(columns, row)?;
                found.takes_whole = false;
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
    wanted: &'a Matches,
    list: &'a Patterns,
    takes_whole: bool,
    part: Part,
    /// The path of the value that is being visited.
    path: String,
    /// The length of the path before each of its steps.
    lengths: Vec<usize>,
    scratch: Folded,
    patterns: StringBuilder,
    paths: StringBuilder,
}

impl Visitor for MatchCollector<'_> {
    fn enter(&mut self, step: PathStep<&str>) {
        self.lengths.push(self.path.len());
        match step {
            PathStep::Index(nth) => self.path.extend(["[", &nth.to_string(), "]"]),
            PathStep::Key(key) if key.is_empty() || key.contains(['.', '[', '`']) => {
                self.path.extend([".`", &key.replace('`', "``"), "`"]);
            }
            PathStep::Key(key) => self.path.extend([".", key]),
        }
    }

    fn leave(&mut self) {
        self.path.truncate(self.lengths.pop().unwrap_or(0));
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let (wanted, list) = (self.wanted, self.list);
        if self.takes_whole {
            self.add(text);
            return Ok(());
        }
        if let (Some(matchers), false) = (&wanted.occurrences, self.part == Part::Numbers) {
            occurrences(matchers, text).iter().for_each(|found| self.add(found));
            return Ok(());
        }
        for number in list.which(text.as_bytes(), &mut self.scratch)? {
            // A number matches only as a whole.
            if self.part != Part::Numbers || list.texts[number] == text {
                self.add(&list.texts[number]);
            }
        }
        wanted.ranges.which(text.as_bytes()).for_each(|range| self.add(range));
        Ok(())
    }
}

impl MatchCollector<'_> {
    fn visit(&mut self, columns: &[ArrayRef], row: usize) -> Result<()> {
        for (target, column) in self.wanted.targets.iter().zip(columns) {
            self.path.clone_from(&target.label);
            self.part = target.part;
            let mut walk = Walk { part: target.part, visitor: self };
            walk.value(column, row, &target.ty, &target.variant_path)?;
        }
        Ok(())
    }

    fn add(&mut self, pattern: &str) {
        self.patterns.append_value(pattern);
        self.paths.append_value(&self.path);
    }
}
