//! Chaotic iteration with widening, by path focusing (Monniaux and Gonnord).
//!
//! While Shape(x) ∧ rule(x, x′) ∧ ¬Shapes(x′) has a model, the image of that model's whole path
//! is joined to the shape of the case in which it ends. Each call lies in some shape of its callee.

use flatcert_formats::graph::{Formula, Role};
use rustc_hash::FxHashMap;

use super::partition::{Detail, Partition};
use super::paths::{Paths, image};
use super::state::{AbstractState, Disjunct};
use super::widening::Growth;
use super::worklist::{CellId, Task, Worklist};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, Valuation, cube_formula, project_formula, simplified};
use crate::loops::domains::Shape;
use crate::solver::Premise;
use crate::system::System;

/// For each location, an abstract state that holds all the states that runs reach.
pub fn states(
    system: &mut System,
    paths: &Paths,
    detail: Detail,
    budget: &Budget,
) -> Attempt<Vec<AbstractState>> {
    let cases = Partition::new(system, paths, detail, budget)?;
    let mut iteration = Iteration::new(system, &cases, budget);
    while iteration.grow()?.is_some() {}
    Ok(iteration.into_states())
}

/// Like `states`, but gives up as soon as a rule leads from one to the error.
pub fn safe_states(
    system: &mut System,
    cases: &Partition,
    budget: &Budget,
) -> Attempt<Option<Vec<AbstractState>>> {
    let mut iteration = Iteration::new(system, cases, budget);
    if iteration.fails_at_once()? {
        return Ok(None);
    }
    while let Some(index) = iteration.grow()? {
        if iteration.can_fail(index)? {
            return Ok(None);
        }
    }
    Ok(Some(iteration.into_states()))
}

struct Iteration<'s, 'a> {
    system: &'s mut System<'a>,
    cases: &'s Partition,
    budget: &'s Budget,
    /// In the order of discovery, so every cycle has a step to a cell that is no later.
    cells: Vec<Cell>,
    cells_at: Vec<Vec<CellId>>,
    /// For each rule that has been followed.
    solvers: Vec<Option<Premise>>,
    worklist: Worklist<'a>,
}

/// One case of one location.
struct Cell {
    location: usize,
    states: Disjunct,
    growth: Growth,
    formula: Formula,
    /// The paths that have led here, by their premises' cells, with those cells' formulas at the time.
    /// A path that comes again from a cell that has grown is the sign to widen.
    arrivals: FxHashMap<(Vec<CellId>, Vec<Constraint>), Vec<Formula>>,
}

impl<'s, 'a> Iteration<'s, 'a> {
    fn new(system: &'s mut System<'a>, cases: &'s Partition, budget: &'s Budget) -> Self {
        let rules = &system.machine.rules;
        Self {
            cells: Vec::new(),
            cells_at: vec![Vec::new(); system.locations.len()],
            solvers: rules.iter().map(|_| Default::default()).collect(),
            worklist: Worklist::new(system.machine, &system.flow),
            system,
            cases,
            budget,
        }
    }

    /// Enlarges one cell and returns it, unless no rule leads out of the cells.
    fn grow(&mut self) -> Attempt<Option<CellId>> {
        while let Some(task) = self.worklist.next_task() {
            if let Some(step) = self.escape(task)? {
                return self.absorb(task, &step).map(Some);
            }
            self.worklist.finish(task);
        }
        Ok(None)
    }

    fn fails_at_once(&mut self) -> Attempt<bool> {
        let mut queries = self.system.flow.entering(None).iter().copied();
        match queries.find(|rule| self.system.machine.rules[*rule].source.is_none()) {
            Some(query) => Ok(self.step(query, &[])?.is_some()),
            None => Ok(false),
        }
    }

