//! What names mean: the file's declarations, and the bindings around a term.

use std::collections::HashMap;

use super::datatype::Type;
use super::sexp::Sexp;
use super::theory;
use crate::syntax::{Operator, TermId};
use crate::text::{Parsed, Quoted, refuse};

pub enum Declared<'a> {
    /// Its location, and the sorts of its arguments.
    Predicate(usize, Vec<Type>),
    /// From `declare-var`.
    Variable(Type),
    Function(Function<'a>),
    /// A constructor of this enumeration, with its number.
    Enumerator(Type, usize),
    /// The constructor of this record, with the sorts of its fields.
    Constructor(Type, Vec<Type>),
    /// The field's leaves are the record's, from the index `first` on.
    Selector {
        of: Type,
        field: Type,
        first: usize,
    },
}

pub struct Function<'a> {
    pub parameters: Vec<(Sexp<'a>, Type)>,
    pub result: Type,
    pub body: Sexp<'a>,
}

#[derive(Default)]
pub struct Declarations<'a> {
    /// Each declaration, with the offset of the next command, from which on it is visible.
    meanings: HashMap<&'a str, (Declared<'a>, usize)>,
    in_order: Vec<&'a str>,
}

impl<'a> Declarations<'a> {
    pub fn declare(&mut self, name: Sexp<'a>, declared: Declared<'a>, from: usize) -> Parsed<()> {
        let (at, name) = (name.at(), name.name()?);
        // Files from before `abs` was standard define their own.
        if theory::operator(name).is_some_and(|operator| operator != Operator::Abs) {
            return refuse(at, format!("{} is built in", Quoted(name)));
        }
        self.in_order.push(name);
        match self.meanings.insert(name, (declared, from)) {
            Some(_) => refuse(at, format!("{} is declared twice", Quoted(name))),
            None => Ok(()),
        }
    }

    pub fn count(&self) -> usize {
        self.in_order.len()
    }

    /// Forgets all but the first declarations. Sorts stay.
    pub fn truncate(&mut self, count: usize) {
        for name in self.in_order.drain(count..) {
            self.meanings.remove(name);
        }
    }

    /// What a name means at a place. A function's body never sees what comes after it.
    pub fn get(&self, name: &str, at: usize) -> Option<&Declared<'a>> {
        let (declared, from) = self.meanings.get(name)?;
        (*from <= at).then_some(declared)
    }
}

#[derive(Clone, Copy)]
struct Binding {
    term: TermId,
    /// Binders are numbered as they are opened.
    binder: usize,
}

/// Where the bindings stood before a binder was opened.
pub struct Mark {
    shadowed: usize,
    last_hidden: usize,
}

#[derive(Default)]
pub struct Bindings<'a> {
    current: HashMap<&'a str, Binding>,
    shadowed: Vec<(&'a str, Option<Binding>)>,
    opened: usize,
    /// Binders up to this number are around a call, and the function's body cannot see them.
    last_hidden: usize,
}

impl<'a> Bindings<'a> {
    pub fn get(&self, name: &str) -> Option<TermId> {
        let binding = self.current.get(name)?;
        (binding.binder > self.last_hidden).then_some(binding.term)
    }

    pub fn open(&mut self) -> Mark {
        self.opened += 1;
        Mark {
            shadowed: self.shadowed.len(),
            last_hidden: self.last_hidden,
        }
    }

    /// Opens the binder of a function's parameters.
    pub fn open_function(&mut self) -> Mark {
        let mark = self.open();
        self.last_hidden = self.opened - 1;
        mark
    }

    pub fn bind(&mut self, name: Sexp<'a>, term: TermId) -> Parsed<()> {
        let (at, name, binder) = (name.at(), name.name()?, self.opened);
        let earlier = self.current.insert(name, Binding { term, binder });
        if earlier.is_some_and(|earlier| earlier.binder == binder) {
            return refuse(at, format!("{} is bound twice in one list", Quoted(name)));
        }
        self.shadowed.push((name, earlier));
        Ok(())
    }

    pub fn close(&mut self, mark: Mark) {
        for (name, earlier) in self.shadowed.drain(mark.shadowed..) {
            match earlier {
                Some(binding) => self.current.insert(name, binding),
                None => self.current.remove(name),
            };
        }
        self.last_hidden = mark.last_hidden;
    }
}
