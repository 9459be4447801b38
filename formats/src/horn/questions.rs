//! Several questions in one file. One machine must answer each as its own clauses would,
//! so no clause may come or go where it could change an answer.

use std::collections::HashSet;

use super::Reader;
use super::expand::Context;
use super::sexp::Sexp;
use crate::limits::{NESTING, QUESTIONS};
use crate::outline::Question;
use crate::text::{At, Parsed, refuse};

#[derive(Default)]
pub struct Questions {
    /// The properties that are asserted and not popped.
    pub asserted: Vec<usize>,
    /// The predicates in the bodies since the last question.
    pub used: Vec<usize>,
    /// Those in the bodies before it: all that an answer so far can depend on.
    settled: HashSet<usize>,
    /// The last clause, if no question has followed it.
    unasked: Option<usize>,
    /// A clause that was popped, though its head's predicate was not.
    withdrawn: Option<usize>,
    scopes: Vec<Scope>,
}

/// Where a `push` stands, and how long the lists were there.
#[derive(Clone, Copy)]
struct Scope {
    at: usize,
    names: usize,
    locations: usize,
    asserted: usize,
    /// A clause in this scope for a predicate from outside it.
    outer_clause: Option<usize>,
}

impl Reader<'_> {
    pub(super) fn enter(&mut self, dialect: Context, at: usize) -> Parsed<()> {
        if *self.dialect.get_or_insert(dialect) != dialect {
            let cause = "`assert` and `check-sat` cannot be mixed with `rule` and `query` here: \
                         ask with one pair alone";
            return refuse(at, cause);
        }
        Ok(())
    }

    /// Notes a clause with this head.
    pub(super) fn admit(&mut self, head: Option<usize>, at: usize) -> Parsed<()> {
        let questions = &mut self.questions;
        let is_late = match self.builder.is_first() {
            true => !self.outline.questions.is_empty(),
            false => head.is_some_and(|head| questions.settled.contains(&head)),
        };
        if is_late {
            let cause = "a clause after `check-sat` or `query` could change the earlier answer: \
                         move it before the first question, or give each question its own file";
            return refuse(at, cause);
        }
        if let Some(scope) = questions.scopes.last_mut()
            && head.is_some_and(|head| head < scope.locations)
        {
            scope.outer_clause = Some(at);
        }
        questions.unasked = Some(at);
        Ok(())
    }

    pub(super) fn check_sat(&mut self, at: usize) -> Parsed<()> {
        match self.dialect.get_or_insert(Context::Assertion) {
            Context::Rule => Ok(()),
            _ => self.ask(None, at),
        }
    }

    /// Notes a `query` of this property, or else a `check-sat`.
    pub(super) fn ask(&mut self, query: Option<usize>, at: usize) -> Parsed<()> {
        let questions = &mut self.questions;
        if let Some(clause) = questions.withdrawn {
            let cause = "this clause is popped before a later question, but scopes may differ only \
                         in their queries: move it before the `push`, or give each scope its own file";
            return refuse(clause, cause);
        }
        questions.settled.extend(questions.used.drain(..));
        questions.unasked = None;
        let room = QUESTIONS.check(self.outline.questions.len() + 1);
        let mut properties = Vec::new();
        if self.builder.is_first() {
            // It has no such limit, and lists no more than this.
            if room.is_err() {
                return Ok(());
            }
        } else {
            room.at(at)?;
            properties = query.map_or_else(|| questions.asserted.clone(), |it| vec![it]);
            self.builder.keep_cells(properties.len() as u64 / 4, at)?;
        }
        self.outline.questions.push(Question {
            line: self.text.line(at),
            properties,
            is_query: query.is_some(),
            wants_model: false,
        });
        Ok(())
    }

    pub(super) fn push(&mut self, command: Sexp) -> Parsed<()> {
        let (at, levels) = (command.at(), levels(command)?);
        let scopes = &mut self.questions.scopes;
        let depth = scopes.len().saturating_add(levels);
        NESTING.check(depth).at(at)?;
        self.builder.spend(levels as u64, at)?;
        let scope = Scope {
            at,
            names: self.declarations.count(),
            locations: self.machine.locations.len(),
            asserted: self.questions.asserted.len(),
            outer_clause: None,
        };
        scopes.resize(depth, scope);
        Ok(())
    }

    pub(super) fn pop(&mut self, command: Sexp) -> Parsed<()> {
        let questions = &mut self.questions;
        for _ in 0..levels(command)? {
            let Some(scope) = questions.scopes.pop() else {
                return refuse(command.at(), "this `pop` has no `push`");
            };
            if let Some(clause) = questions.unasked.filter(|clause| *clause > scope.at) {
                let cause = "this clause is popped before any question: add one before the `pop`";
                return refuse(clause, cause);
            }
            questions.withdrawn = questions.withdrawn.or(scope.outer_clause);
            questions.asserted.truncate(scope.asserted);
            self.declarations.truncate(scope.names);
        }
        Ok(())
    }

    pub(super) fn check_all_is_asked(&self, end: usize) -> Parsed<()> {
        let missing = match self.dialect {
            Some(Context::Rule) => "`(query ...)`",
            None if self.machine.rules.is_empty() => "clause and no `(check-sat)` or `(query ...)`",
            _ => "`(check-sat)`",
        };
        if self.outline.questions.is_empty() {
            return refuse(end, format!("the file has no {missing}: is it cut off?"));
        }
        let cause = format!("no {missing} follows this clause: is the file cut off?");
        match self.questions.unasked {
            Some(at) => refuse(at, cause),
            None => Ok(()),
        }
    }
}

/// The number in `(push n)` or `(pop n)`, which is 1 if it is left out.
fn levels(command: Sexp) -> Parsed<usize> {
    if command.items().nth(1).is_none() {
        return Ok(1);
    }
    let [_, levels] = command.exactly("one numeral")?;
    match levels.word().filter(|word| super::theory::is_numeral(word)) {
        Some(digits) => Ok(digits.parse().unwrap_or(usize::MAX)),
        None => refuse(levels.at(), "expected a numeral"),
    }
}
