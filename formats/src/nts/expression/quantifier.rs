//! Quantifiers, whose variables become locals of the rule.

use std::sync::Arc;

use super::{Parser, Pending};
use crate::graph::{Role, Sort};
use crate::limits::VARIABLES;
use crate::machine::{Declaration, Notes};
use crate::nts::tokens::Token;
use crate::syntax::{Operator, TermId};
use crate::text::{At, Parsed};

/// What a quantifier declares.
pub struct Variables<'a> {
    names: Vec<Token<'a>>,
    sort: Sort,
    notes: Option<Arc<Notes>>,
}

impl<'a> Parser<'a, '_> {
    pub(super) fn quantifier(&mut self) -> Parsed<()> {
        let tokens = &mut *self.tokens;
        let keyword = tokens.take();
        let names = tokens.list(|tokens| tokens.name("a variable's name"))?;
        let sort = if tokens.is_third() && names.len() == 1 && tokens.accept("[") {
            for text in ["]", ":", "int"] {
                tokens.expect(text)?;
            }
            Sort::Array
        } else {
            tokens.expect(":")?;
            tokens.sort()?
        };
        let notes = tokens.notes(Notes::default())?;
        let variables = Variables { names, sort, notes };
        if sort == Sort::Int && self.tokens.accept("[") {
            return self.wait(Pending::Lower(variables), keyword);
        }
        self.bind(keyword, variables, &[])
    }

    pub fn bind(&mut self, keyword: Token<'a>, of: Variables<'a>, range: &[TermId]) -> Parsed<()> {
        let Variables { names, sort, notes } = of;
        self.tokens.expect(".")?;
        for name in &names {
            VARIABLES.check(self.locals.len() + 1).at(name.at)?;
            let value = self.builder.variable(Role::Local, self.locals.len(), sort);
            let term = self.leaf(value, name.at)?;
            self.bound.entry(name.text).or_default().push(term);
            let (name, notes) = (name.text.to_owned(), notes.clone());
            self.locals.push(Declaration { name, sort, notes });
            if let [lower, upper] = *range {
                self.operands.extend([lower, term, upper]);
                let (text, at) = ("[", keyword.at);
                self.apply(Operator::AtMost, 3, Token { text, at })?;
            }
        }
        let comparisons = if range.is_empty() { 0 } else { names.len() };
        self.wait(Pending::Quantifier { names, comparisons }, keyword)
    }

    /// `ranges` counts the comparisons of its range, which are operands already.
    pub fn unbind(&mut self, keyword: Token, names: &[Token<'a>], ranges: usize) -> Parsed<()> {
        for name in names {
            self.bound.entry(name.text).or_default().pop();
        }
        let (connective, quantifier) = match keyword.text {
            "exists" => (Operator::And, Operator::Exists),
            _ => (Operator::Implies, Operator::Forall),
        };
        if ranges > 0 {
            self.apply(connective, ranges + 1, keyword)?;
        }
        self.apply(quantifier, 1, keyword)
    }
}
