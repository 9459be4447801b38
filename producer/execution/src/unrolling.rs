//! Bounded model checking by symbolic execution with merged states, as in CBMC.
//!
//! It takes a machine as it was read, with its arrays, bits and kept variables. The copy of a
//! location at depth d stands for the runs that come there after d steps back along a loop.
//! Constants fold as it goes, so the solver sees only what depends on the inputs.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Valuation};
use crate::model::{Commands, ControlFlow, Item, Solution, Taken, Witness};
use crate::solver::lia::Solver;

/// For each variable, an index into the unrolling's values.
type State = Vec<u32>;

/// One use of a rule.
struct Edge {
    rule: usize,
    /// The edges into the copy that it leaves. Of those that a run may take, the first counts.
    earlier: Vec<usize>,
    /// Whether a run may come here and take it.
    condition: Formula,
    taken: Taken,
}

struct Unrolling<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    budget: &'a Budget,
    flow: ControlFlow,
    commands: Commands<'a>,
    /// By location. A rule that leads to no later one closes a loop. `None` if it leads to no error.
    order: Vec<Option<usize>>,
    edges: Vec<Edge>,
    values: Vec<Expression>,
    numbers: FxHashMap<Expression, u32>,
    /// The edges into each copy that has not been left yet: by depth, order and location.
    waiting: BTreeMap<(usize, usize, usize), Vec<(usize, State)>>,
    /// The edges into the error that have not been tried yet.
    failing: Vec<usize>,
}

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let flow = ControlFlow::of(machine);
    let mut unrolling = Unrolling {
        order: flow.order_towards_the_error(machine),
        commands: Commands::new(machine),
        edges: Vec::new(),
        values: Vec::new(),
        numbers: FxHashMap::default(),
        waiting: BTreeMap::new(),
        failing: Vec::new(),
        graph,
        machine,
        budget,
        flow,
    };
    unrolling.leave(None, 0, Vec::new())?;
    let (mut solver, mut bound) = (Solver::default(), 0);
    loop {
        while let Some(copy) = unrolling
            .waiting
            .first_entry()
            .filter(|it| it.key().0 <= bound)
        {
            let ((depth, _, location), arrivals) = copy.remove_entry();
            unrolling.leave(Some(location), depth, arrivals)?;
        }
        let failing = std::mem::take(&mut unrolling.failing);
        let fails = unrolling
            .graph
            .or(failing.iter().map(|it| unrolling.edges[*it].condition));
        if let Some(valuation) = solver.model(unrolling.graph, &[fails], budget)? {
            return Ok(Witness::run(unrolling.run(failing, &valuation)?).into());
        }
        if unrolling.waiting.is_empty() {
            return Err(Stop::Exhausted);
        }
        bound += 1 + bound / 3;
    }
}

impl Unrolling<'_> {
    fn number(&mut self, value: Expression) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    fn merged(&mut self, mut arrivals: Vec<(usize, State)>) -> Attempt<State> {
        let mut merged = arrivals.pop().map(|(_, state)| state).unwrap_or_default();
        for (edge, state) in arrivals.into_iter().rev() {
            let (condition, before) = (self.edges[edge].condition, self.graph.node_count());
            for (other, own) in merged
                .iter_mut()
                .zip(state)
                .filter(|(other, own)| **other != *own)
            {
                let [then, otherwise] = [own, *other].map(|it| self.values[it as usize].clone());
                let value = self.graph.either(condition, then, otherwise);
                *other = self.number(value);
            }
            self.budget
                .spend(10 * (self.graph.node_count() - before) as u64)?;
        }
        Ok(merged)
    }

    fn leave(
        &mut self,
        location: Option<usize>,
        depth: usize,
        arrivals: Vec<(usize, State)>,
    ) -> Attempt<()> {
        let earlier = Vec::from_iter(arrivals.iter().map(|(edge, _)| *edge));
        let is_here = match location {
            Some(_) => self
                .graph
                .or(earlier.iter().map(|it| self.edges[*it].condition)),
            None => Formula::TRUE,
        };
        let (state, own_order) = (
            self.merged(arrivals)?,
            location.and_then(|it| self.order[it]),
        );
        for rule in self.flow.leaving(location).to_vec() {
            let target = self.machine.rules[rule].target;
            if !self.machine.rules[rule].calls.is_empty()
                || target.is_some_and(|it| self.order[it].is_none())
            {
                continue;
            }
            let command = self.commands.get(self.graph, rule, self.budget)?;
            let old = |index: usize| self.values[state[index] as usize].clone();
            let taken = command.take(self.graph, old, |_| None, self.budget)?;
            if taken.guard == Formula::FALSE {
                continue;
            }
            let listed = command
                .listed
                .iter()
                .copied()
                .zip(taken.values[command.local_count()..].to_vec());
            let mut next = state.clone();
            next.resize(self.machine.variables(target).len(), 0);
            for (index, value) in Vec::from_iter(listed) {
                next[index] = self.number(value);
            }
            self.budget.spend(next.len() as u64 / 16)?;
            match target.and_then(|it| Some((it, self.order[it]?))) {
                Some((target, order)) => {
                    let copy = (depth + usize::from(Some(order) <= own_order), order, target);
                    self.waiting
                        .entry(copy)
                        .or_default()
                        .push((self.edges.len(), next));
                }
                None => self.failing.push(self.edges.len()),
            }
            self.edges.push(Edge {
                rule,
                earlier: earlier.clone(),
                condition: self.graph.and([is_here, taken.guard]),
                taken,
            });
        }
        Ok(())
    }

    /// Backwards from the error.
    fn run(&mut self, mut choices: Vec<usize>, valuation: &Valuation) -> Attempt<Vec<Item>> {
        let mut items = Vec::new();
        while let Some(edge) = (choices.iter().map(|it| &self.edges[*it]))
            .find(|it| valuation.holds(self.graph, it.condition))
        {
            let command = self.commands.get(self.graph, edge.rule, self.budget)?;
            items.push(Item::Step(command.step(
                self.graph,
                &edge.taken,
                valuation,
            )?));
            choices = edge.earlier.clone();
        }
        items.reverse();
        Ok(items)
    }
}
