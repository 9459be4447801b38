//! Rules that stand for many rounds of a cycle, learned from the runs that the solver proposes.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::unrolling::{Step, Transition, Unrolling};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, cube_formula};
use crate::loops::affine::{Library, Path, PathId, Stride, Way, case_of};
use crate::model::Item;
use crate::solver::lia::Solver;

/// The most accelerations for one cycle that has a choice of rates.
const MOST_DRIFTS: usize = 3;
/// The most transitions in a cycle.
const LONGEST_CYCLE: usize = 16;

pub struct Acceleration {
    pub path: Rc<Path>,
    pub relation: Formula,
    /// Sequences of transitions, each in one of its cases, that the acceleration can replace.
    pub blocked: Vec<Vec<(Transition, Formula)>>,
    id: PathId,
    cycle: Vec<PathId>,
}

pub struct Accelerations<'a> {
    pub all: Vec<Acceleration>,
    machine: &'a Machine,
    library: Library<'a>,
}

impl<'a> Accelerations<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self {
            all: Vec::new(),
            machine,
            library: Library::new(machine),
        }
    }

    pub fn trace(&self, graph: &mut Graph, run: &[Step]) -> Attempt<Vec<Item>> {
        let mut trace = Vec::new();
        for Step { taken, values } in run {
            match *taken {
                Transition::Acceleration(number) => {
                    trace.extend(self.all[number].path.trace(graph, self.machine, values)?)
                }
                Transition::Rule(rule) => {
                    let declared = self.machine.variables(self.machine.rules[rule].target);
                    let new = graph.declared(Role::New, declared);
                    let state = values.state(graph, &new);
                    trace.push(Item::step(rule, state));
                }
            }
        }
        Ok(trace)
    }

    /// Accelerates the shortest new cycle of some run, if there is one.
    pub fn learn(
        &mut self,
        graph: &mut Graph,
        unrolling: &mut Unrolling,
        budget: &Budget,
    ) -> Attempt<()> {
        let run = unrolling.unblocked_run(graph, budget)?.unwrap_or_default();
        let (mut paths, mut transitions) = (Vec::new(), Vec::new());
        for step in &run {
            let (path, case) = self.case(graph, step, budget)?;
            paths.push(path);
            transitions.push((step.taken, case));
        }
        for length in 1..=LONGEST_CYCLE.min(run.len()) {
            for (first, cycle) in paths.windows(length).enumerate() {
                budget.spend(5 + self.all.len() as u64)?;
                let has_closed = length == 1 || paths.get(first + length) == Some(&cycle[0]);
                let is_acceleration =
                    length == 1 && matches!(run[first].taken, Transition::Acceleration(_));
                if !has_closed || is_acceleration || self.knows(cycle) {
                    continue;
                }
                let Some(stride) = self.library.stride(graph, cycle, budget)? else {
                    continue;
                };
                let known = self.all.len();
                for drift in self.drifts(graph, &stride, cycle[0], &run[first], budget)? {
                    let id = self.library.repeat(graph, cycle, drift, budget)?;
                    self.add(graph, id, cycle, &transitions[first..first + length]);
                }
                if self.all.len() > known {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The path that a step takes, and the case of its transition.
    fn case(
        &mut self,
        graph: &mut Graph,
        step: &Step,
        budget: &Budget,
    ) -> Attempt<(PathId, Formula)> {
        match step.taken {
            Transition::Acceleration(number) => Ok((self.all[number].id, Formula::TRUE)),
            Transition::Rule(rule) => {
                let case = case_of(graph, self.machine.rules[rule].formula, &step.values);
                budget.spend(100 + 60 * case.len() as u64)?;
                let formula = cube_formula(graph, &case);
                Ok((
                    self.library.case(graph, Way::by(rule), case, budget)?,
                    formula,
                ))
            }
        }
    }

    /// Whether an acceleration takes this cycle, from any of its positions.
    fn knows(&self, cycle: &[PathId]) -> bool {
        let same_length = self
            .all
            .iter()
            .filter(|known| known.cycle.len() == cycle.len());
        let mut doubled = same_length.map(|known| known.cycle.repeat(2));
        doubled.any(|twice| twice.windows(cycle.len()).any(|turned| turned == cycle))
    }

    /// Drifts from the state before the step, or else from any state.
    fn drifts(
        &self,
        graph: &mut Graph,
        stride: &Stride,
        path: PathId,
        step: &Step,
        budget: &Budget,
    ) -> Attempt<Vec<Vec<BigInt>>> {
        let old = graph.declared(Role::Old, self.machine.variables(self.library[path].source));
        let state = graph.pinned(&old, &step.values.state(graph, &old));
        let mut solver = Solver::default();
        solver.assert(graph, stride.relation);
        for start in [state, Formula::TRUE] {
            let solve =
                |wishes: &[Formula]| solver.model(graph, &[&[start], wishes].concat(), budget);
            let drifts = stride.drifts(graph, MOST_DRIFTS, solve)?;
            if !drifts.is_empty() {
                return Ok(drifts);
            }
        }
        Ok(Vec::new())
    }

    fn add(
        &mut self,
        graph: &mut Graph,
        id: PathId,
        cycle: &[PathId],
        round: &[(Transition, Formula)],
    ) {
        let path = Rc::clone(&self.library[id]);
        let itself = [(Transition::Acceleration(self.all.len()), Formula::TRUE)];
        self.all.push(Acceleration {
            relation: path.relation(graph, self.machine),
            path,
            blocked: vec![round.repeat(2), [&itself, round].concat(), itself.repeat(2)],
            id,
            cycle: cycle.to_vec(),
        });
    }
}
