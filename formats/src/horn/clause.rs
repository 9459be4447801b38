//! From an expanded clause to a rule.

use super::expand::Expanded;
use crate::Reading;
use crate::graph::{Expression, Formula, Linear, Role};
use crate::limits::VARIABLES;
use crate::machine::{Call, Declaration, Machine, Rule};
use crate::syntax::{Builder, Claim, Kind, TermId, Terms, Values};
use crate::text::{At, Parsed, refuse};

/// A predicate with its arguments.
#[derive(Clone, Copy)]
pub struct Application<'t> {
    pub location: usize,
    pub arguments: &'t [TermId],
    /// Old for the source, Local for a call, New in the head.
    pub role: Role,
}

/// What it takes to violate a clause: its body holds and its head does not.
#[derive(Default)]
pub struct Clause<'t> {
    /// The source, then the calls.
    body: Vec<Application<'t>>,
    head: Option<Application<'t>>,
    constraints: Vec<Claim>,
}

impl<'t> Clause<'t> {
    pub fn of(terms: &'t Terms, conjuncts: Vec<Claim>, reading: Reading) -> Parsed<Self> {
        let mut clause = Self::default();
        for claim in conjuncts {
            let term = &terms[claim.term];
            let Kind::Predicate(location) = term.kind else {
                clause.constraints.push(claim);
                continue;
            };
            let application = |role| Application {
                location,
                arguments: &term.operands,
                role,
            };
            match claim.holds {
                true if clause.body.is_empty() => clause.body.push(application(Role::Old)),
                true if reading == Reading::One => return refuse(term.at, TWO_IN_BODY),
                true => clause.body.push(application(Role::Local)),
                false if clause.head.is_some() => return refuse(term.at, TWO_HEADS),
                false => clause.head = Some(application(Role::New)),
            }
        }
        Ok(clause)
    }

    /// The body's predicates, then the head's.
    pub fn applications(&self) -> impl Iterator<Item = Application<'t>> {
        self.body.iter().copied().chain(self.head)
    }

    /// The rule, without its label and line. The arguments of its calls are its first locals.
    pub fn rule(
        &self,
        expanded: &Expanded,
        machine: &Machine,
        builder: &mut Builder,
        at: usize,
    ) -> Parsed<Rule> {
        let terms = &expanded.terms;
        let arguments = self.applications().flat_map(|end| end.arguments);
        let arguments = Vec::from_iter(arguments.copied());
        let mut values = Values::new(terms, &self.constraints, &arguments)?;

        let (mut equations, mut locals, mut calls) = (Vec::new(), Vec::new(), Vec::new());
        // The variables that no premise keeps in their own range.
        let mut chosen = Vec::new();
        for end in self.applications() {
            let (location, first) = (end.location, locals.len());
            let declared = &machine.locations[location].variables;
            if end.role == Role::Local {
                let arguments = (first..first + declared.len()).collect();
                calls.push(Call {
                    location,
                    arguments,
                });
            }
            for (mut index, argument) in end.arguments.iter().copied().enumerate() {
                let (sort, notes) = (declared[index].sort, &declared[index].notes);
                let is_new_variable =
                    matches!(terms[argument].kind, Kind::Variable) && !values.has(argument);
                if end.role == Role::Local {
                    index = locals.len();
                    let name = expanded.name(argument).filter(|_| is_new_variable);
                    let name =
                        name.map_or_else(|| format!("arg{}", index + 1), |it| it.to_string());
                    builder.spend(2 + name.len() as u64 / 32, at)?;
                    let notes = notes.clone();
                    locals.push(Declaration { name, sort, notes });
                }
                let variable = builder.variable(end.role, index, sort);
                if is_new_variable {
                    values.set(argument, variable);
                    // A conversion, such as `zero_extend`, can put a variable in a wider slot.
                    let is_kept_in_range =
                        end.role != Role::New && notes.as_ref() == expanded.notes.get(&argument);
                    chosen.extend((!is_kept_in_range).then_some(argument));
                } else {
                    equations.push((variable, argument));
                }
            }
        }
        for (name, term) in &expanded.variables {
            if values.is_used(*term) && !values.has(*term) {
                let (name, sort) = (name.to_string(), terms[*term].sort);
                values.set(*term, builder.variable(Role::Local, locals.len(), sort));
                let notes = expanded.notes.get(term).cloned();
                locals.push(Declaration { name, sort, notes });
                chosen.push(*term);
            }
        }

        VARIABLES.check(locals.len()).at(at)?;

        builder.build(terms, &mut values)?;
        let claims = self.constraints.iter().map(|claim| values.claim(*claim));
        let mut conjuncts: Vec<Formula> = claims.collect();
        for (variable, argument) in equations {
            conjuncts.push(builder.equal(&variable, values.get(argument)).at(at)?);
        }
        for term in chosen {
            let range = expanded.notes.get(&term).and_then(|it| it.range.clone());
            if let (Some(range), Expression::Int(value)) = (range, values.get(term)) {
                let (least, most) = range.into_inner();
                builder.spend(16 + most.bits() / 16, at)?;
                conjuncts.push(builder.graph.at_most(&Linear::number(least), value));
                conjuncts.push(builder.graph.at_most(value, &Linear::number(most)));
            }
        }
        let source = self.body.first().map(|body| body.location);
        let target = self.head.map(|head| head.location);
        let mut rule = Rule::new(source, target, builder.graph.and(conjuncts));
        (rule.locals, rule.calls) = (locals, calls);
        Ok(rule)
    }
}

const TWO_IN_BODY: &str =
    "a clause with two predicates in its body needs reading 2 (nonlinear Horn clause)";
const TWO_HEADS: &str =
    "not a Horn clause: it has a second predicate in its head, or a negated one in its body";
