//! Regular expressions, which run in linear time, and the literals that they require.

use lakegrep_base::error::{Error, Result};
use lakegrep_tokenizer::fold::Fold;
use regex::bytes::{Regex, RegexBuilder, RegexSet, RegexSetBuilder};
use regex_syntax::ParserBuilder;
use regex_syntax::ast::{Ast, ClassSet, ClassSetItem, Flags, GroupKind, parse::Parser};
use regex_syntax::hir::literal::{Extractor, Literal as Extracted};
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::needle::Needle;

const MAX_COMPILED_MIB: usize = 32;
const MAX_NESTING: u32 = 200;
/// Limits the alternatives of a concatenation, where they multiply.
const MAX_ALTERNATIVES: usize = 16;
const MAX_CLAUSES: usize = 8;

pub fn compile(pattern: &str, ignore_case: bool) -> Result<Regex> {
    RegexBuilder::new(pattern)
        .case_insensitive(ignore_case)
        .size_limit(MAX_COMPILED_MIB << 20)
        .build()
        .map_err(|_| {
            Error::limit(format!("the expression compiles to more than {MAX_COMPILED_MIB} MiB"))
        })
}

/// Returns `None` if the patterns are too large together. Each must be known to parse.
pub(crate) fn compile_set(patterns: &[String], conditions: &Needle) -> Option<RegexSet> {
    let each = patterns.chunks(1).map(|one| any_of(one, conditions.is_whole).ok());
    RegexSetBuilder::new(each.collect::<Option<Vec<_>>>()?)
        .case_insensitive(conditions.ignore_case)
        .size_limit(MAX_COMPILED_MIB << 20)
        .build()
        .ok()
}

/// Joins expressions into one alternation. With `is_whole`, no letter, digit or `_` may be next to
/// a match.
pub fn any_of(patterns: &[String], is_whole: bool) -> Result<String> {
    // Printing the syntax tree drops comments, which would swallow the closing bracket.
    let grouped = |pattern: &String| {
        let mut ast = Parser::new().parse(pattern).map_err(regex_syntax::Error::from)?;
        drop_names(&mut ast);
        Ok(format!("(?:{ast})"))
    };
    let any = patterns.iter().map(grouped).collect::<Result<Vec<_>>>()?.join("|");
    Ok(if is_whole { format!(r"\b{{start-half}}(?:{any})\b{{end-half}}") } else { any })
}

/// Group names may repeat across expressions, but not within the joined expression.
fn drop_names(ast: &mut Ast) {
    match ast {
        Ast::Group(group) => {
            if group.is_capturing() {
                group.kind = GroupKind::NonCapturing(Flags { span: group.span, items: Vec::new() });
            }
            drop_names(&mut group.ast);
        }
        Ast::Repetition(repeat) => drop_names(&mut repeat.ast),
        Ast::Alternation(any) => any.asts.iter_mut().for_each(drop_names),
        Ast::Concat(all) => all.asts.iter_mut().for_each(drop_names),
        _ => {}
    }
}

/// Returns the literals that an expression matches, if it is only a choice of literals. With
/// `ignore_case`, they must be compared after `Fold::Simple`.
pub fn alternatives(pattern: &str, ignore_case: bool) -> Result<Option<Vec<String>>> {
    let hir = parse(pattern, false)?;
    if ignore_case && !Parser::new().parse(pattern).is_ok_and(|ast| folds_evenly(&ast)) {
        return Ok(None);
    }
    let most = pattern.len().max(MAX_ALTERNATIVES);
    let found = Extractor::new().limit_total(most).limit_literal_len(most).extract(&hir);
    let is_all = found.is_exact() && hir.properties().look_set().is_empty();
    let text = |literal: &Extracted| String::from_utf8(literal.as_bytes().into()).ok();
    Ok(found.literals().filter(|_| is_all).and_then(|all| all.iter().map(text).collect()))
}

