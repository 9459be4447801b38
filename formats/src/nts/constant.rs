//! Named constants: `const N = 2**32, LAST = N - 1;`.

use num_bigint::BigInt;

use super::expression::{Parser, Place};
use super::scope::Scope;
use super::tokens::Tokens;
use crate::Reading;
use crate::graph::{Expression, Formula, Graph};
use crate::syntax::Builder;
use crate::text::{Parsed, Quoted, refuse};

/// `const` is no keyword, but no other use of the word has a word after it.
pub fn starts_constants(tokens: &Tokens) -> bool {
    tokens.peek().text == "const" && tokens.ahead(1).is_word()
}

/// An expression whose value is a number.
pub fn number<'a>(
    tokens: &mut Tokens<'a>,
    scope: &Scope<'a>,
    builder: &mut Builder,
) -> Parsed<BigInt> {
    let at = tokens.peek().at;
    match &Parser::new(tokens, scope, builder, Place::Argument).value()? {
        Expression::Int(term) if let Some(number) = term.as_number() => Ok(number.clone()),
        _ => refuse(at, "expected a constant number"),
    }
}

pub fn parse_constants<'a>(
    tokens: &mut Tokens<'a>,
    scope: &mut Scope<'a>,
    builder: &mut Builder,
) -> Parsed<()> {
    let keyword = tokens.take();
    if tokens.reading == Reading::One {
        let cause = "named constants need reading 2: write the number itself";
        return refuse(keyword.at, cause);
    }
    tokens.list(|tokens| {
        let name = tokens.name("a constant's name")?;
        let sort = tokens.accept(":").then(|| tokens.sort()).transpose()?;
        tokens.expect("=")?;
        let at = tokens.peek().at;
        let value = Parser::new(tokens, scope, builder, Place::Argument).value()?;
        let is_constant = match &value {
            Expression::Int(term) => term.as_number().is_some(),
            Expression::Bool(formula) => formula.node == Formula::TRUE.node,
            Expression::Array(array) => builder.graph.rank(*array) != Graph::TOP_RANK,
        };
        if !is_constant {
            let cause = format!("the constant {} depends on a variable", Quoted(name.text));
            return refuse(at, cause);
        }
        if sort.is_some_and(|sort| sort != value.sort()) {
            return refuse(at, "this value is not of the constant's sort");
        }
        builder.keep("", &[], name.at)?;
        scope.define(name, value)
    })?;
    tokens.expect(";")
}
