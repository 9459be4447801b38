//! A call as written.

use std::collections::BTreeSet;

use super::expression::{Parser, Place};
use super::scope::Scope;
use super::tokens::{Token, Tokens};
use crate::graph::Expression;
use crate::syntax::Builder;
use crate::text::Parsed;

pub struct Call<'a> {
    pub callee: Token<'a>,
    pub arguments: Vec<Expression>,
    /// Indices of the caller's variables, each once.
    pub results: Vec<usize>,
    /// Where its `havoc` stands, and the variables listed. The call alone decides what changes.
    pub havoc: Option<(usize, BTreeSet<usize>)>,
}

impl<'a> Call<'a> {
    pub fn parse(
        tokens: &mut Tokens<'a>,
        scope: &Scope<'a>,
        builder: &mut Builder,
    ) -> Parsed<Self> {
        let mut results = Vec::new();
        if tokens.accept("(") {
            results = tokens.list(|tokens| Ok(tokens.take()))?;
            tokens.expect(")")?;
            tokens.expect("=")?;
        } else if tokens.peek().is_primed() {
            results.push(tokens.take());
            tokens.expect("=")?;
        }
        let callee = tokens.name("a system's name")?;
        let arguments = Self::arguments(tokens, scope, builder, &mut results)?;
        let mut havoc = None;
        if tokens.accept("and") || tokens.accept("&&") {
            let at = tokens.peek().at;
            if !tokens.accept("havoc") {
                return tokens
                    .peek()
                    .unexpected("`havoc`, the only thing that may follow a call");
            }
            havoc = Some((at, scope.havoc_list(tokens)?.into_iter().collect()));
        }
        let results = scope.results(&results)?;
        Ok(Self {
            callee,
            arguments,
            results,
            havoc,
        })
    }

    /// If no results came before the call, primed arguments at the end are its results.
    fn arguments(
        tokens: &mut Tokens<'a>,
        scope: &Scope<'a>,
        builder: &mut Builder,
        results: &mut Vec<Token<'a>>,
    ) -> Parsed<Vec<Expression>> {
        let mut arguments = Vec::new();
        tokens.expect("(")?;
        while !tokens.accept(")") {
            if !arguments.is_empty() && !tokens.accept(",") {
                return tokens.peek().unexpected("`,` or `)`");
            }
            if results.is_empty() && tokens.peek().is_primed() {
                *results = tokens.list(|tokens| Ok(tokens.take()))?;
                tokens.expect(")")?;
                break;
            }
            let parser = Parser::new(tokens, scope, builder, Place::Argument);
            arguments.push(parser.value()?);
        }
        Ok(arguments)
    }
}

/// Whether a call comes next: `f(`, `r' = f(`, `(r') = f(` or `(r',`.
pub fn starts_call(tokens: &Tokens) -> bool {
    let text = |distance| tokens.ahead(distance).text;
    let is_primed = |distance| tokens.ahead(distance).is_primed();
    let is_callee =
        |distance| tokens.ahead(distance).variable().is_some() && text(distance + 1) == "(";
    if text(0) == "(" && is_primed(1) {
        return text(2) == "," || (text(2) == ")" && text(3) == "=" && is_callee(4));
    }
    is_callee(0) || (is_primed(0) && text(1) == "=" && is_callee(2))
}
