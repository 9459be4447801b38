//! A call as written.

use std::collections::BTreeSet;

use super::Reader;
use super::expression::Place;
use super::tokens::Token;
use crate::graph::Expression;
use crate::text::{Parsed, Quoted};

pub struct Call<'a> {
    pub callee: Token<'a>,
    pub arguments: Vec<Expression>,
    /// Indices of the caller's variables, each once.
    pub results: Vec<usize>,
    /// Where its `havoc` stands, and the variables listed. The call alone decides what changes.
    pub havoc: Option<(usize, BTreeSet<usize>)>,
}

impl<'a> Reader<'a> {
    /// Whether a call comes next: `f(`, `r' = f(`, `(r') = f(` or `(r',`.
    pub fn starts_call(&self) -> bool {
        let ahead = |distance| self.tokens.ahead(distance);
        let text = |distance| ahead(distance).text;
        let is_callee =
            |distance| ahead(distance).variable().is_some() && text(distance + 1) == "(";
        if text(0) == "(" && ahead(1).is_primed() {
            return text(2) == "," || (text(2) == ")" && text(3) == "=" && is_callee(4));
        }
        is_callee(0) || (ahead(0).is_primed() && text(1) == "=" && is_callee(2))
    }

    pub fn call(&mut self) -> Parsed<Call<'a>> {
        let (tokens, mut results) = (&mut self.tokens, Vec::new());
        if tokens.accept("(") {
            results = tokens.list(|tokens| Ok(tokens.take()))?;
            tokens.expect(")")?;
            tokens.expect("=")?;
        } else if tokens.peek().is_primed() {
            results.push(tokens.take());
            tokens.expect("=")?;
        }
        let callee = tokens.name("a system's name")?;
        let arguments = self.arguments(&mut results)?;
        let (tokens, mut havoc) = (&mut self.tokens, None);
        if tokens.accept("and") || tokens.accept("&&") {
            let at = tokens.peek().at;
            if !tokens.accept("havoc") {
                return tokens.unexpected("`havoc`, the only thing that may follow a call");
            }
            havoc = Some((at, self.scope.havoc_list(tokens)?));
        }
        Ok(Call {
            callee,
            arguments,
            results: self.results(&results)?,
            havoc,
        })
    }

    /// If no results came before the call, primed arguments at the end are its results.
    fn arguments(&mut self, results: &mut Vec<Token<'a>>) -> Parsed<Vec<Expression>> {
        let mut arguments = Vec::new();
        self.tokens.expect("(")?;
        while !self.tokens.accept(")") {
            if !arguments.is_empty() && !self.tokens.accept(",") {
                return self.tokens.unexpected("`,` or `)`");
            }
            if results.is_empty() && self.tokens.peek().is_primed() {
                *results = self.tokens.list(|tokens| Ok(tokens.take()))?;
                self.tokens.expect(")")?;
                break;
            }
            arguments.push(self.parser(Place::Argument).value()?);
        }
        Ok(arguments)
    }

    /// The indices of the variables that take a call's results.
    fn results(&self, names: &[Token]) -> Parsed<Vec<usize>> {
        let mut seen = BTreeSet::new();
        let result = |name: &Token| {
            if !name.is_primed() {
                return name.unexpected("a primed variable to take a result");
            }
            let index = self.scope.index(*name)?;
            if self.scope.parameters.contains(&index) {
                return name.refuse("a `par` variable cannot take a result");
            }
            if !seen.insert(index) {
                return name.refuse(format!("{} takes two results", Quoted(name.text)));
            }
            Ok(index)
        };
        names.iter().map(result).collect()
    }
}
