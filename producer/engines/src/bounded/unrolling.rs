//! All runs of some number of steps, as one formula in an incremental solver.

use std::collections::BTreeMap;
use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter, Valuation};
use crate::loops::affine::{Path, PathId};
use crate::solver::lia::{Answer, Solver};

/// A rule or an acceleration, by its number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Transition {
    Rule(usize),
    Acceleration(usize),
}

/// A rule that stands for many rounds of a cycle.
pub struct Acceleration {
    pub path: Rc<Path>,
    pub relation: Formula,
    /// Sequences of transitions, each in one of its cases, that the acceleration can replace.
    pub blocked: Vec<Vec<(Transition, Formula)>>,
    pub id: PathId,
    pub cycle: Vec<PathId>,
}

/// One step of a run, with the values of its transition's own variables.
pub struct Firing {
    pub taken: Transition,
    pub values: Valuation,
}

/// A transition at one depth.
struct Instance {
    source: Option<usize>,
    target: Option<usize>,
    is_taken: Formula,
    /// The transition's own variables, and their copies at this depth.
    originals: Vec<NodeId>,
    copies: Vec<NodeId>,
}

/// A place that a run may be at after some number of steps.
struct Visit {
    is_here: Formula,
    variables: Vec<NodeId>,
}

/// The transitions at one depth, and the places that they lead to. `None` is the error.
#[derive(Default)]
struct Layer {
    instances: BTreeMap<Transition, Instance>,
    visits: BTreeMap<Option<usize>, Visit>,
}

pub struct Unrolling<'a> {
    machine: &'a Machine,
    solver: Solver,
    layers: Vec<Layer>,
    /// No run within this many layers ends in the error.
    cleared: usize,
    /// Switches on the blocking clauses, which forbid the cycles that have an acceleration.
    is_blocking: Option<Formula>,
}

