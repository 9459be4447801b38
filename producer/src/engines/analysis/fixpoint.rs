//! Grows a shape for each case until no rule leads out of them.
//!
//! The solver finds a step that escapes, and the image of that step's whole path is added.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Formula, Role};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::cases::Cases;
use super::paths::{Paths, image};
use super::widening::Growth;
use crate::budget::{Attempt, Budget};
use crate::domains::Shape;
use crate::engines::facts::Facts;
use crate::engines::system::System;
use crate::logic::{Constraint, Valuation, cube_formula, project_formula, simplified};
use crate::solver::lia::{Answer, Solver};

/// A rule's solver is replaced after this many checks, which leave outdated shapes in it.
const SOLVER_LIFE: usize = 12;

pub fn invariant(
    system: &mut System,
    cases: &Cases,
    paths: &Paths,
    budget: &Budget,
) -> Attempt<Facts> {
    let rules = &system.machine.rules;
    let mut search = Search {
        stages: stages(system),
        cells: Vec::new(),
        cells_at: vec![Vec::new(); system.places.len()],
        solvers: rules.iter().map(|_| Default::default()).collect(),
        tasks: BTreeSet::new(),
        system,
        cases,
        paths,
        budget,
    };
    for rule in (0..rules.len()).filter(|rule| rules[*rule].source.is_none()) {
        search.schedule(None, rule);
    }
    while let Some(&task) = search.tasks.first() {
        match search.escape(task)? {
            Some(step) => search.absorb(task, &step)?,
            None => drop(search.tasks.remove(&task)),
        }
    }
    let locations = 0..search.cells_at.len();
    Ok(locations.map(|at| search.facts(at)).collect())
}

/// For each location, the place of its strongly connected component in the flow of control.
fn stages(system: &System) -> Vec<usize> {
    let mut flow = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = system.places.iter().map(|_| flow.add_node(())).collect();
    for rule in &system.machine.rules {
        if let (Some(source), Some(target)) = (rule.source, rule.target) {
            flow.add_edge(nodes[source], nodes[target], ());
        }
    }
    let mut stages = vec![0; nodes.len()];
    for (stage, component) in kosaraju_scc(&flow).iter().rev().enumerate() {
        component.iter().for_each(|at| stages[at.index()] = stage);
    }
    stages
}

struct Search<'s, 'a> {
    system: &'s mut System<'a>,
    cases: &'s Cases,
    paths: &'s Paths,
    budget: &'s Budget,
    stages: Vec<usize>,
    /// In the order of discovery, so every cycle has a step to a cell that is no later.
    cells: Vec<Cell>,
    cells_at: Vec<Vec<usize>>,
    /// For each rule, a solver and the checks that it has left.
    solvers: Vec<(Solver, usize)>,
    tasks: BTreeSet<Task>,
}

/// One case of one location.
struct Cell {
    location: usize,
    case: Vec<Constraint>,
    growth: Growth,
    /// The case and the shape together.
    cube: Vec<Constraint>,
    formula: Formula,
    /// The paths that have led here from each cell, with that cell's formula at the time.
    arrivals: FxHashMap<(Option<usize>, Vec<Constraint>), Formula>,
}

/// Following a rule from a cell. The least task goes first, so loops settle before their exits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    stage: usize,
    /// If not, only the steps that stay in the cell's case are followed.
    leaves: bool,
    cell: Option<usize>,
    rule: usize,
    target: usize,
}

impl Search<'_, '_> {
    fn schedule(&mut self, cell: Option<usize>, rule: usize) {
        let ends = &self.system.machine.rules[rule];
        let Some(target) = ends.target else { return };
        let has_cases = cell.is_some_and(|cell| !self.cells[cell].case.is_empty());
        let is_loop = ends.source == ends.target;
        let task = |leaves| Task {
            stage: self.stages[target],
            leaves,
            cell,
            rule,
            target,
        };
        self.tasks.extend(is_loop.then(|| task(false)));
        self.tasks
            .extend((has_cases || !is_loop).then(|| task(true)));
    }

    /// A step of the task that ends outside all cells.
    fn escape(&mut self, task: Task) -> Attempt<Option<Valuation>> {
        let mut assumptions = Vec::new();
        let mut covering = &self.cells_at[task.target][..];
        if let Some(index) = &task.cell {
            let cell = &self.cells[*index];
            assumptions.push(cell.formula);
            if !task.leaves {
                let case = cube_formula(self.system.graph, &cell.case);
                assumptions.push(self.system.primed(case));
                covering = std::slice::from_ref(index);
            }
        }
        for cell in covering {
            assumptions.push(!self.system.primed(self.cells[*cell].formula));
        }
        let (solver, life) = &mut self.solvers[task.rule];
        if *life == 0 {
            (*solver, *life) = (Solver::default(), SOLVER_LIFE);
            let formula = self.system.machine.rules[task.rule].formula;
            solver.assert(self.system.graph, formula);
        }
        *life -= 1;
        match solver.check(self.system.graph, &assumptions, self.budget)? {
            Answer::Sat(step) => Ok(Some(step)),
            Answer::Unsat(_) => Ok(None),
        }
    }

