//! Semi-naive bottom-up evaluation of a machine with calls, within the states in demand.
//!
//! Each new fact is tried in each premise that it fits, until a rule leads to the error or none
//! gives a new state. Then  demand ⇒ ⋁ facts  is an invariant.

use std::collections::VecDeque;

use flatcert_formats::graph::{Formula, Graph};

use super::analysis;
use super::facts;
use super::reachable::Reachable;
use super::system::{Site, System};
use crate::base::budget::{Attempt, Budget};
use crate::logic::Valuation;
use crate::model::{Solution, Witness};
use crate::solver::lia::Solver;
use flatcert_formats::machine::Machine;

/// A rule, and unless it leaves the entry, one of its premises with the fact to try there.
type Task = (usize, Option<(Site, usize)>);

/// The work done before the demand is worked out, which many evaluations end within.
const UNDIRECTED: u64 = 60 * Budget::MILLISECOND;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let system = System::new(graph, machine);
    let first = system.flow.leaving(None).iter();
    let mut saturation = Saturation {
        tasks: first.map(|rule| (*rule, None)).collect(),
        reachable: Reachable::new(&system),
        solvers: machine.rules.iter().map(|_| None).collect(),
        demand: vec![Formula::TRUE; system.locations.len()],
        system,
        budget,
    };
    let mut undirected_until = Some(budget.spent().saturating_add(UNDIRECTED));
    while let Some(task) = saturation.tasks.pop_front() {
        if undirected_until
            .take_if(|end| budget.spent() > *end)
            .is_some()
        {
            saturation.demand = analysis::demand(&mut saturation.system, budget)?;
            saturation.solvers.fill_with(|| None);
        }
        if let Some(step) = saturation.new_step(task)?
            && let Some(solution) = saturation.absorb(task, &step)?
        {
            return Ok(solution);
        }
    }
    Ok(saturation.invariant())
}

struct Saturation<'a> {
    system: System<'a>,
    budget: &'a Budget,
    /// By location, the states that a run to the error may use.
    demand: Vec<Formula>,
    reachable: Reachable,
    /// Breadth first, but the rules into the error go to the front.
    tasks: VecDeque<Task>,
    /// By rule. Each knows that the rule ends in demand, and in no fact.
    solvers: Vec<Option<Solver>>,
}

impl Saturation<'_> {
    fn new_step(&mut self, (index, tried): Task) -> Attempt<Option<Valuation>> {
        let system = &mut self.system;
        let mut assumptions = Vec::new();
        for site in system.premises(index) {
            let states = match tried {
                Some((tried, fact)) if tried == site => self.reachable.formula(fact),
                _ => self.reachable.union(site.location),
            };
            assumptions.push(system.said_of(site, states));
        }
        self.budget.spend(10)?;
        if assumptions.contains(&Formula::FALSE) {
            return Ok(None);
        }
        let solver = self.solvers[index].get_or_insert_with(|| {
            let (rule, mut solver) = (&system.machine.rules[index], Solver::default());
            solver.assert(system.graph, rule.formula);
            if let Some(target) = rule.target {
                for formula in [self.demand[target], !self.reachable.union(target)] {
                    let formula = system.primed(formula);
                    solver.assert(system.graph, formula);
                }
            }
            solver
        });
        solver.model(system.graph, &assumptions, self.budget)
    }

    fn absorb(&mut self, task: Task, step: &Valuation) -> Attempt<Option<Solution>> {
        let (system, reachable) = (&mut self.system, &mut self.reachable);
        let way = reachable.way(system, task.0, step);
        let way = way.expect("each premise was assumed in a fact");
        let Some(target) = system.machine.rules[task.0].target else {
            let derivation = reachable.derivation(system, &way, self.budget)?;
            return Ok(Some(Witness::Derivation(derivation).into()));
        };
        let first = reachable.count();
        reachable.add(system, way, step, self.budget)?;
        // What many rounds reach goes first, since it may cover all that one more would.
        for fact in (first..reachable.count()).rev() {
            let known = system.primed(reachable.formula(fact));
            for rule in system.flow.entering(Some(target)) {
                if let Some(solver) = &mut self.solvers[*rule] {
                    solver.assert(system.graph, !known);
                }
            }
            for site in &system.locations[target].uses {
                let next = (site.rule, Some((*site, fact)));
                match system.machine.rules[site.rule].target {
                    Some(_) => self.tasks.push_back(next),
                    None => self.tasks.push_front(next),
                }
            }
        }
        self.tasks.push_back(task);
        Ok(None)
    }

    fn invariant(self) -> Solution {
        let graph = self.system.graph;
        let exact = |(at, demand)| vec![graph.implies(demand, self.reachable.union(at))];
        let facts = self.demand.into_iter().enumerate().map(exact).collect();
        facts::solution(graph, self.system.machine, facts)
    }
}