/// Whether ignoring case only adds each character's other cases. That is false if a flag turns case
/// folding off for a part, or if a class is negated and so loses characters.
fn folds_evenly(ast: &Ast) -> bool {
    fn is_listed(item: &ClassSetItem) -> bool {
        match item {
            ClassSetItem::Union(all) => all.items.iter().all(is_listed),
            item => matches!(item, ClassSetItem::Literal(_) | ClassSetItem::Range(_)),
        }
    }
    match ast {
        Ast::Empty(_) | Ast::Literal(_) => true,
        Ast::ClassBracketed(class) => {
            !class.negated && matches!(&class.kind, ClassSet::Item(item) if is_listed(item))
        }
        Ast::Group(group) => {
            group.flags().is_none_or(|flags| flags.items.is_empty()) && folds_evenly(&group.ast)
        }
        Ast::Repetition(repeat) => folds_evenly(&repeat.ast),
        Ast::Alternation(any) => any.asts.iter().all(folds_evenly),
        Ast::Concat(all) => all.asts.iter().all(folds_evenly),
        _ => false,
    }
}

/// Whether an expression is far below the limit on its size, judged without compiling it.
pub fn is_surely_small(pattern: &str, ignore_case: bool) -> Result<bool> {
    /// A unit of weight compiles to a few hundred bytes at most.
    const SMALL: usize = 40_000;
    fn weight(hir: &Hir) -> usize {
        let (own, times) = match hir.kind() {
            HirKind::Literal(literal) => (literal.0.len(), 1),
            HirKind::Class(Class::Unicode(class)) => (32 + class.ranges().len(), 1),
            HirKind::Class(Class::Bytes(class)) => (class.ranges().len(), 1),
            HirKind::Repetition(repeat) => (1, repeat.max.unwrap_or(repeat.min).max(1) as usize),
            _ => (1, 1),
        };
        hir.kind().subs().iter().map(weight).fold(own, usize::saturating_add).saturating_mul(times)
    }
    Ok(weight(&parse(pattern, ignore_case)?) <= SMALL)
}

/// Literals of which at least one must occur.
pub(crate) type Clause = Vec<String>;

/// Returns clauses that every match satisfies, after the match and the literals are folded with
/// `Fold::Index`. There may be none.
pub fn required_literals(pattern: &str, ignore_case: bool) -> Result<Vec<Clause>> {
    let mut clauses = analyse(&parse(pattern, ignore_case)?).into_clauses();
    clauses.iter_mut().filter(|clause| clause.len() <= 4 * MAX_ALTERNATIVES).for_each(drop_implied);
    clauses.sort_by_key(|clause| std::cmp::Reverse(strength(clause)));
    clauses.truncate(MAX_CLAUSES);
    Ok(clauses)
}

/// Whether a match has the required literals as they are, so that finding them needs no fold.
pub(crate) fn has_verbatim_literals(hir: &Hir) -> bool {
    let is_whole = |class: &Class| {
        let size = match class {
            Class::Unicode(class) => class.iter().map(|range| range.len()).sum::<usize>(),
            Class::Bytes(class) => class.iter().map(|range| range.len()).sum(),
        };
        few_characters(class).is_none_or(|listed| listed.len() == size)
    };
    !matches!(hir.kind(), HirKind::Class(class) if !is_whole(class))
        && hir.kind().subs().iter().all(has_verbatim_literals)
}

pub(crate) fn parse(pattern: &str, ignore_case: bool) -> Result<Hir> {
    let mut parser =
        ParserBuilder::new().case_insensitive(ignore_case).nest_limit(MAX_NESTING).build();
    parser.parse(pattern).map_err(|error| match error {
        regex_syntax::Error::Parse(error) => match error.kind() {
            regex_syntax::ast::ErrorKind::NestLimitExceeded(_) => {
                Error::limit(format!("the expression nests more than {MAX_NESTING} deep"))
            }
            kind => Error::new(format!("{kind}, at character {}", error.span().start.column)),
        },
        regex_syntax::Error::Translate(error) => Error::new(error.kind().to_string()),
        other => other.into(),
    })
}

/// What is known of the text that a part of an expression matches.
enum LiteralFacts {
    /// The text is exactly one of these literals.
    Exactly(Clause),
    /// The text contains a literal of each of these clauses.
    Holds(Vec<Clause>),
}

impl LiteralFacts {
    fn into_clauses(self) -> Vec<Clause> {
        match self {
            LiteralFacts::Exactly(clause) if strength(&clause) == 0 => Vec::new(),
            LiteralFacts::Exactly(clause) => vec![clause],
            LiteralFacts::Holds(clauses) => clauses,
        }
    }
}