    /// Whether a rule leads to the error with this cell as a premise.
    fn can_fail(&mut self, index: CellId) -> Attempt<bool> {
        let (location, states) = (self.cells[index.0].location, self.cells[index.0].formula);
        for site in self.system.locations[location].uses.clone() {
            if self.system.machine.rules[site.rule].target.is_none() {
                let mut assumptions = vec![self.system.said_of(site, states)];
                assumptions.extend(self.other_premises(site.rule, site.position));
                if self.step(site.rule, &assumptions)?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Says that each premise but one lies in some cell.
    fn other_premises(&mut self, rule: usize, position: usize) -> Vec<Formula> {
        let mut formulas = Vec::new();
        for site in self
            .system
            .premises(rule)
            .filter(|it| it.position != position)
        {
            let cells = self.cells_at[site.location].iter();
            let any = self
                .system
                .graph
                .or(cells.map(|it| self.cells[it.0].formula));
            formulas.push(self.system.said_of(site, any));
        }
        formulas
    }

    /// For each premise of the task's rule, a cell in which the step has it.
    fn premise_cells(&self, task: Task, step: &Valuation) -> Vec<CellId> {
        let mut cells = Vec::from_iter(task.cell);
        for site in self.system.premises(task.rule).skip(1) {
            let state = self.system.state_at(site, step);
            let mut candidates = self.cells_at[site.location].iter().copied();
            let holds = |cell: &CellId| state.holds(self.system.graph, self.cells[cell.0].formula);
            cells.push(
                candidates
                    .find(holds)
                    .expect("the call was assumed in a cell"),
            );
        }
        cells
    }

    /// A step of the task that ends outside all cells.
    fn escape(&mut self, task: Task) -> Attempt<Option<Valuation>> {
        let mut assumptions = self.other_premises(task.rule, 0);
        let mut covering = &self.cells_at[task.target][..];
        if let Some(index) = &task.cell {
            let cell = &self.cells[index.0];
            assumptions.push(cell.formula);
            if !task.leaves {
                let case = cube_formula(self.system.graph, &cell.states.case);
                assumptions.push(self.system.primed(case));
                covering = std::slice::from_ref(index);
            }
        }
        for cell in covering {
            assumptions.push(!self.system.primed(self.cells[cell.0].formula));
        }
        self.step(task.rule, &assumptions)
    }

    fn step(&mut self, rule: usize, assumptions: &[Formula]) -> Attempt<Option<Valuation>> {
        let (graph, formula) = (&*self.system.graph, self.system.machine.rules[rule].formula);
        let solver = self.solvers[rule].get_or_insert_with(|| Premise::new(graph, formula));
        solver.witness(graph, assumptions, self.budget)
    }

    /// Adds the image of the step's path to the cell in which the step ends.
    fn absorb(&mut self, task: Task, step: &Valuation) -> Attempt<CellId> {
        let state = self.system.state_after(task.target, step);
        let case = self.cases.around(self.system.graph, task.target, &state);
        let path = self.path(task.rule, &case, step)?;
        let sources = self.premise_cells(task, step);
        let image_from = |part: fn(&Cell) -> &[Constraint]| {
            let mut steps = Vec::new();
            for (site, cell) in self.system.premises(task.rule).zip(&sources) {
                steps.extend(self.system.cube_said_of(site, part(&self.cells[cell.0])));
            }
            steps.extend_from_slice(&path);
            let size = steps.len() as u64;
            self.budget.spend(size * (40 + size))?;
            Ok(image(self.system, steps, step))
        };
        let reached = image_from(|cell| &cell.states.cube)?;
        let limits = image_from(|cell| &cell.states.case)?;
        let start = Vec::from_iter(sources.iter().map(|cell| self.cells[cell.0].formula));
        let space = self.system.locations[task.target].space.clone();
        let point = space.point(self.system.graph, &state);
        let shape = Shape::of(&space, &reached, point, self.budget)?;

        let mut candidates = self.cells_at[task.target].iter().copied();
        let known = candidates.find(|cell| self.cells[cell.0].states.case == case);
        let index = known.unwrap_or_else(|| self.add_cell(task.target, case, shape.clone()));
        let cell = &mut self.cells[index.0];
        let closes_cycle = sources.iter().any(|source| *source >= index);
        let earlier = cell.arrivals.insert((sources, path), start.clone());
        let limits = limits.iter().flat_map(Constraint::bounds);
        cell.growth.thresholds.extend(limits.map(|t| space.row(&t)));
        if earlier.is_some_and(|earlier| earlier != start) && closes_cycle {
            cell.growth.widen(&space, &shape, self.budget)?;
        } else if known.is_some() {
            cell.growth.join(&shape, self.budget)?;
        }
        self.publish(index)?;
        Ok(index)
    }

    /// The path of the rule that a step takes into a case, over all but its inner locals.
    fn path(
        &mut self,
        rule: usize,
        case: &[Constraint],
        step: &Valuation,
    ) -> Attempt<Vec<Constraint>> {
        let case = cube_formula(self.system.graph, case);
        let ends_in_case = self.system.primed(case);
        let arguments = self.system.arguments(rule);
        let rule = self.system.machine.rules[rule].formula;
        let formula = self.system.graph.and([rule, ends_in_case]);
        let is_state = |node| !self.system.has_role(node, Role::Local) || arguments.contains(&node);
        project_formula(self.system.graph, formula, &is_state, step, self.budget)
    }

    fn add_cell(&mut self, location: usize, case: Vec<Constraint>, shape: Shape) -> CellId {
        let place = &self.system.locations[location];
        let mut thresholds = self.cases.thresholds(location).clone();
        let bounds = case.iter().flat_map(Constraint::bounds);
        thresholds.extend(bounds.map(|bound| place.space.row(&bound)));
        self.cells_at[location].push(CellId(self.cells.len()));
        self.cells.push(Cell {
            location,
            states: Disjunct {
                case,
                cube: Vec::new(),
            },
            growth: Growth::new(shape, thresholds),
            formula: Formula::FALSE,
            arrivals: FxHashMap::default(),
        });
        CellId(self.cells.len() - 1)
    }

    /// Brings a cell's formula up to its shape, and follows the rules from it again.
    fn publish(&mut self, index: CellId) -> Attempt<()> {
        let cell = &mut self.cells[index.0];
        let place = &self.system.locations[cell.location];
        let shape = cell.growth.shape.cube(&place.space, self.budget)?;
        cell.states.cube = simplified([shape, cell.states.case.clone()].concat());
        cell.formula = cube_formula(self.system.graph, &cell.states.cube);
        for site in &place.uses {
            let sources = match self.system.machine.rules[site.rule].source {
                Some(source) if site.position > 0 => &self.cells_at[source][..],
                _ => &[index],
            };
            for source in sources.iter().copied() {
                let has_siblings = !self.cells[source.0].states.case.is_empty();
                self.worklist.add(Some(source), has_siblings, site.rule);
            }
        }
        Ok(())
    }

    fn into_states(self) -> Vec<AbstractState> {
        let state = |cells: &Vec<CellId>| {
            let disjunct = |cell: &CellId| self.cells[cell.0].states.clone();
            AbstractState(cells.iter().map(disjunct).collect())
        };
        self.cells_at.iter().map(state).collect()
    }
}