impl<'a> Unrolling<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self {
            machine,
            solver: Solver::default(),
            layers: Vec::new(),
            cleared: 0,
            is_blocking: None,
        }
    }

    pub fn forget(&mut self) {
        *self = Self::new(self.machine);
    }

    pub fn depth(&self) -> usize {
        self.layers.len()
    }

    /// Whether no transition leads on.
    pub fn has_ended(&self) -> bool {
        self.layers
            .last()
            .is_some_and(|layer| layer.visits.is_empty())
    }

    /// Adds a layer, and returns the work that it took.
    pub fn deepen(&mut self, graph: &mut Graph, accelerations: &[Acceleration]) -> u64 {
        let size = graph.node_count();
        let mut layer = Layer::default();
        for (number, rule) in self.machine.rules.iter().enumerate() {
            let locals = graph.declared(Role::Local, &rule.locals);
            let ends = [rule.source, rule.target];
            let taken = Transition::Rule(number);
            self.add_transition(graph, &mut layer, taken, ends, &locals, rule.formula);
        }
        for (number, Acceleration { path, relation, .. }) in accelerations.iter().enumerate() {
            let (taken, ends) = (Transition::Acceleration(number), [path.source, path.target]);
            self.add_transition(graph, &mut layer, taken, ends, &path.parameters, *relation);
        }
        let mut ways: BTreeMap<Option<usize>, Vec<Formula>> = BTreeMap::new();
        for instance in layer.instances.values() {
            ways.entry(instance.target)
                .or_default()
                .push(instance.is_taken);
        }
        for (place, mut clause) in ways {
            clause.push(!layer.visits[&place].is_here);
            self.solver.assert_clause(graph, &clause);
        }
        self.layers.push(layer);
        for pattern in accelerations
            .iter()
            .flat_map(|acceleration| &acceleration.blocked)
        {
            self.block(graph, pattern);
        }
        self.machine.rules.len() as u64 + 15 * (graph.node_count() - size) as u64
    }

    fn add_transition(
        &mut self,
        graph: &mut Graph,
        layer: &mut Layer,
        taken: Transition,
        [source, target]: [Option<usize>; 2],
        locals: &[NodeId],
        formula: Formula,
    ) {
        let (was_there, mut copies) = match self.layers.last() {
            None if source.is_none() => (Formula::TRUE, Vec::new()),
            Some(last) if source.is_some() && last.visits.contains_key(&source) => {
                let visit = &last.visits[&source];
                (visit.is_here, visit.variables.clone())
            }
            _ => return,
        };
        let arrival = layer.visits.entry(target).or_insert_with(|| Visit {
            is_here: Formula::positive(graph.fresh(Sort::Bool)),
            variables: graph.fresh_like(self.machine.variables(target)),
        });
        copies.extend(&arrival.variables);
        copies.extend(locals.iter().map(|local| graph.fresh(graph.sort(*local))));
        let mut originals = graph.declared(Role::Old, self.machine.variables(source));
        originals.extend(graph.declared(Role::New, self.machine.variables(target)));
        originals.extend(locals);
        let holds = Rewriter::renaming(graph, &originals, &copies).formula(graph, formula);
        let is_taken = Formula::positive(graph.fresh(Sort::Bool));
        self.solver.assert_clause(graph, &[!is_taken, was_there]);
        self.solver.assert_clause(graph, &[!is_taken, holds]);
        let instance = Instance {
            source,
            target,
            is_taken,
            originals,
            copies,
        };
        layer.instances.insert(taken, instance);
    }

    /// A blocking clause: the run does not end with these transitions, each in the case given.
    fn block(&mut self, graph: &mut Graph, pattern: &[(Transition, Formula)]) {
        let Some(first) = self.depth().checked_sub(pattern.len()) else {
            return;
        };
        let fresh = || Formula::positive(graph.fresh(Sort::Bool));
        let mut clause = vec![!*self.is_blocking.get_or_insert_with(fresh)];
        for (layer, (taken, case)) in self.layers[first..].iter().zip(pattern) {
            let Some(instance) = layer.instances.get(taken) else {
                return;
            };
            let mut renaming = Rewriter::renaming(graph, &instance.originals, &instance.copies);
            clause.extend([!instance.is_taken, !renaming.formula(graph, *case)]);
        }
        self.solver.assert_clause(graph, &clause);
    }

    pub fn run_to_error(
        &mut self,
        graph: &mut Graph,
        budget: &Budget,
    ) -> Attempt<Option<Vec<Firing>>> {
        while let Some(layer) = self.layers.get(self.cleared) {
            if let Some(error) = layer.visits.get(&None) {
                match self.solver.check(graph, &[error.is_here], budget)? {
                    Answer::Sat(model) => {
                        return Ok(Some(self.run(graph, &model, self.cleared, None)));
                    }
                    Answer::Unsat(_) => self.solver.assert(graph, !error.is_here),
                }
            }
            self.cleared += 1;
        }
        Ok(None)
    }

    /// A run through all the layers that takes the accelerations where it can.
    pub fn unblocked_run(
        &mut self,
        graph: &mut Graph,
        budget: &Budget,
    ) -> Attempt<Option<Vec<Firing>>> {
        let Some(last) = self.layers.last() else {
            return Ok(None);
        };
        let arrives = graph.or(last.visits.values().map(|visit| visit.is_here));
        let assumptions = [self.is_blocking.unwrap_or(Formula::TRUE), arrives];
        let Answer::Sat(model) = self.solver.check(graph, &assumptions, budget)? else {
            return Ok(None);
        };
        let mut visits = last.visits.iter();
        let end = visits.find(|(_, visit)| model.holds(graph, visit.is_here));
        Ok(end.map(|(place, _)| self.run(graph, &model, self.depth() - 1, *place)))
    }

    /// The model's run that ends at the place in the given layer.
    fn run(
        &self,
        graph: &Graph,
        model: &Valuation,
        last: usize,
        mut place: Option<usize>,
    ) -> Vec<Firing> {
        let mut steps = Vec::new();
        for layer in self.layers[..=last].iter().rev() {
            let (taken, instance) = (layer.instances.iter())
                .find(|(_, way)| way.target == place && model.holds(graph, way.is_taken))
                .expect("a run is at a place only by some transition");
            let mut values = Valuation::default();
            for (original, copy) in instance.originals.iter().zip(&instance.copies) {
                values.set_int(*original, model.int(graph, *copy));
            }
            steps.push(Firing {
                taken: *taken,
                values,
            });
            place = instance.source;
        }
        steps.reverse();
        steps
    }
}
