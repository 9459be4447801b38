//! Numbers, variables and `havoc`.

use super::{Parser, Place};
use crate::graph::{Expression, Role, Sort, Variable};
use crate::nts::scope::Meaning;
use crate::nts::tokens::Token;
use crate::syntax::{FOR_REALS, Operator, TermId};
use crate::text::{At, Parsed, Quoted};

impl Parser<'_, '_> {
    pub(super) fn leaf(&mut self, value: Expression, at: usize) -> Parsed<TermId> {
        self.builder.spend(2, at)?;
        let term = self.terms.variable(value.sort(), at)?;
        self.leaves.push((term, value));
        Ok(term)
    }

    pub(super) fn operand(&mut self) -> Parsed<TermId> {
        let token = self.tokens.take();
        match token.text {
            "true" => self.terms.apply(Operator::True, token.text, &[], token.at),
            "false" => self.terms.apply(Operator::False, token.text, &[], token.at),
            "havoc" if self.place == Place::Transition => {
                let listed = self.scope.havoc_list(self.tokens)?;
                let term = self.terms.variable(Sort::Bool, token.at)?;
                self.havocs.insert(term, listed);
                Ok(term)
            }
            text if token.is_number() && text.contains('.') => {
                token.refuse(format!("reals are not supported: {FOR_REALS}"))
            }
            _ if token.is_number() => self.numeral(token),
            _ => match token.variable() {
                Some(name) => self.variable(name, token),
                None => token.unexpected("a term or a formula"),
            },
        }
    }

    fn numeral(&mut self, token: Token) -> Parsed<TermId> {
        let (digits, base) = token.digits();
        let is_group = |group: &str| !group.is_empty() && group.chars().all(|it| it.is_digit(base));
        if !digits.split('_').all(is_group) {
            let cause = "with `_` only between two of them";
            return token.refuse(format!("expected digits in base {base}, {cause}"));
        }
        let number = self.builder.numeral(digits, base).at(token.at)?;
        self.terms.number(number, token.at)
    }

    fn variable(&mut self, name: &str, token: Token) -> Parsed<TermId> {
        if self.tokens.peek().text == "(" {
            let cause = "a call must be all of its transition, apart from a final `havoc`";
            return token.refuse(cause);
        }
        let bound = self.bound.get(name).and_then(|terms| terms.last());
        if token.is_primed() && (bound.is_some() || self.place != Place::Transition) {
            return token.refuse(format!("{} has no next value here", Quoted(name)));
        }
        if let Some(term) = bound {
            return Ok(*term);
        }
        if let Some(Meaning::Constant(value)) = self.scope.get(token.text) {
            self.builder.keep_cells(value.words() / 4, token.at)?;
            return self.leaf(value.clone(), token.at);
        }
        let index = self.scope.index(token)?;
        let is_new = token.is_primed() || self.place == Place::Init;
        let role = if is_new { Role::New } else { Role::Old };
        let sort = self.scope.variables[index].sort;
        let value = self.builder.variable(role, index, sort);
        let term = self.leaf(value, token.at)?;
        self.mentions.insert(term, Variable { role, index, sort });
        Ok(term)
    }
}
