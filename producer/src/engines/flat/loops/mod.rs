//! Recognising a loop by what it means, however it is spelled.
//!
//! The loop's formula falls into conjunctive cases. Those that a run can get to are put in the
//! order in which they can follow one another, and each group of them needs a closed form.

mod case;
mod cases;
mod facts;
mod phase;
mod respell;
mod space;
mod succession;

use flatcert_formats::graph::{Expression, Formula, Graph};
use flatcert_formats::machine::{Machine, Rule};

use super::arrival::States;
use crate::budget::{Attempt, Budget, Stop};
use crate::print::{Names, Notation, infix};
use crate::{LoopNote, Obstacle};
use case::Case;
use facts::lasting_facts;
pub use phase::{Kind, Phase};
pub use space::{Space, as_number, as_sort};
use succession::{Group, groups};

/// For finding the facts that last, which may mean asking about all that lies upstream.
const ALLOWANCE: u64 = 10 * Budget::MILLISECOND;

pub struct Loop {
    pub rule: usize,
    pub space: Space,
    /// Any run of the loop is some rounds of the first phase, then some of the second, and so on.
    pub phases: Vec<Phase>,
}

impl Loop {
    pub fn recognise(
        graph: &mut Graph,
        machine: &Machine,
        rule: usize,
        entered: &States,
        budget: &Budget,
    ) -> Attempt<Self> {
        let written = &machine.rules[rule];
        let space = Space::of(graph, machine.variables(written.source));
        let formula = space.restate(graph, written.formula);
        let phases = match Case::as_written(graph, &space, formula) {
            Some(case) => vec![Phase::octagonal(
                graph,
                &space,
                &case,
                Formula::TRUE,
                budget,
            )?],
            None => Study {
                machine,
                rule: written,
                space: &space,
                entered,
                budget,
            }
            .phases(graph, formula)?,
        };
        Ok(Self {
            rule,
            space,
            phases,
        })
    }

    /// The phases that allow no more than the loop does, each with what the user is told of it.
    pub fn exact_phases(&self, machine: &Machine) -> impl Iterator<Item = (&Phase, LoopNote)> {
        let rule = &machine.rules[self.rule];
        let is_exact = |phase: &&Phase| !matches!(phase.kind, Kind::Enclosing(_));
        self.phases.iter().filter(is_exact).map(|phase| {
            let note = LoopNote {
                location: location_of(machine, rule).to_owned(),
                line: rule.line,
                prefix: phase.prefix.clone(),
                period: phase.period.clone(),
            };
            (phase, note)
        })
    }
}

/// What keeps a loop from having an exact closed form.
enum Flaw {
    Constraint(Formula),
    Branches,
}

/// A look at a loop that is not spelled as an octagon.
struct Study<'a> {
    machine: &'a Machine,
    rule: &'a Rule,
    space: &'a Space,
    entered: &'a States,
    budget: &'a Budget,
}

impl Study<'_> {
    fn phases(&self, graph: &mut Graph, formula: Formula) -> Attempt<Vec<Phase>> {
        let mut cases = self.cases(graph, formula)?;
        let flaw = match self.exact_phases(graph, &cases)? {
            Ok(phases) => return Ok(phases),
            Err(flaw) => flaw,
        };
        let facts = |share: &Budget| lasting_facts(graph, self.space, &cases, self.entered, share);
        let facts = self.budget.try_within(ALLOWANCE, facts)?;
        if let Some(facts) = facts.filter(|facts| *facts != Formula::TRUE) {
            let union = graph.or(cases.iter().map(|case| case.formula));
            let narrowed = graph.and([union, facts]);
            cases = self.cases(graph, narrowed)?;
            if let Ok(phases) = self.exact_phases(graph, &cases)? {
                return Ok(phases);
            }
        }
        Ok(vec![self.enclosing_phase(graph, &cases, &flaw)?])
    }

    fn cases(&self, graph: &mut Graph, formula: Formula) -> Attempt<Vec<Case>> {
        let cases = cases::cases(graph, self.space, formula, self.budget)?;
        cases.ok_or_else(|| Stop::GaveUp(self.obstacle(graph, &Flaw::Branches)))
    }

    fn exact_phases(&self, graph: &mut Graph, cases: &[Case]) -> Attempt<Result<Vec<Phase>, Flaw>> {
        let mut phases = Vec::new();
        for group in groups(graph, self.space, cases, self.entered, self.budget)? {
            match self.exact_phase(graph, &group)? {
                Ok(phase) => phases.push(phase),
                Err(flaw) => return Ok(Err(flaw)),
            }
        }
        Ok(Ok(phases))
    }

    fn exact_phase(&self, graph: &mut Graph, group: &Group) -> Attempt<Result<Phase, Flaw>> {
        let Self { space, budget, .. } = self;
        if !group.repeats {
            return Ok(Ok(Phase::single(graph, space, group.cases[0])));
        }
        let Some(case) = Case::union(graph, space, &group.cases, budget)? else {
            return Ok(Err(Flaw::Branches));
        };
        let (guard, others) = case.split_rest(graph, space);
        match others.first() {
            None => Phase::octagonal(graph, space, &case, guard, budget).map(Ok),
            Some(other) => {
                Ok(Phase::affine(graph, space, &case, budget)?.ok_or(Flaw::Constraint(*other)))
            }
        }
    }

    /// A phase that allows every round of every case.
    fn enclosing_phase(&self, graph: &mut Graph, cases: &[Case], flaw: &Flaw) -> Attempt<Phase> {
        let cases: Vec<&Case> = cases.iter().collect();
        let hull = Case::hull(graph, self.space, &cases, self.budget)?;
        let (guard, _) = hull.split_rest(graph, self.space);
        Ok(Phase {
            kind: Kind::Enclosing(self.obstacle(graph, flaw)),
            ..Phase::octagonal(graph, self.space, &hull, guard, self.budget)?
        })
    }

    fn obstacle(&self, graph: &mut Graph, flaw: &Flaw) -> Obstacle {
        let cause = match flaw {
            Flaw::Branches => "its branches do not add up to one octagon".to_owned(),
            Flaw::Constraint(constraint) => {
                let constraint = self.space.in_rule(graph).formula(graph, *constraint);
                let names = Names::of_rule(Notation::Infix, self.machine, self.rule);
                let text = infix(graph, &names, &Expression::Bool(constraint));
                format!("{text} is not an octagonal constraint")
            }
        };
        let location = location_of(self.machine, self.rule);
        Obstacle {
            line: Some(self.rule.line),
            reason: format!("the loop at {location} has no closed form: {cause}"),
        }
    }
}

fn location_of<'a>(machine: &'a Machine, rule: &Rule) -> &'a str {
    &machine.locations[rule.source.expect("a loop leaves a location")].name
}
