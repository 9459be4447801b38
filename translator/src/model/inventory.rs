//! The checks, lines and functions of the sources, which the model lists even if they never run.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::transitions::{Graph, Place, Property};
use crate::Check;
use crate::error::Pos;
use crate::ir::{Failure, Mark, Op, ProcedureId, Program};
use crate::link::{Linked, Role};
use crate::preprocess::File;
use crate::preprocess::lexer::Token;
use crate::types::Name;
use crate::typing::tree::{Definition, Statement, StatementKind, SymbolId};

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

/// Where the main file has assertions.
pub fn assertions(tokens: &[Token]) -> BTreeSet<Pos> {
    let own = tokens.iter().filter(|token| token.pos.file == 0);
    let found = own.filter(|token| ASSERTIONS.contains(&&*token.text));
    found.map(|token| token.pos).collect()
}

pub struct Inventory {
    pub properties: BTreeSet<Property>,
    /// By file and line, a statement there.
    pub lines: BTreeMap<(usize, u32), Pos>,
    pub functions: Vec<Function>,
}

pub struct Function {
    pub name: Name,
    pub pos: Pos,
    pub statements: Vec<Pos>,
    procedure: Option<ProcedureId>,
}

impl Inventory {
    /// `procedures` are those of the functions that were lowered. An assertion of the main file
    /// counts even in another function.
    pub fn of(
        program: &Program,
        procedures: &HashMap<SymbolId, ProcedureId>,
        linked: &Linked,
        assertions: &BTreeSet<Pos>,
        files: &[File],
    ) -> Self {
        let (mut properties, mut lines) = (BTreeSet::new(), BTreeMap::new());
        let own = program.procedures.iter().filter(|it| !it.is_built_in);
        for instruction in own.flat_map(|it| &it.code) {
            let pos = instruction.pos;
            match instruction.op {
                Op::Check(failure, _) => _ = properties.insert(Property::at(failure, pos)),
                Op::Mark(Mark::Statement) => _ = lines.insert((pos.file, pos.line), pos),
                _ => {}
            }
        }
        lines.retain(|(file, _), _| files[*file].digest.is_some());
        let mut functions = Vec::new();
        for (index, symbol) in linked.symbols.iter().enumerate() {
            let (id, procedure) = (SymbolId(index), procedures.get(&SymbolId(index)).copied());
            let Some(Definition::Function(typed)) = &symbol.definition else {
                continue;
            };
            let typed = typed.as_ref().as_ref().ok();
            let end = typed.map_or(symbol.pos, |it| it.end);
            let file = &files[end.file];
            let is_the_users = linked.role(id) != Role::BuiltIn && file.digest.is_some();
            // What a header offers and nobody calls is not the program's, and nor are the
            // helpers of assertions.
            let is_spare = procedure.is_none()
                && (file.path.ends_with(".h") || ASSERTIONS.contains(&&*symbol.name));
            if !is_the_users || is_spare || linked.definition(id) != id {
                continue;
            }
            let mut statements = Vec::new();
            gather(typed.map_or(&[], |it| &it.body), &mut statements);
            if let (None, Some(first)) = (procedure, statements.first().filter(|it| **it <= end)) {
                let found = assertions.range(*first..=end);
                properties
                    .extend(found.map(|pos| Property::at(Failure::Check(Check::Assert), *pos)));
            }
            functions.push(Function {
                name: symbol.name.clone(),
                pos: symbol.pos,
                statements,
                procedure,
            });
        }
        Self {
            properties,
            lines,
            functions,
        }
    }

    /// Keeps only what no transition has.
    pub fn strike_out<'a>(&mut self, graphs: impl Iterator<Item = &'a Graph>) {
        let mut entered = HashSet::new();
        for graph in graphs {
            graph
                .properties()
                .for_each(|it| _ = self.properties.remove(&it));
            for Place { pos, enters } in graph.transitions.iter().flat_map(|it| &it.places) {
                match enters {
                    Some(procedure) => _ = entered.insert(*procedure),
                    None => _ = self.lines.remove(&(pos.file, pos.line)),
                }
            }
        }
        (self.functions).retain(|it| it.procedure.is_none_or(|it| !entered.contains(&it)));
        for pos in self.functions.iter().flat_map(|it| &it.statements) {
            self.lines.remove(&(pos.file, pos.line));
        }
    }
}

fn gather(statements: &[Statement], places: &mut Vec<Pos>) {
    for statement in statements {
        let (counts, inner): (bool, [&[Statement]; 2]) = match &statement.kind {
            StatementKind::Label(_) | StatementKind::Goto(_) => (false, [&[], &[]]),
            StatementKind::Block(_, body) => (false, [body, &[]]),
            StatementKind::Loop(body) => (true, [body, &[]]),
            StatementKind::If(_, then, otherwise) => (true, [then, otherwise]),
            _ => (true, [&[], &[]]),
        };
        places.extend(counts.then_some(statement.pos));
        inner.into_iter().for_each(|it| gather(it, places));
    }
}
