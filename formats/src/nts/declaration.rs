//! Declarations of variables, and named constants: `const N = 2**32, LAST = N - 1;`.

use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigInt;

use super::Reader;
use super::expression::Place;
use super::scope::Meaning;
use super::tokens::Token;
use crate::graph::{Expression, Formula, Role, Sort};
use crate::limits::VARIABLES;
use crate::machine::{Declaration, Notes};
use crate::text::{At, Parsed, Quoted};

impl<'a> Reader<'a> {
    /// Tells `x, y : int` and `x : int` from the labelled transition `t : a -> b`.
    pub fn starts_declaration(&self) -> bool {
        match self.tokens.ahead(1).text {
            "," | "[" => true,
            ":" => self.tokens.ahead(3).text != "->",
            _ => false,
        }
    }

    /// Reads `x, y : int, b : bool;`, and returns the indices of the new variables.
    pub fn declaration(&mut self) -> Parsed<Range<usize>> {
        let first = self.scope.variables.len();
        self.list(Self::block)?;
        self.tokens.expect(";")?;
        Ok(first..self.scope.variables.len())
    }

    /// Reads `x, y : int`, or `x, a[8] : int in [0, 255]` and its notes.
    fn block(&mut self) -> Parsed<()> {
        let names = self.list(|reader| {
            let tokens = &mut reader.tokens;
            let name = tokens.name("a variable's name")?;
            let is_array = tokens.is_third() && tokens.accept("[");
            let length = (is_array && !tokens.accept("]")).then(|| reader.number_before("]"));
            Ok((name, is_array, length.transpose()?))
        })?;
        self.tokens.expect(":")?;
        let (sort, mut notes) = (self.tokens.sort()?, Notes::default());
        if self.tokens.is_third() && sort == Sort::Int && self.tokens.accept("in") {
            self.tokens.expect("[")?;
            notes.range = Some(self.number_before(",")?..=self.number_before("]")?);
        }
        let common = self.tokens.notes(notes)?;
        for (name, is_array, length) in names {
            if !is_array {
                self.declare(name, sort, common.clone())?;
            } else if sort == Sort::Int {
                let mut notes = common.clone().unwrap_or_default();
                Arc::make_mut(&mut notes).length = length;
                self.declare(name, Sort::Array, Some(notes))?;
            } else {
                return name.refuse("an array holds integers: write 0 and 1 for `bool`");
            }
        }
        Ok(())
    }

    /// Reads an expression whose value is a number, and the token that ends it.
    fn number_before(&mut self, end: &str) -> Parsed<BigInt> {
        let start = self.tokens.peek();
        match &self.parser(Place::Argument).value()? {
            Expression::Int(term) if let Some(number) = term.as_number() => {
                self.tokens.expect(end).map(|()| number.clone())
            }
            _ => start.refuse("expected a constant number"),
        }
    }

    pub fn declare(
        &mut self,
        name: Token<'a>,
        sort: Sort,
        notes: Option<Arc<Notes>>,
    ) -> Parsed<()> {
        let (index, at) = (self.scope.variables.len(), name.at);
        VARIABLES.check(index + 1).at(at)?;
        self.scope.define(name, Meaning::Variable(index))?;
        let name = name.text.to_owned();
        self.scope.variables.push(Declaration { name, sort, notes });
        self.builder.keep("", &self.scope.variables[index..], at)?;
        let [old, new] = [Role::Old, Role::New].map(|it| self.builder.variable(it, index, sort));
        let is_kept = self.builder.equal(&new, &old).at(at)?;
        self.scope.unchanged.push(is_kept);
        Ok(())
    }

    /// Reads a list of constants, if one comes next.
    pub fn constants(&mut self) -> Parsed<bool> {
        // `const` is no keyword, but no other use of the word has a word after it.
        let keyword = self.tokens.peek();
        if !(self.tokens.ahead(1).is_word() && self.tokens.accept("const")) {
            return Ok(false);
        }
        if self.builder.is_first() {
            return keyword.refuse("named constants need reading 2: write the number itself");
        }
        self.list(Self::constant)?;
        self.tokens.expect(";").map(|()| true)
    }

    fn constant(&mut self) -> Parsed<()> {
        let tokens = &mut self.tokens;
        let name = tokens.name("a constant's name")?;
        let sort = tokens.accept(":").then(|| tokens.sort()).transpose()?;
        tokens.expect("=")?;
        let start = tokens.peek();
        let value = self.parser(Place::Argument).value()?;
        let is_constant = match &value {
            Expression::Int(term) => term.as_number().is_some(),
            Expression::Bool(formula) => formula.node == Formula::TRUE.node,
            Expression::Array(array) => !self.builder.graph.mentions(*array, Role::Old),
        };
        if !is_constant {
            let name = Quoted(name.text);
            return start.refuse(format!("the constant {name} depends on a variable"));
        }
        if sort.is_some_and(|sort| sort != value.sort()) {
            return start.refuse("this value is not of the constant's sort");
        }
        self.builder.keep("", &[], name.at)?;
        self.scope.define(name, Meaning::Constant(value))
    }
}
