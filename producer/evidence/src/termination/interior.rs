//! Extends a recurrent set from the cutpoints to the locations between them.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, NodeId, Role};
use flatcert_formats::machine::Machine;

use super::Skeleton;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter, Valuation};
use crate::logic::{cube_formula, implicant, project_around_quotients};
use crate::loops::projection::exact_projection;
use crate::model::StateSet;
use crate::solver::Premise;
use crate::solver::lia::Solver;

/// Past this, the exact preimage is dearer than the paths that the set needs.
const MOST_CUBES: usize = 12;

impl Skeleton {
    /// `set` is recurrent from cutpoint to cutpoint, by paths of these rules, which are a loop's.
    pub fn completed(
        &self,
        graph: &mut Graph,
        rules: &[usize],
        set: &StateSet,
        budget: &Budget,
    ) -> Attempt<StateSet> {
        let machine = self.view.machine();
        let mut leaving: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &rule in rules {
            let source = machine.rules[rule].source;
            leaving.entry(source.unwrap_or(0)).or_default().push(rule);
        }
        let mut completion = Completion {
            interior: self.interior(machine, rules),
            graph,
            machine,
            leaving,
            budget,
        };
        match completion.by_preimages(set.clone())? {
            Some(completed) => Ok(completed),
            None => completion.by_paths(set),
        }
    }
}

struct Completion<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    /// Targets first.
    interior: Vec<usize>,
    leaving: BTreeMap<usize, Vec<usize>>,
    budget: &'a Budget,
}

/// All paths into the set, on variables of their own for each location that they arrive at.
#[derive(Default)]
struct Paths {
    /// By location: its variables, and that a path goes on from them into the set.
    arrivals: BTreeMap<usize, (Vec<NodeId>, Formula)>,
    /// By location, the steps that leave it.
    steps: BTreeMap<usize, Vec<Step>>,
}

struct Step {
    target: usize,
    formula: Formula,
    /// The step, and a path on from its target.
    goes_on: Formula,
}

impl Completion<'_> {
    fn variables(&mut self, role: Role, location: usize) -> Vec<NodeId> {
        (self.graph).declared(role, self.machine.variables(Some(location)))
    }

    /// All states that lead into the set, unless they take too many cubes.
    fn by_preimages(&mut self, mut set: StateSet) -> Attempt<Option<StateSet>> {
        for location in self.interior.clone() {
            let mut steps = Vec::new();
            for rule in self.leaving[&location].clone() {
                let rule = &self.machine.rules[rule];
                if let Some((&target, &goal)) = rule.target.and_then(|at| set.get_key_value(&at)) {
                    let [old, new] = [Role::Old, Role::New].map(|it| self.variables(it, target));
                    let goal = Rewriter::renaming(self.graph, &old, &new).formula(self.graph, goal);
                    steps.push(self.graph.and([rule.formula, goal]));
                }
            }
            let (steps, old) = (self.graph.or(steps), self.variables(Role::Old, location));
            match exact_projection(self.graph, steps, &old, MOST_CUBES, self.budget)? {
                Some(cubes) => set.insert(location, self.graph.or(cubes)),
                None => return Ok(None),
            };
        }
        Ok(Some(set))
    }

    /// While a state at a cutpoint is not provided for, adds the states along one path from it.
    fn by_paths(&mut self, ends: &StateSet) -> Attempt<StateSet> {
        let (paths, mut set) = (self.paths(ends), ends.clone());
        for (&start, &states) in ends {
            let old = self.variables(Role::Old, start);
            let goes_on = (self.graph).or(paths.steps[&start].iter().map(|step| step.goes_on));
            let mut onwards = Premise::new(self.graph, goes_on);
            let mut uncovered = Solver::default();
            uncovered.assert(self.graph, states);
            while let Some(state) = uncovered.model(self.graph, &[], self.budget)? {
                let pinned = self.graph.pinned(&old, &state.state(self.graph, &old));
                let Some(model) = onwards.witness(self.graph, &[pinned], self.budget)? else {
                    return Err(Stop::Fault("a recurrent state has no path".into()));
                };
                let covered = self.add_path(&paths, start, &model, ends, &mut set)?;
                uncovered.assert(self.graph, !covered);
            }
        }
        Ok(set)
    }

    fn paths(&mut self, ends: &StateSet) -> Paths {
        let mut paths = Paths::default();
        for (&location, &states) in ends {
            let old = self.variables(Role::Old, location);
            let own = (self.graph).fresh_like(self.machine.variables(Some(location)));
            let states = Rewriter::renaming(self.graph, &old, &own).formula(self.graph, states);
            paths.arrivals.insert(location, (own, states));
        }
        for location in self.interior.clone() {
            let own = (self.graph).fresh_like(self.machine.variables(Some(location)));
            let steps = self.steps(location, &own, &paths);
            let goes_on = self.graph.or(steps.iter().map(|step| step.goes_on));
            paths.arrivals.insert(location, (own, goes_on));
            paths.steps.insert(location, steps);
        }
        for &location in ends.keys() {
            let old = self.variables(Role::Old, location);
            let steps = self.steps(location, &old, &paths);
            paths.steps.insert(location, steps);
        }
        paths
    }

    fn steps(&mut self, location: usize, old: &[NodeId], paths: &Paths) -> Vec<Step> {
        let mut steps = Vec::new();
        for rule in self.leaving[&location]
            .iter()
            .map(|it| &self.machine.rules[*it])
        {
            let arrival = rule.target.and_then(|at| paths.arrivals.get_key_value(&at));
            if let Some((&target, (new, rest))) = arrival {
                let locals = self.graph.fresh_like(&rule.locals);
                let formula =
                    Rewriter::instance(self.graph, self.machine, rule, [old, new, &locals]);
                steps.push(Step {
                    target,
                    formula,
                    goes_on: self.graph.and([formula, *rest]),
                });
            }
        }
        steps
    }

    /// Projects the model's path backwards. Gives the states at its start that can follow it.
    fn add_path(
        &mut self,
        paths: &Paths,
        start: usize,
        model: &Valuation,
        ends: &StateSet,
        set: &mut StateSet,
    ) -> Attempt<Formula> {
        let (mut path, mut location) = (Vec::new(), start);
        while path.is_empty() || !ends.contains_key(&location) {
            let mut steps = paths.steps[&location].iter();
            let step = steps.find(|step| model.holds(self.graph, step.goes_on));
            let step = step.expect("the model has a path");
            path.push((location, step.formula));
            location = step.target;
        }
        let mut goal = paths.arrivals[&location].1;
        while let Some((location, step)) = path.pop() {
            let old = self.variables(Role::Old, location);
            let own = match path.is_empty() {
                true => &old,
                false => &paths.arrivals[&location].0,
            };
            let step = self.graph.and([step, goal]);
            let case = implicant(self.graph, step, model);
            let cube = project_around_quotients(self.graph, case, own, model, self.budget)?;
            goal = cube_formula(self.graph, &cube);
            if !path.is_empty() {
                let added = Rewriter::renaming(self.graph, own, &old).formula(self.graph, goal);
                let states = self
                    .graph
                    .or(set.get(&location).copied().into_iter().chain([added]));
                set.insert(location, states);
            }
        }
        Ok(goal)
    }
}
