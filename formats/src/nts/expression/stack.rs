//! Parsing by operator precedence, with an explicit stack so that depth costs no recursion.

use super::precedence::{Precedence, infix};
use super::quantifier::Variables;
use super::{Parser, Place};
use crate::limits::NESTING;
use crate::nts::tokens::Token;
use crate::syntax::{Operator, TermId};
use crate::text::{At, Parsed};

/// What waits for operands, with the token that began it.
pub enum Pending<'a> {
    /// With the number of its operands.
    Operation(Operator, Precedence, usize),
    Parenthesis,
    /// A bracket of reading 3, with the operands so far and the one that is being read.
    List(Operator, usize),
    /// The token is a `let`'s name, whose value is being read.
    Definition,
    /// The token is the name of a `let` or of a lambda's index, and is visible.
    Named,
    /// A conditional whose first branch is being read, with the precedence of its last.
    Then(Precedence),
    /// A quantifier whose lower bound is being read.
    Lower(Variables<'a>),
    Upper(Variables<'a>),
    /// A quantifier whose body is being read. Its range's comparisons are operands already.
    Quantifier {
        names: Vec<Token<'a>>,
        comparisons: usize,
    },
}

impl<'a> Parser<'a, '_> {
    pub(super) fn parse(&mut self) -> Parsed<TermId> {
        loop {
            while self.prefix()? {}
            let operand = self.operand()?;
            self.operands.push(operand);
            if !self.continues()? {
                return Ok(self.operands[0]);
            }
        }
    }

    pub(super) fn wait(&mut self, pending: Pending<'a>, token: Token<'a>) -> Parsed<()> {
        self.pending.push((pending, token));
        NESTING.check(self.pending.len()).at(token.at)
    }

    /// Takes one thing that can come before an operand, if there is one.
    fn prefix(&mut self) -> Parsed<bool> {
        let token = self.tokens.peek();
        let pending = match token.text {
            "(" => Pending::Parenthesis,
            "-" => Pending::Operation(Operator::Subtract, Precedence::Sign, 1),
            "not" | "!" => Pending::Operation(Operator::Not, Precedence::Negation, 1),
            "exists" | "forall" => return self.quantifier().map(|()| true),
            _ if self.tokens.is_third() => return self.opening(),
            _ => return Ok(false),
        };
        self.tokens.take();
        self.wait(pending, token).map(|()| true)
    }

    /// Takes what follows an operand, and says whether another operand is due.
    fn continues(&mut self) -> Parsed<bool> {
        loop {
            let token = self.tokens.peek();
            if let Some((operator, precedence)) = infix(token.text) {
                return self.infix(operator, precedence).map(|()| true);
            }
            if token.text == "[" && self.tokens.is_third() {
                return self.index().map(|()| true);
            }
            if token.text == "?" {
                return self.conditional().map(|()| true);
            }
            // Checked first, or `a and x == 0` would be blamed on the sort of `x`.
            if !matches!(token.text, ")" | "]" | "}" | "," | ";" | ":" | "") {
                return token.unexpected("an operator or the end of the expression");
            }
            self.reduce(|_| true)?;
            match self.pending.pop() {
                None => return Ok(false),
                Some((Pending::Lower(variables), keyword)) => {
                    self.tokens.expect(",")?;
                    return self.wait(Pending::Upper(variables), keyword).map(|()| true);
                }
                Some((Pending::Upper(variables), keyword)) => {
                    self.tokens.expect("]")?;
                    let range = self.operands.split_off(self.operands.len() - 2);
                    return self.bind(keyword, variables, &range).map(|()| true);
                }
                Some((Pending::Then(precedence), mark)) => {
                    self.tokens.expect(":")?;
                    let last_branch = Pending::Operation(Operator::Ite, precedence, 3);
                    return self.wait(last_branch, mark).map(|()| true);
                }
                Some((Pending::List(operator, count), opening)) => {
                    if self.list(operator, count, opening)? {
                        return Ok(true);
                    }
                }
                Some((Pending::Definition, name)) => {
                    self.tokens.expect(";")?;
                    let value = self.operands.split_off(self.operands.len() - 1);
                    return self.name(name, value[0]).map(|()| true);
                }
                Some((Pending::Named, name)) => _ = self.bound.entry(name.text).or_default().pop(),
                Some(_) => self.tokens.expect(")")?,
            }
        }
    }

    /// The precedence of the innermost thing that waits, if that is an operator.
    pub(super) fn waiting(&self) -> Option<Precedence> {
        match self.pending.last()? {
            (Pending::Operation(_, precedence, _), _) => Some(*precedence),
            _ => None,
        }
    }

    fn infix(&mut self, mut operator: Operator, mut precedence: Precedence) -> Parsed<()> {
        if self.tokens.is_third() {
            operator = self.with_any_divisor(operator);
        }
        let (left, token) = (self.tokens.previous(), self.tokens.take());
        let is_decimal = left.is_number() && left.digits().1 == 10;
        if token.text == "^" && (!is_decimal || self.tokens.peek().digits().1 != 10) {
            let cause = "`^` is a power, not exclusive or: if you mean a power, write `**`";
            return token.refuse(cause);
        }
        let assigns = token.text == "=" && left.is_primed() && !self.builder.is_first();
        if assigns && self.waiting() < Some(Precedence::Comparison) {
            precedence = Precedence::Assignment;
        }
        self.reduce(|earlier| earlier > precedence)?;
        if precedence == Precedence::Conjunction && self.waiting() == Some(Precedence::Otherwise) {
            let cause = "this `and` belongs to the last branch alone: \
                         put that branch, or the conditional, in parentheses";
            self.builder.doubt(token.at, cause);
        }
        if let Some((Pending::Operation(_, earlier, count), _)) = self.pending.last_mut()
            && *earlier == precedence
        {
            match precedence {
                Precedence::Conjunction | Precedence::Disjunction => {
                    *count += 1;
                    return Ok(());
                }
                Precedence::Power => {}
                Precedence::Comparison | Precedence::Assignment => {
                    return token.refuse("comparisons do not chain: use `and`, or parentheses");
                }
                _ => self.reduce(|earlier| earlier == precedence)?,
            }
        }
        self.wait(Pending::Operation(operator, precedence, 2), token)
    }

    /// Takes the `?` of `c ? a : b`, in the places where nobody can doubt how far it reaches.
    fn conditional(&mut self) -> Parsed<()> {
        use Precedence::{Assignment, Otherwise, OtherwiseAssigned};
        let token = self.tokens.take();
        self.reduce(|earlier| !matches!(earlier, Assignment | Otherwise | OtherwiseAssigned))?;
        let otherwise = match self.waiting() {
            Some(Assignment | OtherwiseAssigned) => OtherwiseAssigned,
            // In `c ? a : b and havoc(x)`, the last branch would swallow the `havoc`.
            None if self.pending.is_empty() && self.place != Place::Argument => {
                return token.refuse("put `c ? a : b` in parentheses");
            }
            _ => Otherwise,
        };
        self.wait(Pending::Then(otherwise), token)
    }

    /// Applies the waiting operators, as long as they are complete by their precedence.
    pub(super) fn reduce(&mut self, is_complete: impl Fn(Precedence) -> bool) -> Parsed<()> {
        while let Some((pending, token)) = self.pending.pop() {
            match pending {
                Pending::Operation(operator, precedence, count) if is_complete(precedence) => {
                    self.apply(operator, count, token)?;
                }
                Pending::Quantifier { names, comparisons } if is_complete(Precedence::Negation) => {
                    self.unbind(token, &names, comparisons)?;
                }
                _ => {
                    self.pending.push((pending, token));
                    break;
                }
            }
        }
        Ok(())
    }

    /// Replaces the last operands by the operator's result.
    pub(super) fn apply(&mut self, operator: Operator, count: usize, token: Token) -> Parsed<()> {
        let operands = self.operands.split_off(self.operands.len() - count);
        let term = self.terms.apply(operator, token.text, &operands, token.at);
        self.operands.push(term?);
        Ok(())
    }
}