    /// Adds the image of the step's path to the cell in which the step ends.
    fn absorb(&mut self, task: Task, step: &Valuation) -> Attempt<()> {
        let state = self.system.state_after(task.target, step);
        let case = self.cases.around(self.system.graph, task.target, &state);
        let path = self.path(task.rule, &case, step)?;
        let image_from = |start: &[Constraint]| {
            let steps = [start, &path].concat();
            let size = steps.len() as u64;
            self.budget.spend(size * (40 + size))?;
            Ok(image(self.system, steps, step))
        };
        let source = task.cell.map(|cell| &self.cells[cell]);
        let reached = image_from(source.map_or(&[], |cell| &cell.cube))?;
        let limits = image_from(source.map_or(&[], |cell| &cell.case))?;
        let start = source.map_or(Formula::TRUE, |cell| cell.formula);
        let space = self.system.places[task.target].space.clone();
        let point = space.point(self.system.graph, &state);
        let shape = Shape::of(&space, &reached, point, self.budget)?;

        let mut candidates = self.cells_at[task.target].iter().copied();
        let known = candidates.find(|cell| self.cells[*cell].case == case);
        let index = known.unwrap_or_else(|| self.add_cell(task.target, case, shape.clone()));
        let cell = &mut self.cells[index];
        let earlier = cell.arrivals.insert((task.cell, path), start);
        let limits = limits.iter().flat_map(Constraint::bounds);
        cell.growth.thresholds.extend(limits.map(|t| space.row(&t)));
        if earlier.is_some_and(|earlier| earlier != start) && task.cell >= Some(index) {
            cell.growth.widen(&space, &shape, self.budget)?;
        } else if known.is_some() {
            cell.growth.join(&shape, self.budget)?;
        }
        self.publish(index)
    }

    /// The path of the rule that a step takes into a case, over old and new values.
    fn path(
        &mut self,
        rule: usize,
        case: &[Constraint],
        step: &Valuation,
    ) -> Attempt<Vec<Constraint>> {
        let case = cube_formula(self.system.graph, case);
        let ends_in_case = self.system.primed(case);
        let rule = self.system.machine.rules[rule].formula;
        let formula = self.system.graph.and([rule, ends_in_case]);
        let is_state = |node| !self.system.has_role(node, Role::Local);
        project_formula(self.system.graph, formula, &is_state, step, self.budget)
    }

    fn add_cell(&mut self, location: usize, case: Vec<Constraint>, shape: Shape) -> usize {
        let place = &self.system.places[location];
        let mut growth = Growth::new(shape);
        let bounds = case.iter().flat_map(Constraint::bounds);
        growth
            .thresholds
            .extend(bounds.map(|t| place.space.row(&t)));
        for rule in &place.outgoing {
            let guards = self.paths.0[*rule].iter().flat_map(|path| &path.guard);
            for bound in guards.flat_map(Constraint::bounds) {
                let row = place.space.row(&bound);
                let mut complement = row.negated();
                complement.0[0] += 1;
                growth.thresholds.extend([row, complement]);
            }
        }
        self.cells_at[location].push(self.cells.len());
        self.cells.push(Cell {
            location,
            case,
            growth,
            cube: Vec::new(),
            formula: Formula::FALSE,
            arrivals: FxHashMap::default(),
        });
        self.cells.len() - 1
    }

    /// Brings a cell's formula up to its shape, and follows the rules from it again.
    fn publish(&mut self, index: usize) -> Attempt<()> {
        let cell = &mut self.cells[index];
        let place = &self.system.places[cell.location];
        let shape = cell.growth.shape.cube(&place.space, self.budget)?;
        cell.cube = simplified([shape, cell.case.clone()].concat());
        cell.formula = cube_formula(self.system.graph, &cell.cube);
        for rule in place.outgoing.clone() {
            self.schedule(Some(index), rule);
        }
        Ok(())
    }

    /// One of the cases holds, and each case implies its shape.
    fn facts(&mut self, location: usize) -> Vec<Formula> {
        let graph = &mut *self.system.graph;
        let cells = self.cells_at[location].iter().map(|at| &self.cells[*at]);
        let (mut facts, mut cases) = (Vec::new(), Vec::new());
        for cell in cells.clone() {
            let case = cube_formula(graph, &cell.case);
            cases.push(case);
            for part in &cell.cube {
                let formula = part.formula(graph);
                if cells.clone().all(|other| other.cube.contains(part)) {
                    facts.extend((cases.len() == 1).then_some(formula));
                } else if !cell.case.contains(part) {
                    facts.push(graph.implies(case, formula));
                }
            }
        }
        facts.push(graph.or(cases));
        facts
    }
}
