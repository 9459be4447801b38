//! The readers for NTS files and for single relations. See `spec/nts.md`.

mod call;
mod declaration;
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
use crate::text::{Parsed, Text};
use expression::Place;
use scope::Scope;
use tokens::{Token, Tokens};

pub fn read(text: &Text, reading: Reading) -> Parsed<Model> {
    let (program, mut builder) = Reader::new(text, reading)?.program()?;
    havoc::doubt_havocs(&program, &mut builder);
    inline::inline(&program, builder, text)
}

pub fn read_relation(text: &Text) -> Parsed<Model> {
    let mut reader = Reader::new(text, Reading::One)?;
    let line = text.line(reader.tokens.peek().at);
    reader.declare_all_names()?;
    let constraint = reader.parser(Place::Transition).constraint()?;
    if !reader.tokens.peek().text.is_empty() {
        let wanted = "an operator or the end of the relation";
        return reader.tokens.unexpected(wanted);
    }
    let location = Location {
        name: "loop".to_owned(),
        variables: reader.scope.variables.into(),
        line,
    };
    let formula = reader.builder.graph.and(constraint.conjuncts);
    let mut rule = Rule::new(Some(0), Some(0), formula);
    rule.line = line;
    let (locations, rules) = (vec![location], vec![rule]);
    let machine = Machine { locations, rules };
    Ok(reader.builder.finish(Language::Relation, machine, text))
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    scope: Scope<'a>,
    builder: Builder,
}

impl<'a> Reader<'a> {
    fn new(text: &'a Text, reading: Reading) -> Parsed<Self> {
        Ok(Self {
            tokens: Tokens::of(&text.content, reading)?,
            scope: Scope::default(),
            builder: Builder::new(reading),
        })
    }

    /// As [`Tokens::list`], for items that take more than tokens to read.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.tokens.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A relation declares nothing: each name in it is an Int variable.
    fn declare_all_names(&mut self) -> Parsed<()> {
        for distance in 0.. {
            let token = self.tokens.ahead(distance);
            match (token.text, token.variable()) {
                ("", _) => break,
                ("exists" | "forall", _) => {
                    return token.refuse("a relation with a quantifier is not an octagon");
                }
                (_, Some(text)) if self.scope.get(text).is_none() => {
                    self.declare(Token { text, ..token }, Sort::Int, None)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
