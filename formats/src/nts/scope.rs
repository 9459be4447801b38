//! The variables that a transition can name: the globals, then its system's own.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::constant::number;
use super::tokens::{Token, Tokens};
use crate::graph::{Expression, Formula, Role, Sort};
use crate::limits::VARIABLES;
use crate::machine::{Declaration, Notes};
use crate::syntax::Builder;
use crate::text::{At, Parsed, Quoted, refuse};

#[derive(Default)]
pub struct Scope<'a> {
    pub variables: Vec<Declaration>,
    /// For each variable, the formula that says it keeps its value.
    pub unchanged: Vec<Formula>,
    /// The indices of the `par` variables, in order.
    pub parameters: Vec<usize>,
    indices: HashMap<&'a str, usize>,
    constants: HashMap<&'a str, Expression>,
    /// The constants' names, in order.
    defined: Vec<&'a str>,
}

/// How many variables and constants a scope had.
pub struct Extent(usize, usize);

impl<'a> Scope<'a> {
    pub fn declare(
        &mut self,
        name: Token<'a>,
        sort: Sort,
        notes: Option<Arc<Notes>>,
        builder: &mut Builder,
    ) -> Parsed<()> {
        let index = self.variables.len();
        VARIABLES.check(index + 1).at(name.at)?;
        self.check_is_new(name)?;
        self.indices.insert(name.text, index);
        let declared = Declaration {
            name: name.text.to_owned(),
            sort,
            notes,
        };
        builder.keep("", std::slice::from_ref(&declared), name.at)?;
        self.variables.push(declared);
        self.unchanged
            .push(copy(builder, index, index, sort, name.at)?);
        Ok(())
    }

    pub fn define(&mut self, name: Token<'a>, value: Expression) -> Parsed<()> {
        self.check_is_new(name)?;
        self.constants.insert(name.text, value);
        self.defined.push(name.text);
        Ok(())
    }

    fn check_is_new(&self, name: Token) -> Parsed<()> {
        if self.knows(name.text) || self.constant(name.text).is_some() {
            return refuse(name.at, format!("{} is declared twice", Quoted(name.text)));
        }
        Ok(())
    }

    pub fn constant(&self, name: &str) -> Option<&Expression> {
        self.constants.get(name)
    }

    /// Reads `x, y : int, b : bool;`, and returns the indices of the new variables.
    pub fn declaration(
        &mut self,
        tokens: &mut Tokens<'a>,
        builder: &mut Builder,
    ) -> Parsed<Range<usize>> {
        let first = self.variables.len();
        tokens.list(|tokens| self.block(tokens, builder))?;
        tokens.expect(";")?;
        Ok(first..self.variables.len())
    }

    /// Reads `x, y : int`, or `x, a[8] : int in [0, 255]` and its notes.
    fn block(&mut self, tokens: &mut Tokens<'a>, builder: &mut Builder) -> Parsed<()> {
        let names = tokens.list(|tokens| {
            let name = tokens.name("a variable's name")?;
            let (is_array, mut length) = (tokens.is_third() && tokens.accept("["), None);
            if is_array && !tokens.accept("]") {
                length = Some(number(tokens, self, builder)?);
                tokens.expect("]")?;
            }
            Ok((name, is_array, length))
        })?;
        tokens.expect(":")?;
        let (sort, mut notes) = (tokens.sort()?, Notes::default());
        if tokens.is_third() && sort == Sort::Int && tokens.accept("in") {
            tokens.expect("[")?;
            let least = number(tokens, self, builder)?;
            tokens.expect(",")?;
            notes.range = Some(least..=number(tokens, self, builder)?);
            tokens.expect("]")?;
        }
        let common = tokens.notes(notes)?;
        for (name, is_array, length) in names {
            if !is_array {
                self.declare(name, sort, common.clone(), builder)?;
            } else if sort == Sort::Int {
                let mut notes = common.clone().unwrap_or_default();
                Arc::make_mut(&mut notes).length = length;
                self.declare(name, Sort::Array, Some(notes), builder)?;
            } else {
                return refuse(name.at, "an array holds integers: write 0 and 1 for `bool`");
            }
        }
        Ok(())
    }

    /// Those of the variables that are no `par`.
    pub fn changeable(&self, indices: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let is_plain = |index: &usize| self.parameters.binary_search(index).is_err();
        indices.into_iter().filter(is_plain).collect()
    }

    /// Reads the `(x, y)` after `havoc`.
    pub fn havoc_list(&self, tokens: &mut Tokens) -> Parsed<Vec<usize>> {
        tokens.expect("(")?;
        if tokens.accept(")") {
            return Ok(Vec::new());
        }
        let listed = tokens.list(|tokens| self.index(tokens.name("a variable's name")?))?;
        tokens.expect(")")?;
        Ok(listed)
    }

    /// The indices of the variables that take a call's results.
    pub fn results(&self, names: &[Token]) -> Parsed<Vec<usize>> {
        let mut seen = HashSet::new();
        let result = |name: &Token| {
            if !name.is_primed() {
                return name.unexpected("a primed variable to take a result");
            }
            let index = self.index(*name)?;
            if self.parameters.binary_search(&index).is_ok() {
                return refuse(name.at, "a `par` variable cannot take a result");
            }
            if !seen.insert(index) {
                return refuse(name.at, format!("{} takes two results", Quoted(name.text)));
            }
            Ok(index)
        };
        names.iter().map(result).collect()
    }

    pub fn knows(&self, name: &str) -> bool {
        self.indices.contains_key(name)
    }

    /// The index of the variable whose current or next value the token is.
    pub fn index(&self, token: Token) -> Parsed<usize> {
        let Some(name) = token.variable() else {
            return token.unexpected("a variable");
        };
        match self.indices.get(name) {
            Some(index) => Ok(*index),
            None if self.constant(name).is_some() => {
                refuse(token.at, format!("{} is a constant", Quoted(name)))
            }
            None => refuse(
                token.at,
                format!("the variable {} is not declared", Quoted(name)),
            ),
        }
    }

    pub fn extent(&self) -> Extent {
        Extent(self.variables.len(), self.defined.len())
    }

    /// Takes all that came later out of scope, and gives the variables among it.
    pub fn split_off(&mut self, Extent(first, constants): Extent) -> Vec<Declaration> {
        for name in self.defined.drain(constants..) {
            self.constants.remove(name);
        }
        let own = self.variables.split_off(first);
        for variable in &own {
            self.indices.remove(variable.name.as_str());
        }
        self.unchanged.truncate(first);
        self.parameters
            .truncate(self.parameters.partition_point(|index| *index < first));
        own
    }
}

/// Says that the new value at index `to` is the old value at index `from`.
pub fn copy(
    builder: &mut Builder,
    from: usize,
    to: usize,
    sort: Sort,
    at: usize,
) -> Parsed<Formula> {
    let old = builder.variable(Role::Old, from, sort);
    let new = builder.variable(Role::New, to, sort);
    builder.equal(&new, &old, at)
}