/// Drops each literal that contains another: of `=id|id`, only `id` need be searched.
fn drop_implied(clause: &mut Clause) {
    let all = clause.clone();
    clause.retain(|text| !all.iter().any(|part| part.len() < text.len() && text.contains(part)));
}

/// A clause is only as selective as its shortest literal.
fn strength(clause: &Clause) -> usize {
    clause.iter().map(String::len).min().unwrap_or(0)
}

fn analyse(hir: &Hir) -> LiteralFacts {
    let nothing = LiteralFacts::Holds(Vec::new());
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => LiteralFacts::Exactly(vec![String::new()]),
        HirKind::Literal(literal) => str::from_utf8(&literal.0)
            .map_or(nothing, |text| LiteralFacts::Exactly(vec![text.into()])),
        HirKind::Class(class) => few_characters(class).map_or(nothing, LiteralFacts::Exactly),
        HirKind::Capture(group) => analyse(&group.sub),
        HirKind::Repetition(repeat) => match (analyse(&repeat.sub), repeat.min, repeat.max) {
            (LiteralFacts::Exactly(once), 0, Some(1)) => {
                LiteralFacts::Exactly([once, vec![String::new()]].concat())
            }
            (_, 0, _) => nothing,
            (once, ..) => LiteralFacts::Holds(once.into_clauses()),
        },
        HirKind::Concat(parts) => sequence(parts),
        HirKind::Alternation(branches) => either(branches),
    }
}

/// Lists a small class, with one character per `Fold::Index` result, so `[Kk]` is a single literal.
fn few_characters(class: &Class) -> Option<Clause> {
    const FEW: usize = 4;
    let class = match class {
        Class::Unicode(class) => class.clone(),
        Class::Bytes(class) => class.to_unicode_class()?,
    };
    let mut kept: Clause = Vec::new();
    for c in class.iter().flat_map(|range| range.start()..=range.end()).map(String::from) {
        if !kept.iter().any(|other| Fold::Index.text(other) == Fold::Index.text(&c)) {
            kept.push(c);
        }
        if kept.len() > FEW {
            return None;
        }
    }
    (!kept.is_empty()).then_some(kept)
}

fn sequence(parts: &[Hir]) -> LiteralFacts {
    let (mut run, mut clauses, mut is_whole) = (vec![String::new()], Vec::new(), true);
    for part in parts {
        let next_run = match analyse(part) {
            LiteralFacts::Exactly(next) if run.len() * next.len() <= MAX_ALTERNATIVES => {
                run =
                    run.iter().flat_map(|a| next.iter().map(move |b| format!("{a}{b}"))).collect();
                continue;
            }
            LiteralFacts::Exactly(next) => next,
            LiteralFacts::Holds(inner) => {
                clauses.extend(inner);
                vec![String::new()]
            }
        };
        clauses.extend(LiteralFacts::Exactly(std::mem::replace(&mut run, next_run)).into_clauses());
        is_whole = false;
    }
    if is_whole {
        return LiteralFacts::Exactly(run);
    }
    clauses.extend(LiteralFacts::Exactly(run).into_clauses());
    LiteralFacts::Holds(clauses)
}

/// A match comes from one branch, so it satisfies the best clause of some branch.
fn either(branches: &[Hir]) -> LiteralFacts {
    let known: Vec<LiteralFacts> = branches.iter().map(analyse).collect();
    let is_exact = known.iter().all(|branch| matches!(branch, LiteralFacts::Exactly(_)));
    let best = known.into_iter().map(|branch| match branch {
        LiteralFacts::Exactly(clause) => Some(clause),
        LiteralFacts::Holds(clauses) => clauses.into_iter().max_by_key(strength),
    });
    match best.collect::<Option<Vec<Clause>>>().map(|clauses| clauses.concat()) {
        Some(any) if is_exact => LiteralFacts::Exactly(any),
        any => LiteralFacts::Holds(
            any.map(LiteralFacts::Exactly).map_or(Vec::new(), LiteralFacts::into_clauses),
        ),
    }
}
