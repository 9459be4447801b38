//! From the tokens of a formula or a term to its value.

mod bracket;
mod cancelled;
mod kept;
mod operand;
mod precedence;
mod quantifier;
mod stack;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Reader;
use super::scope::Scope;
use super::tokens::{Token, Tokens};
use crate::graph::{Expression, Formula, Sort, Variable};
use crate::machine::Declaration;
use crate::syntax::{Builder, Claim, TermId, Terms, Values};
use crate::text::{Parsed, refuse};
use stack::Pending;

/// Where an expression stands, which decides what it may mention.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Between two states: next values and `havoc` are allowed.
    Transition,
    /// The values are those at the start of a run, which are a rule's new values.
    Init,
    /// An argument of a call, or the value of a constant.
    Argument,
}

/// A formula as a list of conjuncts, with the variables that its quantifiers bind.
#[derive(Clone, Default)]
pub struct Constraint {
    pub conjuncts: Vec<Formula>,
    pub locals: Vec<Declaration>,
    /// Whether it has a `havoc`.
    pub is_framed: bool,
    /// In reading 3, the variables that a transition may change, in order.
    pub changes: Option<Vec<usize>>,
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
    /// For each `havoc`, the variables that it lists.
    havocs: BTreeMap<TermId, BTreeSet<usize>>,
    /// The terms that are variables of the scope.
    mentions: HashMap<TermId, Variable>,
    /// For each name, what quantifiers, lambdas and `let`s bind to it, innermost last.
    bound: HashMap<&'a str, Vec<TermId>>,
    pending: Vec<(Pending<'a>, Token<'a>)>,
    operands: Vec<TermId>,
    is_in_lambda: bool,
}

impl<'a> Reader<'a> {
    pub fn parser(&mut self, place: Place) -> Parser<'a, '_> {
        Parser {
            tokens: &mut self.tokens,
            scope: &self.scope,
            builder: &mut self.builder,
            place,
            terms: Terms::default(),
            leaves: Vec::new(),
            locals: Vec::new(),
            havocs: BTreeMap::new(),
            mentions: HashMap::new(),
            bound: HashMap::new(),
            pending: Vec::new(),
            operands: Vec::new(),
            is_in_lambda: false,
        }
    }
}

impl Parser<'_, '_> {
    pub fn constraint(mut self) -> Parsed<Constraint> {
        let at = self.tokens.peek().at;
        let term = self.parse()?;
        if self.terms[term].sort != Sort::Bool {
            return refuse(at, "expected a formula, found a term");
        }
        let is_framed = !self.havocs.is_empty();
        if is_framed {
            self.note_cancelled_updates(term)?;
        }
        let is_sparse = self.tokens.is_third() && self.place == Place::Transition;
        let changes = is_sparse.then(|| self.changes(term));
        let frames = self.frames(changes.as_deref(), at)?;
        let (mut conjuncts, mut claims) = (Vec::new(), Vec::new());
        for claim in self.terms.conjuncts(vec![Claim { term, holds: true }]) {
            match frames.get(&claim.term) {
                Some(frame) if claim.holds => conjuncts.extend(frame),
                _ => claims.push(claim),
            }
        }
        let mut values = Values::new(&self.terms, &claims, &[])?;
        for (havoc, frame) in frames {
            if values.is_used(havoc) {
                self.builder.spend(frame.len() as u64, at)?;
                values.set(havoc, Expression::Bool(self.builder.graph.and(frame)));
            }
        }
        self.build(&mut values)?;
        conjuncts.extend(claims.iter().map(|claim| values.claim(*claim)));
        conjuncts.shrink_to_fit();
        self.builder.keep_cells(claims.len() as u64 / 4, at)?;
        self.builder.keep("", &self.locals, at)?;
        Ok(Constraint {
            conjuncts,
            locals: self.locals,
            is_framed,
            changes,
        })
    }

    pub fn value(mut self) -> Parsed<Expression> {
        let term = self.parse()?;
        let mut values = Values::new(&self.terms, &[], &[term])?;
        self.build(&mut values)?;
        let (value, at) = (values.get(term).clone(), self.terms[term].at);
        self.builder.keep_cells(2 + value.words(), at)?;
        Ok(value)
    }

    fn build(&mut self, values: &mut Values) -> Parsed<()> {
        for (term, value) in self.leaves.drain(..) {
            values.set(term, value);
        }
        self.builder.build(&self.terms, values)
    }
}
