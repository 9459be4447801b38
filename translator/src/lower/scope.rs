//! What names mean, and the state of the function that is being lowered.

use std::collections::HashMap;
use std::mem;

use lang_c::ast::{FunctionDefinition, Identifier, ParameterDeclaration};
use lang_c::span::{Node, Span};
use num_bigint::BigInt;

use super::Lowerer;
use super::jumps::Jumps;
use super::memory::Place;
use crate::error::{Pos, Refusal, Result};
use crate::types::{Int, Type};

#[derive(Clone)]
pub enum Binding {
    Object(usize),
    /// It becomes an object at its first use.
    Global(usize),
    Function,
    Enumerator(BigInt, Int),
    Type(Type),
    /// Its declaration was refused, which matters only if it is used.
    Broken(Refusal),
}

#[derive(Default)]
pub struct Scope<'a> {
    pub names: HashMap<&'a str, Binding>,
    pub tags: HashMap<&'a str, Type>,
    /// Of its block.
    pub start: usize,
    pub end: usize,
    /// The objects that live until it ends.
    pub objects: Vec<usize>,
}

#[derive(Clone)]
pub struct Function<'a> {
    pub result: Type,
    pub definition: Option<&'a Node<FunctionDefinition>>,
    pub parameters: &'a [Node<ParameterDeclaration>],
    pub is_variadic: bool,
}

/// One instance of a function. At file scope it has no scopes.
#[derive(Default)]
pub struct Frame<'a> {
    pub function: Option<&'a str>,
    pub instance: usize,
    pub system: usize,
    /// How many scopes its callers have open.
    pub outer_scopes: usize,
    pub scopes: Vec<Scope<'a>>,
    pub result: Option<Place>,
    pub jumps: Jumps<'a>,
}

impl Frame<'_> {
    pub fn level(&self) -> usize {
        self.outer_scopes + self.scopes.len()
    }
}

/// Sources that are compiled apart may each have a meaning for a name. Here they are one text.
pub fn clash(name: &str, pos: Pos) -> Refusal {
    pos.refusal(format!(
        "`{name}` is declared twice, with different meanings: rename one, as by a `#define` around its `#include`"
    ))
}

impl<'a> Lowerer<'a> {
    pub(super) fn scope(&mut self) -> &mut Scope<'a> {
        self.frame.scopes.last_mut().unwrap_or(&mut self.known.file)
    }

    pub(super) fn bind(&mut self, name: &'a str, binding: Binding) {
        self.scope().names.insert(name, binding);
    }

    /// Binds the name, or breaks it if it has another meaning in this scope.
    pub(super) fn declare(&mut self, name: &'a Node<Identifier>, binding: Binding) {
        let (word, pos) = (&*name.node.name, self.pos(name.span));
        let agrees = match (self.scope().names.get(word), &binding) {
            (Some(Binding::Broken(_)), _) => return,
            (None, _) | (Some(Binding::Function), Binding::Function) => true,
            (Some(Binding::Global(a)), Binding::Global(b)) => a == b,
            (Some(Binding::Enumerator(a, _)), Binding::Enumerator(b, _)) => a == b,
            (Some(Binding::Type(a)), Binding::Type(b)) => a.is_compatible(b),
            _ => false,
        };
        match agrees {
            true => self.bind(word, binding),
            false => self.bind(word, Binding::Broken(clash(word, pos))),
        }
    }

    fn scopes(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.frame.scopes.iter().rev().chain([&self.known.file])
    }

    pub(super) fn binding(&self, name: &str) -> Option<Binding> {
        self.scopes().find_map(|it| it.names.get(name)).cloned()
    }

    pub(super) fn tag(&self, name: &str) -> Option<Type> {
        self.scopes().find_map(|it| it.tags.get(name)).cloned()
    }

    pub(super) fn scoped<T>(
        &mut self,
        span: Span,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.frame.scopes.push(Scope {
            start: span.start,
            end: span.end,
            ..Scope::default()
        });
        let stack = self.stack.clone();
        let result = self.renew(span).and_then(|()| run(self));
        self.stack = stack;
        for object in self.frame.scopes.pop().unwrap_or_default().objects {
            self.known.objects[object].is_alive = false;
        }
        result
    }

    pub(super) fn in_frame<T>(&mut self, frame: Frame<'a>, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.frame, frame);
        let result = run(self);
        self.frame = outer;
        result
    }
}
