//! The variables and constants that a transition can name: the globals, then its system's own.

use std::collections::{BTreeSet, HashMap};

use super::tokens::{Token, Tokens};
use crate::graph::{Expression, Formula};
use crate::machine::Declaration;
use crate::text::{Parsed, Quoted};

#[derive(Default)]
pub struct Scope<'a> {
    pub variables: Vec<Declaration>,
    /// For each variable, the formula that says it keeps its value.
    pub unchanged: Vec<Formula>,
    /// The indices of the `par` variables.
    pub parameters: BTreeSet<usize>,
    meanings: HashMap<&'a str, Meaning>,
    /// All names, in order.
    pub defined: Vec<&'a str>,
}

pub enum Meaning {
    /// An index into the variables.
    Variable(usize),
    Constant(Expression),
}

impl<'a> Scope<'a> {
    pub fn define(&mut self, name: Token<'a>, meaning: Meaning) -> Parsed<()> {
        self.defined.push(name.text);
        match self.meanings.insert(name.text, meaning) {
            Some(_) => name.refuse(format!("{} is declared twice", Quoted(name.text))),
            None => Ok(()),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Meaning> {
        self.meanings.get(name)
    }

    /// Those of the variables that are no `par`.
    pub fn changeable(&self, indices: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let is_plain = |index: &usize| !self.parameters.contains(index);
        indices.into_iter().filter(is_plain).collect()
    }

    /// Reads the `(x, y)` after `havoc`.
    pub fn havoc_list(&self, tokens: &mut Tokens) -> Parsed<BTreeSet<usize>> {
        tokens.expect("(")?;
        if tokens.accept(")") {
            return Ok(BTreeSet::new());
        }
        let listed = tokens.list(|tokens| self.index(tokens.name("a variable's name")?))?;
        tokens.expect(")")?;
        Ok(listed.into_iter().collect())
    }

    /// The index of the variable whose current or next value the token is.
    pub fn index(&self, token: Token) -> Parsed<usize> {
        let Some(name) = token.variable() else {
            return token.unexpected("a variable");
        };
        match self.get(name) {
            Some(Meaning::Variable(index)) => Ok(*index),
            Some(Meaning::Constant(_)) => token.refuse(format!("{} is a constant", Quoted(name))),
            None => token.refuse(format!("the variable {} is not declared", Quoted(name))),
        }
    }

    /// Takes all but the first names out of scope, and gives the variables among them.
    pub fn split_off(&mut self, names: usize) -> Vec<Declaration> {
        let later = self.defined.drain(names..);
        let meanings = later.map(|name| self.meanings.remove(name));
        let own = meanings.filter(|it| matches!(it, Some(Meaning::Variable(_))));
        let first = self.variables.len() - own.count();
        self.unchanged.truncate(first);
        self.parameters.split_off(&first);
        self.variables.split_off(first)
    }
}
