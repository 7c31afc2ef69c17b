//! Finds the characters by which smart case judges a regular expression.

use std::convert::Infallible;

use regex_syntax::ast::parse::Parser;
use regex_syntax::ast::{Ast, ClassSetItem, Visitor, visit};

/// Returns the characters that stand for themselves, so not the `S` of `\S`. An invalid expression
/// has none.
pub fn literal_characters(pattern: &str) -> String {
    let Ok(ast) = Parser::new().parse(pattern) else { return String::new() };
    let Ok(characters) = visit(&ast, Characters(String::new()));
    characters
}

struct Characters(String);

impl Visitor for Characters {
    type Output = String;
    type Err = Infallible;

    fn finish(self) -> Result<String, Infallible> {
        Ok(self.0)
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        if let Ast::Literal(literal) = ast {
            self.0.push(literal.c);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        match item {
            ClassSetItem::Literal(literal) => self.0.push(literal.c),
            ClassSetItem::Range(range) => self.0.extend([range.start.c, range.end.c]),
            _ => {}
        }
        Ok(())
    }
}
