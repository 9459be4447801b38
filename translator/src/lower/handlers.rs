//! Interrupt handlers, that the user has not named.

use std::collections::{BTreeSet, HashSet};

use super::Lowerer;
use crate::error::{Pos, Result};
use crate::ir::flow::search;
use crate::link::Role;
use crate::typing::tree::{Definition, Symbol, SymbolId};
use crate::{Interrupts, interrupts};

fn is_vector_table(symbol: &Symbol) -> bool {
    let in_section = symbol
        .traits
        .section
        .as_deref()
        .is_some_and(interrupts::is_vector_table);
    let holds_pointers = symbol
        .ty
        .innermost()
        .pointee()
        .is_some_and(|it| it.as_function().is_some());
    symbol.definition.is_some()
        && (in_section || (holds_pointers && interrupts::is_vector_table(&symbol.name)))
}

impl Lowerer<'_> {
    /// Gives the first sign of interrupts, or else the first handler that is not among the named ones.
    /// Unless the user has spoken of them, refuses a handler
    /// that shares a variable with the run, since the model would miss what it does there.
    pub(super) fn find_handlers(&self) -> Result<Option<(Pos, String)>> {
        let symbols = &self.linked.symbols;
        let tables = Vec::from_iter(symbols.iter().filter(|it| is_vector_table(it)));
        let listed: HashSet<_> = tables
            .iter()
            .flat_map(|it| &it.uses)
            .map(|it| self.linked.definition(*it))
            .collect();
        // Whether the program may call it, and does not merely hand its address to the processor.
        let procedures = &self.writer.program.procedures;
        let called: HashSet<_> = procedures.iter().flat_map(|it| it.callees()).collect();
        let is_numbered = |id: &SymbolId| {
            let object = self.objects.get(id);
            object.is_some_and(|it| self.numbered.contains(it))
                && self
                    .signature(*id)
                    .parameters
                    .is_none_or(|it| it.is_empty())
        };
        let is_called = |id: &SymbolId| {
            let is_vector = listed.contains(id) || is_numbered(id);
            (self.procedures.get(id)).is_some_and(|it| called.contains(it) || !is_vector)
        };
        let handlers = (0..symbols.len()).map(SymbolId).filter(|id| {
            let symbol = &symbols[id.0];
            let is_marked = symbol.traits.is_handler
                || interrupts::is_handler(&symbol.name)
                || listed.contains(id)
                || is_numbered(id);
            matches!(symbol.definition, Some(Definition::Function(_)))
                && is_marked
                && *symbol.name != *self.options.entry
                && self.linked.definition(*id) == *id
                && self.linked.role(*id) != Role::BuiltIn
        });
        let handlers = Vec::from_iter(handlers);
        let is_unstated = self.options.interrupts == Interrupts::Unstated && !self.options.cbmc;
        for handler in handlers.iter().filter(|it| is_unstated && !is_called(it)) {
            if let Some(variable) = self.shared_variable(*handler) {
                let handler = &symbols[handler.0];
                return handler.pos.refuse(format!(
                    "`{}` looks like an interrupt handler, and shares `{}`, which is not `volatile`: \
                     pass `--interrupt {}`, or else `--interrupt none` or `--ignore-handlers`",
                    handler.name, variable.name, handler.name
                ));
            }
        }
        if self.options.interrupts == Interrupts::Named {
            let is_named = |id: &SymbolId| {
                self.options
                    .handlers
                    .iter()
                    .any(|it| *it.name == *symbols[id.0].name)
            };
            let missed = handlers.iter().find(|it| !is_named(it) && !is_called(it));
            return Ok(missed.map(|it| (symbols[it.0].pos, symbols[it.0].name.to_string())));
        }
        let handler = handlers.first().map(|it| &symbols[it.0]);
        let handler = handler.map(|it| (it.pos, format!("the handler `{}`", it.name)));
        Ok(handler.or(tables
            .first()
            .map(|it| (it.pos, "a table of vectors".into()))))
    }

    /// A plain variable that the run uses, and that is named in the handler or in what it calls.
    /// A handler that starts the run has none.
    fn shared_variable(&self, handler: SymbolId) -> Option<&Symbol> {
        let symbols = &self.linked.symbols;
        let uses = |id: usize| {
            symbols[id]
                .uses
                .iter()
                .map(|it| self.linked.definition(*it).0)
                .collect()
        };
        let named = BTreeSet::from_iter(search(vec![handler.0], uses));
        if named
            .iter()
            .any(|it| *symbols[*it].name == *self.options.entry)
        {
            return None;
        }
        let used = named
            .into_iter()
            .map(SymbolId)
            .filter(|it| self.objects.contains_key(it));
        used.filter(|it| self.linked.role(*it) != Role::BuiltIn)
            .map(|it| &symbols[it.0])
            .find(|symbol| {
                let qualifiers = symbol.ty.innermost().qualifiers;
                let is_plain = !(qualifiers.is_volatile || qualifiers.is_const);
                is_plain && symbol.ty.as_function().is_none()
            })
    }
}
