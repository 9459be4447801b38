//! Recognising a loop by what it means, however it is spelled.
//!
//! The loop's formula falls into conjunctive cases. Those that a run can get to are put in the
//! order in which they can follow one another, and each group of them must be an octagon.

mod case;
mod phase;
mod respell;
mod space;
mod succession;

use flatcert_formats::graph::{Expression, Formula, Graph};
use flatcert_formats::machine::Machine;

use super::arrival::States;
use super::consequences::Premise;
use super::shrink::few_cases;
use crate::budget::{Attempt, Budget, Stop};
use crate::print::{Names, Notation, infix};
use crate::{LoopNote, Obstacle};
use case::Case;
pub use phase::Phase;
pub use space::{Space, as_number, as_sort};
use succession::{Group, groups};

const MOST_CASES: usize = 24;

pub struct Loop {
    pub rule: usize,
    pub space: Space,
    /// Any run of the loop is some rounds of the first phase, then some of the second, and so on.
    pub phases: Vec<Phase>,
}

/// What keeps a loop from having an exact closed form.
enum Flaw {
    Constraint(Formula),
    Branches,
}

impl Loop {
    pub fn recognise(
        graph: &mut Graph,
        machine: &Machine,
        rule: usize,
        entered: &States,
        budget: &Budget,
    ) -> Attempt<Self> {
        let space = Space::of(graph, machine.variables(machine.rules[rule].source));
        let formula = space.restate(graph, machine.rules[rule].formula);
        let mut cycle = Self {
            rule,
            space,
            phases: Vec::new(),
        };
        cycle.phases = match Case::as_written(graph, &cycle.space, formula) {
            Some(case) => vec![Phase::octagonal(
                graph,
                &cycle.space,
                &case,
                Formula::TRUE,
                budget,
            )?],
            None => cycle.phases_by_meaning(graph, machine, formula, entered, budget)?,
        };
        Ok(cycle)
    }

    /// One for each different closed form among the phases that are exact.
    pub fn notes(&self, machine: &Machine) -> Vec<LoopNote> {
        let exact = self.phases.iter().filter(|phase| phase.excess.is_none());
        let note = |phase: &Phase| LoopNote {
            location: self.location(machine).to_owned(),
            line: machine.rules[self.rule].line,
            prefix: phase.prefix.clone(),
            period: phase.period.clone(),
        };
        let mut notes: Vec<LoopNote> = exact.map(note).collect();
        notes.dedup();
        notes
    }

    fn phases_by_meaning(
        &self,
        graph: &mut Graph,
        machine: &Machine,
        formula: Formula,
        entered: &States,
        budget: &Budget,
    ) -> Attempt<Vec<Phase>> {
        let Some(cases) = self.cases(graph, formula, budget)? else {
            return Err(Stop::GaveUp(self.obstacle(graph, machine, &Flaw::Branches)));
        };
        let mut phases = Vec::new();
        for group in groups(graph, &self.space, &cases, entered, budget)? {
            match self.exact_phase(graph, &group, budget)? {
                Ok(phase) => phases.push(phase),
                Err(flaw) => {
                    let mut phase = self.enclosing_phase(graph, &cases, budget)?;
                    phase.excess = Some(self.obstacle(graph, machine, &flaw));
                    return Ok(vec![phase]);
                }
            }
        }
        Ok(phases)
    }

    /// `None` if there are too many.
    fn cases(
        &self,
        graph: &mut Graph,
        formula: Formula,
        budget: &Budget,
    ) -> Attempt<Option<Vec<Case>>> {
        let keep = |node| self.space.contains(node);
        let Some(cubes) = few_cases(graph, formula, &keep, MOST_CASES, budget)? else {
            return Ok(None);
        };
        let cases = cubes
            .iter()
            .map(|cube| Case::of(graph, &self.space, cube, budget));
        cases.collect::<Attempt<_>>().map(Some)
    }

    fn exact_phase(
        &self,
        graph: &mut Graph,
        group: &Group,
        budget: &Budget,
    ) -> Attempt<Result<Phase, Flaw>> {
        if !group.repeats {
            return Ok(Ok(Phase::single(graph, &self.space, group.cases[0])));
        }
        let case = match group.cases[..] {
            [only] => only.clone(),
            _ => {
                let hull = Case::hull(graph, &self.space, &group.cases, budget)?;
                let union = graph.or(group.cases.iter().map(|case| case.formula));
                if Premise::new(graph, hull.formula).allows(graph, &[!union], budget)? {
                    return Ok(Err(Flaw::Branches));
                }
                hull
            }
        };
        match case.split_rest(graph, &self.space) {
            (guard, others) if others.is_empty() => {
                Phase::octagonal(graph, &self.space, &case, guard, budget).map(Ok)
            }
            (_, others) => Ok(Err(Flaw::Constraint(others[0]))),
        }
    }

    /// A phase that allows every round of every case.
    fn enclosing_phase(
        &self,
        graph: &mut Graph,
        cases: &[Case],
        budget: &Budget,
    ) -> Attempt<Phase> {
        let cases: Vec<&Case> = cases.iter().collect();
        let hull = Case::hull(graph, &self.space, &cases, budget)?;
        let (guard, _) = hull.split_rest(graph, &self.space);
        Phase::octagonal(graph, &self.space, &hull, guard, budget)
    }

    fn obstacle(&self, graph: &mut Graph, machine: &Machine, flaw: &Flaw) -> Obstacle {
        let rule = &machine.rules[self.rule];
        let cause = match flaw {
            Flaw::Branches => "its branches do not add up to one octagon".to_owned(),
            Flaw::Constraint(constraint) => {
                let constraint = self.space.in_rule(graph).formula(graph, *constraint);
                let names = Names::of_rule(Notation::Infix, machine, rule);
                let text = infix(graph, &names, &Expression::Bool(constraint));
                format!("{text} is not an octagonal constraint")
            }
        };
        Obstacle {
            line: Some(rule.line),
            reason: format!(
                "the loop at {} has no closed form: {cause}",
                self.location(machine)
            ),
        }
    }

    fn location<'a>(&self, machine: &'a Machine) -> &'a str {
        let source = machine.rules[self.rule].source;
        &machine.locations[source.expect("a loop leaves a location")].name
    }
}
