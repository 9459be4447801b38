//! What names mean: the file's declarations, and the bindings around a term.

use std::collections::HashMap;

use super::sexp::Sexp;
use super::theory;
use crate::graph::Sort;
use crate::limits::VARIABLES;
use crate::syntax::{Operator, TermId};
use crate::text::{At, Parsed, Quoted, refuse};

pub enum Declared<'a> {
    Predicate {
        location: usize,
        sorts: Vec<Sort>,
    },
    /// From `declare-var`.
    Variable(Sort),
    Function(Function<'a>),
}

pub struct Function<'a> {
    pub parameters: Vec<(Sexp<'a>, Sort)>,
    pub sort: Sort,
    pub body: Sexp<'a>,
}

/// Each declaration, with the offset of the next command, from which on it is visible.
#[derive(Default)]
pub struct Declarations<'a>(HashMap<&'a str, (Declared<'a>, usize)>);

impl<'a> Declarations<'a> {
    pub fn declare(&mut self, name: Sexp<'a>, declared: Declared<'a>, from: usize) -> Parsed<()> {
        let (at, name) = (name.at(), name.name()?);
        // Files from before `abs` was standard define their own.
        if theory::operator(name).is_some_and(|operator| operator != Operator::Abs) {
            return refuse(at, format!("{} is built in", Quoted(name)));
        }
        match self.0.insert(name, (declared, from)) {
            Some(_) => refuse(at, format!("{} is declared twice", Quoted(name))),
            None => Ok(()),
        }
    }

    /// What a name means at a place. A function's body never sees what comes after it.
    pub fn get(&self, name: &str, at: usize) -> Option<&Declared<'a>> {
        let (declared, from) = self.0.get(name)?;
        (*from <= at).then_some(declared)
    }
}

/// The names and sorts in a list such as `((x Int) (b Bool))`.
pub fn sorted_names(list: Sexp) -> Parsed<Vec<(Sexp, Sort)>> {
    let mut names = Vec::new();
    for pair in list.list("variables with their sorts")? {
        let [name, sort] = pair.exactly("`(name sort)`")?;
        names.push((name, theory::sort(sort)?));
        VARIABLES.check(names.len()).at(name.at())?;
    }
    Ok(names)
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
