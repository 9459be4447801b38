//! Rules that stand for many rounds of a cycle, learned from the runs that the solver proposes.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::unrolling::{Move, Step, Unrolling};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, cube_formula};
use crate::loops::affine::{Library, Path, PathId, Stride, case_of};
use crate::model::TraceItem;
use crate::solver::lia::{Answer, Solver};

/// The most shortcuts for one cycle that has a choice of rates.
const MOST_DRIFTS: usize = 3;
/// The most moves in a cycle.
const LONGEST_CYCLE: usize = 16;

pub struct Shortcut {
    pub path: Rc<Path>,
    pub relation: Formula,
    /// Sequences of moves, each in one of its cases, that the shortcut can replace.
    pub needless: Vec<Vec<(Move, Formula)>>,
    id: PathId,
    cycle: Vec<PathId>,
}

pub struct Shortcuts<'a> {
    pub all: Vec<Shortcut>,
    machine: &'a Machine,
    library: Library<'a>,
}

impl<'a> Shortcuts<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self {
            all: Vec::new(),
            machine,
            library: Library::new(machine),
        }
    }

    pub fn trace(&self, graph: &mut Graph, run: &[Step]) -> Vec<TraceItem> {
        let mut trace = Vec::new();
        for Step { made, values } in run {
            match *made {
                Move::Shortcut(number) => {
                    trace.extend(self.all[number].path.trace(graph, self.machine, values))
                }
                Move::Rule(rule) => {
                    let declared = self.machine.variables(self.machine.rules[rule].target);
                    let new = graph.declared(Role::New, declared);
                    let state = values.state(graph, &new);
                    trace.push(TraceItem::Step { rule, state });
                }
            }
        }
        trace
    }

    /// Accelerates the shortest new cycle of some run, if there is one.
    pub fn learn(
        &mut self,
        graph: &mut Graph,
        unrolling: &mut Unrolling,
        budget: &Budget,
    ) -> Attempt<()> {
        let run = unrolling.novel_run(graph, budget)?.unwrap_or_default();
        let (mut paths, mut moves) = (Vec::new(), Vec::new());
        for step in &run {
            let (path, case) = self.case(graph, step, budget)?;
            paths.push(path);
            moves.push((step.made, case));
        }
        for length in 1..=LONGEST_CYCLE.min(run.len()) {
            for (first, cycle) in paths.windows(length).enumerate() {
                budget.spend(5 + self.all.len() as u64)?;
                let has_closed = length == 1 || paths.get(first + length) == Some(&cycle[0]);
                let is_shortcut = length == 1 && matches!(run[first].made, Move::Shortcut(_));
                if !has_closed || is_shortcut || self.knows(cycle) {
                    continue;
                }
                let Some(stride) = self.library.stride(graph, cycle, budget)? else {
                    continue;
                };
                let known = self.all.len();
                for drift in self.drifts(graph, &stride, cycle[0], &run[first], budget)? {
                    let id = self.library.repeat(graph, cycle, drift, budget)?;
                    self.add(graph, id, cycle, &moves[first..first + length]);
                }
                if self.all.len() > known {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The path that a step takes, and the case of its move.
    fn case(
        &mut self,
        graph: &mut Graph,
        step: &Step,
        budget: &Budget,
    ) -> Attempt<(PathId, Formula)> {
        match step.made {
            Move::Shortcut(number) => Ok((self.all[number].id, Formula::TRUE)),
            Move::Rule(rule) => {
                let case = case_of(graph, self.machine.rules[rule].formula, &step.values);
                budget.spend(100 + 60 * case.len() as u64)?;
                let formula = cube_formula(graph, &case);
                Ok((self.library.case(graph, rule, case, budget)?, formula))
            }
        }
    }

    /// Whether a shortcut takes this cycle, from any of its positions.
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
            let solve = |wishes: &[Formula]| {
                Ok(
                    match solver.check(graph, &[&[start], wishes].concat(), budget)? {
                        Answer::Sat(model) => Some(model),
                        Answer::Unsat(_) => None,
                    },
                )
            };
            let drifts = stride.drifts(graph, MOST_DRIFTS, solve)?;
            if !drifts.is_empty() {
                return Ok(drifts);
            }
        }
        Ok(Vec::new())
    }

    fn add(&mut self, graph: &mut Graph, id: PathId, cycle: &[PathId], round: &[(Move, Formula)]) {
        let path = Rc::clone(&self.library[id]);
        let itself = [(Move::Shortcut(self.all.len()), Formula::TRUE)];
        self.all.push(Shortcut {
            relation: path.relation(graph, self.machine),
            path,
            needless: vec![round.repeat(2), [&itself, round].concat(), itself.repeat(2)],
            id,
            cycle: cycle.to_vec(),
        });
    }
}
