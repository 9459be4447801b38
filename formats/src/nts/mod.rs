//! The readers for NTS files and for single relations. See `spec/nts.md`.

mod call;
mod constant;
mod expression;
mod havoc;
mod inline;
mod notes;
mod program;
mod scanner;
mod scope;
mod system;
mod tokens;

use crate::Reading;
use crate::graph::Sort;
use crate::machine::{Language, Location, Machine, Model, Rule};
use crate::syntax::Builder;
use crate::text::{Parsed, Text, refuse};
use expression::{Parser, Place};
use program::Program;
use scope::Scope;
use tokens::{Token, Tokens};

pub fn read(text: &Text, reading: Reading) -> Parsed<Model> {
    let mut builder = Builder::new(reading);
    let program = Program::parse(&mut Tokens::of(&text.content, reading)?, &mut builder)?;
    havoc::doubt_havocs(&program, &mut builder);
    inline::inline(&program, builder, text, reading)
}

pub fn read_relation(text: &Text) -> Parsed<Model> {
    let mut builder = Builder::new(Reading::One);
    let mut tokens = Tokens::of(&text.content, Reading::One)?;
    let line = text.line(tokens.peek().at);
    let scope = mentioned_variables(&tokens, &mut builder)?;
    let constraint =
        Parser::new(&mut tokens, &scope, &mut builder, Place::Transition).constraint()?;
    if !tokens.peek().text.is_empty() {
        return tokens
            .peek()
            .unexpected("an operator or the end of the relation");
    }
    let location = Location {
        name: "loop".to_owned(),
        variables: scope.variables.into(),
        line,
    };
    let mut rule = Rule::new(Some(0), Some(0), builder.graph.and(constraint.conjuncts));
    rule.line = line;
    let machine = Machine {
        locations: vec![location],
        rules: vec![rule],
    };
    Ok(builder.finish(Language::Relation, machine, text))
}

/// A relation declares nothing: each name in it is an Int variable.
fn mentioned_variables<'a>(tokens: &Tokens<'a>, builder: &mut Builder) -> Parsed<Scope<'a>> {
    let mut scope = Scope::default();
    for token in tokens.remaining() {
        if matches!(token.text, "exists" | "forall") {
            return refuse(token.at, "a relation with a quantifier is not an octagon");
        }
        if let Some(text) = token.variable().filter(|name| !scope.knows(name)) {
            scope.declare(Token { text, ..token }, Sort::Int, None, builder)?;
        }
    }
    Ok(scope)
}
