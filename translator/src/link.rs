//! Linking: which definition each symbol stands for.
//!
//! A strong definition beats a weak one, which beats the built-in library's. Of several weak ones
//! the first counts, as for GNU ld.

use std::collections::HashMap;

use crate::Options;
use crate::error::{Refusal, Result};
use crate::preprocess::File;
use crate::types::{Name, Types};
use crate::typing::Units;
use crate::typing::tree::{Definition, Symbol, SymbolId};

/// Why a unit is in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The main file, or a `--harness`.
    Harness,
    Linked,
    BuiltIn,
}

pub struct Linked {
    pub types: Types,
    pub symbols: Vec<Symbol>,
    /// By unit.
    pub roles: Vec<Role>,
    /// For each symbol, the one that defines it, or else the first that declares it.
    definitions: Vec<SymbolId>,
    by_name: HashMap<Name, SymbolId>,
}

pub fn link(
    units: Units,
    roles: Vec<Role>,
    options: &Options,
    files: &[File],
    refusals: &mut Vec<Refusal>,
) -> Result<Linked> {
    let mut linked = Linked {
        definitions: (0..units.symbols.len()).map(SymbolId).collect(),
        types: units.types,
        symbols: units.symbols,
        roles,
        by_name: HashMap::new(),
    };
    linked.remove_bodies(options, files);
    linked.choose_definitions(options, files, refusals);
    linked.follow_aliases()?;
    Ok(linked)
}

impl Linked {
    pub fn definition(&self, symbol: SymbolId) -> SymbolId {
        self.definitions[symbol.0]
    }

    /// Frees the trees, which no stage after the lowering needs.
    pub fn into_types(self) -> Types {
        self.types
    }

    pub fn role(&self, symbol: SymbolId) -> Role {
        self.roles[self.symbols[symbol.0].unit]
    }

    pub fn external(&self, name: &str) -> Option<SymbolId> {
        self.by_name.get(name).map(|it| self.definition(*it))
    }

    /// A function that the user names: an external one, or else the first `static` one.
    pub fn function(&self, name: &str) -> Option<SymbolId> {
        let is_defined =
            |id: &SymbolId| matches!(self.symbols[id.0].definition, Some(Definition::Function(_)));
        let own = (0..self.symbols.len()).map(SymbolId);
        let own = own.filter(|id| *self.symbols[id.0].name == *name);
        self.external(name).into_iter().chain(own).find(is_defined)
    }

    /// The refusal for a use of the symbol, if its declaration and its definition disagree.
    pub fn mismatch(&self, id: SymbolId, files: &[File]) -> Option<Refusal> {
        let defining = self.definition(id);
        let (own, other) = (&self.symbols[id.0], &self.symbols[defining.0]);
        // `const` and `volatile` that only one unit sees change no layout.
        let [first, second] = [own, other].map(|it| it.ty.without_qualifiers());
        let is_library = [id, defining]
            .iter()
            .any(|it| self.role(*it) == Role::BuiltIn);
        // A call without a declaration is compared with the definition argument by argument.
        let is_implicit = own.declared_in.is_empty();
        if is_library
            || is_implicit
            || other.definition.is_none()
            || own.unit == other.unit
            || self.types.are_compatible_across_units(&first, &second)
        {
            return None;
        }
        let [first, second] = [first, second].map(|it| self.types.spelling(&it));
        Some(own.pos.refusal(format!(
            "`{}` is declared as `{first}` here, but as `{second}` at {}:{}: declare it in one header, under the same macros",
            own.name, files[other.pos.file].path, other.pos.line
        )))
    }

