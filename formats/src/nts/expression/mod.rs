//! Formulas and terms, by operator precedence with an explicit stack.

mod operand;
mod precedence;
mod quantifier;

use std::collections::HashMap;

use super::scope::Scope;
use super::tokens::{Token, Tokens};
use crate::graph::{Expression, Formula, Sort};
use crate::limits::NESTING;
use crate::machine::Declaration;
use crate::syntax::{Builder, Claim, Operator, TermId, Terms, Usage, Values};
use crate::text::{At, Reading, refuse};
use precedence::{Precedence, infix};

/// Where an expression stands, which decides what it may mention.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Between two states: next values and `havoc` are allowed.
    Transition,
    /// The values are those at the start of a run, which are a rule's new values.
    Init,
    Argument,
}

/// A formula as a list of conjuncts, with the variables that its quantifiers bind.
#[derive(Clone, Default)]
pub struct Constraint {
    pub conjuncts: Vec<Formula>,
    pub locals: Vec<Declaration>,
    /// Whether it has a `havoc`.
    pub is_framed: bool,
}

/// What waits for operands, with the token that began it.
enum Pending<'a> {
    Operation {
        operator: Operator,
        precedence: Precedence,
        count: usize,
    },
    Parenthesis,
    /// A quantifier whose range is being read: first its lower bound, then its upper.
    Range {
        names: Vec<Token<'a>>,
        has_lower: bool,
    },
    /// A quantifier whose body is being read. Its range's comparisons are operands already.
    Quantifier {
        names: Vec<Token<'a>>,
        comparisons: usize,
    },
}

pub struct Parser<'a, 'r> {
    tokens: &'r mut Tokens<'a>,
    scope: &'r Scope<'a>,
    builder: &'r mut Builder,
    place: Place,
    terms: Terms,
    /// The terms whose values are known from the start.
    leaves: Vec<(TermId, Expression)>,
    locals: Vec<Declaration>,
    is_framed: bool,
    /// For each name, the variables that quantifiers bind to it, innermost last.
    bound: HashMap<&'a str, Vec<TermId>>,
    pending: Vec<(Pending<'a>, Token<'a>)>,
    operands: Vec<TermId>,
}

impl<'a, 'r> Parser<'a, 'r> {
    pub fn new(
        tokens: &'r mut Tokens<'a>,
        scope: &'r Scope<'a>,
        builder: &'r mut Builder,
        place: Place,
    ) -> Self {
        Self {
            tokens,
            scope,
            builder,
            place,
            terms: Terms::default(),
            leaves: Vec::new(),
            locals: Vec::new(),
            is_framed: false,
            bound: HashMap::new(),
            pending: Vec::new(),
            operands: Vec::new(),
        }
    }

    pub fn constraint(mut self) -> Reading<Constraint> {
        let at = self.tokens.peek().at;
        let term = self.parse()?;
        if self.terms[term].sort != Sort::Bool {
            return refuse(at, "expected a formula, found an int term");
        }
        let claims = self.terms.conjuncts(Claim { term, holds: true });
        let values = self.build(&claims, &[])?;
        self.builder.keep_cells(claims.len() as u64 / 4, at)?;
        self.builder.keep("", &self.locals, at)?;
        Ok(Constraint {
            conjuncts: claims.iter().map(|claim| values.claim(*claim)).collect(),
            locals: self.locals,
            is_framed: self.is_framed,
        })
    }

    pub fn value(mut self) -> Reading<Expression> {
        let term = self.parse()?;
        let value = self.build(&[], &[term])?.get(term).clone();
        let words = if let Expression::Int(value) = &value {
            value.words()
        } else {
            0
        };
        self.builder.keep_cells(2 + words, self.terms[term].at)?;
        Ok(value)
    }

    fn build(&mut self, claims: &[Claim], wanted: &[TermId]) -> Reading<Values> {
        let usage = Usage::of(&self.terms, claims, wanted)?;
        let mut values = Values::new(&self.terms);
        for (term, value) in self.leaves.drain(..) {
            values.set(term, value);
        }
        self.builder.build(&self.terms, &usage, &mut values)?;
        Ok(values)
    }

