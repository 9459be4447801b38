//! From an expanded clause to a rule.

use super::expand::Expanded;
use crate::graph::{Formula, Role};
use crate::machine::{Declaration, Rule};
use crate::syntax::{Builder, Claim, Kind, TermId, Terms, Usage, Values};
use crate::text::{Reading, refuse};

/// A predicate with its arguments.
#[derive(Clone, Copy)]
pub struct Application<'t> {
    pub location: usize,
    pub arguments: &'t [TermId],
    /// Old in the body, New in the head.
    pub role: Role,
}

/// What it takes to violate a clause: its body holds and its head does not.
pub struct Clause<'t> {
    body: Option<Application<'t>>,
    head: Option<Application<'t>>,
    constraints: Vec<Claim>,
}

impl<'t> Clause<'t> {
    pub fn split(terms: &'t Terms, violation: Claim) -> Reading<Self> {
        let (mut body, mut head, mut constraints) = (None, None, Vec::new());
        for claim in terms.conjuncts(violation) {
            let term = &terms[claim.term];
            let Kind::Predicate(location) = term.kind else {
                constraints.push(claim);
                continue;
            };
            let (end, role, cause) = match claim.holds {
                true => (&mut body, Role::Old, TWO_IN_BODY),
                false => (&mut head, Role::New, TWO_HEADS),
            };
            let arguments = &term.operands;
            if end
                .replace(Application {
                    location,
                    arguments,
                    role,
                })
                .is_some()
            {
                return refuse(term.at, cause);
            }
        }
        Ok(Self {
            body,
            head,
            constraints,
        })
    }

    /// The body's predicate, then the head's.
    pub fn applications(&self) -> impl Iterator<Item = Application<'t>> {
        self.body.into_iter().chain(self.head)
    }

    /// The rule, without its label and line.
    pub fn rule(&self, expanded: &Expanded, builder: &mut Builder, at: usize) -> Reading<Rule> {
        let terms = &expanded.terms;
        let arguments = self.applications().flat_map(|end| end.arguments);
        let usage = Usage::of(
            terms,
            &self.constraints,
            &arguments.copied().collect::<Vec<_>>(),
        )?;
        let mut values = Values::new(terms);

        let mut equations = Vec::new();
        for end in self.applications() {
            for (index, argument) in end.arguments.iter().copied().enumerate() {
                let variable = builder.variable(end.role, index, terms[argument].sort);
                if matches!(terms[argument].kind, Kind::Variable) && !values.has(argument) {
                    values.set(argument, variable);
                } else {
                    equations.push((variable, argument));
                }
            }
        }
        let mut locals = Vec::new();
        for &(name, term) in &expanded.variables {
            if usage.is_used(term) && !values.has(term) {
                let (name, sort) = (name.to_owned(), terms[term].sort);
                values.set(term, builder.variable(Role::Local, locals.len(), sort));
                locals.push(Declaration { name, sort });
            }
        }

        builder.build(terms, &usage, &mut values)?;
        let claims = self.constraints.iter().map(|claim| values.claim(*claim));
        let mut conjuncts: Vec<Formula> = claims.collect();
        for (variable, argument) in equations {
            conjuncts.push(builder.equal(&variable, values.get(argument), at)?);
        }
        Ok(Rule {
            source: self.body.map(|body| body.location),
            target: self.head.map(|head| head.location),
            locals,
            formula: builder.graph.and(conjuncts),
            label: None,
            line: 0,
        })
    }
}

const TWO_IN_BODY: &str =
    "a clause with two predicates in its body is not supported (nonlinear Horn clause)";
const TWO_HEADS: &str =
    "not a Horn clause: it has a second predicate in its head, or a negated one in its body";
