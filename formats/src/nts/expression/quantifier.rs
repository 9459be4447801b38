//! Quantifiers, whose variables become locals of the rule.

use super::{Parser, Pending};
use crate::graph::{Role, Sort};
use crate::limits::VARIABLES;
use crate::machine::Declaration;
use crate::nts::tokens::Token;
use crate::syntax::{Operator, TermId};
use crate::text::{At, Parsed};

impl<'a> Parser<'a, '_> {
    pub(super) fn quantifier(&mut self) -> Parsed<()> {
        let keyword = self.tokens.take();
        let (names, sort) = self.tokens.sorted_names()?;
        if sort == Sort::Int && self.tokens.accept("[") {
            return self.wait(
                Pending::Range {
                    names,
                    has_lower: false,
                },
                keyword,
            );
        }
        self.bind(keyword, names, sort, &[])
    }

    pub(super) fn bind(
        &mut self,
        keyword: Token<'a>,
        names: Vec<Token<'a>>,
        sort: Sort,
        range: &[TermId],
    ) -> Parsed<()> {
        self.tokens.expect(".")?;
        for name in &names {
            VARIABLES.check(self.locals.len() + 1).at(name.at)?;
            let value = self.builder.variable(Role::Local, self.locals.len(), sort);
            let term = self.leaf(value, name.at)?;
            self.bound.entry(name.text).or_default().push(term);
            let name = name.text.to_owned();
            self.locals.push(Declaration {
                name,
                sort,
                notes: None,
            });
            if let [lower, upper] = *range {
                self.operands.extend([lower, term, upper]);
                self.apply(
                    Operator::AtMost,
                    3,
                    Token {
                        text: "[",
                        ..keyword
                    },
                )?;
            }
        }
        let comparisons = if range.is_empty() { 0 } else { names.len() };
        self.wait(Pending::Quantifier { names, comparisons }, keyword)
    }

    pub(super) fn close_quantifier(
        &mut self,
        keyword: Token,
        names: &[Token<'a>],
        comparisons: usize,
    ) -> Parsed<()> {
        for name in names {
            self.bound.entry(name.text).or_default().pop();
        }
        let (connective, quantifier) = match keyword.text {
            "exists" => (Operator::And, Operator::Exists),
            _ => (Operator::Implies, Operator::Forall),
        };
        if comparisons > 0 {
            self.apply(connective, comparisons + 1, keyword)?;
        }
        self.apply(quantifier, 1, keyword)
    }
}