    fn parse(&mut self) -> Reading<TermId> {
        loop {
            while self.prefix()? {}
            let operand = self.operand()?;
            self.operands.push(operand);
            if !self.continues()? {
                return Ok(self.operands[0]);
            }
        }
    }

    fn wait(&mut self, pending: Pending<'a>, token: Token<'a>) -> Reading<()> {
        self.pending.push((pending, token));
        NESTING.check(self.pending.len()).at(token.at)
    }

    /// Takes one thing that can come before an operand, if there is one.
    fn prefix(&mut self) -> Reading<bool> {
        let token = self.tokens.peek();
        let unary = |operator, precedence| Pending::Operation {
            operator,
            precedence,
            count: 1,
        };
        let pending = match token.text {
            "(" => Pending::Parenthesis,
            "-" => unary(Operator::Subtract, Precedence::Sign),
            "not" | "!" => unary(Operator::Not, Precedence::Negation),
            "exists" | "forall" => return self.quantifier().map(|()| true),
            _ => return Ok(false),
        };
        self.tokens.take();
        self.wait(pending, token).map(|()| true)
    }

    /// Takes what follows an operand, and says whether another operand is due.
    fn continues(&mut self) -> Reading<bool> {
        loop {
            let token = self.tokens.peek();
            if let Some((operator, precedence)) = infix(token.text) {
                return self.infix(operator, precedence).map(|()| true);
            }
            // Checked first, or `a and x == 0` would be blamed on the sort of `x`.
            if !matches!(token.text, ")" | "]" | "}" | "," | ";" | "") {
                return token.unexpected("an operator or the end of the expression");
            }
            self.reduce(|_| true)?;
            match self.pending.pop() {
                None => return Ok(false),
                Some((
                    Pending::Range {
                        names,
                        has_lower: false,
                    },
                    keyword,
                )) => {
                    self.tokens.expect(",")?;
                    let pending = Pending::Range {
                        names,
                        has_lower: true,
                    };
                    return self.wait(pending, keyword).map(|()| true);
                }
                Some((Pending::Range { names, .. }, keyword)) => {
                    self.tokens.expect("]")?;
                    let range = self.operands.split_off(self.operands.len() - 2);
                    return self.bind(keyword, names, Sort::Int, &range).map(|()| true);
                }
                Some(_) => self.tokens.expect(")")?,
            }
        }
    }

    fn infix(&mut self, operator: Operator, precedence: Precedence) -> Reading<()> {
        let token = self.tokens.take();
        self.reduce(|earlier| earlier > precedence)?;
        if let Some((
            Pending::Operation {
                precedence: earlier,
                count,
                ..
            },
            _,
        )) = self.pending.last_mut()
            && *earlier == precedence
        {
            match precedence {
                Precedence::Conjunction | Precedence::Disjunction => {
                    *count += 1;
                    return Ok(());
                }
                Precedence::Comparison => {
                    return refuse(
                        token.at,
                        "comparisons do not chain: use `and`, or parentheses",
                    );
                }
                _ => self.reduce(|earlier| earlier == precedence)?,
            }
        }
        self.wait(
            Pending::Operation {
                operator,
                precedence,
                count: 2,
            },
            token,
        )
    }

    /// Applies the waiting operators, as long as they are complete by their precedence.
    fn reduce(&mut self, is_complete: impl Fn(Precedence) -> bool) -> Reading<()> {
        while let Some((pending, token)) = self.pending.pop() {
            match pending {
                Pending::Operation {
                    operator,
                    precedence,
                    count,
                } if is_complete(precedence) => {
                    self.apply(operator, count, token)?;
                }
                Pending::Quantifier { names, comparisons } if is_complete(Precedence::Negation) => {
                    self.close_quantifier(token, &names, comparisons)?;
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
    fn apply(&mut self, operator: Operator, count: usize, token: Token) -> Reading<()> {
        let first = self.operands.len() - count;
        let term = self
            .terms
            .apply(operator, token.text, &self.operands[first..], token.at)?;
        self.operands.truncate(first);
        self.operands.push(term);
        Ok(())
    }
}
