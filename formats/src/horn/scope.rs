//! What names mean: the file's declarations, and the bindings around a term.

use std::collections::HashMap;

use super::datatype::Type;
use super::sexp::Sexp;
use super::theory;
use crate::syntax::{Operator, TermId};
use crate::text::{Parsed, Quoted, refuse};

pub struct Declared<'a> {
    /// The sorts of the operands that it takes.
    pub takes: Vec<Type>,
    pub is: Meaning<'a>,
    /// The offset of the next command, from which on it is visible.
    pub from: usize,
}

pub enum Meaning<'a> {
    /// With the index of its location.
    Predicate(usize),
    /// From `declare-var`.
    Variable(Type),
    Function(Function<'a>),
    /// A constructor of this enumeration, with its number.
    Enumerator(Type, usize),
    /// The constructor of this record.
    Constructor(Type),
    /// A field of this sort, whose leaves are the record's from this index on.
    Selector(Type, usize),
}

pub struct Function<'a> {
    pub parameters: Vec<Sexp<'a>>,
    pub result: Type,
    pub body: Sexp<'a>,
}

#[derive(Default)]
pub struct Declarations<'a> {
    meanings: HashMap<&'a str, Declared<'a>>,
    in_order: Vec<&'a str>,
}

impl<'a> Declarations<'a> {
    pub fn declare(&mut self, name: Sexp<'a>, declared: Declared<'a>) -> Parsed<()> {
        let (at, name) = (name.at(), name.name()?);
        // Files from before `abs` was standard define their own.
        if theory::operator(name).is_some_and(|operator| operator != Operator::Abs) {
            return refuse(at, format!("{} is built in", Quoted(name)));
        }
        self.in_order.push(name);
        match self.meanings.insert(name, declared) {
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
        self.meanings.get(name).filter(|it| it.from <= at)
    }
}

/// A name, and the term that it stands for.
pub type Binding<'a> = (Sexp<'a>, TermId);

#[derive(Default)]
pub struct Bindings<'a> {
    /// By name, each term that it is bound to, with the depth of the binder. The innermost is last.
    terms: HashMap<&'a str, Vec<(TermId, usize)>>,
    /// For each open binder: the names that it binds, and the least depth that its body can see.
    binders: Vec<(Vec<&'a str>, usize)>,
}

impl<'a> Bindings<'a> {
    pub fn get(&self, name: &str) -> Option<TermId> {
        let (term, depth) = self.terms.get(name)?.last()?;
        (*depth >= self.binders.last()?.1).then_some(*term)
    }

    /// Opens a binder for these names. A function's body cannot see the binders around its call.
    pub fn open(&mut self, pairs: Vec<Binding<'a>>, is_function: bool) -> Parsed<()> {
        let (depth, mut names) = (self.binders.len(), Vec::new());
        for (symbol, term) in pairs {
            let name = symbol.name()?;
            let terms = self.terms.entry(name).or_default();
            if terms.last().is_some_and(|(_, earlier)| *earlier == depth) {
                return symbol.refuse(format!("{} is bound twice in one list", Quoted(name)));
            }
            // Most names are bound once, and one command can have millions.
            terms.reserve_exact(terms.is_empty().into());
            terms.push((term, depth));
            names.push(name);
        }
        let outer = self.binders.last().filter(|_| !is_function);
        let visible = outer.map_or(depth, |(_, visible)| *visible);
        self.binders.push((names, visible));
        Ok(())
    }

    pub fn close(&mut self) {
        for name in self.binders.pop().unwrap_or_default().0 {
            self.terms.entry(name).or_default().pop();
        }
    }
}
