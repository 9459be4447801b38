//! Rules that stand for many rounds of a cycle, learned from the runs that the solver proposes.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;

use super::unrolling::{Acceleration, Firing, Transition, Unrolling};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, cube_formula};
use crate::loops::affine::{Library, PathId, Recipe, Way, case_of};
use crate::model::Item;

/// The most accelerations for one cycle that has a choice of rates.
const MOST_DRIFTS: usize = 3;
/// The most transitions in a cycle.
const LONGEST_CYCLE: usize = 16;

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

    pub fn trace(&self, graph: &mut Graph, run: &[Firing]) -> Attempt<Vec<Item>> {
        let mut trace = Vec::new();
        for Firing { taken, values } in run {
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
                let source = self.library[cycle[0]].source;
                let old = graph.declared(Role::Old, self.machine.variables(source));
                let start = graph.pinned(&old, &run[first].values.state(graph, &old));
                for drift in stride.drifts_from(graph, start, MOST_DRIFTS, budget)? {
                    let repeat = Recipe::Repeat(cycle.to_vec(), drift);
                    let id = self.library.path(graph, repeat, budget)?;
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
        step: &Firing,
        budget: &Budget,
    ) -> Attempt<(PathId, Formula)> {
        match step.taken {
            Transition::Acceleration(number) => Ok((self.all[number].id, Formula::TRUE)),
            Transition::Rule(rule) => {
                let case = case_of(graph, self.machine.rules[rule].formula, &step.values);
                budget.spend(100 + 60 * case.len() as u64)?;
                let formula = cube_formula(graph, &case);
                let case = Recipe::Case(Way::by(rule), case);
                Ok((self.library.path(graph, case, budget)?, formula))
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
