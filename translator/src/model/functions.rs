//! The functions that the sources define, so that a verdict can say which of them it leaves out.

use std::collections::BTreeSet;

use lang_c::ast::{Declarator, DeclaratorKind, ExternalDeclaration, TranslationUnit};

use crate::Check;
use crate::error::Pos;
use crate::ir::Property;
use crate::lower::notes::Notes;
use crate::preprocess::File;
use crate::syntax::Text;

/// A call of one of these is an assertion.
const ASSERTIONS: [&str; 8] = [
    "__flatcert_assert",
    "assert",
    "__VERIFIER_assert",
    "reach_error",
    "__VERIFIER_error",
    "__assert_fail",
    "__assert_func",
    "assert_failed",
];

pub struct Function {
    pub name: String,
    pub start: Pos,
    pub last_line: u32,
    /// `None` if the entry calls it, or calls something that does.
    pub uncalled: Option<Uncalled>,
}

pub struct Uncalled {
    /// How many lines have a statement.
    pub lines: usize,
    pub assertions: BTreeSet<Property>,
}

/// Without the helpers of assertions, and without what a header offers and nobody calls.
pub fn functions(
    unit: &TranslationUnit,
    text: &Text,
    notes: &Notes,
    files: &[File],
) -> Vec<Function> {
    let mut functions = Vec::new();
    for declaration in &unit.0 {
        let ExternalDeclaration::FunctionDefinition(definition) = &declaration.node else {
            continue;
        };
        let (name, body) = (
            name(&definition.node.declarator.node),
            definition.node.statement.span,
        );
        let start = text.pos(definition.span.start);
        let tokens = &text.tokens[text.token_at(body.start)..text.token_at(body.end)];
        let is_called = !notes.unused.contains(&(body.start, body.end));
        let file = &files[start.file];
        if file.digest.is_none()
            || (!is_called && (file.path.ends_with(".h") || ASSERTIONS.contains(&name)))
        {
            continue;
        }
        let places_of = |words: &'static [&str]| {
            let found = tokens.iter().filter(|it| words.contains(&&*it.text));
            found.map(|token| (token.pos.file, token.pos.line))
        };
        let assertion = |(file, line)| Property {
            file,
            line,
            check: Check::Assert,
        };
        let uncalled = (!is_called).then(|| Uncalled {
            lines: BTreeSet::from_iter(places_of(&[";", "if", "while", "switch"])).len(),
            assertions: places_of(&ASSERTIONS).map(assertion).collect(),
        });
        functions.push(Function {
            name: name.into(),
            start,
            last_line: tokens.last().map_or(start.line, |token| token.pos.line),
            uncalled,
        });
    }
    functions
}

fn name(declarator: &Declarator) -> &str {
    match &declarator.kind.node {
        DeclaratorKind::Identifier(identifier) => &identifier.node.name,
        DeclaratorKind::Declarator(inner) => name(&inner.node),
        DeclaratorKind::Abstract => "",
    }
}
