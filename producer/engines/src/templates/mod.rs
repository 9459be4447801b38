//! Symbolic abstraction (Reps, Sagiv and Yorsh) over templates: the strongest inductive invariant
//!
//! ```text
//! ⋀ (guard → equations ∧ congruences ∧ comparisons)
//! ```
//!
//! It starts from `false`. The solver finds a step that leaves the invariant, which is then weakened to
//! hold the step's end. A guard tests the state, or picks cells of an array: a segment, or those in a ring.

mod kinds;
mod region;
mod shapes;

use std::collections::BTreeSet;

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::instances::instances;
use crate::model::{ControlFlow, Invariants, Solution, Theories, Witness};
use crate::solver::lia::{Answer, Solver, satisfy};
use kinds::Kinds;
use region::Region;
use shapes::{Builder, Shapes};

/// The candidates grow with the square of a location's variables.
const MOST_VARIABLES: usize = 32;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    if machine.has_calls()
        || machine
            .locations
            .iter()
            .any(|it| it.variables.len() > MOST_VARIABLES)
    {
        return Err(Stop::Exhausted);
    }
    let kinds = &Kinds::of(graph, machine);
    let has_arrays = Theories::of(graph, machine).arrays;
    for shapes in [
        Some(Shapes::Segments),
        has_arrays.then_some(Shapes::Rings),
        Some(Shapes::Modes),
    ]
    .into_iter()
    .flatten()
    {
        let regions = |location| {
            Builder {
                graph,
                machine,
                kinds,
                location,
            }
            .regions(shapes)
        };
        let regions = (0..machine.locations.len()).map(regions).collect();
        let flow = ControlFlow::of(machine);
        let mut search = Search {
            graph,
            machine,
            flow,
            regions,
            budget,
        };
        if search.is_safe()? {
            let invariants = Invariants::without_ghosts(search.needed()?, machine.rules.len());
            return Ok(Witness::Invariants(invariants).into());
        }
    }
    Err(Stop::Exhausted)
}

struct Search<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    flow: ControlFlow,
    /// By location.
    regions: Vec<Vec<Region>>,
    budget: &'a Budget,
}

impl Search<'_> {
    fn facts(&self, location: Option<usize>) -> Vec<Formula> {
        let regions = location.into_iter().flat_map(|it| &self.regions[it]);
        regions.flat_map(|it| it.facts.clone()).collect()
    }

    /// The invariant only ever grows, so the first step into the error ends the search.
    fn is_safe(&mut self) -> Attempt<bool> {
        let mut pending = BTreeSet::from_iter(self.flow.leaving(None).iter().copied());
        let mut next = 0;
        while let Some(&rule) = pending.range(next..).next().or(pending.first()) {
            pending.remove(&rule);
            next = rule + 1;
            let target = self.machine.rules[rule].target;
            for of_cells in [false, true] {
                while self.weaken(rule, of_cells)? {
                    if target.is_none() {
                        return Ok(false);
                    }
                    pending.extend(self.flow.leaving(target));
                }
            }
        }
        Ok(true)
    }

    /// Whether a step by the rule leaves the facts about cells, or the others. They then hold its end too.
    fn weaken(&mut self, rule: usize, of_cells: bool) -> Attempt<bool> {
        let ends = &self.machine.rules[rule];
        let mut wanted = ends
            .target
            .map_or(vec![Formula::FALSE], |_| self.facts(ends.target));
        wanted.retain(|it| self.graph.mentions(it.node, Role::Index) == of_cells);
        let (given, wanted) = (self.facts(ends.source), self.graph.and(wanted));
        let graph = &mut *self.graph;
        let (mut theta, given) = (
            Invariants::substitution(graph, self.machine, rule, &[]),
            graph.and(given),
        );
        let mut formulas = vec![ends.formula, !theta.formula(graph, wanted)];
        if formulas.contains(&Formula::FALSE) {
            return Ok(false);
        }
        formulas.extend(instances(graph, given, &formulas));
        let Some(step) = satisfy(graph, &formulas, self.budget)? else {
            return Ok(false);
        };
        let mut common = Vec::new();
        for region in ends.target.map_or(&mut [][..], |it| &mut self.regions[it]) {
            if of_cells || !region.is_about_cells(graph) {
                region.admit(graph, (&mut theta, &step), &common);
                self.budget.spend(300 + 20 * region.facts.len() as u64)?;
            }
            if common.is_empty() {
                common = [&region.facts[..], &[Formula::TRUE]].concat();
            }
        }
        Ok(true)
    }

    /// By location, the facts on which the absence of errors rests, by the solver's cores.
    fn needed(&mut self) -> Attempt<Vec<Formula>> {
        let mut needed = vec![BTreeSet::new(); self.regions.len()];
        let mut pending = vec![(None, Formula::FALSE)];
        while let Some((location, wanted)) = pending.pop() {
            for &rule in self.flow.entering(location) {
                let (source, mut facts) = (self.machine.rules[rule].source, Vec::new());
                // A core takes what comes first, so what is needed anyway does.
                facts.extend(source.iter().flat_map(|it| &needed[*it]));
                facts.extend(self.facts(source));
                let graph = &mut *self.graph;
                let after =
                    Invariants::substitution(graph, self.machine, rule, &[]).formula(graph, wanted);
                let escape = [self.machine.rules[rule].formula, !after];
                let with_instances = |fact: &Formula| {
                    let all = instances(graph, *fact, &escape);
                    graph.and(all)
                };
                let assumed = Vec::from_iter(facts.iter().map(with_instances));
                let mut solver = Solver::default();
                escape.iter().for_each(|it| solver.assert(graph, *it));
                let Answer::Unsat(core) = solver.check(graph, &assumed, self.budget)? else {
                    return Err(Stop::Exhausted);
                };
                let used = facts
                    .into_iter()
                    .zip(assumed)
                    .filter(|it| core.contains(&it.1));
                if let Some(source) = source {
                    let new =
                        Vec::from_iter(used.map(|it| it.0).filter(|it| needed[source].insert(*it)));
                    pending.extend((!new.is_empty()).then(|| (Some(source), graph.and(new))));
                }
            }
        }
        Ok(needed.into_iter().map(|it| self.graph.and(it)).collect())
    }
}