    /// Gives each `static` function the name under which CBMC exports it, and obeys `--remove-body`.
    fn remove_bodies(&mut self, options: &Options, files: &[File]) {
        for symbol in &mut self.symbols {
            if !matches!(symbol.definition, Some(Definition::Function(_))) {
                continue;
            }
            let role = self.roles[symbol.unit];
            let file = files[symbol.pos.file]
                .path
                .rsplit('/')
                .next()
                .unwrap_or_default();
            let file = file.replace(['.', '-'], "_");
            let exported: Name = format!("__CPROVER_file_local_{file}_{}", symbol.name).into();
            let mut names = [symbol.name.clone(), exported.clone()].into_iter();
            match names.find(|name| options.removed_bodies.iter().any(|it| **it == **name)) {
                Some(name)
                    if role != Role::Harness
                        || (name == exported && symbol.link_name.is_none()) =>
                {
                    (symbol.definition, symbol.link_name) = (None, Some(name));
                }
                _ if options.cbmc && symbol.link_name.is_none() && role != Role::BuiltIn => {
                    symbol.link_name = Some(exported);
                    symbol.traits.is_inline_only = true;
                }
                _ => {}
            }
        }
    }

    fn strength(&self, id: SymbolId) -> u8 {
        let symbol = &self.symbols[id.0];
        match &symbol.definition {
            None => 0,
            _ if self.role(id) == Role::BuiltIn => 1,
            _ if symbol.traits.is_inline_only => 2,
            _ if symbol.traits.is_weak => 3,
            // As under `-fcommon`. Without it the program does not link.
            Some(Definition::Tentative) => 4,
            _ => 5,
        }
    }

    fn choose_definitions(
        &mut self,
        options: &Options,
        files: &[File],
        refusals: &mut Vec<Refusal>,
    ) {
        for (index, symbol) in self.symbols.iter().enumerate() {
            let Some(name) = &symbol.link_name else {
                continue;
            };
            let id = SymbolId(index);
            let rival = self.by_name.get(name).copied();
            match rival.map(|rival| (rival, self.strength(rival), self.strength(id))) {
                // CBMC's linker keeps the first definition, and the harness's come first.
                Some((rival, 5, 5)) if options.cbmc && self.role(rival) == Role::Harness => {}
                Some((rival, 5, 5)) => {
                    let first = self.symbols[rival.0].pos;
                    let mend = match symbol.ty.as_function() {
                        Some(_) => format!("drop the linked one with --remove-body {name}"),
                        None => "declare one `extern`".into(),
                    };
                    refusals.push(symbol.pos.refusal(format!(
                        "`{name}` is also defined at {}:{}: link only one of them, or {mend}",
                        files[first.file].path, first.line
                    )));
                }
                Some((_, theirs, own)) if theirs >= own => {}
                _ => drop(self.by_name.insert(name.clone(), id)),
            }
        }
        // Some CBMC proofs export `static` functions under their plain names.
        for (index, symbol) in self.symbols.iter().enumerate().filter(|_| options.cbmc) {
            let is_lacking = self
                .by_name
                .get(&symbol.name)
                .is_some_and(|it| self.strength(*it) == 0);
            if is_lacking
                && matches!(symbol.definition, Some(Definition::Function(_)))
                && self.roles[symbol.unit] != Role::BuiltIn
            {
                self.by_name.insert(symbol.name.clone(), SymbolId(index));
            }
        }
        for (index, symbol) in self.symbols.iter().enumerate() {
            // The library keeps to its own functions, and a unit to its inline ones.
            let chosen = symbol
                .link_name
                .as_ref()
                .and_then(|it| self.by_name.get(it));
            if let Some(chosen) =
                chosen.filter(|_| !matches!(self.strength(SymbolId(index)), 1 | 2))
            {
                self.definitions[index] = *chosen;
            }
        }
    }

    fn follow_aliases(&mut self) -> Result<()> {
        let mut targets = HashMap::new();
        for (index, alias) in self.symbols.iter().enumerate() {
            if let Some(Definition::Alias(name)) = &alias.definition {
                let is_target = |it: &Symbol| {
                    let is_body = !matches!(it.definition, None | Some(Definition::Alias(_)));
                    it.unit == alias.unit && it.name == *name && is_body
                };
                let Some(target) = self.symbols.iter().position(is_target) else {
                    return alias.pos.refuse(format!(
                        "this file must define `{name}`, and not as an alias"
                    ));
                };
                targets.insert(SymbolId(index), SymbolId(target));
            }
        }
        for definition in &mut self.definitions {
            *definition = targets.get(definition).copied().unwrap_or(*definition);
        }
        Ok(())
    }
}
