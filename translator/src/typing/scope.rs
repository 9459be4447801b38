//! What each name means (C17 6.2.1).

use std::collections::HashMap;

use super::Typer;
use super::tree::{Expr, Scope, ScopeId, SymbolId};
use crate::error::{Pos, Refusal, Result};
use crate::types::{LocalId, Name, Type};

#[derive(Clone)]
pub enum Entity {
    Typedef(Type),
    Enumerator(Expr),
    Local(LocalId),
    Symbol(SymbolId),
    /// Its declaration was refused, and so is each use.
    Refused(Refusal),
}

#[derive(Default)]
struct Level {
    names: HashMap<Name, Entity>,
    tags: HashMap<Name, Type>,
}

#[derive(Default)]
pub struct Scopes {
    file: Level,
    blocks: Vec<Level>,
    /// The unit's symbols with linkage, also those that only a block declares.
    pub linked: HashMap<Name, SymbolId>,
}

impl Scopes {
    fn innermost_first(&self) -> impl Iterator<Item = &Level> {
        self.blocks.iter().rev().chain([&self.file])
    }

    fn current(&mut self) -> &mut Level {
        self.blocks.last_mut().unwrap_or(&mut self.file)
    }

    pub fn is_file_scope(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn find(&self, name: &str) -> Option<&Entity> {
        self.innermost_first().find_map(|it| it.names.get(name))
    }

    pub fn find_own(&self, name: &str) -> Option<&Entity> {
        self.blocks.last().unwrap_or(&self.file).names.get(name)
    }

    pub fn bind(&mut self, name: &Name, entity: Entity) {
        self.current().names.insert(name.clone(), entity);
    }

    pub fn find_tag(&self, tag: &str) -> Option<&Type> {
        self.innermost_first().find_map(|it| it.tags.get(tag))
    }

    pub fn find_own_tag(&mut self, tag: &str) -> Option<&Type> {
        self.current().tags.get(tag)
    }

    pub fn bind_tag(&mut self, tag: &Name, ty: Type) {
        self.current().tags.insert(tag.clone(), ty);
    }
}

impl Typer<'_> {
    /// Binds a typedef or an enumerator, which its scope may know already with the same meaning.
    pub(super) fn bind_again(&mut self, name: &Name, entity: Entity, pos: Pos) -> Result<()> {
        let agrees = match (self.scopes.find_own(name), &entity) {
            (None | Some(Entity::Refused(_)), _) => true,
            (Some(Entity::Typedef(old)), Entity::Typedef(new)) => {
                self.types.are_compatible_across_units(old, new)
            }
            (Some(Entity::Enumerator(old)), Entity::Enumerator(new)) => {
                old.as_constant() == new.as_constant()
            }
            _ => false,
        };
        if !agrees {
            return pos.refuse(format!(
                "`{name}` is declared twice, with different meanings: give included sources with --link instead"
            ));
        }
        self.scopes.bind(name, entity);
        Ok(())
    }

    /// Types something in a new scope, of names and of lifetimes.
    pub(super) fn scoped<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(ScopeId, T)> {
        let scopes = &mut self.body.function.scopes;
        let (outer, inner) = (self.body.scope, ScopeId(scopes.len()));
        scopes.push(Scope {
            parent: outer,
            locals: Vec::new(),
        });
        self.body.scope = Some(inner);
        self.scopes.blocks.push(Level::default());
        let result = work(self);
        self.scopes.blocks.pop();
        self.body.scope = outer;
        Ok((inner, result?))
    }
}
