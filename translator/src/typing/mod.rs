//! Typing: from one unit's syntax tree to its symbols, with typed bodies and initialisers.
//!
//! Headers are full of code that never runs. So what is not supported, or is ill-typed, becomes
//! a refusal in the tree, which counts only if a run can come to it.

mod assembly;
mod attributes;
mod builtins;
mod calls;
mod conversions;
mod declarations;
mod declarators;
mod expressions;
mod floats;
mod fold;
mod functions;
mod initialisers;
mod literals;
mod operators;
mod places;
mod records;
mod scope;
mod specifiers;
mod statements;
pub mod tree;

use std::cell::Cell;

use self::functions::Body;
use self::scope::Scopes;
use self::tree::{Expr, ExprKind, Symbol};
use crate::Options;
use crate::error::{Pos, Refusal, Result};
use crate::syntax::tree::External;
use crate::types::{Type, Types};

/// What all units add to.
#[derive(Debug)]
pub struct Units {
    pub types: Types,
    pub symbols: Vec<Symbol>,
    pub count: usize,
    /// Some expression has a floating type.
    pub has_floats: Cell<bool>,
}

impl Units {
    /// Gives what is refused wherever it stands.
    pub fn add(&mut self, externals: Vec<External>, options: &Options) -> Vec<Refusal> {
        let first = self.symbols.len();
        let mut typer = Typer {
            types: &mut self.types,
            symbols: &mut self.symbols,
            has_floats: &self.has_floats,
            unit: self.count,
            options,
            scopes: Scopes::default(),
            body: Body::default(),
            enums: 0,
        };
        let typed = externals.into_iter().map(|external| match external {
            External::Declaration(declaration) => typer.declaration(&declaration),
            External::Function(definition) => typer.function_definition(&definition),
            External::Assembly(_) if options.opaque_assembly => Ok(()),
            External::Assembly(pos) => pos.refuse("assembly outside a function may define or rename symbols: leave it out under `__FLATCERT__`, or pass --opaque-assembly"),
        });
        let refusals = typed.filter_map(Result::err).collect();
        self.symbols[first..].iter_mut().for_each(Symbol::complete);
        self.count += 1;
        refusals
    }
}

/// The state of one unit's walk.
struct Typer<'a> {
    types: &'a mut Types,
    symbols: &'a mut Vec<Symbol>,
    has_floats: &'a Cell<bool>,
    unit: usize,
    options: &'a Options,
    scopes: Scopes,
    /// The function that is being typed.
    body: Body,
    /// How many enums there have been.
    enums: u32,
}

impl Typer<'_> {
    fn size(&self, ty: &Type, pos: Pos) -> Result<u64> {
        self.types.size(ty).or_else(|reason| pos.refuse(reason))
    }

    fn int(&self, value: impl Into<num_bigint::BigInt>, pos: Pos) -> Expr {
        Expr::constant(value, self.types.abi.int(), pos)
    }

    fn size_type(&self) -> Type {
        self.types.abi.pointer_sized(false).into()
    }

    /// Puts a refusal off until a run can meet it.
    fn deferred(&self, typed: Result<Expr>) -> Result<Expr> {
        typed.or_else(|refusal: Refusal| match refusal.is_fatal {
            true => Err(refusal),
            false => {
                let pos = refusal.pos;
                Ok(Expr::new(
                    ExprKind::Refused(refusal),
                    self.types.abi.int(),
                    pos,
                ))
            }
        })
    }
}
